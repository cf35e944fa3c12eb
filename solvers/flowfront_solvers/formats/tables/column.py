"""A table's columns, with what their headings and their values show."""

import shlex
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from statistics import median
from string import digits

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.clock import unit_named
from flowfront_solvers.formats.dates import looks_like_date
from flowfront_solvers.formats.numerals import parse_number
from flowfront_solvers.formats.sheets import Row
from flowfront_solvers.formats.tables import vocabulary as words
from flowfront_solvers.formats.tables.cells import is_meant_as_time, size_of
from flowfront_solvers.formats.tables.headings import Measure, bare_name, role_of, split_measure
from flowfront_solvers.formats.words import ends_with, has, without


@dataclass(eq=False)
class Column:
    index: int
    heading: str  # empty where the table has none
    cells: list[str]  # those that hold something
    decimal: str | None
    of_day: bool = False  # clock times, in a table whose other times are plain numbers

    @property
    def label(self) -> str:
        return f"'{self.heading}'" if self.heading else f"column {self.index + 1}"

    @cached_property
    def measure(self) -> Measure:
        return split_measure(self.heading)[1]

    @cached_property
    def distinct(self) -> set[str]:
        return set(self.cells)

    @cached_property
    def numbers(self) -> list[float]:
        """Good enough to judge the column by. Its cells are read with more care."""
        found = (parse_number(cell, self.decimal or ".") for cell in self.cells)
        return [number for number in found if number is not None]

    @cached_property
    def dated(self) -> bool:
        return 2 * sum(map(looks_like_date, self.distinct)) > len(self.distinct)

    @cached_property
    def holds_times(self) -> bool:
        """An empty column is a stage that all jobs skip."""
        return not self.cells or any(map(is_meant_as_time, self.distinct))

    @cached_property
    def is_numbering(self) -> bool:
        """Long whole numbers that lie close together, as those of orders do."""
        alike = all(cell.isdecimal() and 4 <= len(cell) < 30 for cell in self.distinct)
        return alike and len(self.distinct) > 1 and max(self.numbers) < 1.05 * min(self.numbers)

    @cached_property
    def suggested(self) -> str | None:
        if self.of_day and (role := role_of(self.heading, True)) in ("due", "release"):
            return role
        role = role_of(self.heading, self.dated)
        if role == "stage" and self.is_numbering and has(words.PLACES[2], self.heading):
            return "name"  # an 'OP' 4871 is a production order, and no operation
        return "name" if role == "quantity" and not self.holds_times else role

    @cached_property
    def usual_size(self) -> float:
        return median(size_of(cell, self.decimal) for cell in self.cells)

    @property
    def says_time(self) -> bool:
        return bool(self.measure.unit) or has(words.TIME, self.heading)

    @cached_property
    def is_two_faced(self) -> bool:
        """Whether its heading describes a job in one trade, and names a stage in another."""
        name, known = bare_name(self.heading), f"{words.FACTS}, {words.NUMBERS}, {words.QUANTITY}"
        is_told = self.says_time or has(known, without(words.PERHAPS_WORK, name))
        return ends_with(words.PERHAPS_WORK, name) and not is_told

    def is_between(self, others: list["Column"]) -> bool:
        return bool(others) and others[0].index < self.index < others[-1].index

    def at(self, row: Row) -> str:
        return row.cells[self.index] if self.index < len(row.cells) else ""


@dataclass
class Columns:
    place: str
    present: list[Column]
    roles: dict[str, Column] = field(default_factory=dict)  # by the names of ROLES
    times: list[Column] = field(default_factory=list)
    ignored: dict[Column, str] = field(default_factory=dict)  # with the reason, if it needs one

    def units_of(self, times: Column) -> Column | None:
        """The column that gives each row's unit for these times: the next one, or else the last."""
        later = [each for each in self._of_units if each.index > times.index]
        return None if times.measure.unit else next(iter(later or self._of_units[-1:]), None)

    @cached_property
    def _of_units(self) -> list[Column]:
        headed = (each for each in self.present if each.cells and has(words.UNIT, each.heading))
        return [each for each in headed if all(map(unit_named, each.distinct))]

    def suggesting(self, *roles: str | None) -> list[Column]:
        """Of those that are not settled yet."""
        taken = {*self.roles.values(), *self.times, *self.ignored}
        return [each for each in self.present if each not in taken and each.suggested in roles]

    def option(self, name: str, chosen: Iterable[Column]) -> str:
        """As it is typed. A heading that could be mistaken gives way to the column's number."""
        counts = Counter(each.heading for each in self.present)
        clear = {h for h, n in counts.items() if n == 1 and h.strip(digits) and "," not in h}
        names = (each.heading if each.heading in clear else str(each.index + 1) for each in chosen)
        return f"--{name} {shlex.quote(','.join(names))}"

    def question(self, text: str, *in_doubt: Column) -> InputError:
        """A refusal that shows how each column has been understood so far."""
        found = dict.fromkeys(self.ignored, "ignored") | dict.fromkeys(self.times, "times")
        found |= {each: role for role, each in self.roles.items()} | dict.fromkeys(in_doubt, "?")
        usual = {
            c: "dates" if c.dated else "numbers" if c.numbers else "text" for c in self.present
        }
        shown = [f"{c.label} ({found.get(c, usual[c])})" for c in self.present[:60]]
        return InputError(f"{self.place}: {text}\n  columns: {', '.join(shown)}")
