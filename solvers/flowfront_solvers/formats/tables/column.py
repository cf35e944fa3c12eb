"""A table's columns, with what their headings and their values show."""

from dataclasses import dataclass, field
from functools import cached_property

from flowfront_solvers.formats.clock import unit_named
from flowfront_solvers.formats.dates import looks_like_date
from flowfront_solvers.formats.numerals import parse_number
from flowfront_solvers.formats.sheets import Row
from flowfront_solvers.formats.tables import vocabulary as words
from flowfront_solvers.formats.tables.cells import is_meant_as_time
from flowfront_solvers.formats.tables.headings import Measure, is_work, role_of, split_measure
from flowfront_solvers.formats.tables.vocabulary import has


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
    def suggested(self) -> str | None:
        if self.of_day and (role := role_of(self.heading, True)) in ("due", "release"):
            return role
        role = role_of(self.heading, self.dated) if self.heading or self.dated else None
        return "name" if role == "quantity" and not self.holds_times else role

    @property
    def may_be_stage(self) -> bool:
        """Though its heading may also describe a job."""
        return bool(self.numbers) and words.is_one_of(words.PERHAPS_WORK, self.heading)

    def at(self, row: Row) -> str:
        return row.cells[self.index] if self.index < len(row.cells) else ""


@dataclass
class Columns:
    present: list[Column]
    roles: dict[str, Column] = field(default_factory=dict)  # by the names of ROLES
    times: list[Column] = field(default_factory=list)
    ignored: dict[Column, str] = field(default_factory=dict)  # with the reason, if it needs one

    def units_of(self, times: Column) -> Column | None:
        """The column that gives each row's unit for these times: the next one, or else the last."""
        listing = [
            each
            for each in self.present
            if each.cells and has(words.UNIT, each.heading) and all(map(unit_named, each.distinct))
        ]
        if times.measure.unit or not listing:
            return None
        return next((each for each in listing if each.index > times.index), listing[-1])

    def suggesting(self, *roles: str | None) -> list[Column]:
        """Of those that are not settled yet."""
        taken = {*self.roles.values(), *self.times, *self.ignored}
        return [each for each in self.present if each not in taken and each.suggested in roles]


def is_numbering(column: Column) -> bool:
    """Long whole numbers that lie close together, as those of orders do."""
    cells, numbers = column.distinct, column.numbers
    alike = len(cells) > 1 and all(cell.isdecimal() and len(cell) >= 4 for cell in cells)
    named = column.measure.unit or is_work(column.heading) or not column.heading
    return alike and not named and max(numbers) - min(numbers) < 0.05 * min(numbers)
