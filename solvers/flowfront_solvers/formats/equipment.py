"""A table's machine counts and setup matrices, from further sheets or from options."""

import os
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.formats.cells import CellReader
from flowfront_solvers.formats.columns import BLANKS
from flowfront_solvers.formats.headings import folded, is_time, split_unit
from flowfront_solvers.formats.numerals import is_number, parse_number
from flowfront_solvers.formats.options import Options
from flowfront_solvers.formats.sheet_reading import read_sheet
from flowfront_solvers.formats.sheets import Row, Sheet
from flowfront_solvers.shop import limits, values
from flowfront_solvers.shop.instance import Floats

_MACHINES_TITLE = re.compile("(numberof|parallel)?machine(s|counts?|sperstage)?|stages|maschinen")
_SETUP_TITLE = re.compile("(setup|changeover)s?(times?|matrix)?|rustzeit(en)?")
_FIRST_ROW = ("first", "start", "initial", "idle")

# A stage's name, or None where values go by position, and the value.
Item = tuple[str | None, str]


def is_further_sheet(sheet: Sheet) -> bool:
    return _holds_machines(sheet) or _holds_setups(sheet)


def read_machines(
    stages: list[str],
    sheets: Sequence[Sheet],
    listed: tuple[str, Sequence[Item]] | None,
    options: Options,
    place: str,
) -> list[int]:
    """From the option, else a sheet, else the table's own row (`listed`, with its place)."""
    if options.machines:
        listed = f"{place}: machines", _option_items(options.machines)
    elif sheet := next(filter(_holds_machines, sheets), None):
        listed = sheet.label, _sheet_items(sheet)
    counts = [1] * len(stages)
    if listed:
        with values.errors_at(listed[0]):
            for stage, text in _by_stage(listed[1], stages).items():
                count = parse_number(text, ".")
                what = f"The number of machines in {stages[stage]}"
                counts[stage] = values.integer(count or text, what, 1, limits.MOST_MACHINES)
    return counts


def read_setups(
    shop: dict[str, Any], stages: list[str], sheets: Sequence[Sheet], reader: CellReader, place: str
) -> tuple[dict[str, Any], list[str]]:
    """The shop's setup keys, and where each matrix came from. The option replaces the sheets."""
    sources = _setup_sheets(stages, sheets, reader.options, place)
    if not sources:
        return {}, []
    count = len(shop["processing"])
    with values.errors_at(place):
        limits.require_size(count, len(shop["route"]), setups=True)
    jobs = shop.get("jobs")
    matrices = {id(sheet): sheet for sheet in sources.values()}
    read = {key: _matrix(sheet, jobs, count, reader) for key, sheet in matrices.items()}
    none = np.zeros((count + 1, count))
    tables = np.array([read[id(sources[at])] if at in sources else none for at in shop["route"]])
    first = tables[:, count]
    served = [
        f"{sheet.label} for {', '.join(stages[at] for at in sources if sources[at] is sheet)}"
        for sheet in matrices.values()
    ]
    keys = {"setup": tables[:, :count], "first_setup": first if first.any() else None}
    return keys, [*served, "a row is the job before, a column the job after"]


def _holds_machines(sheet: Sheet) -> bool:
    return _MACHINES_TITLE.fullmatch(folded(sheet.title or "")) is not None


def _holds_setups(sheet: Sheet) -> bool:
    return _SETUP_TITLE.search(folded(sheet.title or "")) is not None


def _option_items(texts: Sequence[str]) -> list[Item]:
    parts = (text.partition("=") for text in texts)
    return [(name.strip(), value.strip()) if mark else (None, name) for name, mark, value in parts]


def _sheet_items(sheet: Sheet) -> list[Item]:
    """Counts down a column or along a row, with or without the stages' names."""
    start = next((at for at, row in enumerate(sheet.rows) if any(map(is_number, row.cells))), None)
    if start is None:
        raise InputError(f"{sheet.label}: The sheet holds no machine counts.")
    rows = sheet.rows[start:]
    if len(rows) == 1 and sum(map(is_number, rows[0].cells)) > 1:
        above = sheet.rows[start - 1].cells if start else [""] * len(rows[0].cells)
        pairs = [pair for pair in zip(above, rows[0].cells, strict=True) if is_number(pair[1])]
        return [(name if all(name for name, _ in pairs) else None, cell) for name, cell in pairs]
    for row in rows:
        if sum(map(is_number, row.filled[1:])) > 1:
            raise InputError(f"{sheet.place(row.line)}: Expected a stage and one number.")
    return [
        (row.filled[0], row.filled[1]) if row.filled[1:] else (None, row.filled[0]) for row in rows
    ]


