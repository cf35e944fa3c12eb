"""A table's changeover times, between jobs or between their families."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.options import Options
from flowfront_solvers.formats.sheet_reading import read_sheet
from flowfront_solvers.formats.sheets import Row, Sheet
from flowfront_solvers.formats.tables.cells import BLANKS, CellReader, is_time
from flowfront_solvers.formats.tables.column import Column, Columns
from flowfront_solvers.formats.tables.equipment import by_stage, option_items, position
from flowfront_solvers.formats.tables.headings import folded, split_unit
from flowfront_solvers.formats.tables.vocabulary import has
from flowfront_solvers.shop import limits, values
from flowfront_solvers.shop.instance import Floats

_SETUP_TITLE = re.compile("(setup|changeover)s?(times?|matrix)?|(um)?rust(zeit(en)?|matrix|en)")
_FIRST_ROW = ("first", "start", "initial", "idle")


def read_setups(
    shop: dict[str, Any],
    stages: list[str],
    sheets: Sequence[Sheet],
    rows: list[Row],
    columns: Columns,
    reader: CellReader,
    place: str,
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
    read = {}
    for key, sheet in matrices.items():
        unit, sheet = _unit(sheet), _as_matrix(sheet)
        family = _family_column(sheet, jobs, rows, columns, reader.options)
        if family is None:
            read[key] = _matrix(sheet, jobs, count, reader, unit)
        else:
            read[key] = _between_families(sheet, [family.at(row) for row in rows], reader, unit)
            reader.rules[f"changeovers go by {family.label}"] = None
            columns.ignored.pop(family, None)
    none = np.zeros((count + 1, count))
    tables = np.array([read[id(sources[at])] if at in sources else none for at in shop["route"]])
    first = tables[:, count]
    served = [
        f"{sheet.label} for {', '.join(stages[at] for at in sources if sources[at] is sheet)}"
        for sheet in matrices.values()
    ]
    keys = {"setup": tables[:, :count], "first_setup": first if first.any() else None}
    return keys, [*served, "a row is the job before, a column the job after"]


def holds_setups(sheet: Sheet) -> bool:
    return _SETUP_TITLE.search(folded(sheet.title or "")) is not None


def _setup_sheets(
    stages: list[str], sheets: Sequence[Sheet], options: Options, place: str
) -> dict[int, Sheet]:
    if options.setups:
        with values.errors_at(f"{place}: setups"):
            files = by_stage(option_items(options.setups), stages)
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
    for sheet in filter(holds_setups, sheets):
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
    return position(rest, stages, "stage") if rest else None


def _unit(sheet: Sheet) -> str | None:
    """From its title, a line above it, or its corner."""
    top = [row for row in sheet.rows[:5] if not any(map(is_time, row.cells[1:]))] or sheet.rows[:1]
    texts = [sheet.title or "", *(cell for row in top for cell in (row.filled[0], row.filled[-1]))]
    corners = [row.cells[0] for row in top if len(row.filled) > 2 and row.cells[0] in ("h", "s")]
    units = (split_unit(text)[1] for text in (*texts, *(f"({each})" for each in corners)))
    return next(filter(None, units), None)


def _as_matrix(sheet: Sheet) -> Sheet:
    """A list with the columns From, To and a time becomes a matrix, in which the rest are 0."""
    for at, row in enumerate(sheet.rows[:5]):
        if (
            len(row.filled) == 3
            and has("from, von, de, desde, da", row.filled[0])
            and has("to, nach, auf, a, vers", row.filled[1])
        ):
            listed = sheet.rows[at + 1 :]
            for each in listed:
                if len(each.filled) != 3:
                    raise InputError(f"{sheet.place(each.line)}: Expected from, to and a time.")
            times = {
                (before, after): time for before, after, time in (each.filled for each in listed)
            }
            names = list(dict.fromkeys(name for pair in times for name in pair))
            afters = [name for name in names if folded(name) not in _FIRST_ROW]
            rows = [
                Row(row.line, [name, *(times.get((name, to), "0") for to in afters)])
                for name in names
            ]
            return replace(sheet, rows=[Row(row.line, ["", *afters]), *rows])
    return sheet


def _labels(sheet: Sheet) -> tuple[int, list[str]] | None:
    """The row that heads a matrix, and its labels: those that begin the rows below."""
    for at, row in enumerate(sheet.rows[:10]):
        below = {folded(each.filled[0]) for each in sheet.rows[at + 1 :]} - {*_FIRST_ROW}
        labels = row.filled[-len(below) :] if below else []
        if (
            labels
            and set(map(folded, labels)) == below
            and len(sheet.rows) - at - 1 - len(labels) in (0, 1)
        ):
            return at, labels
    return None


def _family_column(
    sheet: Sheet, jobs: list[str] | None, rows: list[Row], columns: Columns, options: Options
) -> Column | None:
    """The column whose values head the matrix, unless the jobs' own names do."""
    found = _labels(sheet)
    labels = set(map(folded, found[1])) if found else set()
    named = columns.roles.get("family")
    if not labels or (labels == set(map(folded, jobs or ())) and "family" not in options.roles):
        return None
    others = [
        each for each in columns.ignored if not each.holds_times or each.suggested == "family"
    ]
    fitting = [
        each for each in others if each.cells and {folded(each.at(row)) for row in rows} <= labels
    ]
    if named and ("family" in options.roles or labels & set(map(folded, named.distinct))):
        return named
    return fitting[0] if fitting else None


def _between_families(
    sheet: Sheet, families: list[str], reader: CellReader, unit: str | None
) -> Floats:
    _, labels = _labels(sheet) or (0, [])
    with values.errors_at(sheet.label):
        places = {name: position(name, labels, "row for the family") for name in set(families)}
    own = [places[name] for name in families]
    matrix = _matrix(sheet, labels, len(labels), reader, unit)
    return matrix[np.ix_([*own, len(labels)], own)] * (1 - np.eye(len(own) + 1, len(own)))


def _matrix(
    sheet: Sheet, jobs: list[str] | None, count: int, reader: CellReader, unit: str | None
) -> Floats:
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
    if (found := _labels(sheet)) and len(found[1]) == count:
        return sheet.rows[found[0]], sheet.rows[found[0] + 1 :]
    return (rows[0], rows[1:]) if len(rows) > count else (None, rows)


def _job(label: str, jobs: list[str], sheet: Sheet, row: Row) -> int:
    if folded(label) in _FIRST_ROW and folded(label) not in map(folded, jobs):
        return len(jobs)
    with values.errors_at(sheet.place(row.line)):
        return position(label, jobs, "job")
