"""Of the columns without another role, those that hold times. A doubt is refused."""

from statistics import median

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.clock import clock_seconds
from flowfront_solvers.formats.sheets import Row, Sheet
from flowfront_solvers.formats.tables import vocabulary as words
from flowfront_solvers.formats.tables.cells import size_of
from flowfront_solvers.formats.tables.column import Column, Columns, is_numbering
from flowfront_solvers.formats.tables.header import Header
from flowfront_solvers.formats.tables.headings import is_plural, is_work, part_of
from flowfront_solvers.formats.tables.vocabulary import has

_OUT_OF_SCALE = 25  # times the other columns' usual value


def choose_times(
    columns: Columns, sheet: Sheet, header: Header | None, rows: list[Row], place: str
) -> None:
    by_operation = "stage" in columns.roles
    found = columns.suggesting(None, *["stage"] * (not by_operation))
    found = [each for each in found if each.holds_times]
    if found and not by_operation:
        described = columns.suggesting("fact", "family")
        found += [each for each in described if each.index > found[0].index and each.may_be_stage]
        found.sort(key=lambda each: each.index)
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
    if is_numbering(column) and not any(map(is_numbering, others)):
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
