"""Tells where one run ends and the next begins, in a table that may not number its runs."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flowfront.analysis.fronts import nondominated
from flowfront.exchange.front_columns import Columns
from flowfront.exchange.front_rows import Body
from flowfront.exchange.options import KEYS
from flowfront_solvers.formats.numerals import parse_number
from flowfront_solvers.formats.sheets import Row
from flowfront_solvers.formats.words import has

Values = tuple[float, ...] | None  # None for a failed run
Run = list[tuple[Values, Row]]


class Part(NamedTuple):
    """What sets a row's run apart, beside its columns."""

    number: int | None = None  # its place among the runs of the file
    seed: int | None = None  # from the line above its block


def parts(body: Body, columns: Columns, choice: str | None) -> Iterator[tuple[Row, Part]]:
    """`choice` is the option `runs`."""
    blocks = body.blocks[-1:] if choice == "last" else body.blocks
    if columns.of("seed") or choice in ("file", "last"):
        yield from ((row, Part()) for block in blocks for row in block.rows)
        return
    by_block = choice == "blocks" or (body.is_bare and not choice)
    has_keys = columns.of("label") or columns.of("instance")
    index, number = None if has_keys else columns.index, 0
    for block in blocks:
        begins = by_block or block.is_headed or block.seed is not None or not number
        for row in block.rows:
            restarts = index is not None and row.cells[index] == "0"
            number += choice == "rows" or restarts or (begins and row is block.rows[0])
            has_seed = block.seed is not None and choice != "rows"
            yield row, Part(seed=block.seed) if has_seed else Part(number)
    if number == 1 and len(blocks) > 1 and any(block.rows[1:] for block in blocks) and not has_keys:
        text = "empty lines split its rows, as if into runs."
        raise columns.question(text, others=["--runs blocks", "--runs file"])


def require_whole_runs(runs: list[Run], columns: Columns, objectives: int) -> None:
    """Rows that only an unread column tells apart may be those of several runs or solvers."""
    for at in columns.free:
        is_note = has("note*, comment*, remark*", columns.headings[at])
        if is_note or columns.is_variable(at) or at == columns.index:
            continue
        if any(_may_split(run, at) for run in runs):
            likely = columns.likely_role(at)
            answers = [{at: role} for role in dict.fromkeys([likely, *KEYS])]
            if likely == "instance":  # it adds to the name
                answers[0] = dict.fromkeys([*columns.of("instance"), at], "instance")
            raise columns.question(
                f"the values of {columns.name(at)} split the rows, which would be one run.",
                *answers,
                others=["--runs file if they are"],
            )
    if objectives == 1 and any(len({values for values, _ in run}) > 1 for run in runs):
        ways = [] if columns.of("seed") else ["--runs rows if each is a run's result"]
        ways.append("--runs file to take their best")
        raise columns.question("one run would have several values.", others=ways)


def _may_split(run: Run, at: int) -> bool:
    """Measurements, solutions and numbers of points differ from row to row, and name no groups."""
    distinct = {row.cells[at] for _, row in run if row.cells[at]}
    if len(distinct) < 2 or all(map(_is_solution, distinct)):
        return False
    numbers = [number for cell in distinct if (number := parse_number(cell, ".")) is not None]
    if len(numbers) < len(distinct) or 2 * len(distinct) <= len(run):
        return True
    if any(number % 1 for number in numbers):
        return False
    points = {values for values, _ in run if values}
    loses_points = bool(points) and len(nondominated(np.array([*points]))) < len(points)
    return len(distinct) < len(run) or loses_points


def _is_solution(cell: str) -> bool:
    """A list of numbers, such as an order of jobs."""
    return len(re.findall(r"\d+(?:\.\d+)?", cell[:99])) > 2 and bool(re.search("[ ,-]", cell))
