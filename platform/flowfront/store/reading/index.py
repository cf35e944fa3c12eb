"""Where each stored run is, and which attempt counts when there are several.

Retries, concurrent writers and interrupted merges all leave several rows with one id. The one
that counts is the first success or, with none, the last attempt. Among copies of that row, it is
the one in the latest file. Merging relies on this being one order that every process agrees on.
A run that a tuner cut short is no success, and is only ever redone under a higher limit.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from flowfront.run.limits import ID_LENGTH
from flowfront.store.errors import Damaged
from flowfront.store.files.filesystem import Files, read_sound
from flowfront.store.files.names import stamp_of
from flowfront.store.files.schema import RUNS, conformed

Positions = NDArray[np.int64]

_COLUMNS = ("run_id", "status", "finished_at")
_ID = f"S{ID_LENGTH}"


class RunIndex:
    """One listing of the run files. A position counts rows through all of them in order."""

    def __init__(
        self, files: Files, names: Sequence[str] | None = None, *, for_some: bool = False
    ) -> None:
        """With `for_some`, a damaged file is a fault only once `find` lacks a run."""
        self.files, self._damage = files, list[Damaged]()
        listed = files.sizes("runs") if names is None else names
        ordered = sorted(listed, key=lambda name: (stamp_of(name), name))
        sound = read_sound(self._read, ordered, self._damage)
        if self._damage and not for_some:
            raise self._damage[0]
        self.names, parts = list(sound), sound.values()
        self.starts = np.cumsum([0, *(len(ids) for ids, *_ in parts)])
        nothing = np.empty(0, _ID), np.empty(0, bool), np.empty(0, bool), np.empty(0, np.int64)
        columns = map(np.concatenate, zip(nothing, *parts, strict=True))
        self.ids, self.ok, self.capped, self.finished_at = columns
        self.superseded = self._superseded()

    def _read(self, name: str) -> tuple[np.ndarray, ...]:
        with self.files.open(name) as file:
            table = file.read(_COLUMNS, use_threads=False)
            return (
                id_array(table["run_id"]),
                pc.equal(table["status"], "ok").to_numpy(),
                pc.equal(table["status"], "capped").to_numpy(),
                table["finished_at"].cast(pa.int64()).to_numpy(),
            )

    def _superseded(self) -> Positions:
        # Sorting 64-bit hashes finds the few ids worth a closer look far sooner than sorting text.
        hashes = _hashes(self.ids)
        ordered = np.sort(hashes)
        repeated = ordered[1:][ordered[1:] == ordered[:-1]]
        rows = np.flatnonzero(np.isin(hashes, repeated))
        ok, finished = self.ok[rows], self.finished_at[rows]
        rows = rows[np.lexsort((-rows, np.where(ok, finished, -finished), ~ok, self.ids[rows]))]
        return np.sort(rows[1:][self.ids[rows[1:]] == self.ids[rows[:-1]]])

    @cached_property
    def counted(self) -> Positions:
        """The position of each run's attempt that counts."""
        return np.delete(np.arange(len(self.ids)), self.superseded)

    @cached_property
    def _by_id(self) -> tuple[NDArray[np.bytes_], Positions]:
        positions = self.counted[np.argsort(self.ids[self.counted])]
        return self.ids[positions], positions

    def find(self, run_ids: pa.ChunkedArray | NDArray[np.bytes_]) -> Positions:
        """The position of each run, or -1 if it is not stored or was cut short."""
        ended = self.counted[~self.capped[self.counted]]
        known = id_column(self.ids[ended])
        wanted = id_column(run_ids) if isinstance(run_ids, np.ndarray) else run_ids
        found = pc.index_in(wanted, value_set=known).fill_null(-1).to_numpy()
        positions = np.append(ended, -1)[found]
        if self._damage and not self.succeeded(positions).all():
            raise self._damage[0]
        return positions

    def find_one(self, run_id: str) -> int | None:
        ids, positions = self._by_id
        place = int(np.searchsorted(ids, run_id.encode()))
        is_stored = ids[place : place + 1].tolist() == [run_id.encode()]
        return int(positions[place]) if is_stored else None

    def succeeded(self, positions: Positions) -> NDArray[np.bool_]:
        """Whether each run is stored and ended well."""
        return np.append(self.ok, False)[positions]

    def file_of(self, positions: Positions) -> Positions:
        return np.searchsorted(self.starts, positions, side="right") - 1

    def place_of(self, position: int) -> tuple[str, int]:
        """The file, and the row within it."""
        number = int(self.file_of(np.asarray(position)))
        return self.names[number], int(position - self.starts[number])

    def rows(
        self, positions: Positions, columns: Sequence[str]
    ) -> Iterator[tuple[Positions, pa.Table]]:
        """The rows at these positions, each once and in ascending order, a row group at a time."""
        wanted = sorted_unique(positions)
        schema = pa.schema([RUNS.field(name) for name in columns])
        for number in sorted_unique(self.file_of(wanted)):
            start = self.starts[number]
            with self.files.open(self.names[number]) as file:
                for group in range(file.num_row_groups):
                    end = start + file.metadata.row_group(group).num_rows
                    inside = wanted[slice(*np.searchsorted(wanted, [start, end]))]
                    if len(inside):
                        table = file.read_row_group(group, columns)
                        yield inside, conformed(table, schema).take(inside - start)
                    start = end

    def take(self, positions: Positions, columns: Sequence[str]) -> pa.Table:
        """A row for each position, in their order. Position -1 gives nulls."""
        stored = sorted_unique(positions[positions >= 0])
        parts = [table for _, table in self.rows(stored, columns)]
        table = pa.concat_tables(parts) if parts else RUNS.empty_table().select(columns)
        return table.take(pa.array(np.searchsorted(stored, positions), mask=positions < 0))


def sorted_unique(positions: Positions) -> Positions:
    """In ascending order. `np.unique` hashes them, which takes many times as long."""
    ordered = np.sort(positions)
    return ordered[np.diff(ordered, prepend=ordered[:1] - 1) > 0]


def id_array(column: pa.Array | pa.ChunkedArray) -> NDArray[np.bytes_]:
    fixed = column.cast(pa.binary(ID_LENGTH))
    if isinstance(fixed, pa.ChunkedArray):
        fixed = fixed.combine_chunks()
    if not len(fixed):
        return np.empty(0, _ID)
    return np.frombuffer(fixed.buffers()[1], _ID, len(fixed), fixed.offset * ID_LENGTH)


def id_column(ids: NDArray[np.bytes_]) -> pa.Array:
    offsets = np.arange(len(ids) + 1, dtype=np.int32) * ID_LENGTH
    return pa.StringArray.from_buffers(len(ids), pa.py_buffer(offsets), pa.py_buffer(ids.tobytes()))


def is_among(ids: NDArray[np.bytes_], column: pa.ChunkedArray) -> NDArray[np.bool_]:
    return pc.is_in(id_column(ids), column.combine_chunks()).to_numpy(zero_copy_only=False)


def _hashes(ids: NDArray[np.bytes_]) -> NDArray[np.uint64]:
    words = ids.view(np.uint64).reshape(-1, ID_LENGTH // 8)
    return words[:, -1] * np.uint64(0x9E3779B97F4A7C15) + words[:, -2]
