"""Merges small run files. A kill at any moment leaves copies at worst, and those are ignored."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from flowfront.store.errors import Vanished
from flowfront.store.files.changes import remove_abandoned
from flowfront.store.files.filesystem import Files, in_parallel
from flowfront.store.files.names import new_name
from flowfront.store.files.waiting import consistently
from flowfront.store.reading.index import RunIndex

# A merge is built in memory, where it takes about ten times its size on disk.
MERGED_BYTES = 16 * 2**20
_DRAFT_LIFETIME = 3600


@dataclass(frozen=True)
class Compaction:
    files_before: int
    files_after: int
    superseded_rows: int


def compact(files: Files) -> Compaction:
    """Merge the small files, and drop the attempts that no longer count."""
    sizes, index = consistently(lambda: _survey(files))
    untidy = {index.names[number] for number in index.file_of(index.superseded)}
    small = {name for name, size in sizes.items() if size < MERGED_BYTES // 2}
    for batch in batches({name: sizes[name] for name in index.names if name in untidy | small}):
        if len(batch) > 1 or batch[0] in untidy:
            merge(index, batch)
    _remove_drafts(files)
    remove_abandoned(files)
    return Compaction(len(sizes), len(files.sizes("runs")), len(index.superseded))


def _survey(files: Files) -> tuple[dict[str, int], RunIndex]:
    sizes = files.sizes("runs")
    return sizes, RunIndex(files, list(sizes))


def batches(sizes: Mapping[str, int]) -> Iterator[list[str]]:
    batch: list[str] = []
    total = 0
    for name, size in sizes.items():
        if batch and total + size > MERGED_BYTES:
            yield batch
            batch, total = [], 0
        batch.append(name)
        total += size
    if batch:
        yield batch


def merge(index: RunIndex, names: Sequence[str]) -> str | None:
    """Replace files by one with their rows that count. Gives its name, if there is one.

    A row is dropped only for one that outranks it, and the new file outranks those it replaces.
    So the best row of each run outlives any number of merges that go on at once.
    """
    files = index.files
    numbers = {name: number for number, name in enumerate(index.names)}

    def kept_rows(name: str) -> pa.Table:
        start, end = index.starts[numbers[name] : numbers[name] + 2]
        with files.open(name) as file:
            table = file.read(use_threads=False)  # with any columns that a later release added
        return table.filter(~np.isin(np.arange(start, end), index.superseded))

    try:
        table = pa.concat_tables(in_parallel(kept_rows, names), promote_options="default")
    except Vanished:
        return None  # another process is merging them
    merged = new_name("runs", after=names) if len(table) else None
    if merged:
        files.write(merged, table.combine_chunks())
    in_parallel(files.delete, names)
    return merged


def _remove_drafts(files: Files) -> None:
    """Remove what killed writers left. A recent draft may belong to a live one."""
    for draft in files.folder.glob("*/.*.tmp") if files.folder else ():
        with suppress(OSError):
            if time.time() - draft.stat().st_mtime > _DRAFT_LIFETIME:
                draft.unlink()