def _by_stage(items: Sequence[Item], stages: list[str]) -> dict[int, str]:
    if any(name is None for name, _ in items):
        if any(name for name, _ in items) or len(items) not in (1, len(stages)):
            raise InputError(
                f"Found {len(items)} entries for {len(stages)} stages. Give one for all, one for "
                f"each, or each with its stage's name: {', '.join(stages[:20])}."
            )
        return {stage: items[stage % len(items)][1] for stage in range(len(stages))}
    found: dict[int, str] = {}
    for name, text in items:
        if found.setdefault(_position(split_unit(str(name))[0], stages, "stage"), text) != text:
            raise InputError(f"The stage '{name}' has two different entries. Keep one.")
    return found


def _position(name: str, names: list[str], what: str) -> int:
    if name in names:
        return names.index(name)
    matches = [at for at, known in enumerate(names) if folded(known) == folded(name)]
    if len(matches) != 1:
        raise InputError(f"There is no {what} '{name}'. {suggestion(name, names[:200])}")
    return matches[0]


def _setup_sheets(
    stages: list[str], sheets: Sequence[Sheet], options: Options, place: str
) -> dict[int, Sheet]:
    if options.setups:
        with values.errors_at(f"{place}: setups"):
            files = _by_stage(_option_items(options.setups), stages)
        read = {
            file: read_sheet(
                options.folder / os.path.expanduser(file),
                encoding=options.encoding,
                spaces=True,
                decimal=options.decimal,
            )
            for file in dict.fromkeys(files.values())
        }
        return {stage: read[file] for stage, file in files.items()}
    own: dict[int | None, Sheet] = {}
    for sheet in filter(_holds_setups, sheets):
        with values.errors_at(f"{sheet.label}: Title a setup sheet 'Setup' or 'Setup <stage>'"):
            stage = _titled_stage(split_unit(str(sheet.title))[0], stages)
            if own.setdefault(stage, sheet) is not sheet:
                raise InputError(f"The sheet '{own[stage].title}' already gives these setups.")
    served = {stage: own.get(stage, own.get(None)) for stage in range(len(stages))}
    return {stage: sheet for stage, sheet in served.items() if sheet}


def _titled_stage(title: str, stages: list[str]) -> int | None:
    """The stage that a setup sheet is for, or None if it is for all."""
    word = folded(title)
    for stage, name in enumerate(map(folded, stages)):
        rests = (word.removesuffix(name), word.removeprefix(name))
        if any(rest != word and _SETUP_TITLE.fullmatch(rest) for rest in rests):
            return stage
    rest = _SETUP_TITLE.sub("", word, count=1)
    return _position(rest, stages, "stage") if rest else None


def _matrix(sheet: Sheet, jobs: list[str] | None, count: int, reader: CellReader) -> Floats:
    """[previous, next], with one more row for the setups of a machine's first job."""
    header, rows = _matrix_rows(sheet, count)
    margin = min((row.cells.index(row.filled[0]) for row in rows), default=0)
    befores, afters = list(range(len(rows))), list(range(count))
    if header:
        margin += 1
        labels = [cell for cell in header.cells[margin:] if cell]
        if len(header.cells) == count and len(rows[0].cells) == count + 1:
            labels = header.cells  # R and plain text leave out the corner.
        jobs = jobs or [str(job + ("0" not in labels)) for job in range(count)]
        afters = [_job(label, jobs, sheet, header) for label in labels]
        befores = [_job(row.cells[margin - 1], jobs, sheet, row) for row in rows]
    if sorted(afters) != [*range(count)] or sorted(befores) not in (
        [*range(count)],
        [*range(count + bool(header))],
    ):
        raise InputError(
            f"{sheet.label}: A setup matrix needs one row and one column for each of the {count} "
            "jobs: in the table's order, or headed by the jobs' names, which must then differ."
        )
    unit = split_unit(sheet.title or "")[1]
    matrix = np.zeros((count + 1, count))
    for before, row in zip(befores, rows, strict=True):
        with values.errors_at(sheet.place(row.line)):
            cells = row.cells[margin:]
            if len(cells) < count or any(cells[count:]):
                raise InputError(f"Expected {count} setup times, found {len(cells)}.")
            for after, cell in zip(afters, cells, strict=False):
                if cell not in BLANKS and (before != after or is_time(cell)):
                    matrix[before, after] = reader.time(sheet, cell, unit)
    return matrix


def _matrix_rows(sheet: Sheet, count: int) -> tuple[Row | None, list[Row]]:
    """The row of job names, if there is one, and the rows of times. Titles are dropped."""
    rows = list(sheet.rows)
    while rows and len(rows[0].filled) < count and not is_time(rows[0].filled[-1]):
        if set(rows[0].filled) <= BLANKS:
            break
        del rows[0]
    return (rows[0], rows[1:]) if len(rows) > count else (None, rows)


def _job(label: str, jobs: list[str], sheet: Sheet, row: Row) -> int:
    if folded(label) in _FIRST_ROW and folded(label) not in map(folded, jobs):
        return len(jobs)
    with values.errors_at(sheet.place(row.line)):
        return _position(label, jobs, "job")
