"""A table's changeover times, between jobs or between their families."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import dropwhile
from typing import Any

import numpy as np

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.options import Options
from flowfront_solvers.formats.sheet_reading import read_sheets
from flowfront_solvers.formats.sheets import MOST_CELLS, Row, Sheet, too_many_cells
from flowfront_solvers.formats.tables.cells import BLANKS, CellReader, is_time
from flowfront_solvers.formats.tables.column import Column
from flowfront_solvers.formats.tables.equipment import by_stage, option_items, position
from flowfront_solvers.formats.tables.headings import split_measure
from flowfront_solvers.formats.tables.steps import Timer
from flowfront_solvers.formats.words import folded, has
from flowfront_solvers.shop import limits, values
from flowfront_solvers.shop.instance import Floats

_SETUP_TITLE = re.compile("(setup|changeover)s?(times?|matrix)?|(um)?rust(zeit(en)?|matrix|en)")
_FIRST_ROW = ("first", "start", "initial", "idle")
_TO = "to, nach, auf, a, vers"


def read_setups(
    shop: dict[str, Any], stages: list[str], sheets: Sequence[Sheet], rows: list[Row], timer: Timer
) -> list[str]:
    """Adds them to the shop, and tells where each came from. The option replaces the sheets."""
    reader, count, place = timer.reader, len(rows), timer.sheet.label
    if not (sources := _setup_sheets(stages, sheets, reader.options, place)):
        return []
    with values.errors_at(place):
        limits.require_size(count, len(shop["route"]), setups=True)
    tables, served = np.zeros((len(stages), count + 1, count)), []
    for sheet in {id(sheet): sheet for sheet in sources.values()}.values():
        own = [at for at in sources if sources[at] is sheet]
        tables[own] = _between_jobs(_as_matrix(sheet), _unit(sheet), shop.get("jobs"), rows, timer)
        served.append(f"{sheet.label} for {', '.join(stages[at] for at in own)}")
    first = tables[shop["route"], count]
    shop |= {"setup": tables[shop["route"], :count], "first_setup": first if first.any() else None}
    return [*served, "a row is the job before, a column the job after"]


def holds_setups(sheet: Sheet) -> bool:
    return _SETUP_TITLE.search(folded(sheet.title or "")) is not None


def _setup_sheets(
    stages: list[str], sheets: Sequence[Sheet], options: Options, place: str
) -> dict[int, Sheet]:
    if not options.setups:
        return _by_title(stages, sheets)
    with values.errors_at(f"{place}: setups"):
        files = by_stage(option_items(options.setups), stages)
    found: dict[int, Sheet] = {}
    for file in dict.fromkeys(files.values()):
        path = options.folder / os.path.expanduser(file)
        first, *others = book = read_sheets(path, options.encoding, options.decimal)
        own = [stage for stage in files if files[stage] == file]
        titled = _by_title(stages, book) if others or len(own) > 1 else {}
        if titled and not titled.keys() & own:
            raise InputError(f"{path}: No sheet is titled 'Setup' or 'Setup {stages[own[0]]}'.")
        found |= {at: titled.get(at, first) for at in own if at in titled or not titled}
    return found


def _by_title(stages: list[str], sheets: Sequence[Sheet]) -> dict[int, Sheet]:
    own: dict[int | None, Sheet] = {}
    for sheet in filter(holds_setups, sheets):
        with values.errors_at(f"{sheet.label}: Title a setup sheet 'Setup' or 'Setup <stage>'"):
            stage = _titled_stage(split_measure(str(sheet.title))[0], stages)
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
    return position(rest, stages, "stage") if rest else None


def _unit(sheet: Sheet) -> str | None:
    """From its title, a line above it, or its corner."""
    top = [row for row in sheet.rows[:5] if not any(map(is_time, row.cells[1:]))] or sheet.rows[:1]
    texts = [sheet.title or "", *(cell for row in top for cell in (row.filled[0], row.filled[-1]))]
    corners = [row.cells[0] for row in top if len(row.filled) > 2 and row.cells[0] in ("h", "s")]
    units = (split_measure(text)[1].unit for text in (*texts, *(f"({each})" for each in corners)))
    return next(filter(None, units), None)


def _as_matrix(sheet: Sheet) -> Sheet:
    """A list with the columns From, To and a time becomes a matrix, in which the rest are 0."""
    heads = (
        at
        for at, (before, *rest) in enumerate(row.filled for row in sheet.rows[:5])
        if len(rest) == 2 and has("from, von, de, desde, da", before) and has(_TO, rest[0])
    )
    if (at := next(heads, None)) is None:
        return sheet
    for row in (row for row in sheet.rows[at:] if len(row.filled) != 3):
        raise InputError(f"{sheet.place(row.line)}: Expected from, to and a time.")
    line = sheet.rows[at].line
    times = {tuple(row.filled[:2]): row.filled[2] for row in sheet.rows[at + 1 :]}
    names = list(dict.fromkeys(name for pair in times for name in pair))
    if len(names) ** 2 > MOST_CELLS:
        raise too_many_cells(sheet.label)
    afters = [name for name in names if folded(name) not in _FIRST_ROW]
    rows = [Row(line, [name, *(times.get((name, to), "0") for to in afters)]) for name in names]
    return replace(sheet, rows=[Row(line, ["from", *afters]), *rows])


def _between_jobs(
    sheet: Sheet, unit: str | None, jobs: list[str] | None, rows: list[Row], timer: Timer
) -> Floats:
    """[previous, next], with one more row for the setups of a machine's first job."""
    at, labels = _labels(sheet)
    own = set(map(folded, jobs or _numbered(len(rows), labels)))
    is_of_jobs = set(map(folded, labels)) == own and "family" not in timer.reader.options.roles
    if not labels or is_of_jobs or not (family := _family(sheet, at, labels, rows, timer)):
        return _matrix(sheet, jobs, len(rows), timer.reader, unit)
    timer.reader.rules[f"changeovers go by {family.label}"] = None
    timer.columns.ignored.pop(family, None)
    with values.errors_at(sheet.label):
        names = set(map(family.at, rows))
        places = {name: position(name, labels, "row for the family") for name in names}
    order = [places[family.at(row)] for row in rows]
    matrix = _matrix(sheet, labels, len(labels), timer.reader, unit)
    return matrix[np.ix_([*order, len(labels)], order)] * (1 - np.eye(len(rows) + 1, len(rows)))


