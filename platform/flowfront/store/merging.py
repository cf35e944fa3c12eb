"""Copies into one store what others hold.

A file is written only after all that it refers to, so a kill leaves a store that opens, and a
repeat finds what is left to do.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pyarrow as pa

from flowfront.store.errors import StoreError, Vanished
from flowfront.store.files.filesystem import Files, in_parallel
from flowfront.store.files.instances import instance_table
from flowfront.store.files.names import latest, new_name, plan_of, revisions
from flowfront.store.files.waiting import consistently
from flowfront.store.reading.index import RunIndex
from flowfront.store.store import Store, existing_store, files_of
from flowfront.store.writing.compaction import batches
from flowfront.store.writing.spill import warn_of_spill

_MEANING = ("objectives", "entries", "instance_keys", "plan_digest", "rules", "best_known")


@dataclass
class Merged:
    source: str
    runs: int = 0
    notes: list[str] = field(default_factory=list)


def merge_stores(location: str, others: Sequence[str]) -> Iterator[Merged]:
    sources = [files_of(Store(other)) for other in others]  # before anything is written
    folder = Files(location).folder
    if folder and not existing_store(location) and (folder.is_file() or any(folder.glob("[!.]*"))):
        raise StoreError(f"{folder} is no store, and is not empty. Name a store or a new folder.")
    target = files_of(Store.create(location))
    for source in sources:
        if source.identity != target.identity:  # a pattern may match the target too
            warn_of_spill(source)
            merged = Merged(source.location)
            consistently(partial(_take_in, target, source, merged))
            yield merged


def _take_in(target: Files, source: Files, merged: Merged) -> None:
    # These are listed first, so that a sweep that is still writing has stored what they refer to.
    studies, tunings = (latest(source.sizes(folder)) for folder in ("studies", "tunings"))
    imports = source.sizes("imports")
    _take_instances(target, source)
    _take_runs(target, source, merged)
    for name in studies:
        _take_study(target, source, name, merged)
    for name in sorted({*imports} - {*target.sizes("imports")}):
        _copy(target, source, name)
    for name in tunings:
        if name not in (held := target.sizes("tunings")) and name in latest([*held, name]):
            _copy(target, source, name)


def _copy(target: Files, source: Files, name: str) -> None:
    source.read(name)  # a damaged file must not spread
    if (content := source.read_bytes(name)) is None:
        raise Vanished(f"{source.path(name)} was removed while it was being read. Try again.")
    target.write_bytes(name, content)


def _take_instances(target: Files, source: Files) -> None:
    def keys(table: pa.Table) -> set[tuple[str, bool]]:
        return {*zip(table["instance_key"].to_pylist(), table["training"].to_pylist(), strict=True)}

    held = keys(instance_table(target))
    for name in source.sizes("instances"):
        if new := keys(source.read(name, ["instance_key", "training"])) - held:
            _copy(target, source, name)
            held |= new


def _take_runs(target: Files, source: Files, merged: Merged) -> None:
    """The target's own attempt stays, unless it failed and the other did not."""
    sizes, own = source.sizes("runs"), RunIndex(target)
    index = RunIndex(source, list(sizes))
    found, wanted = own.find(index.ids[index.counted]), np.zeros(len(index.ids), dtype=bool)
    wanted[index.counted] = (found < 0) | (index.ok[index.counted] & ~own.succeeded(found))
    for position in np.flatnonzero(wanted & index.capped):  # the later one had the higher limit
        if (held := own.find_one(index.ids[position].decode())) is not None:
            wanted[position] = index.finished_at[position] > own.finished_at[held]
    masks = dict(zip(index.names, np.split(wanted, index.starts[1:-1]), strict=False))

    def wanted_rows(name: str) -> pa.Table:
        with source.open(name) as file:
            return file.read(use_threads=False).filter(masks[name])

    for batch in batches({name: sizes[name] for name in index.names if masks[name].any()}):
        table = pa.concat_tables(in_parallel(wanted_rows, batch), promote_options="default")
        target.write(new_name("runs"), table.combine_chunks())
        merged.runs += len(table)


def _take_study(target: Files, source: Files, name: str, merged: Merged) -> None:
    """As within one store, a study's name stands for its latest change."""
    (row,) = source.read(name, ["study", *_MEANING]).to_pylist()
    earlier = revisions(target, "studies", row["study"])[-1:]
    if earlier:
        if target.read(earlier[0], list(row)).to_pylist() == [row]:
            return
        merged.notes.append(
            f"The study '{row['study']}' differs, and is now the one changed last: that of "
            f"{(source if name > earlier[0] else target).location}. All runs are kept, so to have "
            "the other, sweep it with this store."
        )
    if not earlier or name > earlier[0]:
        _copy(target, source, plan_of(name))
        _copy(target, source, name)
