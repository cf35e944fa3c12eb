"""Decides which rows are work, and which are titles, remarks or sums."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.options import Options
from flowfront_solvers.formats.sheets import Row, Sheet
from flowfront_solvers.formats.tables import vocabulary as words
from flowfront_solvers.formats.tables.cells import BLANKS, is_time, size_of
from flowfront_solvers.formats.tables.column import Columns
from flowfront_solvers.formats.tables.header import Header
from flowfront_solvers.formats.tables.headings import plain_role
from flowfront_solvers.formats.words import folded, has
from flowfront_solvers.shop.instance import Floats
from flowfront_solvers.shop.values import shown

_MACHINES_ROW = re.compile("(numberof|noof|parallel)?machines|machinecount")
_UNLIKELY = 500  # the product of a row's times, from which its being a sum is no chance


@dataclass
class Body:
    rows: list[Row] = field(default_factory=list)
    machines: Row | None = None
    notes: list[str] = field(default_factory=list)  # the text of titles and remarks
    passed: list[str] = field(default_factory=list)

    def pass_over(self, row: Row, why: str = "") -> None:
        self.passed.append(f"line {row.line}, {why or shown(row.filled[0])}")


def sort_rows(sheet: Sheet, header: Header | None, options: Options) -> Body:
    body, previous_line = Body(), 0
    headings = [row.cells for row in header.rows] if header else []
    for row in sheet.rows:
        first, set_apart, previous_line = row.filled[0], row.line > previous_line + 1, row.line
        is_untimed = not (header or body.rows or any(map(is_time, row.cells)))
        if row.cells in headings:
            continue
        if is_untimed or (header and row.line < header.line):
            body.passed.append(f"the title {shown(first)}")
            body.notes += row.filled
        elif row.line in sheet.hidden and options.hidden == "skip":
            body.pass_over(row, "which is hidden")
        elif body.machines is None and _MACHINES_ROW.fullmatch(folded(first)):
            body.machines = row
        elif _is_remark(row, header, set_apart):
            body.pass_over(row)
            body.notes.append(first)
        else:
            body.rows.append(row)
    if not body.rows:
        raise InputError(f"{sheet.label}: No row holds a job's times.")
    cells = body.rows[0].cells
    if not header and len(cells) > 2 and cells == [*map(str, range(len(cells)))]:
        raise InputError(
            f"{sheet.place(body.rows[0].line)}: 0, 1, 2, ... could be headings or a job's times. "
            "Add a header row with names, such as M1, M2."
        )
    return body


def is_total(row: Row) -> bool:
    """Whether its label leaves no doubt."""
    return plain_role(row.filled[0]) == "total"


def _is_remark(row: Row, header: Header | None, set_apart: bool) -> bool:
    """A ruled line or a note. A lone text is a job without work if it stands with the others."""
    first, *others = row.filled
    if all(re.match(r"[^\W\d_][^\d:：]*(: |:$|：)", cell) for cell in row.filled):  # Checked by: me
        return True
    if others or first[0].isdigit() or is_time(first):
        return not "".join(row.cells).strip("-=_")
    is_short = header is not None and len(row.cells) < len(header.cells)
    is_heading = first.startswith("# ") or ": " in f"{first} " or not first.strip("-=_")
    return is_heading or (len(first.split()) > 2) + is_short + set_apart > 1


def drop_sums(sheet: Sheet, body: Body, columns: Columns, options: Options) -> None:
    """Of a table with a row per job. A sum is of the jobs since the last sum, or of all."""
    table = np.array([[size_of(c.at(row), c.decimal) for c in columns.times] for row in body.rows])
    sums, kept = _Sums(table, body.rows, columns), []
    for row, times in zip(body.rows, table, strict=True):
        is_heading = len(row.filled) == 1 and not times.any() and len(columns.roles) > 1
        is_plain = is_heading or is_total(row)
        is_sum = is_plain or (options.sums != "keep" and sums.judge(row, times))
        if is_sum is None and options.sums is None:
            raise InputError(
                f"{sheet.place(row.line)}: {shown(row.filled[0])} could be a job, or sum up other "
                "rows. Give --sums skip or --sums keep."
            )
        sums.advance(times, is_job=is_sum is False)
        if is_sum is False:
            kept.append(row)
        else:
            body.pass_over(row, "" if is_plain else "a sum of other rows")
    body.rows = kept


class _Sums:
    def __init__(self, table: Floats, rows: list[Row], columns: Columns) -> None:
        self._rows, self._name, self._all = rows, columns.roles.get("name"), table.sum(axis=0)
        dated = filter(None, map(columns.roles.get, ("due", "release")))
        self._dated = [each for each in dated if 2 * len(each.cells) > len(rows)]
        self._block = self._whole = self._most = np.zeros(table.shape[1])
        self._in_block = self._jobs = 0
        self._shapes: set[str] = set()

    def advance(self, times: Floats, is_job: bool) -> None:
        self._block, self._in_block = is_job * (self._block + times), is_job * (self._in_block + 1)
        self._whole, self._jobs = self._whole + is_job * times, self._jobs + is_job
        self._most = np.maximum(self._most, is_job * times)

    def judge(self, row: Row, times: Floats) -> bool | None:
        """Whether it sums up others. None is a doubt."""
        name, is_last = self._name.at(row) if self._name else "", row is self._rows[-1]
        summed, is_alike = self._rows_summed(times), self._is_named_alike(name)
        tops = self._jobs > 0 and bool((times >= self._most).all())
        if any(has(words.TOTAL, cell) for cell in row.filled if not is_time(cell)):
            is_sure = summed > 0
            may_be = tops and not is_alike and has(words.TOTAL, name or row.filled[0])
        elif self._name and not name:
            is_sure = summed > 1
            may_be = is_last and tops and len(self._name.cells) == self._jobs > 1
        elif is_alike or np.count_nonzero(times) < 2:
            return False
        else:
            is_apart = (is_last and summed > 2) or any(c.at(row) in BLANKS for c in self._dated)
            is_no_chance = summed > 1 and math.prod(times[times > 0]) >= _UNLIKELY
            is_sure = bool(name) and is_apart and is_no_chance
            is_mean = self._jobs > 2 and _equal(times, self._whole / self._jobs)
            is_mean = is_mean and bool((times < self._most).any())
            may_be = summed > 2 or (is_last and bool(name) and (summed > 1 or is_mean))
        return True if is_sure else None if may_be else False

    def _rows_summed(self, times: Floats) -> int:
        if not self._jobs and len(self._rows) > 3 and _equal(2 * times, self._all):
            return len(self._rows) - 1
        if _equal(times, self._block):
            return self._in_block
        return self._jobs if _equal(times, self._whole) else 0

    def _is_named_alike(self, name: str) -> bool:
        """As WO-12 is after WO-11, and as C is."""
        shape = re.sub(r"\d+", "0", re.sub(r"[^\W\d]{3,}", "word", name))
        is_alike = 0 < len(name) < 3 or ("0" in shape and shape in self._shapes)
        self._shapes.add(shape if len(name) > 1 else "")
        return is_alike


def _equal(times: Floats, sums: Floats) -> bool:
    """But for rounding, and for columns whose sum is left out, if most are there."""
    stated = times > 0
    close = np.abs(times - sums) <= np.where(times % 1, 0.002 * times, 1e-6)
    return bool(close[stated].all() and 2 * stated.sum() > np.count_nonzero(sums))
