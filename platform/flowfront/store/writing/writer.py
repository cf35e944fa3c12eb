"""Saves finished runs in the background, within moments of their arrival.

While the store fails, they go to the spill, and from there to the store once it is back.
"""

import logging
import shlex
import threading
import time
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from flowfront.output.amounts import duration, plural
from flowfront.store.errors import Full, Gone, StoreError
from flowfront.store.files.columns import RunRecord, run_table
from flowfront.store.files.filesystem import Files, parquet_bytes
from flowfront.store.files.names import new_name
from flowfront.store.files.waiting import patience
from flowfront.store.reading.index import RunIndex
from flowfront.store.writing.compaction import MERGED_BYTES, batches, merge
from flowfront.store.writing.spill import DamagedSpill, Spill, warn_of_spill

SAVE_SECONDS = 1.5
_MOST_WAITING_BYTES = 32 * 2**20
_FILES_PER_MERGE = 40
_log = logging.getLogger("flowfront")


class RunWriter:
    """A file every moment would be 50,000 a day, so the writer merges its own as they gather."""

    def __init__(self, files: Files) -> None:
        patience()  # a bad setting is refused now, and not when it is needed
        self._files = files.without_waiting()
        self._spill = Spill(self._files)
        self._waiting: list[RunRecord] = []
        self._waiting_bytes = self._added = 0
        self._spilled: dict[Path, int] = {}  # the number of runs in each file
        self._own: defaultdict[int, list[str]] = defaultdict(list)  # by times merged
        self._adding = threading.Lock()
        self._saving = threading.Lock()
        self._closed = threading.Event()
        self._trouble: StoreError | None = None
        self._troubled_since = 0.0
        self._fault: Exception | None = None
        self._thread = threading.Thread(target=self._keep_saving, name="store", daemon=True)
        self._thread.start()

    def add(self, records: Sequence[RunRecord]) -> None:
        """Queue runs. This waits for the store when it falls behind, which bounds memory."""
        with self._adding:
            self._waiting += records
            self._added += len(records)
            self._waiting_bytes += sum(map(_size, records))
        if self._waiting_bytes > _MOST_WAITING_BYTES:
            self.save()

    def check(self) -> None:
        """Raise if the store has failed for too long, or the background saving has stopped."""
        if self._fault:
            raise self._fault
        if trouble := self._trouble:
            waited = time.monotonic() - self._troubled_since
            if waited >= patience(isinstance(trouble, Full | Gone)):
                raise trouble

    def flush(self) -> None:
        """Return once every run added so far is in the store, however long `check` allows."""
        while not self.save():
            self.check()
            time.sleep(SAVE_SECONDS / 2)

    def close(self) -> None:
        """Try once more. Raises, with the whereabouts of the runs, unless all are in the store."""
        self._closed.set()
        saved = self.save()
        self._thread.join()
        if not saved and self._trouble:
            raise StoreError(self._trouble.brief, self._whereabouts())

    def save(self) -> bool:
        """Try once, and say whether all is in the store now."""
        with self._saving:
            with self._adding:
                records, size = self._waiting[:], self._waiting_bytes
            if records and self._put(records):
                with self._adding:  # only now, so that a failed write can be tried again
                    del self._waiting[: len(records)]
                    self._waiting_bytes -= size
            elif records:
                return False
            try:
                for file in list(self._spilled):
                    self._spill.hand_over(file)
                    self._own[0].append(f"runs/{file.name}")
                    del self._spilled[file]
            except StoreError as error:
                self._note(error)
                return False
            if self._trouble:
                self._trouble = None
                _log.warning("The store works again, and has every finished run.")
            return True

    def _put(self, records: Sequence[RunRecord]) -> bool:
        """Whether they are safe now. A store that is known to fail is not waited for first."""
        name, content = new_name("runs"), parquet_bytes(run_table(records))
        if not self._spilled and self._write(name, content):
            return True
        if file := self._spill.keep(name, content):
            self._spilled[file] = len(records)
            return True
        return bool(self._spilled) and self._write(name, content)

    def _write(self, name: str, content: bytes) -> bool:
        try:
            self._files.write_bytes(name, content)
        except StoreError as error:
            self._note(error)
            return False
        self._own[0].append(name)
        return True

    def _note(self, trouble: StoreError) -> None:
        if not self._trouble:
            self._troubled_since = time.monotonic()
            _log.warning(
                "%s Finished runs are kept on this machine, and it is tried again for up to %s.",
                trouble.brief,
                duration(patience(isinstance(trouble, Full | Gone))),
            )
        self._trouble = trouble

    def _whereabouts(self) -> str:
        kept, lost = sum(self._spilled.values()), len(self._waiting)
        folders = " and ".join(sorted({str(file.parent) for file in self._spilled}))
        text = f"{plural(self._added, 'run')} finished: {self._added - kept - lost:,} in the store"
        text += f", {kept:,} kept in {folders}" if kept else ""
        text += f", {lost:,} lost, as no folder on this machine took them" if lost else ""
        if kept and isinstance(self._trouble, Gone):
            stores = shlex.join(sorted({str(file.parents[1]) for file in self._spilled}))
            return f"{text}. To take them in where it is now: flowfront merge STORE {stores}"
        taken_in = " takes the kept runs in and" if kept else ""
        return f"{text}. Once the store works, the same command{taken_in} carries on."

    def _keep_saving(self) -> None:
        try:
            while not self._closed.wait(SAVE_SECONDS):
                if self.save():
                    with suppress(StoreError):  # the runs are safe in the small files too
                        self._merge_own()
        except Exception as error:
            self._fault = error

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
                if not self.save() or self._closed.is_set():
                    return
                if merged := merge(RunIndex(self._files, batch), batch):
                    self._own[level + 1].append(merged)


def take_in_spill(files: Files) -> None:
    """Move to the store what an earlier sweep on this machine could not."""
    spill, count = Spill(files), 0
    for file in spill.files():
        try:
            count += spill.hand_over(file)
        except DamagedSpill as error:
            _log.warning("%s", error)
        except StoreError:
            warn_of_spill(files)
            raise
    if count:
        _log.warning("Took in %s that an earlier sweep could not store.", plural(count, "run"))


def _size(record: RunRecord) -> int:
    outcome = record.outcome
    text = sum(len(solution) + 60 for solution in outcome.solutions if solution)
    text += len(outcome.log or "") + len(outcome.metrics or "")
    return 2000 + outcome.front.nbytes + outcome.trace.nbytes + text
