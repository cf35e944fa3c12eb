"""Makes trials comparable that ran on different instance-seed pairs.

A run's score is its scaled loss less the level of its pair, on a scale that is linear among good
results and logarithmic among poor ones. So a few dreadful results do not drown the differences that
matter. The model is: score = the trial's effect + what is left of the pair's + noise.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import log_ndtr

from flowfront_tuning.search.ledger import Runs
from flowfront_tuning.search.scales import Scaled
from flowfront_tuning.space.domains import Floats

Indices = NDArray[np.int64]

_FAR = 30.0  # no score is greater, except by the weight of a penalty
_LEVEL_VARIANCE = 1.0  # of the error in a pair's level, before any run has tied it to the others


@dataclass(frozen=True)
class Estimates:
    """What the runs say without a model of the space. Arrays follow the trials, or the pairs."""

    scores: Floats  # a trial's mean, less the effects of its pairs
    weights: Floats  # how many runs' worth that mean has
    shares: sparse.csr_array  # [trial, pair]: the pair's weight in that mean
    effects: Floats  # of the pairs, from the trials that ran on several
    covariance: Floats  # of their errors
    squares: float  # the sum of the squared residuals within trials
    degrees: float  # of freedom of that sum


def medians(values: Floats, groups: Indices) -> Floats:
    """For the groups 0, 1, 2 and so on, none of which is empty."""
    ordered, counts = values[np.lexsort((values, groups))], np.bincount(groups)
    starts = np.cumsum(counts) - counts
    return (ordered[starts + (counts - 1) // 2] + ordered[starts + counts // 2]) / 2


def blocks(runs: Runs) -> Indices:
    """For each run, the pair whose level it shares, numbered from 0.

    Where only one trial has run, a poor result would pass for a hard pair. Such a run is set beside
    those of its instance's most used pair.
    """
    uses = np.bincount(runs.pair)[runs.pair]
    most_used = np.zeros(runs.instance.max() + 1, dtype=np.int64)
    order = np.lexsort((runs.pair, uses))
    most_used[runs.instance[order]] = runs.pair[order]
    shared = np.where(uses > 1, runs.pair, most_used[runs.instance])
    return np.unique(shared, return_inverse=True)[1]


def run_scores(scaled: Scaled, pairs: Indices, expected: Floats) -> tuple[Floats, Floats]:
    """The scores, and each run's level. `expected` is each run's score by the last model."""
    # A poor trial's value is too uncertain to show its pair's level, if any better one is there.
    offsets = scaled.values - np.sinh(np.clip(expected, -_FAR, _FAR))
    is_telling = ~scaled.is_penalty & (expected <= np.quantile(expected, 0.9))
    is_telling |= np.bincount(pairs, is_telling)[pairs] == 0
    levels = medians(offsets[is_telling], pairs[is_telling])[pairs]
    levels += np.quantile(scaled.values - levels, 0.1)
    return np.arcsinh(scaled.values - levels), levels


def beyond_limits(scores: Floats, expected: Floats, variance: float) -> tuple[Floats, Floats]:
    """Stand-ins for runs that were cut short at these scores, and their weights.

    They are a Newton step on the likelihood of a censored normal (Tobin, 1958).
    """
    std = variance**0.5
    distance = np.clip((scores - expected) / std, -2, 30)
    hazard = np.exp(-(distance**2) / 2 - log_ndtr(-distance)) / np.sqrt(2 * np.pi)
    weights = hazard * (hazard - distance)
    return np.maximum(expected + std * hazard / weights, scores), weights


def estimate(
    trials: Indices, pairs: Indices, scores: Floats, weights: Floats, variance: float
) -> Estimates:
    """Weighted least squares, with the trials' effects eliminated from the equations."""
    table = sparse.csr_array((weights, (trials, pairs)))
    totals = np.bincount(trials, weights).astype(float)
    means = np.bincount(trials, weights * scores) / totals
    shares = sparse.csr_array((weights / totals[trials], (trials, pairs)))
    deviations = scores - means[trials]
    normal = np.diag(np.bincount(pairs, weights)) - (table.T @ shares).toarray()
    inverse = np.linalg.inv(normal + np.eye(len(normal)) * variance / _LEVEL_VARIANCE)
    effects: Any = inverse @ np.bincount(pairs, weights * deviations)
    met = shares @ effects
    squares = weights @ (deviations - effects[pairs] + met[trials]) ** 2
    degrees = len(scores) - len(totals) - np.vdot(inverse, normal)
    return Estimates(means - met, totals, shares, effects, variance * inverse, squares, degrees)
