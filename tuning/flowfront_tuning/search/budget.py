"""How a budget is divided, and how many runs may be in flight."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from flowfront_tuning.constants import CONSTANTS
from flowfront_tuning.search.ledger import Ledger, Trial

LEAST_RUNS = 12
LEAST_ABLATION_PAIRS = 3

_RECENT_RUNS, _SPARE_SHARE = 32, 0.02


@dataclass(frozen=True)
class TuningBudget:
    """Runs in all or, if `timed`, the CPU seconds of all runs."""

    amount: float
    timed: bool = False
    patience: int | None = None  # the most runs of the search without a new leader
    even_runs: bool = False  # each run has a budget of its own, so none takes far longer than most

    def end(self, ledger: Ledger, trials: Iterable[Trial] = ()) -> int:
        """The runs that it allows in all. For seconds, if those to come are like these trials'."""
        if not self.timed:
            return int(self.amount)
        if not (seconds := ledger.seconds):
            return LEAST_RUNS
        used, recent = ledger.all_seconds, seconds[-_RECENT_RUNS:]
        own = [each.seconds / len(each.rows) for each in trials if each.rows]
        seconds_per_run = max(used / len(seconds), sum(recent) / len(recent), *own)
        left = (1 - _SPARE_SHARE) * self.amount - used - (max(recent) - min(recent))
        return max(len(seconds) + int(left / seconds_per_run), ledger.spent)

    def ended_at(self, start: int, ledger: Ledger) -> "TuningBudget":
        """The budget whose search would have ended by now. Only its finals are left."""
        split = BudgetSplit.between(start, max(ledger.spent, start + LEAST_RUNS), ledger)
        end = ledger.spent + split.end - split.search_end
        return TuningBudget(min(end, self.end(ledger)), even_runs=self.even_runs)

    def split(self, start: int, ledger: Ledger) -> "BudgetSplit":
        split = BudgetSplit.between(start, self.end(ledger), ledger, self.even_runs)
        if self.patience:  # a leader can only change once results have come and been reviewed
            quarter = self.patience // 4 + 1
            split = replace(
                split,
                design_end=min(split.design_end, start + 2 * quarter),
                window=min(split.window, quarter),
                batch=min(split.batch, quarter),
            )
        if not self.timed:
            return split
        trusted = len(ledger.seconds) // 4  # the mean time of a few runs may be far off
        window, batch = min(split.window, trusted), min(split.batch, trusted + 1)
        return replace(split, window=window, batch=batch)


@dataclass(frozen=True)
class BudgetSplit:
    """Where each phase ends, in runs spent. Nothing here depends on the number of workers."""

    start: int
    design_end: int  # of the initial design
    search_end: int
    end: int
    ablation_runs: int
    racing_share: float  # of the search, for more runs of survivors
    max_exploration_weight: float
    window: int  # runs whose results a decision does not wait for
    batch: int  # runs decided at once

    @classmethod
    def between(cls, start: int, end: int, ledger: Ledger, even_runs: bool = False) -> Self:
        runs = end - start
        # A large budget needs no larger share to tell a few good configurations apart.
        shrinkage = min(CONSTANTS.ample_runs / max(runs, 1), 1) ** 0.4
        least_finals = max(min(2 * ledger.instances, runs // 3, CONSTANTS.least_finals), 4)
        finals = max(int(shrinkage * CONSTANTS.finals_share * runs), least_finals)
        # The ablation gets runs only if they suffice for a step for every parameter.
        ablation = int(shrinkage * CONSTANTS.ablation_share * runs)
        if ablation < LEAST_ABLATION_PAIRS * (1 + len(ledger.space.names)):
            ablation = 0
        search = runs - finals - ablation
        design = min(max(int(shrinkage**0.6 * CONSTANTS.design_share * runs), 12), search)
        weights = CONSTANTS.ample_exploration_weight, CONSTANTS.exploration_weight
        widest = CONSTANTS.window_share if even_runs else CONSTANTS.uneven_window_share
        windows = CONSTANTS.window_share, widest
        window_share = np.interp(runs, (CONSTANTS.ample_runs / 3, CONSTANTS.ample_runs), windows)
        return cls(
            start=start,
            design_end=start + design if runs > start else 0,
            search_end=start + search,
            end=end,
            ablation_runs=ablation,
            racing_share=shrinkage * CONSTANTS.racing_share,
            max_exploration_weight=float(np.interp(shrinkage, (0, 1), weights)),
            window=max(int(runs * window_share), 4),
            batch=max(int(runs * CONSTANTS.batch_share), 6),
        )

    def first_runs(self, spent: int) -> int:
        """A newcomer's runs before it is judged: more as the differences become finer."""
        progress = (spent + self.end / 4) / CONSTANTS.first_runs_scale
        return min(1 + int(progress**CONSTANTS.first_runs_power), self.batch)

    def exploration_weight(self, spent: int) -> float:
        """How many of the model's standard deviations count in a proposal's favour."""
        left = (self.search_end - spent) / (self.search_end - self.start)
        exploring = max(left - CONSTANTS.greedy_share, 0) / (1 - CONSTANTS.greedy_share)
        return self.max_exploration_weight * exploring
