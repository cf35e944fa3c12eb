"""The points of one file of results, each with the solver, instance and run that the file gives."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flowfront.analysis.fronts import nondominated
from flowfront.exchange.dialects import open_results
from flowfront.exchange.front_columns import Columns
from flowfront.exchange.front_rows import Block, Body, is_missing, sort_rows
from flowfront.exchange.options import FILE, FOLDER, KEYS, SHEET, UNREAD, VALUES, ImportOptions
from flowfront.exchange.origins import RUN, bare_name
from flowfront.output.spreadsheets import unguarded
from flowfront.run.objective import objective_named
from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.numerals import is_number, parse_number
from flowfront_solvers.formats.sheets import Row, Sheet
from flowfront_solvers.formats.words import has, is_one_of

Say = Callable[[str], None]

_SUMMARY = "average, avg, mean, median, total, sum"  # in place of an instance, in a paper's table


class ReadPoint(NamedTuple):
    label: str | None
    instance: str | None
    run: object  # its own number if it has one. None where the file does not tell runs apart
    values: tuple[float, ...] | None  # None for a failed run
    numbered: bool = False  # the file gave the run its number


def read_points(path: Path, options: ImportOptions, say: Say) -> list[ReadPoint]:
    """`say` hears of all in the file that is not used."""
    opened, points = open_results(path, options), []
    for sheet in _wanted_sheets(opened.sheets, options, say):
        names = {
            FOLDER: path.absolute().parent.name,
            FILE: bare_name(path.name),
            SHEET: sheet.title,
        }
        outer = {
            key: [n for at, n in names.items() if n and options.columns.get(at) == key]
            for key in KEYS
        }
        outer["label"] = outer["label"] or list(filter(None, [opened.label]))
        outer["instance"] = outer["instance"] or list(filter(None, [opened.instance]))
        if opened.is_exported:
            body = Body(sheet.rows[0], [Block(sheet.rows[1:], None)][: len(sheet.rows) - 1], False)
        else:
            body = sort_rows(sheet, options, say)
        points += _Table(sheet, body, options, outer, say).points() if body.blocks else ()
    if not points:
        raise InputError(f"{path} holds no points. Leave it out, or move it from its folder.")
    return points


def _wanted_sheets(sheets: list[Sheet], options: ImportOptions, say: Say) -> list[Sheet]:
    first, *others = [
        s for s in sheets if any(any(map(is_number, row.cells)) for row in s.rows)
    ] or sheets
    if options.columns.get(SHEET, UNREAD) != UNREAD:
        return [first, *others]
    if SHEET not in options.columns and any(
        len(each.rows[-1].cells) == len(first.rows[-1].cells) and each.rows[1:] for each in others
    ):
        ways = " or ".join(f"--columns {SHEET}={role}" for role in KEYS)
        raise InputError(
            f"{first.file} has several sheets like '{first.title}'. Say what their titles are with "
            f"{ways}, or read only that one with --columns {SHEET}={UNREAD}."
        )
    if titles := ", ".join(str(each.title) for each in sheets if each is not first):
        say(f"{first.file}: only the sheet {first.title} is read, and not {titles}.")
    return [first]


class _Table:
    def __init__(
        self,
        sheet: Sheet,
        body: Body,
        options: ImportOptions,
        outer: dict[str, list[str]],
        say: Say,
    ) -> None:
        self._sheet, self._body, self._options, self._outer, self._say = (
            sheet,
            body,
            options,
            outer,
            say,
        )
        rows = [row for block in body.blocks for row in block.rows]
        self._columns = columns = Columns(sheet, body.header, rows, options)
        self._places = {role: columns.of(role) for role in (*KEYS, VALUES, *options.value_roles)}
        self._least = [objective_named(name).least_value for name in options.objectives]
        width = len(columns.headings)
        for row in rows:
            if len(row.cells) > width or (not body.header and len(row.cells) < width):
                raise InputError(
                    f"{sheet.place(row.line)}: {len(row.cells)} cells stand under a header of {width}. Quote a cell that holds the separator."
                    if body.header
                    else f"{sheet.place(row.line)}: the line has {len(row.cells)} values, and the first {width}."
                )
            row.cells.extend([""] * (width - len(row.cells)))

    def points(self) -> list[ReadPoint]:
        found = [(point, row) for row, part in self._parts() for point in self._of_row(row, part)]
        runs = defaultdict(list)
        for point, row in found:
            runs[point[:3]].append((point, row))
        if not self._options.runs:
            self._require_whole_runs([each for each in runs.values() if each[1:]])
        if unread := [
            self._columns.headings[at] for at in self._columns.free if self._columns.headings[at]
        ]:
            self._say(f"{self._sheet.label}: these columns are not read: {', '.join(unread[:30])}.")
        return [point for point, _ in found]

    def _parts(self) -> Iterator[tuple[Row, Block | int | None]]:
        """Each row, with what sets its run apart beside the columns: a number, or its block's seed."""
        blocks, choice = self._body.blocks, self._options.runs
        by_block = choice == "blocks" or (self._body.is_bare and not choice)
        if self._places["seed"] or choice in ("file", "last"):
            yield from (
                (row, None)
                for block in blocks[-1 if choice == "last" else 0 :]
                for row in block.rows
            )
            return
        part, index = 0, self._index()
        for number, block in enumerate(blocks):
            for row in block.rows:
                is_first = row is block.rows[0]
                restarts = (
                    index is not None
                    and row.cells[index] == "0"
                    and part > 0
                    and not (self._places["label"] or self._places["instance"])
                )
                begins = is_first and (
                    by_block or block.is_headed or block.seed is not None or not number
                )
                part += choice == "rows" or begins or restarts
                if is_first and block.is_headed:
                    self._say(
                        f"{self._sheet.place(row.line)}: the header is repeated, and a new run begins."
                    )
                yield row, block if block.seed is not None and choice != "rows" else part
        if (
            part == 1
            and any(block.rows[1:] for block in blocks)
            and blocks[1:]
            and not self._places["label"] + self._places["instance"]
        ):
            raise self._columns.question(
                "empty lines split its rows, as if into runs.",
                others=["--runs blocks", "--runs file"],
            )

    def _index(self) -> int | None:
        """The column in which pandas numbers the rows."""
        is_index = self._body.header and re.fullmatch(
            "|Unnamed: 0|index", self._columns.headings[0]
        )
        return (
            0
            if is_index
            and 0 in self._columns.free
            and all(map(str.isdecimal, self._columns.cells(0)))
            else None
        )

    def _of_row(self, row: Row, part: Block | int | None) -> Iterator[ReadPoint]:
        places = self._places
        if places[VALUES] and any(is_one_of(_SUMMARY, row.cells[at]) for at in places["instance"]):
            self._say(f"{self._sheet.place(row.line)} is left out as a summary.")
            return
        label, instance, seeds = (
            [*self._outer[key], *(self._key(row, key, at) for at in places[key])] for key in KEYS
        )
        seeds += [str(part.seed)] if isinstance(part, Block) else []
        for at in places[VALUES] or [None]:
            heading = "" if at is None else self._columns.headings[at]
            is_run = RUN.fullmatch(heading) or heading.isdecimal()
            own, runs = ([*label], [*seeds, heading]) if is_run else ([*label, heading], seeds)
            told = tuple(map(_number, runs)) + (
                (part,) if isinstance(part, int) and (part > 1 or not runs) else ()
            )
            columns = (
                [places[role][0] for role in self._options.value_roles] if at is None else [at]
            )
            values = self._values(row, columns)
            if values or self._options.missing == "failed":
                run = told[0] if len(told) == 1 else told or None
                yield ReadPoint(
                    " ".join(filter(None, own)) or None,
                    "_".join(instance) or None,
                    run,
                    values,
                    bool(runs),
                )

    def _key(self, row: Row, key: str, at: int) -> str:
        if not row.cells[at]:
            raise InputError(
                f"{self._sheet.place(row.line)}: the {key} is empty. Fill it in on every row."
            )
        return unguarded(row.cells[at])

    def _values(self, row: Row, columns: list[int]) -> tuple[float, ...] | None:
        values = []
        for at, objective, least in zip(
            columns, self._options.objectives, self._least, strict=True
        ):
            text, place = row.cells[at], self._sheet.place(row.line)
            if self._options.missing and is_missing(text):
                return None
            try:
                value = self._sheet.number(text)
            except InputError as error:
                raise InputError(f"{place}: {error}") from None
            if value is None or value < least:
                bound = f" of at least {least:g}" if math.isfinite(least) else ""
                ways = " Give --missing failed if the run failed, or --missing skip." * is_missing(
                    text
                )
                raise InputError(
                    f"{place}: {objective} must be a finite number{bound}, not '{text[:40]}'.{ways}"
                )
            values.append(value)
        return tuple(values)

    def _require_whole_runs(self, runs: list[list[tuple[ReadPoint, Row]]]) -> None:
        """Rows that only an unread column tells apart may be those of several runs or solvers."""
        columns, is_single = self._columns, len(self._options.objectives) == 1
        free = [at for at in columns.free if not columns.is_variable(at) and at != self._index()]
        free = [at for at in free if not has("note*, comment*, remark*", columns.headings[at])]
        if splitting := [at for at in free if any(_may_split(run, at) for run in runs)]:
            first, likely = splitting[0], columns.likely_role(splitting[0])
            answers = [{first: role} for role in dict.fromkeys([likely, *KEYS])]
            if likely == "instance":  # it adds to the name
                answers[0] = dict.fromkeys([*columns.of("instance"), first], "instance")
            raise columns.question(
                f"the values of {columns.headings[first] or f'column {first + 1}'} split the rows, which would be taken as one run.",
                *answers,
                others=["--runs file if they are"],
            )
        if is_single and any(len({point.values for point, _ in run}) > 1 for run in runs):
            ways = ["--runs rows if each is a run's result"] * (not self._places["seed"])
            raise columns.question(
                "one run would have several values.",
                others=[*ways, "--runs file to take their best"],
            )


