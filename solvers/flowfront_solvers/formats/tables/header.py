"""Finds a table's header, which may take two rows and have a row of units below."""

from itertools import pairwise, zip_longest
from statistics import median
from typing import NamedTuple

from flowfront_solvers.formats.sheets import Row, Sheet
from flowfront_solvers.formats.tables.cells import BLANKS, is_time
from flowfront_solvers.formats.tables.headings import (
    BRACKETS,
    measure_named,
    other_measure,
    part_of,
    plain_role,
    role_of,
    split_measure,
)

_MOST_TITLE_ROWS = 50


class Header(NamedTuple):
    line: int
    cells: list[str]  # a whole heading for each column
    rows: list[Row]  # as they stand in the sheet


def read_header(sheet: Sheet) -> Header | None:
    if (at := _likeliest(sheet)) is None:
        return None
    first = last = at
    cells = sheet.rows[at].cells
    if at and _is_upper(sheet.rows[at - 1], sheet.rows[at]):
        first, cells = at - 1, _joined(sheet.rows[at - 1].cells, cells)
    for below in sheet.rows[at + 1 : at + 3]:
        if not _is_lower(cells, below):
            break
        last, cells = last + 1, _joined(cells, below.cells)
    return Header(sheet.rows[first].line, cells, sheet.rows[first : last + 1])


def has_header(sheet: Sheet) -> bool:
    """Whether headings stand over rows of their own width, unlike a benchmark file's remarks."""
    at = _likeliest(sheet)
    if at is None or len(sheet.rows[at].cells) < 2:
        return False
    header, below = sheet.rows[at], sheet.rows[at + 1 :][:_MOST_TITLE_ROWS]
    even = [len(row.cells) == len(header.cells) for row in below]
    if sheet.separator == "spaces":
        return bool(even) and all(even) and any(map(plain_role, header.filled))
    return 2 * sum(even) > len(even)


def _likeliest(sheet: Sheet) -> int | None:
    top = sheet.rows[:_MOST_TITLE_ROWS]
    candidates = [at for at, row in enumerate(top) if _could_be_header(row)]
    if not candidates:
        return None
    usual_width = median(len(row.filled) for row in top)
    timed = [at for at, row in enumerate(top) if sum(map(is_time, row.filled)) > 1]

    def merit(at: int) -> tuple[bool, bool, int, int, int]:
        filled, usual = len(top[at].filled), _usual_headings(top[at])
        above_times = at < timed[-1] if timed else True
        return above_times, usual > 0 and filled >= usual_width, filled, usual, at

    best = max(candidates, key=merit)
    width = len(top[best].filled)
    # A header that is repeated on every page counts where it first stands.
    best = next(at for at in candidates if top[at].cells == top[best].cells)
    below = [len(row.filled) for row in sheet.rows[best + 1 :][:_MOST_TITLE_ROWS]]
    is_title = bool(below) and 2 * width <= median(below) and top[best].cells[0] != ""
    data_above = not _usual_headings(top[best]) and any(
        len(row.filled) >= width and any(map(is_time, row.filled)) for row in top[:best]
    )
    return None if is_title or data_above else best


def _could_be_header(row: Row) -> bool:
    first, *others = row.filled
    if all(map(measure_named, row.filled)):
        return False
    if not any(map(is_time, row.filled)):
        return True
    if plain_role(first) in ("name", "stage") and first == row.cells[0]:
        return _counts_up([cell for cell in others if is_time(cell)])
    return not row.cells[0] and len(others) > 0 and _counts_up(row.cells[1:])


def _counts_up(cells: list[str]) -> bool:
    """Stages headed 0, 1, 2, or 1, 2, 3, or 10, 20, 30."""
    counts = (range(len(cells)), range(1, len(cells) + 1), range(10, 10 * len(cells) + 1, 10))
    return any(cells == list(map(str, count)) for count in counts)


def _usual_headings(row: Row) -> int:
    """A title may have a telling word too, as in 'Plant A', but only a heading is nothing else."""
    roles = [role_of(cell) for cell in row.filled]
    return sum(map(bool, roles)) if any(role not in (None, "fact") for role in roles) else 0


def _is_part(cell: str) -> bool:
    """Such as 'Setup' or 'min', which mean nothing without the heading above."""
    return any(map(str.isalpha, cell)) and not part_of(cell)[0]


def _is_upper(upper: Row, lower: Row) -> bool:
    """A row that spans several headings of the next, or fills its gaps."""
    if upper.line + 1 != lower.line or any(map(is_time, upper.filled)):
        return False
    spans = any(cell and not after for cell, after in pairwise(upper.cells[1:]))
    parts = sum(map(_is_part, lower.cells)) > 1 and len(upper.filled) > 1
    return len(upper.cells) == len(lower.cells) and (spans or parts)


def _is_lower(cells: list[str], below: Row) -> bool:
    if any(map(is_time, below.filled)):
        return False
    # A job that skips every stage may well be called D or H.
    completes = any(map(_is_part, below.cells[1:])) or all(map(BRACKETS.fullmatch, below.filled))
    fills = any(own and not above for above, own in zip(cells[1:], below.cells[1:], strict=False))
    return completes or (fills and below.cells[0] in ("", cells[0]) and len(below.filled) > 1)


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    headings, group = [], ""
    for above, own in zip_longest(upper, lower, fillvalue=""):
        group = above or group
        if own in BLANKS or own == above:
            headings.append(above)
        elif measure_named(own) or other_measure(f"({own.strip('()[]')})"):
            headings.append(f"{above or group} ({own.strip('()[]')})")
        elif BRACKETS.fullmatch(own):
            headings.append(above)
        elif _is_part(own):
            headings.append(f"{group} {own}".strip())
        else:
            headings.append(_under(group, own))
    return headings


def _under(group: str, heading: str) -> str:
    """A stage under 'Setup (min)' is its setup, in minutes. 'Saw' under 'Cost' is a cost."""
    name, measure = split_measure(group)
    if role_of(heading) or not group:
        return heading
    if part_of(group)[1] or (role_of(group) in ("fact", "total") and not measure.unit):
        heading = f"{heading} {name}"
    per = measure.per and f"{measure.amount:g} {measure.per}"
    unit = "/".join(filter(None, [measure.unit, per]))
    if measure.inverse:
        unit = f"{measure.per}/{measure.unit}"
    stated = split_measure(heading)[1].unit
    return f"{heading} ({unit if measure.unit else 'each'})" if unit and not stated else heading
