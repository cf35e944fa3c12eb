"""The search: newcomers race the incumbent on its instance-seed pairs until a test drops them."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Protocol

import numpy as np
from scipy.special import stdtr

from flowfront_tuning.search.budget import Plan
from flowfront_tuning.search.estimates import estimate, relative_losses
from flowfront_tuning.search.ledger import Ledger, Trial
from flowfront_tuning.search.surrogate import Model
from flowfront_tuning.space.space import Params

_SIGNIFICANCE = 0.05
_BORROWED_FREEDOM = 4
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
    freedom = _BORROWED_FREEDOM + len(gaps) - 1
    moderated = (_BORROWED_FREEDOM * 2 * variance + len(gaps) * gaps.var()) / freedom
    if moderated == 0:
        return True
    return bool(stdtr(freedom, -gaps.mean() / np.sqrt(moderated / len(gaps))) < _SIGNIFICANCE)


@dataclass(frozen=True)
class Milestone:
    """`trial` took the lead when `runs` had been spent."""

    runs: int
    trial: Trial


class Proposer(Protocol):
    @property
    def explores_apart(self) -> bool: ...

    def newcomers(self, count: int, boldness: float | None) -> Iterator[Trial]: ...

    def report(self, losses: dict[Trial, float]) -> None: ...


class Race:
    """`given` are raced right after `first`, before anything is proposed."""

    def __init__(
        self, ledger: Ledger, model: Model, proposer: Proposer, first: Trial, given: list[Params]
    ) -> None:
        self.incumbent = first
        self.milestones = [Milestone(0, first)]
        self._ledger, self._model, self._proposer = ledger, model, proposer
        self._given = iter(given)
        self._pairs: list[int] = []
        self._uses: Counter[int] = Counter()
        self._credit = 0.9  # runs owed to survivors, of which the first is the incumbent's

    def run(self, planned: Callable[[], Plan]) -> None:
        """Search until the plan's share is spent or nothing is left to decide."""
        ledger, may_explore = self._ledger, self._proposer.explores_apart
        while ledger.spent < planned().search_end:
            ledger.settle(planned().window)
            plan = planned()
            end = min(ledger.spent + plan.batch, plan.search_end)
            if end <= ledger.spent:  # under a budget of seconds, the last runs took long
                return
            exploring = may_explore and ledger.spent < plan.exploration_end
            if exploring:
                self._proposer.report(relative_losses(estimate(ledger.trials)))
            else:
                self.review()
            before = ledger.spent
            self._credit = min(self._credit + plan.racing_share * (end - before), plan.batch)
            self._advance(before + int(self._credit), plan, contest=not exploring)
            self._credit -= ledger.spent - before
            self._admit(end, plan, exploring)
            if ledger.spent == before:  # the space is used up
                self._advance(end, plan, contest=True, extend=True)
            if ledger.spent == before:
                if not ledger.in_flight and not exploring:
                    return
                ledger.settle()
                may_explore = False

    def review(self) -> None:
        """Learn from the results so far, name the incumbent, and drop those that it beats."""
        model = self._model
        model.update(self._ledger.trials)
        self._proposer.report(relative_losses(model.estimates))
        alive = [trial for trial in model.score if trial.state == "running"]
        if model.estimates is None or not model.score:
            return
        holder = self.incumbent
        if holder.error is not None:
            self.crown(min(alive or model.score, key=lambda t: model.score[t] + model.doubt[t]))
        else:
            proven = [t for t in alive if 2 * len(t.losses) >= len(holder.losses)]
            self.crown(min(proven, key=lambda t: round(model.score[t], 9), default=holder))
        for trial in alive:
            if is_worse(trial, self.incumbent, list(trial.losses), model.estimates.loss_variance):
                trial.state = "dropped"

    def crown(self, trial: Trial) -> None:
        trial.state = "running"
        if trial is not self.incumbent:
            self.incumbent = trial
            self.milestones.append(Milestone(self._ledger.spent, trial))

    def _advance(self, end: int, plan: Plan, contest: bool, extend: bool = False) -> None:
        """More runs for the incumbent, then twice as many for the most promising survivors."""
        ledger, model = self._ledger, self._model
        wanted = max(plan.first_runs(ledger.spent), 2) + 1
        wanted = min(wanted + ledger.spent // _RUNS_PER_PAIR, _MOST_PAIRS)
        survivors = [t for t in model.score if t.state == "running" and t is not self.incumbent]
        if extend and survivors:
            wanted = max(wanted, len(self.incumbent.pairs) + 1)
        while len(self._pairs) < wanted and ledger.spent < end:
            self._pairs.append(ledger.fresh_pair())
        if self.incumbent.error is None:
            self._submit(self.incumbent, len(self.incumbent.pairs) or wanted, end)
        survivors.sort(key=lambda trial: round(model.score[trial] - model.doubt[trial], 9))
        for trial in survivors if contest else []:
            if not trial.pending:
                self._submit(trial, len(trial.pairs), end)

    def _admit(self, end: int, plan: Plan, exploring: bool) -> None:
        ledger = self._ledger
        runs = plan.first_runs(ledger.spent)
        while ledger.spent < end and (params := next(self._given, None)) is not None:
            first = max(runs, min(_GIVEN_RUNS, plan.end // 20))
            self._open_pairs(first)
            if not (trial := ledger.enter(params)).pairs:
                self._submit(trial, first, plan.search_end)
        count = -((ledger.spent - end) // runs)
        if count <= 0:
            return
        self._open_pairs(runs)
        boldness = None if exploring else plan.boldness(ledger.spent)
        for trial in islice(self._proposer.newcomers(count, boldness), count):
            # Nothing links the pairs yet, so single runs share one.
            if ledger.spent < plan.exploration_end and runs == 1:
                ledger.submit(trial, self._pairs[0])
            else:
                self._submit(trial, runs, plan.search_end)

    def _open_pairs(self, count: int) -> None:
        while len(self._pairs) < count:
            self._pairs.append(self._ledger.fresh_pair())

    def _submit(self, trial: Trial, count: int, end: int) -> None:
        """On a trap if one is new to it; else on the incumbent's pairs, the least used first."""
        ledger = self._ledger
        seen = {ledger.pairs[pair][0] for pair in trial.pairs}
        traps = [pair for instance, pair in ledger.traps.items() if instance not in seen][:1]
        pairs = sorted(
            (pair for pair in self._pairs if pair not in trial.pairs and pair not in traps),
            key=lambda pair: (pair not in self.incumbent.pairs, self._uses[pair]),
        )
        for pair in [*traps, *pairs][: max(0, min(count, end - ledger.spent))]:
            self._uses[pair] += 1
            ledger.submit(trial, pair)
