"""The search: newcomers get a few runs each, and those that may be the best get more."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Protocol

import numpy as np
from scipy.special import ndtri

from flowfront_tuning.constants import CONSTANTS
from flowfront_tuning.search.budget import BudgetSplit
from flowfront_tuning.search.capping import Capping
from flowfront_tuning.search.estimates import medians
from flowfront_tuning.search.ledger import Ledger, Trial
from flowfront_tuning.search.pairs import PairPool
from flowfront_tuning.search.surrogate import Surrogate
from flowfront_tuning.space.space import Params

_GIVEN_RUNS = 3  # the least first runs of a configuration that the user gave


@dataclass(frozen=True)
class TrajectoryEntry:
    """`trial` became the incumbent when `runs` had been spent."""

    runs: int
    trial: Trial


class Proposer(Protocol):
    @property
    def needs_initial_design(self) -> bool: ...

    def newcomers(self, count: int, exploration_weight: float | None) -> Iterator[Trial]: ...

    def report(self, losses: dict[Trial, float]) -> None: ...


class Race:
    """`given` are raced right after `first`, before anything is proposed."""

    def __init__(
        self,
        ledger: Ledger,
        model: Surrogate,
        proposer: Proposer,
        first: Trial,
        given: list[Params],
        capping: Capping | None,
        timed: bool,
    ) -> None:
        self.incumbent = first
        self.trajectory = [TrajectoryEntry(0, first)]
        self._ledger, self._model, self._proposer = ledger, model, proposer
        self._given = iter([first.params, *given])
        self._pool = PairPool(ledger)
        self._timed = timed
        self._capping, self._limits = capping, dict[int, float]()
        self._credit = 0.0  # runs owed to survivors

    def run(self, current_split: Callable[[], BudgetSplit], patience: int | None) -> bool:
        """Race until the search's runs are spent or nothing is left to decide.

        Returns whether it ended sooner, after `patience` runs without a new incumbent.
        """
        ledger, needs_design = self._ledger, self._proposer.needs_initial_design
        while ledger.spent < current_split().search_end:
            ledger.await_first_result()
            ledger.settle(current_split().window)
            split = current_split()
            end = min(ledger.spent + split.batch, split.search_end)
            if end <= ledger.spent:  # under a budget of seconds, the last runs took long
                break
            in_design = needs_design and ledger.spent < split.design_end
            before = ledger.spent
            if not in_design:
                self.review()
                if patience and ledger.spent - self.trajectory[-1].runs >= patience:
                    return True
                self._credit = min(self._credit + split.racing_share * (end - before), split.batch)
                self._advance(before + int(self._credit))
                self._credit -= ledger.spent - before
            self._admit(end, split, in_design)
            if ledger.spent == before and not in_design:  # the space is used up
                self._advance(end, extend=True)
            if ledger.spent == before:
                if not ledger.in_flight and not in_design:
                    break
                ledger.settle()
                needs_design = False
        return False

    def review(self) -> None:
        """Learn from the results so far, name the incumbent, and drop those that it beats."""
        model = self._model
        model.update(self._ledger.trials, self._ledger.runs())
        self._proposer.report(model.losses)
        if not model.score:
            return
        self._pool.weigh(model.spreads, self._ledger.mean_seconds() if self._timed else {})
        ranked = sorted(model.score, key=model.cautious_score)
        # A lead that is small beside its own error would change hands at every review.
        holder = model.cautious_score(self.incumbent) if self.incumbent in model.score else math.inf
        lead = holder - model.cautious_score(ranked[0])
        if lead > CONSTANTS.least_lead * model.score_std[ranked[0]]:
            self.set_incumbent(ranked[0])
        if self._capping:
            self._limits = self._capping.limits(self._ledger.runs())
        best, best_std = model.score[self.incumbent], model.score_std[self.incumbent]
        threshold = -ndtri(CONSTANTS.significance)
        for trial, score in model.score.items():
            margin = threshold * math.hypot(model.score_std[trial], best_std)
            if trial.state != "ablation":
                trial.state = "dropped" if score - best > margin else "running"

    def set_incumbent(self, trial: Trial) -> None:
        trial.state = "running"
        if trial is not self.incumbent:
            self.incumbent = trial
            self.trajectory.append(TrajectoryEntry(self._ledger.spent, trial))

    def _advance(self, end: int, extend: bool = False) -> None:
        """Twice their runs for the survivors, the most promising first."""
        ledger, model = self._ledger, self._model
        survivors = [trial for trial in model.score if trial.state == "running"]
        survivors.sort(key=lambda trial: round(model.score[trial] - model.score_std[trial], 7))
        if extend:
            survivors = self._better_on_average() + survivors
            if len(survivors) < 2:  # the leader may still time out now and then
                end = min(end, ledger.spent + CONSTANTS.proving_runs - len(self.incumbent.pairs))
        for trial in survivors:
            if not trial.pending:
                self._submit(trial, len(trial.pairs), end, extend)

    def _better_on_average(self) -> list[Trial]:
        """Dropped trials whose mean loss is below the incumbent's, since it has rare bad runs."""
        runs = self._ledger.runs()
        if not self.incumbent.rows:
            return []
        instances = np.unique(runs.instance, return_inverse=True)[1]
        gaps = runs.loss / 2 - medians(runs.loss / 2, instances)[instances]

        def mean_gap(trial: Trial) -> float:
            return float((gaps[list(trial.rows.values())] / len(trial.rows)).sum())

        bar = mean_gap(self.incumbent)
        return [t for t in self._model.score if t.state == "dropped" and mean_gap(t) < bar]

    def _admit(self, end: int, split: BudgetSplit, in_design: bool) -> None:
        ledger = self._ledger
        runs_each = split.first_runs(ledger.spent)
        given_runs = max(runs_each, min(_GIVEN_RUNS, split.end // 20))
        while ledger.spent < end and (params := next(self._given, None)) is not None:
            if not (trial := ledger.enter(params)).pairs:
                self._submit(trial, given_runs, split.search_end, extend=True)
        if (first := ledger.trials[0]).error is None:
            # What a budget of time affords shows only after some runs.
            if (lacking := min(_GIVEN_RUNS, given_runs) - len(first.pairs)) > 0:
                self._submit(first, lacking, end, extend=True)
            # Perhaps only the region of the search crashes there, which is no reason to give up.
            for pair in ledger.unsolved_pairs():
                if ledger.pairs[pair][0] in ledger.unseen_instances(first) and ledger.spent < end:
                    ledger.submit(first, pair)
        runs_left = end - ledger.spent
        if runs_left <= 0:
            return
        count = math.ceil(runs_left / runs_each)
        weight = None if in_design else split.exploration_weight(ledger.spent)
        for trial in islice(self._proposer.newcomers(count, weight), count):
            self._submit(trial, runs_each, split.search_end, extend=True, capped=True)

    def _submit(
        self, trial: Trial, count: int, end: int, extend: bool, capped: bool = False
    ) -> None:
        for pair in self._pool.take(trial, min(count, end - self._ledger.spent), extend):
            instance = self._ledger.pairs[pair][0]
            self._ledger.submit(trial, pair, self._limits.get(instance) if capped else None)
