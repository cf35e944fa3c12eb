"""The runs that a study asks for, which of them a store still lacks, and what those would cost."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flowfront.campaign.protocol import keep_sources, protocol_of
from flowfront.campaign.reasons import reasons
from flowfront.campaign.shards import Shard
from flowfront.run.limits import ID_LENGTH
from flowfront.store.files.waiting import consistently
from flowfront.store.reading.flags import Referee
from flowfront.store.reading.index import Positions, RunIndex
from flowfront.store.store import Store, files_of
from flowfront.store.writing.design import Design, save_study
from flowfront.study.model import Study
from flowfront.study.run import Run, entry_columns, planned_ids

_CHUNK = 10_000


class Plan:
    """A row for every case, entry and seed, in that order. Only the ids are kept.

    A case is an instance under a budget. All instances of the first budget come first.
    """

    def __init__(self, study: Study, shard: Shard | None = None) -> None:
        if not study.entries:
            raise study.place["solvers"].error(
                "A sweep needs `solvers`. To tune, use `flowfront tune`."
            )
        self.study = study
        self.budgets = [rule(each) for rule in study.budgets for each in study.instances]  # by case
        self.shape = len(self.budgets), len(study.entries), len(study.seeds)
        cases = zip(study.instances * len(study.budgets), self.budgets, strict=True)
        ids = np.empty((self.shape[0], self.shape[1] * self.shape[2]), f"S{ID_LENGTH}")
        for row, own in enumerate(planned_ids(study, cases)):
            ids[row] = own
        self.ids = ids.ravel()
        self.shard = shard
        self.share = self._share_of(shard) if shard else np.ones(len(self), dtype=bool)

    def _share_of(self, shard: Shard) -> NDArray[np.bool_]:
        """A run that two labels have in common goes with its first row."""
        order, (_, entries, seeds) = self.fair_order(), self.shape
        costs = np.array(
            [budget.seconds or budget.evaluations or 0 for budget in self.budgets], float
        )
        taken = np.empty(len(self), dtype=bool)
        taken[order] = shard.takes(costs[order[::entries] // (entries * seeds)], entries).ravel()
        _, first, same = np.unique(self.ids, return_index=True, return_inverse=True)
        return taken[first[same]]

    def __len__(self) -> int:
        return len(self.ids)

    def _run(self, case: int, entry: int, seed: int) -> Run:
        study = self.study
        budget, instance = divmod(case, len(study.instances))
        return Run(
            study=study.name,
            entry=study.entries[entry],
            instance=study.instances[instance],
            objectives=study.objectives,
            budget=self.budgets[case],
            seed=study.seeds[seed],
            budget_text=study.budgets[budget].expression,
            cpus=study.cpus,
        )

    def runs(self, rows: Positions) -> Iterator[Run]:
        for start in range(0, len(rows), _CHUNK):
            places = np.unravel_index(rows[start : start + _CHUNK], self.shape)
            for place in np.column_stack(places).tolist():
                yield self._run(*place)

    def fair_order(self) -> Positions:
        """Seed by seed, with instances shuffled and each one's entries together, shuffled too.

        Rivals then run side by side, on whichever nodes there are and however busy they are. An
        unfinished sweep is a fair sample, and so is its pace.
        """
        instances, entries, seeds = self.shape
        random = np.random.default_rng(0)
        instance = random.permuted(np.tile(np.arange(instances), (seeds, 1)), axis=1)
        entry = random.permuted(np.tile(np.arange(entries), (seeds, instances, 1)), axis=2)
        seed = np.arange(seeds)[:, None, None]
        return ((instance[:, :, None] * entries + entry) * seeds + seed).ravel()

    def save(self, store: Store) -> None:
        """Make this what the study's name stands for in the store."""
        study = self.study
        entries = [entry_columns(each) for each in study.entries]
        design = Design(
            study.name,
            study.objective_names,
            study.text,
            study.instances,
            entries,
            study.seeds,
            self.ids,
            study.rules,
            study.best_known,
            study.cutoff,
            study.overlaps,
            protocol_of(study, store),
        )
        if study.keep_code:
            keep_sources(study, store)
        consistently(lambda: save_study(files_of(store), design))


@dataclass(frozen=True, eq=False)
class Survey:
    """A plan's rows against a store."""

    index: RunIndex | None
    positions: Positions  # in the store, or -1
    failed: NDArray[np.bool_]
    to_do: Positions  # rows in a fair order, each run once even if two labels share it
    shared: int  # the further rows that those runs answer


def survey(plan: Plan, store: Store | None, retry_failed: bool) -> Survey:
    index = consistently(lambda: RunIndex(files_of(store), for_some=True)) if store else None
    positions = index.find(plan.ids) if index else np.full(len(plan), -1)
    ok = index.succeeded(positions) if index else np.zeros(len(plan), dtype=bool)
    lacking = ~ok if retry_failed else positions < 0
    rows = plan.fair_order()
    rows = rows[(lacking & plan.share)[rows]]
    _, first = np.unique(plan.ids[rows], return_index=True)
    failed = (positions >= 0) & ~ok & plan.share
    return Survey(index, positions, failed, rows[np.sort(first)], len(rows) - len(first))


def forecast(plan: Plan, store: Store | None, retry_failed: bool) -> pd.DataFrame:
    """A row per label: planned, stored, failed, to_run, cpu_seconds, evaluations and why.

    The last three are for the runs to do. Without a budget of seconds, the time is the mean of the
    label's stored runs, and NaN if there are none.
    """
    return consistently(lambda: _forecast(plan, store, retry_failed))


def _forecast(plan: Plan, store: Store | None, retry_failed: bool) -> pd.DataFrame:
    found = survey(plan, store, retry_failed)
    to_run = np.zeros(len(plan), dtype=bool)
    to_run[found.to_do] = True

    def by_label(values: np.ndarray) -> np.ndarray:
        return (values * plan.share).reshape(plan.shape).sum(axis=(0, 2))

    failed = found.failed
    if found.index and store and plan.study.rules.strict:
        marks = Referee(files_of(store)).marks_at(found.index, found.positions, plan.study.rules)
        failed = failed | (marks > 0)
    counts = to_run.reshape(plan.shape).sum(axis=2)
    seconds = np.array([budget.seconds or 0.0 for budget in plan.budgets]) @ counts
    evaluations = np.array([float(budget.evaluations or 0) for budget in plan.budgets]) @ counts
    if not all(budget.seconds for budget in plan.budgets):
        spent = np.full(len(plan), np.nan)
        if found.index:
            stored = found.index.take(found.positions, ["cpu_seconds"])
            spent = stored["cpu_seconds"].to_numpy()
        with np.errstate(invalid="ignore"):
            mean = by_label(np.nan_to_num(spent)) / by_label(~np.isnan(spent))
        seconds = np.where(by_label(to_run) > 0, mean * by_label(to_run), 0.0)
    return pd.DataFrame(
        {
            "label": [entry.label for entry in plan.study.entries],
            "planned": by_label(plan.share),
            "stored": by_label((found.positions >= 0) & ~(found.failed & retry_failed)),
            "failed": by_label(failed),
            "to_run": by_label(to_run),
            "cpu_seconds": seconds,
            "evaluations": evaluations,
            "why": reasons(plan.study, plan.ids, to_run, found.failed, store),
        }
    )
