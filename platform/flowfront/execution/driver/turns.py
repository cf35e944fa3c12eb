"""Holds back the runs that must not overlap with one that is under way."""

from collections import deque
from collections.abc import Hashable

from flowfront.study.run import Run


class Turns:
    def __init__(self) -> None:
        self._waiting: dict[Hashable, deque[Run]] = {}
        self._held: dict[str, Hashable] = {}  # what each run under way has to itself

    def admits(self, run: Run) -> bool:
        """Whether it may start now. If not, `next_after` gives it in its turn."""
        claim = run.entry.method.claim(run.entry.params, run.instance)
        if claim in self._waiting:
            self._waiting[claim].append(run)
            return False
        if claim is not None:
            self._waiting[claim], self._held[run.id] = deque(), claim
        return True

    def next_after(self, run_id: str) -> Run | None:
        if (claim := self._held.pop(run_id, None)) is None:
            return None
        if not self._waiting[claim]:
            del self._waiting[claim]
            return None
        run = self._waiting[claim].popleft()
        self._held[run.id] = claim
        return run
