"""The search: newcomers race the incumbent on its instance-seed pairs until a test drops them."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Protocol

import numpy as np
from scipy.special import stdtr

from flowfront_tuning.search.budget import BudgetSplit
from flowfront_tuning.search.estimates import estimate, relative_losses
from flowfront_tuning.search.ledger import Ledger, Trial
from flowfront_tuning.search.surrogate import Surrogate
from flowfront_tuning.space.space import Params

_SIGNIFICANCE = 0.05
_PRIOR_DEGREES = 4
_GIVEN_RUNS = 3  # the least first runs of a configuration that the user gave
_RUNS_PER_PAIR, _MOST_PAIRS = 40, 200


def is_worse(trial: Trial, rival: Trial, pairs: Sequence[int], variance: float) -> bool:
    """A one-sided paired t test on those of `pairs` that both have run.

    A few differences say little about their own variance, so it is moderated by `variance`, that
    of one run over all good trials (Smyth, 2004).
    """
    shared = [pair for pair in pairs if pair in trial.losses and pair in rival.losses]
    gaps = np.array([trial.losses[pair] - rival.losses[pair] for pair in shared])
    if not shared or gaps.mean() <= 0:
        return False
    degrees = _PRIOR_DEGREES + len(gaps) - 1
    moderated = (_PRIOR_DEGREES * 2 * variance + len(gaps) * gaps.var()) / degrees
    if moderated == 0:
        return True
    return bool(stdtr(degrees, -gaps.mean() / np.sqrt(moderated / len(gaps))) < _SIGNIFICANCE)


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
    ) -> None:
        self.incumbent = first
        self.trajectory = [TrajectoryEntry(0, first)]
        self._ledger, self._model, self._proposer = ledger, model, proposer
        self._given = iter(given)
        self._pairs: list[int] = []
        self._uses: Counter[int] = Counter()
        self._credit = 0.9  # runs owed to survivors, of which the first is the incumbent's

    def run(self, current_split: Callable[[], BudgetSplit]) -> None:
        """Race until the search's runs are spent or nothing is left to decide."""
        ledger, needs_design = self._ledger, self._proposer.needs_initial_design
        while ledger.spent < current_split().search_end:
            ledger.settle(current_split().window)
            split = current_split()
            end = min(ledger.spent + split.batch, split.search_end)
            if end <= ledger.spent:  # under a budget of seconds, the last runs took long
                return
            in_design = needs_design and ledger.spent < split.design_end
            if in_design:
                self._proposer.report(relative_losses(estimate(ledger.trials)))
            else:
                self.review()
            before = ledger.spent
            self._credit = min(self._credit + split.racing_share * (end - before), split.batch)
            self._advance(before + int(self._credit), split, challenge=not in_design)
            self._credit -= ledger.spent - before
            self._admit(end, split, in_design)
            if ledger.spent == before:  # the space is used up
                self._advance(end, split, challenge=True, extend=True)
            if ledger.spent == before:
                if not ledger.in_flight and not in_design:
                    return
                ledger.settle()
                needs_design = False

    def review(self) -> None:
        """Learn from the results so far, name the incumbent, and drop those that it beats."""
        model = self._model
        model.update(self._ledger.trials)
        self._proposer.report(relative_losses(model.estimates))
        alive = [trial for trial in model.score if trial.state == "running"]
        if model.estimates is None or not model.score:
            return
        if self.incumbent.error is not None:
            best = min(alive or model.score, key=lambda t: model.score[t] + model.score_std[t])
        else:
            proven = [t for t in alive if 2 * len(t.losses) >= len(self.incumbent.losses)]
            best = min(proven, key=model.rounded_score, default=self.incumbent)
        self.set_incumbent(best)
        for trial in alive:
            if is_worse(trial, self.incumbent, list(trial.losses), model.estimates.loss_variance):
                trial.state = "dropped"

    def set_incumbent(self, trial: Trial) -> None:
        trial.state = "running"
        if trial is not self.incumbent:
            self.incumbent = trial
            self.trajectory.append(TrajectoryEntry(self._ledger.spent, trial))

    def _advance(self, end: int, split: BudgetSplit, challenge: bool, extend: bool = False) -> None:
        """More runs for the incumbent, then twice as many for the most promising survivors."""
        ledger, model = self._ledger, self._model
        wanted = max(split.first_runs(ledger.spent), 2) + 1
        wanted = min(wanted + ledger.spent // _RUNS_PER_PAIR, _MOST_PAIRS)
        survivors = [t for t in model.score if t.state == "running" and t is not self.incumbent]
        if extend and survivors:
            wanted = max(wanted, len(self.incumbent.pairs) + 1)
        while len(self._pairs) < wanted and ledger.spent < end:
            self._pairs.append(ledger.fresh_pair())
        if self.incumbent.error is None:
            self._submit(self.incumbent, len(self.incumbent.pairs) or wanted, end)
        survivors.sort(key=lambda trial: round(model.score[trial] - model.score_std[trial], 9))
        for trial in survivors if challenge else []:
            if not trial.pending:
                self._submit(trial, len(trial.pairs), end)

    def _admit(self, end: int, split: BudgetSplit, in_design: bool) -> None:
        ledger = self._ledger
        runs_each = split.first_runs(ledger.spent)
        while ledger.spent < end and (params := next(self._given, None)) is not None:
            first = max(runs_each, min(_GIVEN_RUNS, split.end // 20))
            self._open_pairs(first)
            if not (trial := ledger.enter(params)).pairs:
                self._submit(trial, first, split.search_end)
        runs_left = end - ledger.spent
        if runs_left <= 0:
            return
        count = math.ceil(runs_left / runs_each)
        self._open_pairs(runs_each)
        weight = None if in_design else split.exploration_weight(ledger.spent)
        for trial in islice(self._proposer.newcomers(count, weight), count):
            # Nothing links the pairs yet, so single runs share one.
            if ledger.spent < split.design_end and runs_each == 1:
                ledger.submit(trial, self._pairs[0])
            else:
                self._submit(trial, runs_each, split.search_end)

    def _open_pairs(self, count: int) -> None:
        while len(self._pairs) < count:
            self._pairs.append(self._ledger.fresh_pair())

    def _submit(self, trial: Trial, count: int, end: int) -> None:
        """On a pair where another crashed, then on the incumbent's, the least used first."""
        ledger = self._ledger
        seen = {ledger.pairs[pair][0] for pair in trial.pairs}
        risky = [pair for instance, pair in ledger.crash_pairs.items() if instance not in seen][:1]
        pairs = sorted(
            (pair for pair in self._pairs if pair not in trial.pairs and pair not in risky),
            key=lambda pair: (pair not in self.incumbent.pairs, self._uses[pair]),
        )
        for pair in [*risky, *pairs][: max(0, min(count, end - ledger.spent))]:
            self._uses[pair] += 1
            ledger.submit(trial, pair)
