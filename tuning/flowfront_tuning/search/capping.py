"""Adaptive capping: a newcomer's run is cut short once it is clearly slower than good ones."""

import math
from dataclasses import dataclass

import numpy as np

from flowfront_tuning.constants import CONSTANTS
from flowfront_tuning.search.ledger import LEAST_SECONDS, Runs

_LEAST_RUNS = 2  # that solved an instance, before any there is cut short


@dataclass(frozen=True)
class Capping:
    """For a target whose loss is its running time, or a penalty from `cutoff` on."""

    cutoff: float
    digits: int | None = None  # the decimals of a limit. By default it has three significant ones

    def limits(self, runs: Runs) -> dict[int, float]:
        """By instance, for those on which a limit below the cutoff is safe."""
        solved = runs.where(~runs.cut_short & (runs.loss < self.cutoff))
        known = np.flatnonzero(np.bincount(solved.instance) >= _LEAST_RUNS).tolist()
        usual = {each: float(np.median(solved.loss[solved.instance == each])) for each in known}
        # Leaders that are quick but often time out can be beaten by one that is slow and steady.
        # The later earned runs show them: today's best scores leave out whoever just timed out.
        earned = np.cumsum(runs.is_earned)
        is_led = runs.is_earned & (4 * earned > earned[-1]) & np.isin(runs.instance, known)
        quick = solved.loss <= [usual.get(each, 0.0) for each in solved.instance.tolist()]
        led = runs.where(is_led & np.isin(runs.trial, solved.trial[quick]))
        expected = sum(usual[instance] for instance in led.instance.tolist())
        risk = max(led.loss.sum() / expected, 1.0) if expected else 1.0
        limits = {
            each: self._rounded(CONSTANTS.capping_slack * risk * usual[each]) for each in usual
        }
        return {instance: limit for instance, limit in limits.items() if limit < self.cutoff}

    def _rounded(self, seconds: float) -> float:
        seconds = max(seconds, LEAST_SECONDS)
        digits = 2 - math.floor(math.log10(seconds)) if self.digits is None else self.digits
        return round(math.ceil(round(seconds * 10**digits, 6)) / 10**digits, digits) or 10**-digits
