"""The stored tunings, and their trials as one table."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pyarrow as pa

from flowfront.store.files.filesystem import Files
from flowfront.store.files.names import latest
from flowfront.store.files.schema import TRIAL

_TRIALS = pa.schema([("study", pa.string()), *TRIAL])


def latest_tunings(files: Files, names: Iterable[str]) -> list[dict[str, Any]]:
    return [row for name in latest(names) for row in files.read(name).to_pylist()]


def trials_of(rows: Sequence[Mapping[str, Any]]) -> pa.Table:
    trials = [{"study": row["study"], **trial} for row in rows for trial in row["trials"]]
    return pa.Table.from_pylist(trials, _TRIALS)
