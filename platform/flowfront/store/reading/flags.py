"""Stored runs against bounds and best-known values. All is derived, so any release's have it."""

import threading

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from flowfront.analysis.flags import FLAGS, Marks, Rules, flag_names, marks_of
from flowfront.analysis.fronts import Floats
from flowfront.run.kind import TIMED_WITH_START_UP
from flowfront.store.files.columns import best_values, kinds_in
from flowfront.store.files.filesystem import Files
from flowfront.store.files.instances import each_instance
from flowfront.store.reading.catalog import StoredStudy
from flowfront.store.reading.index import Positions, RunIndex, sorted_unique
from flowfront_solvers.shop.best_known import Known

COLUMNS = ("instance_id", "objectives", "solver", "kind", "budget_seconds", "cpu_seconds", "front")


class Referee:
    """Loads a shop when it first meets a run on it, and keeps only its bounds and best values."""

    def __init__(self, files: Files) -> None:
        self._files = files
        self._bounds: dict[str, dict[str, float]] = {}
        self._best: dict[str, dict[str, Known]] = {}
        self._loading = threading.Lock()  # the SQL engine calls from several threads

    def marks(self, runs: pa.Table, rules: Rules) -> Marks:
        """Of a table with `COLUMNS`. A failed run has no flag."""
        with_start_up = pc.is_in(kinds_in(runs), pa.array(TIMED_WITH_START_UP)).to_numpy()
        limits = rules.limit(runs["budget_seconds"].to_numpy(), with_start_up)
        bounds = self._bounds_of(runs)
        best = best_values(runs["front"], bounds.shape[1])
        marks = marks_of(runs["cpu_seconds"].to_numpy(), limits, best, bounds)
        return np.where(np.isnan(best[:, 0]), 0, marks).astype(np.uint8)

    def marks_at(self, index: RunIndex, positions: Positions, rules: Rules) -> Marks:
        """Of the runs at these positions, where -1 is one that is not stored."""
        stored = sorted_unique(positions[positions >= 0])
        parts = [self.marks(table, rules) for _, table in index.rows(stored, COLUMNS)]
        marks = np.concatenate([*parts, np.zeros(1, np.uint8)])
        return marks[np.where(positions < 0, -1, np.searchsorted(stored, positions))]

    def bounds(self, instance_ids: set[str]) -> dict[str, dict[str, float]]:
        """By shop and objective. A shop that the store lacks has none."""
        with self._loading:
            if unknown := instance_ids - self._bounds.keys():
                found = {}
                for key, instance in each_instance(self._files, "instance_id", unknown):
                    found[key], self._best[key] = instance.bounds(), instance.best_known()
                self._bounds |= {key: found.get(key, {}) for key in unknown}
        return self._bounds

    def best_known(self, study: StoredStudy) -> dict[str, dict[str, Known]]:
        """By instance and objective, for those that have any. The study's own values come first.

        They are minimised ones.
        """
        self.bounds({row["instance_id"] for row in study.instances.values() if row["instance_id"]})
        found = {}
        for name, row in study.instances.items():
            own = {
                key: Known(-value if key in study.maximised else value, source)
                for key, (value, source) in study.own_values.get(name, {}).items()
            }
            known = self._best.get(row["instance_id"], {}) | own
            if known := {key: known[key] for key in study.objectives if key in known}:
                found[name] = known
        return found

    def _bounds_of(self, runs: pa.Table) -> Floats:
        names = pc.binary_join(runs["objectives"], ",")
        cases = pc.binary_join_element_wise(runs["instance_id"].fill_null(""), names, ",")
        encoded = cases.combine_chunks().dictionary_encode()
        each_case = [case.split(",") for case in encoded.dictionary.to_pylist()]
        known = self.bounds({shop for shop, *_ in each_case if shop})
        rows = np.full((len(each_case), max(map(len, each_case), default=2) - 1), np.nan)
        for row, (shop, *wanted) in zip(rows, each_case, strict=True):
            row[: len(wanted)] = [known.get(shop, {}).get(name, np.nan) for name in wanted]
        return rows[encoded.indices.to_numpy()]


def flag_column(marks: Marks) -> NDArray[np.object_]:
    """The names of each run's flags. Runs with the same ones share a list."""
    return np.fromiter(map(flag_names, range(2 ** len(FLAGS))), object)[marks]
