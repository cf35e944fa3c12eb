"""Decides what each column holds, by its heading, its unit and its values together."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from statistics import median

from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.formats.clock import clock_seconds, unit_named
from flowfront_solvers.formats.dates import looks_like_date
from flowfront_solvers.formats.numerals import is_number, parse_number
from flowfront_solvers.formats.options import ROLES, Options
from flowfront_solvers.formats.sheets import Row, Sheet
from flowfront_solvers.formats.tables import vocabulary as words
from flowfront_solvers.formats.tables.cells import BLANKS, is_meant_as_time, size_of
from flowfront_solvers.formats.tables.header import Header
from flowfront_solvers.formats.tables.headings import (
    Measure,
    folded,
    is_plural,
    is_work,
    part_of,
    plain_role,
    role_of,
    split_measure,
)
from flowfront_solvers.formats.tables.vocabulary import has

_OUT_OF_SCALE = 25  # times the other columns' usual value
_HEAVIEST = 100  # a greater 'Weight' is more likely a mass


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


def assign_columns(
    sheet: Sheet, header: Header | None, rows: list[Row], options: Options
) -> Columns:
    place = sheet.place((header or rows[0]).line)
    columns = Columns(_present(sheet, header, rows))
    columns.times = [_named(name, columns.present, place) for name in options.columns]
    for role, name in options.roles.items():
        if name.lower() != "none":
            columns.roles[role] = _named(name, columns.present, place)
    for role in (role for role in ROLES if role not in options.roles):
        if column := _FINDERS.get(role, _only)(columns, role, place):
            columns.roles[role] = column
    if options.start and "release" not in {*columns.roles, *options.roles}:
        for column in columns.suggesting("fact"):  # mostly in the past, where it does no harm
            if column.dated and has(words.RECEIVED, column.heading):
                columns.roles["release"] = column
    if not options.columns:
        _choose_times(columns, sheet, header, rows, place)
    if options.start and "due" not in {*columns.roles, *options.roles}:
        for column in columns.suggesting("fact"):
            if column.dated and not has(words.PAST, column.heading):
                raise InputError(
                    f"{place}: {column.label} holds dates. Say what they are with --due or "
                    "--release and that heading, or give --due none."
                )
    if not any(column.cells for column in columns.times):
        raise InputError(
            f"{place}: No column holds times. Name them with --columns, in the order of the stages."
        )
    used = {*columns.roles.values(), *columns.times}
    columns.ignored = {
        each: columns.ignored.get(each, "") for each in columns.present if each not in used
    }
    return columns


def _present(sheet: Sheet, header: Header | None, rows: list[Row]) -> list[Column]:
    """The columns with a heading or any content."""
    headings = dict(enumerate(header.cells if header else []))
    content: dict[int, list[str]] = {index: [] for index, text in headings.items() if text}
    for row in rows:
        for index, cell in enumerate(row.cells):
            if cell not in BLANKS:
                content.setdefault(index, []).append(cell)
    found = [Column(at, headings.get(at, ""), content[at], sheet.decimal) for at in sorted(content)]
    clocked = [each for each in found if each.cells and clock_seconds(each.cells[0], True)]
    if len(clocked) < sum(is_number(each.cells[0]) for each in found if each.cells):
        for column in clocked:
            column.of_day = not column.measure.unit
    return found


def _named(name: str, present: list[Column], place: str) -> Column:
    for spelling in (str, folded, lambda heading: folded(split_measure(heading)[0])):
        matches = [c for c in present if c.heading and spelling(c.heading) == spelling(name)]
        if len(matches) > 1:
            raise InputError(f"{place}: Several columns are headed '{name}'. Give its number.")
        if matches:
            return matches[0]
    for column in present:
        if name == str(column.index + 1):
            return column
    hint = suggestion(name, [column.heading or str(column.index + 1) for column in present])
    raise InputError(f"{place}: There is no column '{name}'. {hint}")


def _only(columns: Columns, role: str, place: str) -> Column | None:
    found = [each for each in columns.suggesting(role) if each.cells]
    found = (
        [each for each in found if each.holds_times or each.dated or plain_role(each.heading)]
        if role != "weight"
        else found
    )
    if role == "weight" and len(found) > 1:
        found = [each for each in found if max(each.numbers, default=0) <= _HEAVIEST] or found
    else:
        found = [each for each in found if plain_role(each.heading)] or found
    if len(found) > 1:
        raise InputError(
            f"{place}: {found[0].label} and {found[1].label} both head a {role} column. "
            f"Choose with --{role}."
        )
    for column in found:
        if has(words.WEEK, column.heading) and not column.dated:
            raise InputError(
                f"{place}: {column.label} holds weeks. Write dates, or give --{role} none."
            )
        if has(words.MASS, column.heading) and max(column.numbers, default=0) > _HEAVIEST:
            raise InputError(
                f"{place}: {column.label} could be a mass or a priority. Give --weight none, or "
                "--weight and that heading."
            )
    return found[0] if found else None


def _first(columns: Columns, role: str, place: str) -> Column | None:
    return next((each for each in columns.suggesting(role) if each.cells), None)


def _quantity(columns: Columns, role: str, place: str) -> Column | None:
    """Failing a usual heading, the one count beside times that are all per piece."""
    counts = [each for each in columns.suggesting(role) if each.numbers]
    unknown = [each for each in columns.suggesting(None) if each.numbers]
    if not counts and any(each.measure.per for each in unknown):
        counts = [each for each in unknown if is_plural(each.heading) and not each.measure.unit]
        return counts[0] if len(counts) == 1 else None
    return counts[0] if counts else None


def _name(columns: Columns, role: str, place: str) -> Column | None:
    """The first that is headed so, or else a first column that does not hold times."""
    named = columns.suggesting("name")
    named.sort(
        key=lambda each: (
            _is_sequence(each) or _is_serial(each),
            not has(words.THINGS, each.heading) and each.index > 0,
        )
    )
    first, cells = columns.present[0], columns.present[0].cells
    if not named and first.suggested == "stage" and len(first.distinct) == len(cells):
        return first if all(re.search(r"(?<!\d)[1-9]\d{3}", cell) for cell in cells) else None
    if named or first not in columns.suggesting(None, "fact", "family"):
        return named[0] if named else None
    has_header = any(each.heading for each in columns.present)
    is_text = 2 * sum(map(is_meant_as_time, cells)) < len(cells)
    if first.suggested:
        return first if is_text and not first.dated and len(first.distinct) == len(cells) else None
    if columns.times or (has_header and not first.heading) or is_text or _is_numbering(first):
        return first
    is_apart = len(columns.present) > 3 and (
        columns.present[1].suggested or not columns.present[1].holds_times
    )
    if is_apart and all(map(str.isdecimal, cells)) and min(first.numbers, default=0) >= 1000:
        return None if first.measure.unit or has(words.WORK, first.heading) else first
    counts_up = all(map(str.isdecimal, cells)) and len(max(cells, key=len, default="")) < 20
    counts_up = counts_up and len(cells) > 3 and int(cells[-1]) - int(cells[0]) == len(cells) - 1
    if counts_up and cells == sorted(set(cells), key=int) and not re.search(r"\d", first.heading):
        raise InputError(
            f"{place}: {first.label} counts from {cells[0]} to {cells[-1]}, so it could hold job "
            "numbers or times. Give --name and that heading, or name the stages with --columns."
        )
    return None


def _is_sequence(column: Column) -> bool:
    return has(f"{words.SEQUENCE}, {words.PLACES[2]}", column.heading)


def _is_serial(column: Column) -> bool:
    """It numbers the rows, which need not be the jobs."""
    counts = column.cells == [str(number) for number in range(1, len(column.cells) + 1)]
    return counts and not has(words.THINGS, column.heading)


def _is_numbering(column: Column) -> bool:
    """Long whole numbers that lie close together, as those of orders do."""
    cells, numbers = column.distinct, column.numbers
    alike = len(cells) > 1 and all(cell.isdecimal() and len(cell) >= 4 for cell in cells)
    named = column.measure.unit or is_work(column.heading) or not column.heading
    return alike and not named and max(numbers) - min(numbers) < 0.05 * min(numbers)


def _stage(columns: Columns, role: str, place: str) -> Column | None:
    """The column that names the stage, if there is a row per operation."""
    lengths = [
        each
        for each in columns.times or columns.suggesting(None)
        if each.holds_times and each.cells
    ]
    staged = [each for each in lengths if part_of(each.heading)[0] and is_work(each.heading)]
    generic = [each for each in lengths if each.heading and not part_of(each.heading)[0]]
    headed = [each for each in columns.suggesting("stage") if each.cells]
    if (
        headed
        and headed[0] is columns.present[0]
        and not (columns.times or generic or "name" in columns.roles)
    ):
        raise InputError(
            f"{place}: {headed[0].label} suggests a row per stage. A table needs a row per job or "
            "per operation. If it has, name the stages with --columns."
        )
    name = columns.roles.get("name")
    if not name:
        return None
    repeats = len(name.distinct) < max(len(each.cells) for each in columns.present)
    few = len(lengths) < 2 or (
        len(lengths) < 4 and all(has(words.TIME, each.heading) for each in lengths)
    )
    if (len(staged) > 1 or (staged and not generic)) and not (headed and repeats and few):
        return None
    if headed and (generic or (repeats and few)):
        rank = {
            each: [not has(each_words, each.heading) for each_words in words.PLACES]
            for each in headed
        }
        return min(headed, key=lambda each: (rank[each][0], each.holds_times, rank[each]))
    # Without a telling heading, names that come back beside words that many of them share.
    texts = [each for each in columns.suggesting(None) if not each.holds_times]
    shared = [
        each
        for each in texts
        if 1 < len(each.distinct) < len(each.cells) and len(each.cells) >= len(name.cells)
    ]
    if (
        repeats
        and shared
        and 3 * len(name.distinct) <= 2 * len(shared[0].cells)
        and len(lengths) <= 3
    ):
        works = [each for each in shared if all(map(is_work, each.distinct))]
        if len(works) == 1 or (len(shared) == 1 and len(lengths) == 1):
            return (works or shared)[0]
        raise InputError(
            f"{place}: Jobs come back in several rows. If each row is an operation, give --stage "
            "and the heading of their stages. If each is a job, give --stage none."
        )
    return None


_FINDERS = {"name": _name, "stage": _stage, "quantity": _quantity, "family": _first}


def _choose_times(
    columns: Columns, sheet: Sheet, header: Header | None, rows: list[Row], place: str
) -> None:
    by_operation = "stage" in columns.roles
    found = columns.suggesting(None, *["stage"] * (not by_operation))
    found = [each for each in found if each.holds_times]
    if by_operation:
        found = [each for each in found if each.cells]
        generic = [each for each in found if not part_of(each.heading)[0]]
        totals = [
            each
            for each in columns.suggesting("total")
            if each.measure.unit or has(words.TIME, each.heading)
        ]
        runs = [each for each in generic if not part_of(each.heading)[1]]
        stated = [each for each in found if each in generic or each.measure.unit]
        found = stated if runs else totals[:1] or found
        if len([each for each in found if not part_of(each.heading)[1]]) > 1:
            raise InputError(
                f"{place}: {' and '.join(each.label for each in found)} could each be an "
                "operation's time. Name those to add up with --columns."
            )
    for column in found:
        if header and not column.heading:
            line = next(row.line for row in rows if column.at(row))
            raise InputError(
                f"{sheet.place(line)}: Column {column.index + 1} holds '{column.cells[0]}' but has "
                "no heading. Add one, or check the row for a stray separator or a decimal comma."
            )
    if header and not by_operation:
        if len(found) > 2 and not is_work(found[-1].heading) and _sums_others(found, rows):
            columns.ignored[found.pop()] = "the sum of the others"
        while len(found) > 2 and (reason := _description(found, columns)):
            columns.ignored[found.pop(0)] = reason
        for column in found:
            if doubt := _doubt(column, found, columns):
                others = ",".join(
                    each.heading for each in found if not _doubt(each, found, columns)
                )
                raise InputError(
                    f"{place}: {column.label} may not be a stage, since {doubt}. Name the stages "
                    f"with --columns, as in --columns '{others[:200]}'."
                )
    columns.times = found


def _sums_others(found: list[Column], rows: list[Row]) -> bool:
    def value(column: Column, row: Row) -> float:
        return size_of(column.at(row), column.decimal)

    return len(found[-1].distinct) > 2 and all(
        abs(sum(value(each, row) for each in found[:-1]) - value(found[-1], row)) < 1e-6
        for row in rows
    )


def _description(found: list[Column], columns: Columns) -> str | None:
    """Why the first is surely no stage. It takes two signs: its heading, and where it stands."""
    first, *others = found
    if first.measure.unit or has(words.TIME, first.heading) or not first.numbers:
        return None
    described = [each.index for each in _describing(columns, found)]
    if is_plural(first.heading) and not any(number % 1 for number in first.numbers):
        singular = not any(is_plural(each.heading) for each in others if not each.measure.unit)
        if singular and (first.index - 1 in described or all(each.measure.unit for each in others)):
            return "a count"
    in_a_row = others[-1].index - others[0].index == len(others) - 1 > 1
    if in_a_row and others[0].index - 1 in described and not is_work(first.heading):
        return "apart from the times"
    return None


def _describing(columns: Columns, found: list[Column]) -> list[Column]:
    """Those that are neither times, nor anything that a plain table of times would have."""
    plain = {*found, *map(columns.roles.get, ("name", "due", "release", "weight"))}
    return [each for each in columns.present if each not in plain and each.cells]


def _doubt(column: Column, found: list[Column], columns: Columns) -> str | None:
    """Why a column with an unknown heading may be something else than times."""
    if column.measure.unit or not column.cells or has(words.TIME, column.heading):
        return None
    others = [each for each in found if each is not column and each.numbers]
    usual = median(median(each.numbers) for each in others) if others else 0
    earliest = min(clock_seconds(cell, True) or 0 for cell in column.cells)
    if (
        earliest >= 4 * 3600
        and not has(words.WORK, column.heading)
        and (
            column.of_day
            or all(
                3 * size_of(cell, None) < earliest for each in found[:-1] for cell in each.distinct
            )
        )
        and len(found) > 1
    ):
        return "it holds times of day"
    is_short = len(column.heading) < 3 and not any(len(each.heading) < 4 for each in others)
    if (
        is_work(column.heading) and not (is_short and column.heading.isalpha())
    ) or not column.numbers:
        return None
    if _is_numbering(column) and not any(map(_is_numbering, others)):
        return "its values look like a numbering"
    if 2 * len(column.numbers) < len(column.cells):
        return "most of its cells are text"
    if usual and median(column.numbers) > _OUT_OF_SCALE * usual:
        return "its values are far greater than the other times"
    if 2 * sum(bool(each.measure.unit) for each in others) > len(others) > 1:
        return "the other times state a unit"
    known = [each.index for each in others if is_work(each.heading)]
    nearest = min(known, key=lambda index: abs(index - column.index), default=column.index)
    between = range(min(nearest, column.index) + 1, max(nearest, column.index))
    if len(known) > 1 and any(
        each.index in between and each not in found for each in columns.present
    ):
        return "it stands apart from the other times"
    follows = any(each.index == column.index - 1 for each in _describing(columns, found))
    plainly = [each for each in others if has(words.WORK, each.heading)]
    if (
        follows
        and not is_short
        and len(plainly) == len(others) > 2
        and column in (found[0], found[-1])
    ):
        return "it follows what describes the jobs, and the others name kinds of work"
    return None
