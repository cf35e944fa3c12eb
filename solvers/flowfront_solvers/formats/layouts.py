"""The text layouts of the benchmark literature. Each gives its shops as JSON content."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowfront_solvers.formats.lines import Cursor
from flowfront_solvers.shop.instance import Floats

Shop = dict[str, Any]

_INSTANCE = r"instance\s+(\S+)"


@dataclass(frozen=True)
class Layout:
    summary: str
    read: Callable[[Cursor], list[Shop]]
    # A bare matrix has no marks: a file of another layout that lost a line could pass for one.
    bare: bool = False
    on_request: bool = False  # every file of it also fits a commoner layout


def _taillard(cursor: Cursor) -> list[Shop]:
    shops: list[Shop] = []
    while not shops or cursor.peek():
        jobs, stages = cursor.sizes(5, 4, 3)
        cursor.keyword(r"processing\s+times\s*:?")
        shops.append({"processing": cursor.table("the times of machine", stages, jobs).T})
        cursor.skip_prose()
    return shops


def _pairs(cursor: Cursor) -> list[Shop]:
    shop = _pair_rows(cursor)
    jobs, stages = shop["processing"].shape
    while section := cursor.keyword("reldue|ssd"):
        is_setups = section[0].lower() == "ssd"
        if ("setup" if is_setups else "weight") in shop:
            raise cursor.misfit(f"The section {section[0]} comes twice.", taken=True)
        shop |= _setups(cursor, jobs, stages, headed=True) if is_setups else _reldue(cursor, jobs)
    return [shop]


def _orlib(cursor: Cursor) -> list[Shop]:
    shops = []
    cursor.skip_prose(until=_INSTANCE)
    while heading := cursor.keyword(_INSTANCE):
        shops.append({"name": heading[1]} | _pair_rows(cursor))
        cursor.skip_prose(until=_INSTANCE)
    if not shops:
        raise cursor.misfit("Expected a line such as 'instance car1'.")
    return shops


def _pair_rows(cursor: Cursor, sizes: tuple[int, int] | None = None) -> Shop:
    jobs, stages = sizes or cursor.sizes()
    rows: list[Floats] = []
    for job in range(jobs):
        rows.append(cursor.row(f"the machines and times of job {job + 1} of {jobs}", 2 * stages))
        first = min(rows[0][0], 1)
        if not np.array_equal(rows[-1][::2], first + np.arange(stages)):
            raise cursor.misfit(
                f"The job does not visit machines {first:g} to {first + stages - 1:g} in order, "
                "as it must in a flow shop.",
                taken=True,
            )
    return {"processing": np.array(rows)[:, 1::2]}


def _reldue(cursor: Cursor, jobs: int) -> Shop:
    """Per job: release date, due date, an unused number and weight, with -1 for none."""
    what = "the due date of job {} of {}"
    rows = [cursor.row(what.format(job + 1, jobs), 4, signed=True) for job in range(jobs)]
    release, due, _, weight = np.transpose(rows)
    return {
        "release": np.where(release == -1, 0, release),
        "due": None if (due == -1).all() else [None if date == -1 else date for date in due],
        "weight": np.where(weight == -1, 1, weight),
    }


def _setups(cursor: Cursor, jobs: int, stages: int, *, headed: bool) -> Shop:
    tables: list[Floats] = []
    first = 0
    for stage in range(stages):
        if headed:
            heading = cursor.keyword(r"m\s*([0-9]{1,9})")
            if heading and stage == 0:
                first = min(int(heading[1]), 1)
            if not heading or int(heading[1]) != first + stage:
                raise cursor.misfit(f"Expected the heading M{first + stage}.", taken=bool(heading))
        tables.append(cursor.table(f"machine {stage + 1}'s setups after job", jobs, jobs))
    return {"setup": tables, "anticipatory_setups": True}


def _liefooghe(cursor: Cursor) -> list[Shop]:
    jobs, stages = cursor.sizes(1)
    cursor.row("the seed", 1)
    due, processing = [], []
    first = 0
    for job in range(jobs):
        (index,) = cursor.row(f"the index of job {job + 1} of {jobs}", 1)
        first = first if job else min(index, 1)
        if index != first + job:
            raise cursor.misfit(f"Expected the job index {first + job:g}.", taken=True)
        due += [*cursor.row(f"the due date of job {job + 1} of {jobs}", 1)]
        processing.append(cursor.row(f"the times of job {job + 1} of {jobs}", stages))
    return [{"processing": np.array(processing), "due": np.array(due)}]


def _distributed(cursor: Cursor) -> list[Shop]:
    sizes = cursor.sizes()
    (factories,) = cursor.row("the number of factories", 1)
    return [{"factories": factories} | _pair_rows(cursor, sizes)]


def _matrix(
    *, by_job: bool, extra: str | None = None, swapped: bool = False
) -> Callable[[Cursor], list[Shop]]:
    """Sizes and a matrix, with `machines` or `due` before it or `setup` after it."""

    def read(cursor: Cursor) -> list[Shop]:
        jobs, stages = cursor.sizes()
        jobs, stages = (stages, jobs) if swapped else (jobs, stages)
        shop: Shop = {}
        if extra == "machines":
            shop["machines"] = cursor.row("the machines of each stage", stages)
        if extra == "due":
            shop["due"] = cursor.row("the due dates", jobs)
        if by_job:
            shop["processing"] = cursor.table("the times of job", jobs, stages)
        else:
            shop["processing"] = cursor.table("the times of stage", stages, jobs).T
        if extra == "setup":
            shop |= _setups(cursor, jobs, stages, headed=False)
        return [shop]

    return read


LAYOUTS = {
    "pairs": Layout("a row of machine and time pairs per job", _pairs),
    "orlib": Layout("named instances of pairs", _orlib),
    "job-rows": Layout("a row per job", _matrix(by_job=True), bare=True),
    "stage-rows": Layout("a row per stage", _matrix(by_job=False), bare=True),
    "taillard": Layout("a header with seed and bounds, then a row per machine", _taillard),
    "naderi-hybrid": Layout(
        "machine counts, then a row per job", _matrix(by_job=True, extra="machines")
    ),
    "carlier-neron": Layout(
        "machine counts, then a row per stage", _matrix(by_job=False, extra="machines")
    ),
    "naderi-tardiness": Layout("due dates, then a row per job", _matrix(by_job=True, extra="due")),
    "naderi-setups": Layout(
        "a row per job, then a setup matrix per machine", _matrix(by_job=True, extra="setup")
    ),
    "liefooghe": Layout("a seed, then each job's index, due date and times", _liefooghe),
    "naderi-distributed": Layout("the factories, then a row of pairs per job", _distributed),
    "machines-first": Layout(
        "machines and jobs, then a row per machine",
        _matrix(by_job=False, swapped=True),
        on_request=True,
    ),
    "machines-first-job-rows": Layout(
        "machines and jobs, then a row per job", _matrix(by_job=True, swapped=True), on_request=True
    ),
}
