"""How a budget is divided, and how many runs may be in flight."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

from flowfront_tuning.search.ledger import Ledger, Trial

LEAST_RUNS = 12

_DESIGN_SHARE, _FINALS_SHARE, _ABLATION_SHARE = 0.18, 0.12, 0.05
# The model pools neighbours, so a newcomer mostly teaches more than one more run of a survivor.
_RACING_SHARE = 0.2
_AMPLE_RUNS = 1500
_GREEDY_SHARE = 0.08  # of the search, at its end, for the model's own best guesses
_RECENT_RUNS, _SPARE_SHARE = 32, 0.02


@dataclass(frozen=True)
class TuningBudget:
    """Runs in all or, if `timed`, the CPU seconds of all runs."""

    amount: float
    timed: bool = False

    def end(self, ledger: Ledger, trials: Iterable[Trial] = ()) -> int:
        """The runs that it allows in all. For seconds, if those to come are like these trials'."""
        if not self.timed:
            return int(self.amount)
        if not (seconds := ledger.seconds):
            return LEAST_RUNS
        used, recent = ledger.all_seconds, seconds[-_RECENT_RUNS:]
        own = [each.seconds / len(each.losses) for each in trials if each.losses]
        seconds_per_run = max(used / len(seconds), sum(recent) / len(recent), *own)
        left = (1 - _SPARE_SHARE) * self.amount - used - (max(recent) - min(recent))
        return max(len(seconds) + int(left / seconds_per_run), ledger.spent)

    def split(self, start: int, ledger: Ledger) -> "BudgetSplit":
        split = BudgetSplit.between(start, self.end(ledger), ledger.instances)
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
    def between(cls, start: int, end: int, instances: int) -> Self:
        runs = end - start
        # A large budget needs no larger share to tell a few good configurations apart.
        shrinkage = min(_AMPLE_RUNS / max(runs, 1), 1) ** 0.4
        least_finals = max(min(2 * instances, runs // 3, 40), 4)
        finals = max(int(shrinkage * _FINALS_SHARE * runs), least_finals)
        design = min(max(int(shrinkage**0.6 * _DESIGN_SHARE * runs), 12), runs - finals)
        return cls(
            start=start,
            design_end=start + design if runs > start else 0,
            search_end=end - finals,
            end=end,
            ablation_runs=int(shrinkage * _ABLATION_SHARE * runs),
            racing_share=shrinkage * _RACING_SHARE,
            max_exploration_weight=5 - 1.5 * shrinkage,
            window=min(max(runs // 16, 4), 1024),
            batch=max(runs // 32, 6),
        )

    def first_runs(self, spent: int) -> int:
        """A newcomer's runs before its first test: more as the differences become finer."""
        return min(1 + int(((spent + self.end / 4) / 400) ** 0.7), self.batch)

    def exploration_weight(self, spent: int) -> float:
        """How many of the model's standard deviations count in a proposal's favour."""
        left = (self.search_end - spent) / (self.search_end - self.start)
        return self.max_exploration_weight * max(left - _GREEDY_SHARE, 0) / (1 - _GREEDY_SHARE)