def _may_split(run: list[tuple[ReadPoint, Row]], at: int) -> bool:
    """Measurements, solutions and numbers of points differ from row to row, and name no groups."""
    distinct = {row.cells[at] for _, row in run if row.cells[at]}
    if len(distinct) < 2 or all(
        len(re.findall(r"\d+(?:\.\d+)?", each[:99])) > 2
        and " " in each.replace(",", " ").replace("-", " ")
        for each in distinct
    ):
        return False
    numbers = [parse_number(each, ".") for each in distinct]
    if None in numbers or 2 * len(distinct) <= len(run):
        return True
    points = [point.values for point, _ in run if point.values]
    loses_points = bool(points) and len(nondominated(np.array(points))) < len(set(points))
    return all(each is not None and each % 1 == 0 for each in numbers) and (
        len(distinct) < len(run) or loses_points
    )


def _number(text: str) -> int | str:
    """Read as digits, since a float would round a 63-bit seed."""
    match = re.fullmatch(r"(\d{1,19})([.,]0{1,2}|\.0+)?", text) or RUN.fullmatch(text)
    if not match and re.fullmatch(r"\d\.\d+e\+0\d", text) and float(text).is_integer():  # numpy's
        return int(float(text))
    return int(match[1]) if match and int(match[1]) < 2**63 else text