def _numbered(count: int, labels: list[str]) -> list[str]:
    """Jobs without names count from 1, unless the matrix has a job 0."""
    return [str(job + ("0" not in labels)) for job in range(count)]


def _labels(sheet: Sheet) -> tuple[int, list[str]]:
    """The row that heads a matrix, and its labels: those that begin the rows below."""
    for at, row in enumerate(sheet.rows[:10]):
        below = {folded(each.filled[0]) for each in sheet.rows[at + 1 :]} - {*_FIRST_ROW}
        labels = row.filled[-len(below) :] if below else []
        is_square = len(sheet.rows) - at - 1 - len(labels) in (0, 1)
        has_corner = len(row.filled) == len(labels) or not is_time(row.filled[0])
        if labels and set(map(folded, labels)) == below and is_square and has_corner:
            return at, labels
    return 0, []


def _family(
    sheet: Sheet, at: int, labels: list[str], rows: list[Row], timer: Timer
) -> Column | None:
    """The column whose values head the matrix. Without one, numbers there may just be times."""
    columns, known = timer.columns, set(map(folded, labels))
    named, is_given = columns.roles.get("family"), "family" in timer.reader.options.roles
    if named and (is_given or known & set(map(folded, named.distinct))):
        return named
    fitting = [c for c in columns.ignored if c.cells and {*map(folded, map(c.at, rows))} <= known]
    if len({tuple(each.cells) for each in fitting}) == 1:
        return fitting[0]
    has_title = len(sheet.rows[at].filled) > len(labels) and len(sheet.rows[at].filled[0]) > 3
    if fitting or (has_title and all(map(is_time, labels))):
        ways = " or ".join(columns.option("family", [each]) for each in fitting) or "--family"
        raise columns.question(f"Name the column whose values head {sheet.label}, with {ways}.")
    return None


def _matrix(
    sheet: Sheet, jobs: list[str] | None, count: int, reader: CellReader, unit: str | None
) -> Floats:
    header, rows = _matrix_rows(sheet, count)
    margin = min((row.cells.index(row.filled[0]) for row in rows), default=0) + bool(header)
    befores, afters = list(range(len(rows))), list(range(count))
    if header:
        labels = [cell for cell in header.cells[margin:] if cell]
        if len(header.cells) == count and len(rows[0].cells) == count + 1:
            labels = header.cells  # R and plain text leave out the corner.
        jobs = jobs or _numbered(count, labels)
        afters = [_job(label, jobs, sheet, header) for label in labels]
        befores = [_job(row.cells[margin - 1], jobs, sheet, row) for row in rows]
    if sorted(afters) != [*range(count)] or sorted(befores) != [*range(max(count, len(rows)))]:
        raise InputError(
            f"{sheet.label}: A setup matrix needs one row and one column for each of the {count} "
            "jobs: in the table's order, or headed by the jobs' names, which must then differ."
        )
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

    def is_title(row: Row) -> bool:
        return len(row.filled) < count and not (is_time(row.filled[-1]) or {*row.filled} <= BLANKS)

    at, labels = _labels(sheet)
    rows = sheet.rows[at:] if len(labels) == count else list(dropwhile(is_title, sheet.rows))
    return (rows[0], rows[1:]) if len(rows) > count else (None, rows)


def _job(label: str, jobs: list[str], sheet: Sheet, row: Row) -> int:
    if folded(label) in _FIRST_ROW and folded(label) not in map(folded, jobs):
        return len(jobs)
    with values.errors_at(sheet.place(row.line)):
        return position(label, jobs, "job")
