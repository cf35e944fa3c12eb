"""Several searches on one instance, a thread each, that share one front.

Each has the whole budget, a seed of its own and its own archive. They copy each other's points
whenever the solver calls `meet`. Under a budget of evaluations they wait for each other there, so
the seed still fixes the result.
"""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from flowfront_solvers.kernels.pricing import enter
from flowfront_solvers.result import Result, with_front_of
from flowfront_solvers.search import Search
from flowfront_solvers.shop.instance import Floats

_BY_SLOT = ("orders", "first_machines", "resources", "kept_rules", "explicit")


@dataclass(frozen=True)
class _Front:
    """A copy of an archive's points, except those whose solutions Python keeps."""

    values: Floats
    rows: dict[str, Any]
    sequences: Any

    @classmethod
    def of(cls, search: Search) -> "_Front":
        state = search.state
        own = state.explicit[state.slots[: state.size]] <= 0
        slots = state.slots[: state.size][own]
        rows = {name: getattr(state, name)[slots] for name in _BY_SLOT}
        held = slots[rows["explicit"] < 0]
        sequences = search.sequences.kept[held] if len(held) else None
        return cls(state.front[: state.size][own], rows, sequences)

    def add_to(self, search: Search) -> None:
        state, held = search.state, np.cumsum(self.rows["explicit"] < 0) - 1
        for point in self._uncovered(state.front[: state.size]):
            has_sequences = self.rows["explicit"][point] < 0
            if has_sequences and state.opened >= len(search.sequences.kept):
                continue
            if (slot := enter(state, self.values, point)) < 0:
                continue
            for name, rows in self.rows.items():
                getattr(state, name)[slot] = rows[point]
            if has_sequences:
                search.sequences.kept[slot] = self.sequences[held[point]]

    def _uncovered(self, front: Floats) -> Sequence[int]:
        """The points that may enter that front, as far as it is quick to tell."""
        if front.shape[1] > 2:
            return range(len(self.values))
        heights = np.append(np.inf, front[:, 1])
        covered = heights[np.searchsorted(front[:, 0], self.values[:, 0], "right")]
        return np.flatnonzero(covered > self.values[:, 1]).tolist()


class _Team:
    def __init__(self, size: int, waits: bool) -> None:
        self._waits, self._changed = waits, threading.Condition()
        self._posted: list[dict[int, _Front]] = [{} for _ in range(size)]  # by meeting
        self._meetings = [0] * size
        self._gone: set[int] = set()

    def meet(self, search: Search) -> None:
        me, own = search.worker, _Front.of(search)
        others = [each for each in range(search.workers) if each != me]
        with self._changed:
            number = self._meetings[me] = self._meetings[me] + 1
            # No one who waits can be more than one meeting behind.
            self._posted[me] = {n: f for n, f in self._posted[me].items() if n == number - 1}
            self._posted[me][number] = own
            self._changed.notify_all()
            if self._waits:
                self._changed.wait_for(
                    lambda: all(self._meetings[o] >= number or o in self._gone for o in others)
                )
            turns = [number if self._waits else self._meetings[other] for other in others]
            fronts = [self._posted[o].get(turn) for o, turn in zip(others, turns, strict=True)]
        for front in filter(None, fronts):
            front.add_to(search)

    def work(self, run: Callable[[Search], Result], search: Search) -> Result:
        try:
            return run(search)
        finally:
            with self._changed:
                self._gone.add(search.worker)
                self._changed.notify_all()


def run_together(searches: Sequence[Search], run: Callable[[Search], Result]) -> Result:
    """The front of all. CPU seconds and evaluations are summed; the trace has each worker's own."""
    team = _Team(len(searches), waits=searches[0].budget.seconds is None)
    for number, search in enumerate(searches):
        search.worker, search.workers = number, len(searches)
        search.meet = partial(team.meet, search)
    with ThreadPoolExecutor(len(searches), "search") as threads:
        futures = [threads.submit(team.work, run, search) for search in searches]
        try:
            while wait(futures, 0.2, FIRST_EXCEPTION).not_done and not _any_failed(futures):
                pass
        finally:
            for search in searches:
                search.stop()
    return _merged([future.result() for future in futures])


def _any_failed(futures: Sequence[Future[Result]]) -> bool:
    return any(future.done() and future.exception() for future in futures)


def _merged(results: list[Result]) -> Result:
    trace = np.concatenate([each.trace for each in results])
    # A proof by any worker holds for all. A preferred point stays so if it is still on the front.
    first = max(results, key=lambda each: bool(each.notes.get("optimal")))
    summed = replace(
        first,
        cpu_seconds=sum(each.cpu_seconds for each in results),
        evaluations=sum(each.evaluations for each in results),
        trace=trace[np.lexsort((trace[:, 0], trace[:, 1]))],
    )
    preferred = first.front[first.notes["preferred"]] if "preferred" in first.notes else None
    return with_front_of(summed, (point for each in results for point in each.front), preferred)
