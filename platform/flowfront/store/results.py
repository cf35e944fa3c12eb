"""One study's runs, fronts and provenance, read in bulk."""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from flowfront.analysis.flags import FLAGS, Marks, rejection
from flowfront.analysis.fronts import Floats, signed
from flowfront.run.kind import PRICED_BY_EVALUATOR, algorithm_name
from flowfront.store.errors import Vanished
from flowfront.store.files.columns import fronts_in, kinds_in, traces_in
from flowfront.store.files.instances import SIZES, each_instance
from flowfront.store.files.waiting import consistently
from flowfront.store.reading.catalog import choose_study
from flowfront.store.reading.flags import Referee, flag_column
from flowfront.store.reading.index import RunIndex
from flowfront.store.reading.scores import Scoring, default_scoring, deviation_scoring, score_study
from flowfront.store.store import Store, files_of
from flowfront.store.tuning import read_tuning, record_name
from flowfront_solvers.shop.best_known import Known
from flowfront_solvers.shop.instance import Instance

T = TypeVar("T")

_MEMBER = ("run_id", "label", "instance", "seed", "budget")
_STORED = (
    *("status", "error", "solver", "solver_version", "params"),
    *("budget_seconds", "budget_evaluations", "cpu_seconds", "evaluations"),
    *("host", "cpu_model", "notes", "flags"),
)


