"""The instance-seed pairs of the search, and whose turn it is."""

import math
from collections.abc import Mapping

import numpy as np

from flowfront_tuning.constants import CONSTANTS
from flowfront_tuning.search.ledger import Ledger, Trial

_RUNS_PER_PAIR = 8  # the least, on average: a pair's level has to be learnt from them
_MOST_EMPHASIS = 4


class PairPool:
    """It grows with the runs spent. Pairs take turns, so each meets early and late trials alike."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._due: dict[int, float] = {}  # by pair, the time of its next turn
        self._now = 0.0
        self._rates: dict[int, float] = {}  # by instance

    def weigh(self, spreads: Mapping[int, float], seconds: Mapping[int, float]) -> None:
        """Instances on which losses differ more decide more of the mean, and get more turns.

        Under a budget of time, slow ones get fewer, as in Neyman's allocation with costs.
        """
        if positive := [spread for spread in spreads.values() if spread > 0]:
            shares = np.array(list(spreads.values())) / np.median(positive)
            costs = np.array([seconds.get(instance, 1.0) for instance in spreads])
            rates = shares**CONSTANTS.emphasis / (costs / np.median(costs)) ** CONSTANTS.thrift
            rates = np.clip(rates, 1 / _MOST_EMPHASIS, _MOST_EMPHASIS)
            self._rates = dict(zip(spreads, rates.round(2).tolist(), strict=True))

    def take(self, trial: Trial, count: int, extend: bool) -> list[int]:
        """Pairs that are new to the trial: one where another crashed, then those that are due."""
        ledger = self._ledger
        size = min(CONSTANTS.pairs_per_root * math.sqrt(ledger.spent), CONSTANTS.most_pairs)
        size = max(min(size, ledger.spent / _RUNS_PER_PAIR), extend * (len(trial.pairs) + count))
        while len(self._due) < min(size, ledger.instances if ledger.deterministic else size):
            unused = self._unused_instance() if ledger.deterministic else None
            self._due[ledger.fresh_pair(unused)] = self._now
        seen = {ledger.pairs[pair][0] for pair in trial.pairs}
        risky = [pair for instance, pair in ledger.crash_pairs.items() if instance not in seen]
        risky = risky[:1] if trial.pairs or count > 1 else []  # or all would run on that one pair
        others = sorted(self._due.keys() - trial.pairs - {*risky}, key=lambda p: (self._due[p], p))
        taken = [*risky, *others][: max(count, 0)]
        for pair in filter(self._due.__contains__, taken):
            self._due[pair] += 1 / self._rates.get(ledger.pairs[pair][0], 1.0)
        self._now = min(self._due.values(), default=0.0)
        return taken

    def _unused_instance(self) -> int:
        used = {self._ledger.pairs[pair][0] for pair in self._due}
        return next(each for each in self._ledger.instance_order if each not in used)
