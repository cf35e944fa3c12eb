"""Makes trials comparable that ran on different instance-seed pairs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flowfront_tuning.search.ledger import Trial
from flowfront_tuning.space.domains import Floats

_TINY = 1e-12


@dataclass(frozen=True)
class Estimates:
    """Arrays follow `trials`: those that have a result and have not crashed.

    A score is a loss on a scale that is linear among good trials and logarithmic among poor ones,
    so that a few dreadful results do not drown the differences that matter.
    """

    trials: list[Trial]
    shares: Floats  # [trial, pair]: of the trial's runs, the share made on that pair
    links: Floats  # [pair]: how many trials tie it to other pairs
    losses: Floats  # means, less the effect of the pairs
    scores: Floats
    loss_variance: float  # of one run of a good trial
    score_variance: float
    centre: float
    scale: float

    def noise(self, rows: Sequence[int]) -> Floats:
        """The covariance of these scores' errors. Trials share that of a pair's effect."""
        shares = self.shares[rows]
        own = np.diag(shares.max(axis=1))
        return self.score_variance * (own + shares / np.maximum(self.links, 1) @ shares.T)

    def as_loss(self, scores: Floats) -> Floats:
        return self.centre + self.scale * np.sinh(scores)


def estimate(every_trial: Sequence[Trial]) -> Estimates | None:
    """Fit loss = trial's effect + pair's effect + noise. None while there is no result."""
    trials = [trial for trial in every_trial if trial.losses and trial.error is None]
    if not trials:
        return None
    table = np.zeros((len(trials), 1 + max(max(trial.losses) for trial in trials)))
    ran = np.zeros_like(table)
    for row, trial in enumerate(trials):
        table[row, list(trial.losses)] = list(trial.losses.values())
        ran[row, list(trial.losses)] = 1
    used = ran.any(axis=0)
    table, ran = table[:, used], ran[:, used]
    runs = ran.sum(axis=1)

    weights = np.ones(len(trials))
    for _ in range(3):  # poor trials vary more, so they get less say in the pairs' effects
        adjusted = table - _pair_effects(table, ran, weights)
        losses = (adjusted * ran).sum(axis=1) / runs
        centre, median = np.quantile(losses, [0.1, 0.5])
        good = losses <= median
        variance = _pooled_variance(adjusted, ran, good, median - centre)
        scale = max(3 * variance**0.5, 1.5 * (median - centre), 1e-3 * np.ptp(losses), _TINY)
        weights = 1 / (1 + (np.maximum(losses - centre, 0) / scale) ** 2)

    warped = np.arcsinh((adjusted - centre) / scale)
    scores = (warped * ran).sum(axis=1) / runs
    score_variance = _pooled_variance(warped, ran, good, (median - centre) / scale)
    shares, links = ran / runs[:, None], ran[runs > 1].sum(axis=0)
    return Estimates(trials, shares, links, losses, scores, variance, score_variance, centre, scale)


def relative_losses(estimates: Estimates | None) -> dict[Trial, float]:
    """Each trial's mean loss, corrected for the pairs it ran on. The first trial's is 0."""
    if estimates is None:
        return {}
    relative = estimates.losses - estimates.losses[0]
    return dict(zip(estimates.trials, np.round(relative, 12).tolist(), strict=True))


def _pair_effects(table: Floats, ran: Floats, weights: Floats) -> Floats:
    """Weighted least squares, with the trials' effects eliminated from the equations."""
    runs = ran.sum(axis=1)
    weighted = ran * weights[:, None]
    deviations = table - (table.sum(axis=1) / runs)[:, None]
    # The ridge pins the level of pairs that no trial links to the others.
    normal = np.diag(weighted.sum(axis=0) + 1e-6) - weighted.T @ (ran / runs[:, None])
    return np.linalg.solve(normal, (weighted * deviations).sum(axis=0))


def _pooled_variance(table: Floats, ran: Floats, good: NDArray[np.bool_], spread: float) -> float:
    """Until good trials have been repeated, a part of their `spread` is taken to be noise."""
    repeated = good & (ran.sum(axis=1) > 1)
    table, ran = table[repeated], ran[repeated]
    runs = ran.sum(axis=1)
    deviations = (table - ((table * ran).sum(axis=1) / runs)[:, None]) * ran
    pair_effects = max(ran.any(axis=0).sum() - 1, 0)
    degrees = max(ran.sum() - len(ran) - pair_effects, 0)
    guess = (spread / 2) ** 2 / (1 + degrees)
    return float(((deviations**2).sum() + guess) / (1 + degrees))
