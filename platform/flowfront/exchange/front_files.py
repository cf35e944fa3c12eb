"""Reading fronts from moocore's text format, or from a table with a header."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from flowfront.input.sheets import first_sheet
from flowfront.run.objective import objective_named
from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.decoding import Explain
from flowfront_solvers.formats.sheets import Row, Sheet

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
    numbered: bool = False  # a column gave the run


def read_points(
    path: Path, objectives: Sequence[str], decimal: str | None, encoding: str | None, say: Explain
) -> list[ReadPoint]:
    """`say` hears of all in the file that is not used."""
    sheet = first_sheet(path, decimal, encoding, say)
    rows = [Row(row.line, _trimmed(row.cells)) for row in sheet.rows]
    header = next((row for row in rows if _objective_columns(row.cells, objectives)), None)
    if header is None or header.cells[0].startswith("#"):
        rows = [row for row in rows if not row.cells[0].startswith("#")]
        points = list(_bare_points(sheet, rows, objectives, header))
    else:
        if any(row.line < header.line and _is_point(sheet, row) for row in rows):
            say(f"{sheet.place(header.line)}: the numbers above this header are left out.")
        # Under a header a comment needs a blank after its mark, since "#1" may be a label.
        rows = [row for row in rows if row.line > header.line and not _COMMENT.match(row.cells[0])]
        points = list(_table_points(sheet, header, rows, objectives, say))
    if not points:
        raise InputError(f"{path} holds no points. Leave it out, or move it from its folder.")
    return points


def _number(sheet: Sheet, row: Row, text: str) -> float | None:
    try:
        return sheet.number(text)
    except InputError as error:
        raise InputError(f"{sheet.place(row.line)}: {error}") from None


def _is_point(sheet: Sheet, row: Row) -> bool:
    return all(_number(sheet, row, cell) is not None for cell in row.filled)


def _bare_points(
    sheet: Sheet, rows: list[Row], objectives: Sequence[str], comment: Row | None
) -> Iterator[ReadPoint]:
    """A point per line. An empty line or a comment begins the next run."""
    named = [] if comment is None else [cell for cell in comment.cells if _plain(cell)]
    columns = _objective_columns(named, objectives) if len(named) == len(objectives) else None
    run, previous = 0, -1
    for row in rows:
        if all(_number(sheet, row, cell) is None for cell in row.cells) and not run:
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
        if row.line > previous + 1:
            run += 1
        previous = row.line
        places = columns or range(len(objectives))
        yield ReadPoint(None, None, run, _values(sheet, row, places, objectives))


def _table_points(
    sheet: Sheet, header: Row, rows: list[Row], objectives: Sequence[str], say: Explain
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
    unused = [place for place in range(len(names)) if place not in (*columns, *keys.values())]
    # A run is told by every column that numbers runs, such as both seed and run.
    further = [place for place in unused if names[place] in _KEYS["seed"]]
    if ignored := [header.cells[place] for place in unused if place not in further]:
        say(f"{sheet.label}: these columns are not read: {', '.join(ignored)}.")
    part, runs = 0, dict[tuple[object, ...], dict[object, None]]()
    for row in rows:
        if row.cells == header.cells:  # files that were joined end to end
            part += 1 if keys["seed"] is None else 0
            then = "a new run begins" if keys["seed"] is None else "runs go on by their numbers"
            say(f"{sheet.place(row.line)}: the header is repeated, and {then}.")
            continue
        if len(row.cells) > len(names):
            raise InputError(
                f"{sheet.place(row.line)}: {len(row.cells)} cells stand under a header of "
                f"{len(names)}. Quote a cell that holds the separator."
            )
        values = _values(sheet, row, columns, objectives)
        label, instance, run = (_key(sheet, row, key, place) for key, place in keys.items())
        number = None if run is None else _whole(run)
        rest = part, *(row.cells[place] for place in further if place < len(row.cells))
        told = run if number is None else number
        variants = runs.setdefault((label, instance, told), {})
        variants.setdefault(rest)
        first = next(iter(variants)) == rest
        yield ReadPoint(
            label, instance, told if first else f"{told} {rest}", values, run is not None
        )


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
        least = objective_named(objective).least_value
        if (value := _number(sheet, row, text)) is None or value < least:
            bound = f" of at least {least:g}" if math.isfinite(least) else ""
            raise InputError(
                f"{sheet.place(row.line)}: {objective} must be a finite number{bound}, "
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
