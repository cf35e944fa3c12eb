"""Reading fronts from moocore's text format, or from a table with a header."""

import logging
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.decoding import read_text
from flowfront_solvers.formats.sheet_reading import read_sheet
from flowfront_solvers.formats.sheets import Row, Sheet

_log = logging.getLogger(__name__)
_COMMENT = re.compile("#+( |$)")
_KEYS = {
    "label": ("label", "algorithm", "solver"),
    "instance": ("instance", "problem"),
    "seed": ("seed", "run", "set", "runid"),
}


class ReadPoint(NamedTuple):
    label: str | None
    instance: str | None
    run: int | str | None  # None where the file does not tell runs apart
    values: tuple[float, ...]


def read_points(
    path: Path, objectives: Sequence[str], decimal: str | None = None, encoding: str | None = None
) -> list[ReadPoint]:
    sheet = read_sheet(path, encoding=encoding, spaces=True, decimal=decimal)
    if sheet.title is None and path.is_file():
        read_text(path, encoding=encoding, explain=_log.warning)  # says if the encoding is a guess
    rows = [Row(row.line, _trimmed(row.cells)) for row in sheet.rows]
    header = next((row for row in rows if _objective_columns(row.cells, objectives)), None)
    if header is None or header.cells[0].startswith("#"):
        rows = [row for row in rows if not row.cells[0].startswith("#")]
        points = list(_bare_points(sheet, rows, objectives, header))
    else:
        # Under a header a comment needs a blank after its mark, since "#1" may be a label.
        rows = [row for row in rows if row.line > header.line and not _COMMENT.match(row.cells[0])]
        points = list(_table_points(sheet, header, rows, objectives))
    if not points:
        raise InputError(f"{path} holds no points.")
    return points


def _bare_points(
    sheet: Sheet, rows: list[Row], objectives: Sequence[str], comment: Row | None
) -> Iterator[ReadPoint]:
    """A point per line. An empty line or a comment begins the next run."""
    named = [] if comment is None else [cell for cell in comment.cells if _plain(cell)]
    columns = _objective_columns(named, objectives) if len(named) == len(objectives) else None
    run, previous = 0, -1
    for row in rows:
        if all(sheet.number(cell) is None for cell in row.cells) and not run:
            raise InputError(
                f"{sheet.place(row.line)}: '{' '.join(row.cells)[:80]}' is neither a point nor a "
                f"header that names {' and '.join(objectives)}. Give the objectives' columns those "
                f"names, or {' and '.join(_numbered(objectives))}. A comment begins with #."
            )
        if len(row.cells) != len(objectives):
            raise InputError(
                f"{sheet.place(row.line)}: expected {' and '.join(objectives)}, but the line has "
                f"{len(row.cells)} values. Other columns need a header, such as "
                f"instance,seed,{','.join(objectives)}."
            )
        run, previous = run + (row.line > previous + 1), row.line
        places = columns or range(len(objectives))
        yield ReadPoint(None, None, run, _values(sheet, row, places, objectives))


def _table_points(
    sheet: Sheet, header: Row, rows: list[Row], objectives: Sequence[str]
) -> Iterator[ReadPoint]:
    names = [_plain(cell) for cell in header.cells]
    columns = _objective_columns(header.cells, objectives) or []
    keys = {
        key: next((names.index(name) for name in spellings if name in names), None)
        for key, spellings in _KEYS.items()
    }
    for place in (*columns, *keys.values()):
        if place is not None and names.count(names[place]) > 1:
            raise InputError(f"{sheet.place(header.line)}: two columns are '{names[place]}'.")
    for row in rows:
        if row.cells == header.cells:  # files that were joined end to end
            continue
        if len(row.cells) > len(names):
            raise InputError(
                f"{sheet.place(row.line)}: {len(row.cells)} cells stand under a header of "
                f"{len(names)}. Quote a cell that holds the separator."
            )
        values = _values(sheet, row, columns, objectives)
        label, instance, run = (_key(sheet, row, key, place) for key, place in keys.items())
        number = None if run is None else _whole(run)
        yield ReadPoint(label, instance, run if number is None else number, values)


def _objective_columns(cells: Sequence[str], objectives: Sequence[str]) -> list[int] | None:
    names = [_plain(cell) for cell in cells]
    for wanted in ([_plain(name) for name in objectives], _numbered(objectives)):
        if all(name in names for name in wanted):
            return [names.index(name) for name in wanted]
    return None


def _values(
    sheet: Sheet, row: Row, columns: Sequence[int], objectives: Sequence[str]
) -> tuple[float, ...]:
    values = []
    for place, objective in zip(columns, objectives, strict=True):
        text = row.cells[place] if place < len(row.cells) else ""
        if (value := sheet.number(text)) is None or value < 0:
            raise InputError(
                f"{sheet.place(row.line)}: {objective} must be a finite number of at least 0, "
                f"not '{text[:40]}'."
            )
        values.append(value)
    return tuple(values)


def _key(sheet: Sheet, row: Row, key: str, place: int | None) -> str | None:
    if place is None:
        return None
    if place >= len(row.cells) or not row.cells[place]:
        raise InputError(f"{sheet.place(row.line)}: the {key} is empty. Fill it in on every row.")
    # Exports guard text against spreadsheets with an apostrophe.
    return re.sub(r"^'(?=\s*[=+@-])", "", row.cells[place])


def _whole(text: str) -> int | None:
    """Read as digits, since a float would round a 63-bit seed."""
    match = re.fullmatch(r"(\d{1,19})([.,]0{1,2}|\.0+)?", text)
    return int(match[1]) if match and int(match[1]) < 2**63 else None


def _numbered(objectives: Sequence[str]) -> list[str]:
    return [f"f{number + 1}" for number in range(len(objectives))]


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()


def _trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells = cells[:-1]
    return cells
