"""Runs to Arrow columns and back, without a Python object for each point."""

import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from flowfront.analysis.fronts import Floats, Fronts
from flowfront.run.kind import kind_by_name
from flowfront.run.outcome import Outcome
from flowfront.store.files.schema import RUNS, TRACE_POINT

_MEASURED = (
    "cpu_seconds",
    "evaluations",
    "wall_seconds",
    "peak_memory_mb",
    "host",
    "cpu_model",
    "notes",
    "libraries",
    "metrics",
    "log",
    "solutions",
)


class RunRecord(NamedTuple):
    """A row of the store: the columns that say which run it is, and how it went."""

    identity: dict[str, Any]
    outcome: Outcome


def run_table(records: Sequence[RunRecord]) -> pa.Table:
    outcomes = [record.outcome for record in records]
    columns = {name: [getattr(each, name) for each in outcomes] for name in _MEASURED}
    columns["status"] = [each.stored_status for each in outcomes]
    # A program's output may hold bytes that are no text.
    columns["error"] = [each.error and each.error.encode(errors="replace") for each in outcomes]
    columns["finished_at"] = [round(each.finished_at * 1e6) for each in outcomes]
    columns["front"] = _front_column([each.front for each in outcomes])
    columns["trace"] = _trace_column([each.trace for each in outcomes])
    columns["checksum"] = [
        checksum(each.identity["run_id"], each.outcome.front) for each in records
    ]
    for name in set(RUNS.names) - set(columns):
        columns[name] = [record.identity.get(name) for record in records]
    return pa.table(columns, schema=RUNS)


def checksum(run_id: str, front: Floats) -> int:
    """Tells whether a run's values have been changed since it was stored."""
    return zlib.crc32(front.astype("<f8").tobytes(), zlib.crc32(run_id.encode()))


def kinds_in(runs: pa.Table) -> pa.ChunkedArray:
    """From the columns `kind` and `solver`, since earlier releases stored only the second."""
    solvers = runs["solver"].fill_null("").combine_chunks().dictionary_encode()
    by_name = pa.array(map(kind_by_name, solvers.dictionary.to_pylist()), pa.string())
    return pc.coalesce(runs["kind"], by_name.take(solvers.indices))


def _front_column(fronts: Sequence[Floats]) -> pa.Array:
    return pa.ListArray.from_arrays(_offsets([len(front) for front in fronts]), _points(fronts))


def _trace_column(traces: Sequence[Floats]) -> pa.Array:
    seconds, evaluations = np.concatenate([trace[:, :2] for trace in traces]).T
    parts = [seconds, evaluations.astype(np.int64), _points([trace[:, 2:] for trace in traces])]
    points = pa.StructArray.from_arrays(parts, fields=list(TRACE_POINT))
    return pa.ListArray.from_arrays(_offsets([len(trace) for trace in traces]), points)


def _points(blocks: Sequence[Floats]) -> pa.Array:
    rows, widths = np.array([block.shape for block in blocks]).T
    values = np.concatenate([block.ravel() for block in blocks], dtype=np.float64)
    return pa.ListArray.from_arrays(_offsets(np.repeat(widths, rows)), values)


def _offsets(lengths: Sequence[int] | NDArray[np.integer]) -> NDArray[np.int32]:
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32)


def fronts_in(column: pa.ChunkedArray) -> list[Floats]:
    """A row per point and a column per objective, for each run."""
    runs = column.combine_chunks()
    return _blocks(runs, runs.flatten())


def fronts_together(column: pa.ChunkedArray, objectives: int) -> Fronts:
    """Of runs that all ended well."""
    runs = column.combine_chunks()
    points = runs.flatten().flatten().to_numpy().reshape(-1, objectives)
    return Fronts.sized(points, runs.value_lengths().to_numpy().astype(np.int64))


def traces_in(column: pa.ChunkedArray) -> list[Floats]:
    """The rows cpu_seconds, evaluations and the values, for each run."""
    runs = column.combine_chunks()
    seconds, evaluations, points = runs.flatten().flatten()
    spent = np.column_stack([seconds.to_numpy(), evaluations.to_numpy()])
    starts = _offsets(runs.value_lengths().to_numpy()).tolist()
    return [
        np.hstack([spent[start : start + len(values)], values])
        for start, values in zip(starts, _blocks(runs, points), strict=False)
    ]


def _blocks(runs: pa.ListArray, points: pa.ListArray) -> list[Floats]:
    counts = runs.value_lengths().to_numpy()
    bounds = _offsets(points.value_lengths().to_numpy())[_offsets(counts)].tolist()
    values = points.flatten().to_numpy().copy()
    return [
        values[start:end].reshape(count, -1) if count else np.empty((0, 1))
        for start, end, count in zip(bounds, bounds[1:], counts.tolist(), strict=False)
    ]


def best_values(column: pa.ChunkedArray, width: int) -> Floats:
    """[run, objective]: the least values. NaN for an empty front, and past a run's objectives."""
    runs = column.combine_chunks()
    counts, points = runs.value_lengths().to_numpy(), runs.flatten()
    values, edges = points.flatten().to_numpy(), _offsets(points.value_lengths().to_numpy())
    best, starts = np.full((len(counts), width), np.nan), _offsets(counts)[:-1][counts > 0]
    for objective in range(width if len(values) else 0):
        places = edges[:-1] + objective
        own = np.where(places < edges[1:], values.take(places, mode="clip"), np.nan)
        best[counts > 0, objective] = np.minimum.reduceat(own, starts)
    return best
