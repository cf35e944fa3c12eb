"""Finds the sheet that lists the jobs, and turns one that has a row per stage."""

import re
import shlex
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import zip_longest

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.options import Options
from flowfront_solvers.formats.sheets import Row, Sheet, sheet_titled
from flowfront_solvers.formats.tables import vocabulary as words
from flowfront_solvers.formats.tables.cells import BLANKS, is_time
from flowfront_solvers.formats.tables.equipment import holds_machines
from flowfront_solvers.formats.tables.header import read_header
from flowfront_solvers.formats.tables.headings import plain_role, role_of, split_measure
from flowfront_solvers.formats.tables.setups import holds_setups
from flowfront_solvers.formats.tables.working_hours import holds_hours
from flowfront_solvers.formats.words import has, is_one_of


def is_further(sheet: Sheet) -> bool:
    return holds_machines(sheet) or holds_setups(sheet) or holds_hours(sheet)


def job_sheet(sheets: Sequence[Sheet], options: Options) -> Sheet:
    """The named one, else the only one titled like 'Jobs', else the only one with a table."""
    if options.sheet is not None:
        return sheet_titled(sheets, options.sheet)
    plain = [sheet for sheet in sheets if not is_further(sheet)] or sheets
    timed = [sheet for sheet in plain if any(any(map(is_time, row.cells)) for row in sheet.rows)]
    found = [sheet for sheet in timed if role_of(sheet.title or "") == "name"] or timed or plain[:1]
    best, *others = sorted(found, key=_merit, reverse=True)
    lead = _merit(best) - _merit(others[0]) if others else 1
    if others and lead < (1 if best is found[0] else 2):
        ways = (f"--sheet {shlex.quote(str(sheet.title))}" for sheet in (best, *others[:8]))
        text = f"Several sheets could list the jobs. Give {' or '.join(ways)}."
        raise InputError(f"{best.file}: {text}")
    return best


def _merit(sheet: Sheet) -> int:
    """A header, a column that names jobs, several that may be stages, units."""
    headings = header.cells if (header := read_header(sheet)) else []
    roles = [role_of(heading) for heading in headings if heading]
    names_jobs = any(has(words.THINGS, each) for each in headings)
    has_units = any(split_measure(each)[1].unit for each in headings)
    return bool(header) + names_jobs + (roles.count(None) > 1) + has_units


def by_jobs(sheet: Sheet, options: Options) -> Sheet:
    header = read_header(sheet)
    rows = [row for row in sheet.rows if not header or row.line >= header.line]
    if options.rows == "stages":
        return _turned(sheet, rows)
    if options.rows or options.columns or options.roles or not (header and rows[1:]):
        return sheet
    (corner, *across), down = header.cells, [row.cells[0] for row in rows[1:] if row.cells[0]]
    says_jobs = role_of(corner) == "name" and not all(map(is_time, across))
    if _are_stages(across) or len(set(down)) < len(down) or (says_jobs and not _are_jobs(across)):
        return sheet
    cells = (cell for row in rows[1:9] for cell in row.cells[1:] if cell not in BLANKS)
    is_plain = all(map(is_time, cells)) and not any(map(plain_role, across))
    signs = _are_jobs(across), is_plain and role_of(corner) == "stage", _are_stages(down)
    if sum(signs) > 1:
        return _turned(sheet, rows)
    if any(signs[:2]) or (signs[2] and is_plain and not any(map(role_of, across))):
        raise InputError(
            f"{sheet.place(header.line)}: The table suggests a row per stage and a column per job. "
            "If so give --rows stages, and otherwise --rows jobs."
        )
    return sheet


def _turned(sheet: Sheet, rows: list[Row]) -> Sheet:
    columns = enumerate(zip_longest(*(row.cells for row in rows), fillvalue=""), 1)
    turned = [Row(number, list(cells)) for number, cells in columns if any(cells)]
    return replace(sheet, rows=turned, hidden=frozenset())


def _are_stages(names: list[str]) -> bool:
    places = f"m, s, {', '.join(words.PLACES)}"
    return _most(names, lambda name: has(words.WORK, name) or _is_numbered(name, r"\d+", places))


def _are_jobs(names: list[str]) -> bool:
    return _most(names, lambda name: _is_numbered(name, r"\d+|\b[A-Z]", f"j, {words.THINGS}"))


def _is_numbered(name: str, number: str, kinds: str) -> bool:
    stem = re.fullmatch(rf"(\D+?)\W*({number})", name[:50])
    return bool(stem and is_one_of(kinds, stem[1]))


def _most(names: list[str], holds: Callable[[str], bool]) -> bool:
    return 2 * sum(map(holds, names[:99])) > len(names[:99])
