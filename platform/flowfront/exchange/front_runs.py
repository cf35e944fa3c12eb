"""Tells where one run ends and the next begins, in a table that may not number its runs."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flowfront.analysis.fronts import Floats, nondominated
from flowfront.exchange.front_columns import Columns, is_missing
from flowfront.exchange.front_rows import Body
from flowfront.exchange.options import KEYS, LAST
from flowfront_solvers.formats.numerals import is_number, parse_number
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
    if likely := _splitting(runs, columns):
        first = next(iter(likely))
        roles = [likely[first], *KEYS, *[LAST] * (likely[first] == "seed")]
        answers = [likely | {first: role} for role in dict.fromkeys(roles)]
        swapped = {"label": "instance", "instance": "label"}
        if swapped.keys() <= {*likely.values()}:
            answers[1:] = [{at: swapped.get(role, role) for at, role in likely.items()}]
        # A further column of a key adds to what that key has.
        answers = [
            {at: key for key in answer.values() for at in columns.of(key)} | answer
            for answer in answers
        ]
        names = " and ".join(map(columns.name, likely))
        text = f"the values of {names} split the rows, which would be one run."
        raise columns.question(text, *answers, others=["--runs file if they are"])
    if objectives == 1 and any(len({values for values, _ in run}) > 1 for run in runs):
        ways = [] if columns.of("seed") else ["--runs rows if each is a run's result"]
        ways.append("--runs file to take their best")
        raise columns.question("one run would have several values.", others=ways)


def _splitting(runs: list[Run], columns: Columns) -> dict[int, str]:
    """Each unread column that splits the runs further than those before it, with a likely role."""
    likely: dict[int, str] = {}
    for at in columns.free:
        is_note = has("note*, comment*, remark*", columns.headings[at])
        is_candidate = not (is_note or columns.is_variable(at) or at == columns.index)
        if is_candidate and columns.of("seed") and _is_variable(runs, at, columns.signs):
            continue
        if is_candidate and any(_may_split(run, at, columns.signs) for run in runs):
            likely[at] = columns.likely_role(at, [*columns.roles, *likely.values()])
            finer = defaultdict[tuple[int, str], Run](list)
            for number, run in enumerate(runs):
                for values, row in run:
                    finer[number, row.cells[at]].append((values, row))
            runs = list(finer.values())
    return likely


def _is_variable(runs: list[Run], at: int, signs: Floats) -> bool:
    """A factor has the same levels in each run, and the fronts of its levels do not make one."""
    levels = [frozenset(_distinct(run, at)) for run in runs]
    is_numeric = all(is_number(cell) for cells in levels for cell in cells)
    are_own = len(set(levels)) == len(levels) > 1
    return is_numeric and are_own and not any(_loses_points(run, signs) for run in runs)


def _may_split(run: Run, at: int, signs: Floats) -> bool:
    """Measurements, solutions and numbers of points differ from row to row, and name no groups."""
    distinct = _distinct(run, at)
    if len(distinct) < 2 or all(map(_is_solution, distinct)):
        return False
    numbers = [number for cell in distinct if (number := parse_number(cell, ".")) is not None]
    if len(numbers) < len(distinct) or 2 * len(distinct) <= len(run):
        return True
    are_whole = not any(number % 1 for number in numbers)
    return are_whole and (len(distinct) < len(run) or _loses_points(run, signs))


def _distinct(run: Run, at: int) -> set[str]:
    return {row.cells[at] for _, row in run if not is_missing(row.cells[at])}


def _loses_points(run: Run, signs: Floats) -> bool:
    points = {values for values, _ in run if values}
    return bool(points) and len(nondominated(np.array([*points]) * signs)) < len(points)


def _is_solution(cell: str) -> bool:
    """A list of numbers, such as an order of jobs."""
    return len(re.findall(r"\d+(?:\.\d+)?", cell[:99])) > 2 and bool(re.search("[ ,-]", cell))
