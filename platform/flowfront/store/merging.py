"""Copies into one store what others hold, as one change."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from flowfront.output.amounts import plural
from flowfront.store.errors import StoreError, Vanished
from flowfront.store.files.changes import one_change
from flowfront.store.files.filesystem import Files, in_parallel
from flowfront.store.files.formats import take_format_of
from flowfront.store.files.instances import instance_table
from flowfront.store.files.names import latest, marked, new_name, plan_of, revisions, unmarked
from flowfront.store.files.waiting import consistently
from flowfront.store.imports import save_import
from flowfront.store.protocol import Protocol
from flowfront.store.reading.index import RunIndex
from flowfront.store.store import Store, existing_store, files_of
from flowfront.store.writing.compaction import batches
from flowfront.store.writing.spill import warn_of_spill

_MEANING = (
    *("objectives", "entries", "instance_keys", "plan_digest"),
    *("rules", "best_known", "cutoff", "overlaps"),
)


@dataclass
class Merged:
    source: str
    runs: int = 0
    notes: list[str] = field(default_factory=list)


def merge_stores(location: str, others: Sequence[str]) -> list[Merged]:
    sources = [files_of(Store(other)) for other in others]  # before anything is written
    folder = Files(location).folder
    if folder and not existing_store(location) and (folder.is_file() or any(folder.glob("[!.]*"))):
        raise StoreError(f"{folder} is no store, and is not empty. Name a store or a new folder.")
    target = files_of(Store.create(location))
    # A pattern may match the target too.
    sources = [each for each in sources if each.identity != target.identity]
    merged = [Merged(source.location) for source in sources]
    with one_change(target) as change:
        for source, summary in zip(sources, merged, strict=True):
            warn_of_spill(source)
            consistently(partial(_take_in, change, source, summary))
    return merged


def _take_in(target: Files, source: Files, merged: Merged) -> None:
    # These are listed first, so that a sweep that is still writing has stored what they refer to.
    studies, tunings = (latest(source.sizes(folder)) for folder in ("studies", "tunings"))
    imports = source.sizes("imports")
    take_format_of(source, target)
    _take_instances(target, source)
    _take_runs(target, source, merged)
    kept = set(map(unmarked, target.sizes("sources")))
    for name in source.sizes("sources"):
        if unmarked(name) not in kept:
            _copy(target, source, name)
    for name in studies:
        _take_study(target, source, name, merged)
    _take_imports(target, source, list(imports), merged)
    for name in tunings:
        held = list(map(unmarked, target.sizes("tunings")))
        if unmarked(name) not in held and unmarked(name) in latest([*held, unmarked(name)]):
            _copy(target, source, name)


def _copy(target: Files, source: Files, name: str) -> None:
    source.read(name)  # a damaged file must not spread
    if (content := source.read_bytes(name)) is None:
        raise Vanished(f"{source.path(name)} was removed while it was being read. Try again.")
    target.write_bytes(marked(name, target.mark), content)


def _take_imports(target: Files, source: Files, names: list[str], merged: Merged) -> None:
    """Within a store, an import replaces a solver's runs on an instance. Those of two add up."""
    held = list(target.sizes("imports"))
    shared = {*map(unmarked, held)} & {*map(unmarked, names)}
    if not (new := [name for name in names if unmarked(name) not in shared]):
        return
    ours, theirs = _latest_imports(target, held), _latest_imports(source, names)
    joined, clashes = defaultdict[tuple, list[dict]](list), 0
    for key in sorted(ours.keys() & theirs.keys()):
        both = sorted([ours[key], theirs[key]], key=lambda each: each[0])
        if shared.isdisjoint(name for name, _ in both):  # else one has replaced the other knowingly
            earlier, later = ({row["seed"]: row for row in rows} for _, rows in both)
            clashes += sum(later.get(seed, row) != row for seed, row in earlier.items())
            joined[key[0], key[-1]] += (row for _, row in sorted((earlier | later).items()))
    for name in new:
        _copy(target, source, name)
    for (study, _), rows in joined.items():
        save_import(target, study, rows)
    if clashes:
        merged.notes.append(
            f"{plural(clashes, 'imported run')} had the solver, instance and seed of another, and "
            "the one imported later counts. To keep both, import them with different seeds."
        )


def _latest_imports(files: Files, names: list[str]) -> dict[tuple, tuple[str, list[dict]]]:
    """By study, label, instance and objectives: the last file with such runs, and their rows."""
    found: dict[tuple, tuple[str, list[dict]]] = {}
    for name, table in zip(names, in_parallel(files.read, names), strict=True):
        own = defaultdict(list)
        for row in filter(lambda row: row["label"] is not None, table.to_pylist()):
            measured = tuple(row["objectives"]), tuple(row["maximised"] or ())
            own[row["study"], row["label"], row["instance"], measured].append(row)
        found |= {key: (unmarked(name), rows) for key, rows in own.items()}
    return found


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
        target.write(new_name("runs", mark=target.mark), table.combine_chunks())
        merged.runs += len(table)


def _take_study(target: Files, source: Files, name: str, merged: Merged) -> None:
    """As within one store, a study's name stands for its latest change."""
    row = _meaning(source, name)
    earlier = revisions(target, "studies", row["study"])[-1:]
    if earlier:
        if _meaning(target, earlier[0]) == row:
            return
        merged.notes.append(
            f"The study '{row['study']}' differs, and is now the one changed last: that of "
            f"{(source if name > earlier[0] else target).location}. All runs are kept, so to have "
            "the other, sweep it with this store."
        )
    if not earlier or name > earlier[0]:
        _copy(target, source, plan_of(name))
        _copy(target, source, name)


def _meaning(files: Files, name: str) -> dict[str, Any]:
    """A study's row, without what differs between stores that hold the very same study."""
    (row,) = files.read(name, ["study", "protocol", *_MEANING]).to_pylist()
    return row | {"protocol": replace(Protocol.from_json(row["protocol"]), origin=None)}
