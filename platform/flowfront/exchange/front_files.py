"""The points of one file of results, each with the solver, instance and run that the file gives."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from flowfront.exchange.dialects import open_results
from flowfront.exchange.front_columns import Columns, is_missing, names_objectives
from flowfront.exchange.front_rows import Block, Body, sort_rows
from flowfront.exchange.front_runs import Part, Run, Values, parts, require_whole_runs
from flowfront.exchange.options import KEYS, LAST, SHEET, UNREAD, VALUES, ImportOptions
from flowfront.exchange.origins import RUN, are_solvers
from flowfront.output.spreadsheets import unguarded
from flowfront.run.objective import objective_named
from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.numerals import is_number, parse_number
from flowfront_solvers.formats.sheets import Row, Sheet
from flowfront_solvers.formats.words import has, without

Say = Callable[[str], None]

# In place of a seed, or of an instance in a paper's table.
_SUMMARY = """average, avg, mean, median, total, sum, std, sd, stdev, dev, standard deviation, min,
    max, best, worst, wins, rank, overall"""


class ReadPoint(NamedTuple):
    label: str | None
    instance: str | None
    run: object  # its own number if it has one. None where the file does not tell runs apart
    values: Values
    numbered: bool = False  # the file gave the run its number

    @property
    def origin(self) -> tuple[object, ...]:
        return self.label, self.instance, self.run


def read_points(path: Path, options: ImportOptions, say: Say) -> list[ReadPoint]:
    """`say` hears of all in the file that is not used."""
    opened, points = open_results(path, options), list[ReadPoint]()
    stated = {"label": opened.label, "instance": opened.instance}
    sheets, role = _wanted_sheets(opened.sheets, options, say)
    for sheet in sheets:
        names = stated | {role: sheet.title}
        outer = {key: list(filter(None, [names.get(key)])) for key in KEYS}
        if opened.is_exported:
            header, *rows = sheet.rows
            body = Body(header, [Block(rows, None)] if rows else [], is_bare=False)
        else:
            body = sort_rows(sheet, options, say)
        if body.blocks:
            points += _Table(sheet, body, options, outer, say).points()
    if not points:
        raise InputError(f"{path} holds no points. Leave it out, or move it from its folder.")
    return points


def _wanted_sheets(
    sheets: list[Sheet], options: ImportOptions, say: Say
) -> tuple[list[Sheet], str]:
    """Those that are like the first with results, and the role of their titles."""
    numeric = [each for each in sheets if any(any(map(is_number, row.cells)) for row in each.rows)]
    headed = [s for s in numeric if any(names_objectives(r.cells, options) for r in s.rows[:50])]
    first, *others = headed or numeric or sheets
    role = options.columns.get(SHEET)
    if not headed and not role:
        width = len(first.rows[-1].cells) if others else 0
        others = [each for each in others if len(each.rows[-1].cells) == width and each.rows[1:]]
    if others and not role:
        titles = [str(each.title) for each in (first, *others)]
        are_runs = all(map(RUN.fullmatch, titles))
        role = "seed" if are_runs else "label" if are_solvers(titles) else None
        if not role:
            ways = " or ".join(f"--columns {SHEET}={key}" for key in KEYS)
            raise InputError(
                f"{first.file} has several sheets like '{first.title}'. Say what their titles are "
                f"with {ways}, or read only that one with --columns {SHEET}={UNREAD}."
            )
    wanted = [first] if role == UNREAD else [first, *others]
    read = [each.title for each in wanted]
    if unread := ", ".join(str(each.title) for each in sheets if each.title not in read):
        say(f"{first.file}: only the sheet {', '.join(map(str, read))} is read, and not {unread}.")
    return wanted, role or UNREAD


@dataclass
class _Table:
    sheet: Sheet
    body: Body
    options: ImportOptions
    outer: dict[str, list[str]]  # for each key, what the file's comments and its sheet's title give
    say: Say

    def __post_init__(self) -> None:
        rows = [row for block in self.body.blocks for row in block.rows]
        self.columns = Columns(self.sheet, self.body.header, rows, self.options, self.body.groups)
        roles = (*KEYS, VALUES, *self.options.value_roles)
        self._places = {role: self.columns.of(role) for role in roles}
        self._least = [
            objective_named(name, name in self.options.maximised).least_value
            for name in self.options.objectives
        ]
        width = len(self.columns.headings)
        for row in rows:
            count = len(row.cells)
            if count != width and not self.body.header:
                raise self._error(row, f"the line has {count} values, and the first {width}.")
            if count > width:
                text = f"{count} cells stand under a header of {width}."
                raise self._error(row, f"{text} Quote a cell that holds the separator.")
            row.cells.extend([""] * (width - count))

    def points(self) -> list[ReadPoint]:
        listed = parts(self.body, self.columns, self.options.runs)
        found = [(point, row) for row, part in listed for point in self._of_row(row, part)]
        for at in self.columns.of(LAST):
            found = self._latest(found, at)
        runs = defaultdict[object, Run](list)
        for point, row in found:
            runs[point.origin].append((point.values, row))
        if self.options.runs in (None, "last"):
            several = [run for run in runs.values() if len(run) > 1]
            require_whole_runs(several, self.columns, len(self.options.objectives))
        headed = [block for block in self.body.blocks if block.is_headed]
        if headed and not self._places["seed"] and self.options.runs not in ("file", "last"):
            place = self.sheet.place(headed[0].rows[0].line)
            self.say(f"{place}: the header is repeated, and a new run begins.")
        if unread := [name for at in self.columns.free if (name := self.columns.headings[at])]:
            self.say(f"{self.sheet.label}: these columns are not read: {', '.join(unread[:30])}.")
        return [point for point, _ in found]

    def _latest(self, found: list[tuple[ReadPoint, Row]], at: int) -> list[tuple[ReadPoint, Row]]:
        """The rows of each run that have its greatest number in this column."""
        times, latest = [], dict[object, float]()
        for point, row in found:
            if (time := parse_number(row.cells[at], self.sheet.decimal or ".")) is None:
                raise self._error(row, f"{self.columns.name(at)} must hold a number.")
            times.append(time)
            latest[point.origin] = max(time, latest.get(point.origin, time))
        pairs = zip(found, times, strict=True)
        return [(point, row) for (point, row), time in pairs if time == latest[point.origin]]

    def _of_row(self, row: Row, part: Part) -> Iterator[ReadPoint]:
        places = self._places
        titled = places["seed"] + (places["instance"] if places[VALUES] else [])
        if any(_is_summary(row.cells[at]) for at in titled):
            self.say(f"{self.sheet.place(row.line)} is left out as a summary.")
            return
        label, instance, seed = (
            [*self.outer[key], *(self._key(row, key, at) for at in places[key])] for key in KEYS
        )
        seed += [] if part.seed is None else [str(part.seed)]
        for heading, values in self._results(row):
            is_run = RUN.fullmatch(heading) or heading.isdecimal()
            labels, seeds = (label, [*seed, heading]) if is_run else ([*label, heading], seed)
            told = [*map(run_number, seeds)]
            told += [part.number] if part.number and (part.number > 1 or not seeds) else []
            run = told[0] if len(told) == 1 else tuple(told) or None
            name = " ".join(filter(None, labels))
            if values or self.options.missing == "failed":
                yield ReadPoint(name or None, "_".join(instance) or None, run, values, bool(seeds))

    def _results(self, row: Row) -> list[tuple[str, Values]]:
        """The row's point, or with a column for each solver or run, their headings and values."""
        if wide := self._places[VALUES]:
            return [(self.columns.headings[at], self._values(row, [at])) for at in wide]
        return [("", self._values(row, [self._places[f][0] for f in self.options.value_roles]))]

    def _key(self, row: Row, key: str, at: int) -> str:
        if not row.cells[at]:
            raise self._error(row, f"the {key} is empty. Fill it in on every row.")
        return unguarded(row.cells[at])

    def _values(self, row: Row, places: list[int]) -> Values:
        values = []
        for at, objective, least in zip(places, self.options.objectives, self._least, strict=True):
            if self.options.missing and is_missing(row.cells[at]):
                return None
            try:
                value = self.sheet.number(cell := row.cells[at])
            except InputError as error:
                raise self._error(row, str(error)) from None
            if value is None or value < least:
                bound = f" of at least {least:g}" if math.isfinite(least) else ""
                text = f"{objective} must be a finite number{bound}, not '{cell[:40]}'."
                if is_missing(cell):
                    text += " Give --missing failed if the run failed, or --missing skip."
                raise self._error(row, text)
            values.append(value)
        return tuple(values)

    def _error(self, row: Row, text: str) -> InputError:
        return InputError(f"{self.sheet.place(row.line)}: {text}")


def _is_summary(title: str) -> bool:
    return not title.isdecimal() and has(_SUMMARY, title) and not without(_SUMMARY, title)


def run_number(text: str) -> int | str:
    """Read as digits, since a float would round a 63-bit seed."""
    match = re.fullmatch(r"(\d{1,19})([.,]0{1,2}|\.0+)?", text) or RUN.fullmatch(text)
    if not match and re.fullmatch(r"\d\.\d+e\+0\d", text) and float(text).is_integer():  # numpy's
        return int(float(text))
    return int(match[1]) if match and int(match[1]) < 2**63 else text
