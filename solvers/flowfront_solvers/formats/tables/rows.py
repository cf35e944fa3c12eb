"""Decides which rows are work, and which are titles, remarks or sums."""

import math
import re
from dataclasses import dataclass, field

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.options import Options
from flowfront_solvers.formats.sheets import Row, Sheet
from flowfront_solvers.formats.tables import vocabulary as words
from flowfront_solvers.formats.tables.cells import BLANKS, is_time, size_of
from flowfront_solvers.formats.tables.column import Columns
from flowfront_solvers.formats.tables.header import Header
from flowfront_solvers.formats.tables.headings import folded, plain_role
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
        first = row.filled[0]
        if row.cells in headings:
            pass
        elif (
            (row.line < header.line) if header else not (body.rows or any(map(is_time, row.cells)))
        ):
            body.passed.append(f"the title {shown(first)}")
            body.notes += row.filled
        elif row.line in sheet.hidden and options.hidden == "skip":
            body.pass_over(row, "which is hidden")
        elif body.machines is None and _MACHINES_ROW.fullmatch(folded(first)):
            body.machines = row
        elif _is_total(first) or _is_remark(row, header, row.line > previous_line + 1):
            body.pass_over(row)
            body.notes += row.filled[:1]
        else:
            body.rows.append(row)
        previous_line = row.line
    if not body.rows:
        raise InputError(f"{sheet.label}: No row holds a job's times.")
    cells = body.rows[0].cells
    if not header and len(cells) > 2 and cells == [*map(str, range(len(cells)))]:
        raise InputError(
            f"{sheet.place(body.rows[0].line)}: 0, 1, 2, ... could be headings or a job's times. "
            "Add a header row with names, such as M1, M2."
        )
    return body


def _is_total(label: str) -> bool:
    if label[-1].isdigit():
        return False
    return plain_role(label) == "total" or words.is_one_of(
        words.TOTAL.replace("total*", "total, totale"), label
    )


def _is_remark(row: Row, header: Header | None, set_apart: bool) -> bool:
    """A ruled line or a note. A lone text is a job without work if it stands with the others."""
    if not "".join(row.cells).strip("-=_"):
        return True
    first, *others = row.filled
    if others or first[0].isdigit() or is_time(first):
        return False
    is_sentence = len(first.split()) > 2
    is_short = header is not None and len(row.cells) < len(header.cells)
    is_heading = first.startswith("# ") or ": " in f"{first} "
    return is_heading or (is_sentence and is_short) or (set_apart and (is_sentence or is_short))


def drop_sums(sheet: Sheet, body: Body, columns: Columns, options: Options) -> None:
    """Of a table with a row per job. A sum is of the jobs since the last sum, or of all."""
    dated = [columns.roles[role] for role in ("due", "release") if role in columns.roles]
    table = [[size_of(each.at(row), sheet.decimal) for each in columns.times] for row in body.rows]
    everything = [sum(column) for column in zip(*table, strict=True)]
    kept: list[Row] = []
    block = whole = [0.0] * len(everything)
    count, name = 0, columns.roles.get("name")
    marks = [int(match[1]) for text in body.passed if (match := re.match(r"line (\d+)", text))]
    marks.reverse()
    for row, times in zip(body.rows, table, strict=True):
        while marks and marks[-1] < row.line:
            block, count = [0.0] * len(times), 0 * marks.pop()
        if not any(times) and len(row.filled) == 1 and len(columns.roles) > 1:
            body.pass_over(row)  # the heading of a group
            block, count = times, 0
            continue
        summed = count if _equal(times, block) else len(kept) if _equal(times, whole) else 0
        if not kept and len(table) > 3 and _equal([2 * each for each in times], everything):
            summed = len(table) - 1
        is_last = row is body.rows[-1]
        verdict: bool | None = False
        if name and options.sums != "keep" and any(times) and (summed or is_last):
            undated = any(
                each.at(row) in BLANKS and 2 * len(each.cells) > len(table) for each in dated
            )
            verdict = _is_sum(row, name.at(row), times, summed, undated or (is_last and summed > 2))
            if is_last and not summed and len(kept) > 1 and not name.at(row):
                verdict = len(name.cells) == len(kept) and _tops(times, table) and None
        if verdict is None and options.sums is None:
            raise InputError(
                f"{sheet.place(row.line)}: This row could be a job, or a sum of other rows. "
                "Give --sums skip or --sums keep."
            )
        if verdict is not False:
            body.pass_over(row, "a sum of other rows")
            block, count = [0.0] * len(times), 0
            continue
        kept.append(row)
        count += 1
        block = [a + b for a, b in zip(block, times, strict=True)]
        whole = [a + b for a, b in zip(whole, times, strict=True)]
    body.rows = kept


def _is_sum(row: Row, name: str, times: list[float], summed: int, is_apart: bool) -> bool | None:
    """`summed` is the number of jobs whose times add up to the row's. None is a doubt."""
    if any(words.has(words.TOTAL, cell) for cell in row.filled if not is_time(cell)):
        return summed > 0 or (words.ends_with(words.TOTAL, name) and None)
    if summed < 2 or not name:
        return summed >= 2
    if len(name) < 3 or re.search(r"\d", name) or sum(map(bool, times)) < 2:
        return False
    if math.prod(filter(None, times)) < _UNLIKELY:
        return False
    return is_apart or (summed > 2 and None)


def _equal(times: list[float], sums: list[float]) -> bool:
    """But for rounding, and for columns whose sum is left out, if most are there."""
    stated = [(time, total) for time, total in zip(times, sums, strict=True) if time]
    close = all(abs(time - total) <= (0.002 * time if time % 1 else 1e-6) for time, total in stated)
    return close and 2 * len(stated) > sum(map(bool, sums))


def _tops(times: list[float], table: list[list[float]]) -> bool:
    return all(time >= other for row in table for time, other in zip(times, row, strict=True))
