"""How a budget of runs is divided, and how many of them may be in flight."""

from dataclasses import dataclass, replace
from typing import Self

LEAST_RUNS = 12

_EXPLORATION_SHARE, _FINALS_SHARE = 0.18, 0.12


@dataclass(frozen=True)
class Plan:
    """Positions are counts of runs spent. Nothing here depends on the number of workers."""

    start: int
    exploration_end: int
    search_end: int
    end: int
    ablation_runs: int
    window: int  # runs whose results a decision does not wait for
    batch: int  # runs decided at once

    @classmethod
    def between(cls, start: int, end: int, instances: int) -> Self:
        runs = end - start
        closing = max(int(_FINALS_SHARE * runs), min(2 * instances, runs // 3, 40), 4)
        exploration = min(max(int(_EXPLORATION_SHARE * runs), 12), 600, runs - closing)
        return cls(
            start=start,
            exploration_end=start + exploration if runs > start else 0,
            search_end=end - closing,
            end=end,
            ablation_runs=runs // 20,
            window=min(max(runs // 16, 4), 1024),
            batch=max(runs // 32, 6),
        )

    def without_exploration(self) -> Self:
        return replace(self, exploration_end=0)

    def first_runs(self, spent: int) -> int:
        """A newcomer's runs before its first test: more as the differences become finer."""
        return 1 + int(((spent + self.end / 4) / 400) ** 0.7)

    def boldness(self, spent: int) -> float:
        """How many standard deviations of doubt count in a proposal's favour: from 3 to 1."""
        return 3 - 2 * (spent - self.start) / (self.search_end - self.start)
