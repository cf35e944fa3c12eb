"""Finds single runs in a store, for callers who learn one by one which runs they need."""

import json
from collections import OrderedDict
from dataclasses import dataclass
from typing import Any

from flowfront.store.errors import Vanished
from flowfront.store.files.columns import fronts_in, traces_in
from flowfront.store.files.filesystem import Files
from flowfront.store.files.waiting import consistently
from flowfront.store.reading.index import RunIndex
from flowfront_solvers.shop.instance import Floats

_COLUMNS = ("error", "front", "trace", "cpu_seconds", "evaluations", "wall_seconds", "notes")
_MOST_KEPT_BYTES = 256 * 2**20


@dataclass(frozen=True, eq=False)
class Outcome:
    """How a run went. A failed one has an `error` and no points."""

    run_id: str
    error: str | None
    front: Floats
    trace: Floats  # rows of cpu_seconds, evaluations and the values
    cpu_seconds: float
    evaluations: int
    reused: bool  # it was not run for this request
    charged: float = 0.0  # to a tuning's budget of seconds


def charged_seconds(notes: str | None, cpu: float | None, wall: float | None) -> float:
    """The time that a target runner reported, or the CPU time. A failed run has only wall time."""
    reported = (
        json.loads(notes).get("reported_time") if notes and "reported_time" in notes else None
    )
    return reported or cpu or wall or 0.0


class Recall:
    """Runs are asked for in about the order they were written, so recent files are kept."""

    def __init__(self, files: Files) -> None:
        self._files = files
        self._index: RunIndex | None = None
        self._kept: OrderedDict[str, Any] = OrderedDict()

    def find(self, run_id: str) -> Outcome | None:
        return consistently(lambda: self._find(run_id))

    def _find(self, run_id: str) -> Outcome | None:
        index = self._index = self._index or RunIndex(self._files)
        if (position := index.find_one(run_id)) is None:
            return None
        name, number = index.place_of(position)
        if name not in self._kept:
            try:
                table = self._files.read(name, _COLUMNS)
            except Vanished:
                self._index = None
                raise
            while sum(kept.nbytes for kept in self._kept.values()) > _MOST_KEPT_BYTES:
                self._kept.popitem(last=False)
            self._kept[name] = table
        row = self._kept[name].slice(number, 1)
        return Outcome(
            run_id=run_id,
            error=row["error"][0].as_py(),
            front=fronts_in(row["front"])[0],
            trace=traces_in(row["trace"])[0],
            cpu_seconds=row["cpu_seconds"][0].as_py() or 0.0,
            evaluations=row["evaluations"][0].as_py() or 0,
            reused=True,
            charged=charged_seconds(
                *(row[n][0].as_py() for n in ("notes", "cpu_seconds", "wall_seconds"))
            ),
        )