class StudyResults:
    """A study as it stood when this was made. Runs that end later stay `missing`."""

    def __init__(self, store: Store, name: str | None) -> None:
        self._store, self._files = store, files_of(store)
        self._study = study = choose_study(self._files, name)
        self.name, self.objectives, self.labels = study.name, study.objectives, study.labels
        self.maximised, self.signs = study.maximised, study.signs
        self.definition, self.versions = study.definition, study.versions
        self.references, self.cutoff, self.overlaps = study.references, study.cutoff, study.overlaps
        self.protocol, self.factors, self.entries = study.protocol, study.factors, study.entries
        self.budgets = study.protocol.budgets or [""]  # as they were written
        self._members = study.members(self._files)
        self._index = RunIndex(self._files, for_some=True)
        self._positions = self._index.find(self._members["run_id"])
        self._ended_well = self._index.succeeded(self._positions)
        self.rules, self.unfit, self._referee = study.rules, study.unfit, Referee(self._files)

    @cached_property
    def _marks(self) -> Marks:
        return self._read(lambda: self._referee.marks_at(self._index, self._positions, self.rules))

    @cached_property
    def _ok(self) -> NDArray[np.bool_]:
        """Whether each run counts as having ended well."""
        return self._ended_well & (self._marks == 0) if self.rules.strict else self._ended_well

    def _read(self, read: Callable[[], T]) -> T:
        """Follow the runs to their new files if they have been merged meanwhile."""

        def attempt() -> T:
            try:
                return read()
            except Vanished:
                self._index = RunIndex(self._files, for_some=True)
                moved = self._index.find(self._members["run_id"])
                unchanged = self._index.succeeded(moved) == self._ended_well
                unchanged &= self._positions >= 0
                self._positions = np.where(unchanged, moved, -1)
                raise

        return consistently(attempt)

    def columns(self, names: Sequence[str]) -> pd.DataFrame:
        """A row per planned or imported run, with these stored columns, or `flags`."""
        kept = [name for name in names if name != "flags"]
        stored = self._read(lambda: self._index.take(self._positions, kept))
        columns = {name: self._members[name] for name in _MEMBER}
        columns |= {name: stored[name] for name in kept}
        for marks in range(1, 2 ** len(FLAGS)) if self.rules.strict else ():
            for name, text in (("status", "failed"), ("error", rejection(marks))):
                if name in columns:
                    columns[name] = pc.if_else(self._marks == marks, text, columns[name])
        if "status" in columns:
            columns["status"] = columns["status"].fill_null("missing")
        entries = self._study.entries
        labels = pa.array([entry["label"] for entry in entries], pa.string())
        for name in {"solver", "solver_version", "params"} & set(names):
            planned = pa.array([entry[name] for entry in entries], pa.string())
            by_label = planned.take(pc.index_in(columns["label"], labels))
            columns[name] = pc.coalesce(columns[name], by_label)
        frame = pa.table(columns).to_pandas()
        return frame.assign(flags=flag_column(self._marks)) if "flags" in names else frame

    @cached_property
    def runs(self) -> pd.DataFrame:
        runs = self.columns(_STORED)
        return runs.assign(imported=runs.label.isin([label for label, _ in self._study.imported]))

    @cached_property
    def best_known(self) -> dict[str, dict[str, Known]]:
        """By instance and objective, for the instances that have any."""
        return self._read(lambda: self._referee.best_known(self._study))

    @cached_property
    def least_known(self) -> dict[str, dict[str, Known]]:
        """The same, but with Flowfront's value wherever the study's own is greater."""
        listed = self._read(lambda: self._referee.best_known(replace(self._study, own_values={})))
        return {
            name: {key: min(each, listed.get(name, {}).get(key, each)) for key, each in own.items()}
            for name, own in self.best_known.items()
        }

    @property
    def ranked_by(self) -> str:
        """The indicator of the ranking in the terminal and, by default, in the report."""
        if len(self.objectives) > 1:
            return "hypervolume"
        if self.cutoff:
            return "par"
        usable = [
            each for known in self.best_known.values() for each in known.values() if each.value
        ]
        return "gap" if 0 < len(usable) == len(self._study.instances) else "rpd"

    @cached_property
    def titles(self) -> dict[str, str]:
        """What tables and figures call `tuned` and `default`, which do not say what they are."""
        tuned = read_tuning(self._store, self.name)[1] or {}
        names = {
            each["label"]: algorithm_name(each["solver"]) or tuned.get("algorithm")
            for each in self._study.entries
            if each["label"] in ("tuned", "default")
        }
        titles = {label: f"{label} {name}" for label, name in names.items() if name}
        return {} if set(titles.values()) & set(self.labels) else titles

    def scores(self, runs: pd.DataFrame | None = None, deviations: bool = False) -> pd.DataFrame:
        """`runs`, or another frame from `columns`, with the default scores or the deviations."""
        scoring = default_scoring()
        if deviations:
            scoring = replace(deviation_scoring(), best_known=self.best_known)
        columns = self.scored(scoring)
        return self.with_failures_timed_out((self.runs if runs is None else runs).assign(**columns))

    def scored(self, scoring: Scoring) -> pd.DataFrame:
        """Its columns, with the rows of `runs`."""
        ok = self._ok

        def score() -> Floats:
            positions = np.where(ok, self._positions, -1)
            return score_study(self._index, self._study, self._members, positions, scoring)

        return pd.DataFrame(self._read(score), columns=list(scoring.columns))

    def with_failures_timed_out(self, runs: pd.DataFrame) -> pd.DataFrame:
        """As in solver competitions, a run that failed is one that was not solved."""
        if not self.cutoff or "par" not in runs:
            return runs
        par = runs.par.mask(runs.status == "failed", self.cutoff.timeout)
        return runs.assign(
            par=par, solved=(par < self.cutoff.seconds).astype(float).where(par.notna())
        )

    def fronts(self, run_ids: Iterable[str] | None = None) -> dict[str, Floats]:
        """With every objective minimised, as are this class's references and best-known values."""
        own = self.own_fronts(run_ids)
        return {key: signed(own[key], self.signs) for key in own} if self.maximised else own

    def own_fronts(self, run_ids: Iterable[str] | None = None) -> dict[str, Floats]:
        """Under the user's own signs, as they are stored."""
        return self._nested("front", fronts_in, run_ids)

    def traces(self, run_ids: Iterable[str] | None = None) -> dict[str, Floats]:
        """Rows of cpu_seconds, evaluations and the minimised values."""
        none = np.empty((0, 2 + len(self.objectives)))
        traces = self._nested("trace", traces_in, run_ids)
        signs = np.append([1, 1], self.signs)
        return {run_id: trace * signs if len(trace) else none for run_id, trace in traces.items()}

    def solutions(
        self, run_ids: Iterable[str] | None = None
    ) -> dict[str, list[dict[str, Any] | None]]:
        """The solution of each point of each front, or None where there is none."""
        texts = self._nested("solutions", pa.ChunkedArray.to_pylist, run_ids)
        return {run_id: [json.loads(t or "null") for t in each] for run_id, each in texts.items()}

    def _nested(
        self, column: str, convert: Callable[[Any], list[T]], run_ids: Iterable[str] | None
    ) -> dict[str, T]:
        wanted = self._ok
        if run_ids is not None:
            asked = pa.array(list(run_ids), pa.string())
            wanted = wanted & pc.is_in(self._members["run_id"], asked).to_numpy()

        def read() -> dict[str, T]:
            found: dict[str, T] = {}
            for _, table in self._index.rows(self._positions[wanted], ["run_id", column]):
                found.update(zip(table["run_id"].to_pylist(), convert(table[column]), strict=True))
            return found

        return self._read(read)

    @cached_property
    def instances(self) -> pd.DataFrame:
        rows = list(self._study.instances.values())
        return pd.DataFrame(rows, columns=["instance", "instance_id", *SIZES])

    def instance(self, name: str) -> Instance | None:
        key = self._study.instances.get(name, {}).get("instance_key")
        found = each_instance(self._files, "instance_key", [key]) if key else ()
        return next((instance.shop for _, instance in found), None)

    def bounds(self, name: str) -> Floats:
        """The lower bound of each objective on an instance. NaN where the shop is unknown."""
        shop = self._study.instances[name]["instance_id"]
        known = self._referee.bounds({shop})[shop] if shop else {}
        return np.array([known.get(objective, np.nan) for objective in self.objectives])

    @cached_property
    def points_with_solutions(self) -> dict[str, int]:
        """By run. Those that priced through the evaluator are left out: all their points have."""

        def count(column: pa.ChunkedArray) -> list[int]:
            runs = column.combine_chunks()
            owners = runs.value_parent_indices().filter(runs.flatten().is_valid())
            return np.bincount(owners.to_numpy(), minlength=len(runs)).tolist()

        stored = self._read(lambda: self._index.take(self._positions, ["kind", "solver"]))
        priced = pc.is_in(kinds_in(stored), pa.array(PRICED_BY_EVALUATOR))
        others = self._members["run_id"].filter(pc.invert(priced))
        return self._nested("solutions", count, others.to_pylist())

    @cached_property
    def tunings(self) -> dict[str | None, tuple[pd.DataFrame, dict[str, Any]]]:
        """The trials and the record of each, by label. A study's only tuning may have none."""
        found = {}
        for label in self.protocol.tuning_labels:
            trials, record = read_tuning(self._store, record_name(self.name, label))
            if record or len(trials):
                found[label] = trials, record or {}
        return found

    def unlike_cpus(self) -> list[str]:
        """The CPU models, if budgets in seconds ran on more than one."""
        runs = self.columns(["budget_seconds", "cpu_model"])
        models = sorted(runs.cpu_model[self._ok & runs.budget_seconds.notna()].dropna().unique())
        return models if len(models) > 1 else []


def read_study(store: Store, name: str | None = None) -> StudyResults:
    """The study of that name, or the only one."""
    return consistently(lambda: StudyResults(store, name))
