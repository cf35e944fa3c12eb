"""Tells a sheet's header from its titles, its comments and its rows of points."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from flowfront.exchange.front_columns import names_objectives
from flowfront.exchange.options import ImportOptions
from flowfront.exchange.origins import RUN
from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.numerals import is_number, parse_number
from flowfront_solvers.formats.sheets import Row, Sheet

_MOST_TITLE_ROWS = 50


class Block(NamedTuple):
    """Rows that no empty line or comment interrupts."""

    rows: list[Row]
    seed: int | None  # from a line above it, such as '# seed 3'
    is_headed: bool = False  # by the header once more


class Body(NamedTuple):
    header: Row | None
    blocks: list[Block]
    is_bare: bool  # as in moocore's format, where each block is a run
    groups: Sequence[str] = ()  # the row above the header, where a cell may span several columns


def sort_rows(sheet: Sheet, options: ImportOptions, say: Callable[[str], None]) -> Body:
    rows = [Row(row.line, _trimmed(row.cells)) for row in sheet.rows]
    header = None if options.header == "no" else _header(sheet, rows, options)
    start = header.line + 1 if header else next((row.line for row in rows if _has_number(row)), 0)
    if any(row.line < start - 1 and all(map(is_number, row.filled)) for row in rows):
        say(f"{sheet.place(start - 1)}: the numbers above this header are left out.")
    is_bare = header is None or header.cells[0].startswith("#")
    names = {row.cells[0] for row in rows}
    blocks, seed, is_headed, previous = list[Block](), None, False, -1
    for row in rows:
        if run := RUN.fullmatch(" ".join(row.filled).strip("#/=-: ")):
            is_point = header and len(row.filled) >= len(header.filled) and _has_number(row)
            seed = None if is_point and not is_bare else int(run[1])
        if header and row.cells == header.cells and row.line >= start:
            is_headed = True
        elif row.line < start or (run and seed is not None):
            continue
        elif not is_bare and _is_footnote(row, rows[-1], header):
            say(f"{sheet.place(row.line)} is left out as a note.")
        elif not _is_comment(row, header, names):
            if row.line > previous + 1:
                blocks.append(Block([], seed, is_headed))
            blocks[-1].rows.append(row)
            seed, is_headed, previous = None, False, row.line
        elif not is_bare and _has_number(row):
            say(f"{sheet.place(row.line)} is left out as a comment.")
    above = next((row.cells for row in rows if header and row.line == header.line - 1), [])
    return Body(header and _with_corner(_uncommented(header), blocks), blocks, is_bare, above)


def _with_corner(header: Row, blocks: list[Block]) -> Row:
    """R's write.table numbers the rows, and gives that column no heading."""
    rows = [row.cells for block in blocks for row in block.rows]
    are_numbered = all(
        len(cells) == len(header.cells) + 1 and cells[0] == str(number)
        for number, cells in enumerate(rows, 1)
    )
    return Row(header.line, ["", *header.cells]) if are_numbered and len(rows) > 1 else header


def _header(sheet: Sheet, rows: list[Row], options: ImportOptions) -> Row | None:
    numeric = [row for row in rows[:1000] if _has_number(row)]
    width = Counter(len(row.cells) for row in numeric).most_common(1)[0][0] if numeric else 0
    for row in rows:
        headings = _uncommented(row).cells
        fits = not row.cells[0].startswith("#") or len(headings) == width
        if fits and not is_number(row.cells[-1]) and names_objectives(headings, options):
            return row
    top = [row for row in rows[:_MOST_TITLE_ROWS] if not row.cells[0].startswith(("#", "//"))]
    first = next((row.line for row in numeric if len(row.cells) == width), 0)
    for row in reversed(top):
        is_wordy = not _has_number(row) and not RUN.fullmatch(row.cells[0])
        if row.line < first and is_wordy and len(row.cells) >= width:
            return row
    leading = next((row for row in top if row.line == first), None)
    return leading if leading and _numbers_columns(sheet, leading, numeric, options) else None


def _numbers_columns(sheet: Sheet, row: Row, numeric: list[Row], options: ImportOptions) -> bool:
    """pandas heads its columns 0 and 1, and many a front has the point (0, 1)."""
    if options.header or row.filled != [str(number) for number in range(len(row.filled))]:
        return options.header == "yes"
    others = [
        [parse_number(c, sheet.decimal or ".") or 0 for c in each.cells]
        for each in numeric
        if each.cells != row.cells
    ]
    would_dominate = len(row.cells) == 2 and others and all(min(each) > 1 for each in others)
    if not row.cells[0] or (would_dominate and sheet.separator != "spaces"):
        return True
    if would_dominate or (others and sheet.separator in ("commas", "semicolons", None)):
        raise InputError(
            f"{sheet.place(row.line)}: {','.join(row.cells[:9])} could be pandas' header or a "
            "point. Give --header yes or --header no."
        )
    return False


def _is_comment(row: Row, header: Row | None, names: set[str]) -> bool:
    """A solver may be called '# ants=10'. A row that is commented out repeats a name."""
    first = row.cells[0]
    if not first.startswith(("#", "//")):
        return False
    if header is None or header.cells[0].startswith("#") or len(row.cells) != len(header.cells):
        return True
    rest = first.lstrip("#/ ")
    return not rest or rest in names or not any(map(is_number, row.cells[1:]))


def _is_footnote(row: Row, last: Row, header: Row | None) -> bool:
    """A sentence by itself, below the table."""
    own = [cell for cell in row.filled if cell != "#MERGED"]
    is_sentence = len(own) == 1 and len(own[0].split()) > 3 and len(last.filled) == len(row.filled)
    return is_sentence and header is not None and len(header.filled) > 1


def _has_number(row: Row) -> bool:
    is_remark = row.cells[0].startswith(("#", "//")) or RUN.fullmatch(" ".join(row.filled))
    return not is_remark and any(map(is_number, row.cells))


def _uncommented(header: Row) -> Row:
    first = header.cells[0].lstrip("# ") if header.cells[0].startswith("#") else header.cells[0]
    return Row(header.line, [first, *header.cells[1:]][header.cells[0] == "#" :])


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max(at for at, cell in enumerate(cells) if cell) + 1]
