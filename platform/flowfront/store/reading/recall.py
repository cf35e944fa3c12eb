"""Finds single runs in a store, for callers who learn one by one which runs they need."""

from collections import OrderedDict
from typing import Any

from flowfront.run.outcome import Outcome, Status
from flowfront.store.errors import Vanished
from flowfront.store.files.columns import fronts_in, traces_in
from flowfront.store.files.filesystem import Files
from flowfront.store.files.waiting import consistently
from flowfront.store.reading.index import RunIndex

_PLAIN_COLUMNS = ("error", "cpu_seconds", "evaluations", "wall_seconds", "notes")
_MOST_KEPT_BYTES = 256 * 2**20


class Recall:
    """Runs are asked for in about the order they were written, so recent files are kept."""

    def __init__(self, files: Files) -> None:
        self._files = files
        self._index: RunIndex | None = None
        self._kept: OrderedDict[str, Any] = OrderedDict()

    def find(self, run_id: str) -> Outcome | None:
        """With its points and its cost, but not its solutions nor where it ran."""
        return consistently(lambda: self._find(run_id))

    def _find(self, run_id: str) -> Outcome | None:
        index = self._index = self._index or RunIndex(self._files)
        if (position := index.find_one(run_id)) is None:
            return None
        name, number = index.place_of(position)
        if name not in self._kept:
            try:
                table = self._files.read(name, [*_PLAIN_COLUMNS, "status", "front", "trace"])
            except Vanished:
                self._index = None
                raise
            while sum(kept.nbytes for kept in self._kept.values()) > _MOST_KEPT_BYTES:
                self._kept.popitem(last=False)
            self._kept[name] = table
        row = self._kept[name].slice(number, 1)
        fields = {name: row[name][0].as_py() for name in _PLAIN_COLUMNS}
        return Outcome(
            run_id=run_id,
            status=Status[row["status"][0].as_py().upper()],
            front=fronts_in(row["front"])[0],
            trace=traces_in(row["trace"])[0],
            reused=True,
            **fields,
        )
