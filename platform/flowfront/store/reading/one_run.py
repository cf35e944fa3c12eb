"""One run, by its id or by the start of it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from flowfront.store.errors import StoreError
from flowfront.store.files.filesystem import Files
from flowfront.store.files.waiting import consistently
from flowfront.store.reading.index import RunIndex


def read_run(files: Files, run_id: str, columns: Sequence[str]) -> dict[str, Any]:
    """These columns of the attempt that counts."""
    return consistently(lambda: _read(files, str(run_id).strip().lower(), columns))


def _read(files: Files, start: str, columns: Sequence[str]) -> dict[str, Any]:
    index = RunIndex(files, for_some=True)
    is_match = np.strings.startswith(index.ids[index.counted], start.encode(errors="replace"))
    if len(found := index.counted[is_match]) > 1:
        raise StoreError(f"{len(found):,} runs have an id that starts with '{start}'. Give more.")
    if not len(found):
        RunIndex(files)  # which raises if a damaged file may hold it
        raise StoreError(
            f"{files.location} has no run '{start}'. The view `runs` has each one's `run_id`."
        )
    return index.take(found, columns).to_pylist()[0]
