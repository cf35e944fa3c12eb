"""Decides what each column holds, by its heading, its unit and its values together."""

import re

from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.formats.clock import clock_seconds
from flowfront_solvers.formats.numerals import is_number
from flowfront_solvers.formats.options import ROLES, Options
from flowfront_solvers.formats.sheets import Row, Sheet
from flowfront_solvers.formats.tables import vocabulary as words
from flowfront_solvers.formats.tables.cells import BLANKS, is_meant_as_time
from flowfront_solvers.formats.tables.column import Column, Columns
from flowfront_solvers.formats.tables.header import Header
from flowfront_solvers.formats.tables.headings import (
    is_plural,
    is_work,
    part_of,
    plain_role,
    split_measure,
)
from flowfront_solvers.formats.tables.times import choose_operation_times, choose_stage_times
from flowfront_solvers.formats.words import folded, has
from flowfront_solvers.shop.limits import require_size
from flowfront_solvers.shop.values import errors_at

_HEAVIEST = 100  # a greater 'Weight' is more likely a mass


def find_columns(sheet: Sheet, header: Header | None, rows: list[Row]) -> Columns:
    """Those with a heading or any content."""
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
    with errors_at(sheet.label):  # a step may have two columns, and others describe the jobs
        require_size(1, len(found) // 3)
    return Columns(sheet.place((header or rows[0]).line), found)


def assign_roles(columns: Columns, rows: list[Row], options: Options) -> None:
    def settle(*roles: str) -> None:
        for role in (role for role in roles if role not in options.roles):
            if column := _FINDERS.get(role, _only)(columns, role):
                columns.roles[role] = column

    columns.times = [_named(name, columns) for name in options.columns]
    given = {role: name for role, name in options.roles.items() if name.lower() != "none"}
    columns.roles = {role: _named(name, columns) for role, name in given.items()}
    settle("name", "stage")
    if not options.columns and "stage" in columns.roles:
        choose_operation_times(columns)
    elif not options.columns:
        choose_stage_times(columns, rows)
    settle(*(role for role in ROLES if role not in columns.roles and role not in ("name", "stage")))
    if not any(column.cells for column in columns.times):
        raise columns.question("No column holds times. Name them with --columns, in their order.")
    used = {*columns.roles.values(), *columns.times}
    columns.ignored = {c: columns.ignored.get(c, "") for c in columns.present if c not in used}


def _named(name: str, columns: Columns) -> Column:
    numbered = [each for each in columns.present if name == str(each.index + 1)]
    for spelling in (str, folded, lambda heading: folded(split_measure(heading)[0])):
        found = [c for c in columns.present if c.heading and spelling(c.heading) == spelling(name)]
        if len(found) > 1:
            raise columns.question(f"Several columns are headed '{name}'. Give its number.", *found)
        if found:
            return found[0]
    if numbered:
        return numbered[0]
    hint = suggestion(name, [each.heading or str(each.index + 1) for each in columns.present])
    raise InputError(f"{columns.place}: There is no column '{name}'. {hint}")


def _only(columns: Columns, role: str) -> Column | None:
    found = [each for each in columns.suggesting(role) if each.cells]
    if role == "weight":
        found = [each for each in found if max(each.numbers, default=0) <= _HEAVIEST] or found
    else:
        plain = [each for each in found if plain_role(each.heading)]
        found = plain or [each for each in found if each.holds_times or each.dated]
    ways = " or ".join([*(columns.option(role, [each]) for each in found), f"--{role} none"])
    if len(found) > 1:
        both = f"{found[0].label} and {found[1].label} both head a {role} column"
        if role == "due" and not columns.suggesting("release") and "release" not in columns.roles:
            ways += f", and perhaps {columns.option('release', found[:1])}"
        raise columns.question(f"{both}. Give {ways}.", *found)
    for column in found:
        if has(words.WEEK, column.heading) and not column.dated:
            text = f"{column.label} holds weeks. Write dates, or give {ways}."
            raise columns.question(text, column)
        if has(words.MASS, column.heading) and max(column.numbers, default=0) > _HEAVIEST:
            text = f"{column.label} could be a priority or a mass. Give {ways}."
            raise columns.question(text, column)
    return found[0] if found else None


def _family(columns: Columns, role: str) -> Column | None:
    return next((each for each in columns.suggesting(role) if each.cells), None)


def _quantity(columns: Columns, role: str) -> Column | None:
    """Failing a usual heading, the one count beside times that are per piece."""
    taken = {*columns.times, *columns.roles.values()}
    free = [each for each in columns.present if each.numbers and each not in taken]
    counts = [each for each in free if each.suggested == role]
    if not counts and any(each.measure.per for each in columns.times):
        counts = [each for each in free if not each.suggested and is_plural(each.heading)]
        return counts[0] if len(counts) == 1 else None
    return counts[0] if counts else None


def _name(columns: Columns, role: str) -> Column | None:
    """The first that is headed so, or else a first column that does not hold times."""
    first, cells = columns.present[0], columns.present[0].cells
    is_long = all(re.search(r"(?<!\d)[1-9]\d{3}", cell) for cell in cells)
    timed = [each for each in columns.suggesting(None) if each.numbers and is_work(each.heading)]
    doubtful = [c for c in columns.suggesting(role) if c.is_two_faced or c.is_between(timed)]
    doubtful = [each for each in doubtful if each.numbers and not each.is_numbering]
    named = [each for each in columns.suggesting(role) if each not in doubtful]
    if named or first not in columns.suggesting(None, "fact", "family", "stage", role):
        return min(named, key=_as_name, default=None)
    is_text = 2 * sum(map(is_meant_as_time, cells)) < len(cells)
    differ = len(first.distinct) == len(cells) and not first.dated
    if first.suggested and first.suggested != role:
        return first if differ and (is_long if first.suggested == "stage" else is_text) else None
    if columns.times or is_text or (not first.heading and any(c.heading for c in columns.present)):
        return first
    is_stage = first.measure.unit or has(words.WORK, first.heading) or not first.heading
    is_apart = any(each.suggested or not each.holds_times for each in columns.present[1:2])
    is_number = is_apart and len(columns.present) > 3 and all(map(str.isdecimal, cells))
    is_unknown = not is_work(first.heading) and (first.is_numbering or (is_number and differ))
    return first if not is_stage and ((is_number and is_long) or is_unknown) else None


def _as_name(column: Column) -> tuple[bool, bool]:
    """Numbers of rows and of operations come last, since those need not be the jobs."""
    is_thing = has(words.THINGS, column.heading)
    is_serial = column.cells == [str(number) for number in range(1, len(column.cells) + 1)]
    is_sequence = has(f"{words.SEQUENCE}, {words.PLACES[2]}", column.heading)
    return is_sequence or (is_serial and not is_thing), not is_thing and column.index > 0


def _stage(columns: Columns, role: str) -> Column | None:
    """The column that names the stage, if there is a row per operation."""
    if not (name := columns.roles.get("name")):
        return None
    lengths = [c for c in columns.times or columns.suggesting(None) if c.holds_times and c.cells]
    staged = sum(bool(part_of(each.heading)[0]) and is_work(each.heading) for each in lengths)
    generic = any(each.heading and not part_of(each.heading)[0] for each in lengths)
    repeats = len(name.distinct) < max(len(each.cells) for each in columns.present)
    few = len(lengths) < (4 if all(has(words.TIME, each.heading) for each in lengths) else 2)
    headed = [each for each in columns.suggesting(role) if each.cells]
    if headed and ((repeats and few) or (generic and staged < 2)):
        return min(headed, key=_as_stage)
    if not repeats or staged > generic or len(lengths) > 3:
        return None
    # Without a telling heading, names that come back beside words that many of them share.
    texts = [each for each in columns.suggesting(None) if not each.holds_times]
    shared = [c for c in texts if 1 < len(c.distinct) < len(c.cells) >= len(name.cells)]
    if not shared or 3 * len(name.distinct) > 2 * len(shared[0].cells):
        return None
    works = [each for each in shared if all(map(is_work, each.distinct))]
    if len(works) == 1 or len(shared) == len(lengths) == 1:
        return (works or shared)[0]
    ways = " or ".join(columns.option(role, [each]) for each in works or shared)
    text = f"Jobs come back in several rows. If each is an operation give {ways}, or --stage none."
    raise columns.question(text, *shared)


def _as_stage(column: Column) -> tuple[bool, ...]:
    centre, *others = (not has(listed, column.heading) for listed in words.PLACES)
    return centre, column.holds_times, *others


_FINDERS = {"name": _name, "stage": _stage, "quantity": _quantity, "family": _family}
