"""Decides what each column holds, by its heading, its unit and its values together."""

import re

from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.formats.clock import clock_seconds
from flowfront_solvers.formats.numerals import is_number
from flowfront_solvers.formats.options import ROLES, Options
from flowfront_solvers.formats.sheets import Row, Sheet
from flowfront_solvers.formats.tables import vocabulary as words
from flowfront_solvers.formats.tables.cells import BLANKS, is_meant_as_time
from flowfront_solvers.formats.tables.column import Column, Columns, is_numbering
from flowfront_solvers.formats.tables.header import Header
from flowfront_solvers.formats.tables.headings import (
    folded,
    is_plural,
    is_work,
    part_of,
    plain_role,
    split_measure,
)
from flowfront_solvers.formats.tables.times import choose_times
from flowfront_solvers.formats.tables.vocabulary import has

_HEAVIEST = 100  # a greater 'Weight' is more likely a mass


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
        choose_times(columns, sheet, header, rows, place)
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
    found = (each for each in columns.suggesting(role) if each.cells)
    return next((each for each in found if not each.may_be_stage), None)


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
    if columns.times or (has_header and not first.heading) or is_text or is_numbering(first):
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
