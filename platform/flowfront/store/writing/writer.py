"""Saves finished runs in the background, within moments of their arrival."""

import threading
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress

from flowfront.store.errors import Vanished
from flowfront.store.files.columns import run_table
from flowfront.store.files.filesystem import Files
from flowfront.store.files.names import new_name
from flowfront.store.files.records import RunRecord
from flowfront.store.reading.index import RunIndex
from flowfront.store.writing.compaction import MERGED_BYTES, batches, merge

SAVE_SECONDS = 1.5
_MOST_WAITING_BYTES = 32 * 2**20
_FILES_PER_MERGE = 40


class RunWriter:
    """A file every moment would be 50,000 a day, so the writer merges its own as they gather."""

    def __init__(self, files: Files) -> None:
        self._files = files
        self._waiting: list[RunRecord] = []
        self._waiting_bytes = 0
        self._own: defaultdict[int, list[str]] = defaultdict(list)  # by times merged
        self._adding = threading.Lock()
        self._saving = threading.Lock()
        self._closed = threading.Event()
        self._fault: Exception | None = None
        self._thread = threading.Thread(target=self._keep_saving, name="store", daemon=True)
        self._thread.start()

    def add(self, records: Sequence[RunRecord]) -> None:
        """Queue runs. This waits for the store when it falls behind, which bounds memory."""
        with self._adding:
            self._waiting += records
            self._waiting_bytes += sum(map(_size, records))
        if self._waiting_bytes > _MOST_WAITING_BYTES:
            self.flush()

    def check(self) -> None:
        """Raise what stopped the background saving, if anything has."""
        if self._fault:
            raise self._fault

    def flush(self) -> None:
        """Return once every run added so far is in the store."""
        with self._saving:
            with self._adding:
                records, size = self._waiting[:], self._waiting_bytes
            if not records:
                return
            name = new_name("runs")
            self._files.write(name, run_table(records))
            with self._adding:  # only now, so that a failed write can be tried again
                del self._waiting[: len(records)]
                self._waiting_bytes -= size
            self._own[0].append(name)

    def close(self) -> None:
        self._closed.set()
        self.flush()
        self._thread.join()

    def _keep_saving(self) -> None:
        failures = 0
        while not self._closed.wait(SAVE_SECONDS):
            try:
                self.flush()
                self._merge_own()
                failures = 0
            except Exception as error:
                failures += 1  # a store across a network may well fail once
                if failures == 3:
                    self._fault = error
                    return

    def _merge_own(self) -> None:
        for level in sorted(self._own):
            if len(self._own[level]) < _FILES_PER_MERGE:
                continue
            with self._saving:
                names = self._own.pop(level)
            sizes = self._files.sizes("runs")
            small = {
                name: sizes[name] for name in names if 0 < sizes.get(name, 0) < MERGED_BYTES / 2
            }
            for batch in batches(small):
                self.flush()
                if self._closed.is_set():
                    return
                with suppress(Vanished):
                    if merged := merge(RunIndex(self._files, batch), batch):
                        self._own[level + 1].append(merged)


def _size(record: RunRecord) -> int:
    attempt = record.attempt
    text = sum(len(solution) + 60 for solution in attempt.solutions if solution)
    return 2000 + attempt.front.nbytes + attempt.trace.nbytes + text
