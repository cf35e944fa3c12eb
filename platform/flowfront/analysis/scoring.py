"""The default scores of the fronts that one study found on one instance."""

from collections.abc import Sequence
from itertools import pairwise

import moocore
import numpy as np
from numpy.typing import ArrayLike

from flowfront.analysis.fronts import Floats, Fronts, as_front, nondominated, scaled

SCORES = ("hypervolume", "igd", "igd_plus", "epsilon")
HYPERVOLUME_BOUND = 1.1
FARTHEST = 1e100  # values are clipped to it where their sums and squares must stay finite
# Up to so many pairs of a front's point and a reference point, calling moocore takes longer than
# its arithmetic, and the batch forms below are faster: see benchmarks/indicators.py.
_FEW_PAIRS = 4000
# By the number of objectives, the points up to which exact hypervolume takes about 0.1 s. With
# fewer objectives it always does. The approximation takes the same directions for every front.
MOST_EXACT_POINTS = {5: 2000, 6: 300, 7: 100, 8: 50, 9: 35, 10: 30}
_DIRECTIONS = 2**16
_BLOCK = 10_000  # distances at a time, which stay in the CPU's cache


def is_approximated(points: int, objectives: int) -> bool:
    """Whether the hypervolume of a front of this size is."""
    return points > MOST_EXACT_POINTS.get(objectives, points)


def hypervolume(front: Floats, bound: ArrayLike) -> float:
    """The volume that the front dominates up to `bound`; with one objective, a length."""
    if not is_approximated(*front.shape):
        return float(moocore.hypervolume(front, ref=bound))
    if not len(inside := front[np.less(front, bound).all(axis=1)]):
        return 0.0
    return float(moocore.hv_approx(inside, bound, nsamples=_DIRECTIONS, seed=1, method="Rphi-FWE+"))


def distances(front: Floats, reference: Floats) -> tuple[float, float, float]:
    """IGD, IGD+ and additive epsilon from a reference without duplicates."""
    return (
        moocore.igd(front, ref=reference),
        moocore.igd_plus(front, ref=reference),
        moocore.epsilon_additive(front, ref=reference),
    )


def score_fronts(fronts: Sequence[ArrayLike], reference: ArrayLike | None = None) -> Floats:
    """A row of `SCORES` per front. An empty front, which is a failed run, gets NaN.

    Objectives are scaled to [0, 1] over all the fronts and the reference. The reference is the
    fronts' non-dominated union unless one is given.
    """
    scores = np.full((len(fronts), len(SCORES)), np.nan)
    found = {row: as_front(front) for row, front in enumerate(fronts) if np.size(front)}
    if found:
        scores[list(found)] = score_together(Fronts.of(list(found.values())), reference)
    return scores


def score_together(fronts: Fronts, reference: ArrayLike | None = None) -> Floats:
    points = as_front(fronts.points)
    given = [] if reference is None else [nondominated(as_front(reference, "The reference"))]
    columns = np.concatenate([points, *given]).T  # whose extremes come far sooner one by one
    least, greatest = np.array([(each.min(), each.max()) for each in columns]).T
    target = scaled(given[0] if given else nondominated(points), least, greatest)
    return scores_against(fronts.scaled(least, greatest), target, HYPERVOLUME_BOUND)


def scores_against(fronts: Fronts, reference: Floats, bound: ArrayLike) -> Floats:
    """A row of `SCORES` for each front, as it is scaled."""
    corner = np.full(reference.shape[1], bound, dtype=np.float64)
    if reference.shape[1] == 1:  # each score then follows from a front's best value
        best = fronts.least(fronts.points[:, 0])
        gaps = best - reference.min()
        return np.column_stack([np.maximum(corner - best, 0), abs(gaps), np.maximum(gaps, 0), gaps])
    scores = np.empty((len(fronts.sizes), len(SCORES)))
    for size in np.unique(fronts.sizes).tolist():
        rows, step = np.flatnonzero(fronts.sizes == size), max(1, _BLOCK // len(reference))
        for block in np.split(rows, range(step, len(rows), step)):
            points = fronts.take(block).points.reshape(-1, size, len(corner))
            if len(corner) == 2 and size * len(reference) <= _FEW_PAIRS:
                scores[block, 0] = _batch_hypervolumes(points, corner)
                scores[block, 1:] = _batch_distances(points, reference)
            else:
                scores[block] = [
                    (hypervolume(each, corner), *distances(each, reference)) for each in points
                ]
    return scores


def unbounded_hypervolumes(scaled_fronts: Fronts) -> Floats:
    """With all from 1 to infinity squeezed in below the bound.

    The squeeze keeps dominance, so even fronts far beyond the bound are told apart.
    """
    points, margin = scaled_fronts.points, HYPERVOLUME_BOUND - 1
    beyond = -(margin**2) / (np.maximum(points, 1) - 1 + margin)
    squeezed = np.where(points <= 1, points - HYPERVOLUME_BOUND, beyond)
    return scores_against(Fronts.sized(squeezed, scaled_fronts.sizes), squeezed[:1], 0.0)[:, 0]


def losses_on_best_front(fronts: Fronts, reference: Floats | None, score: str) -> Floats:
    """One of `SCORES` where less is better, on a scale that no dominated point can stretch.

    That scale is the range of the non-dominated points. Where they all have one value, to reach it
    counts for more than any other distance does.
    """
    fronts = Fronts.sized(np.clip(fronts.points, -FARTHEST, FARTHEST), fronts.sizes)
    best = nondominated(
        fronts.points if reference is None else np.vstack([fronts.points, reference])
    )
    least, span = best.min(axis=0), np.ptp(best, axis=0)
    span = np.where(span > 0, span, 1e-9 * (fronts.points.max(axis=0) - least))
    zero = np.zeros_like(least)
    points = np.minimum(scaled(fronts.points - least, zero, span), FARTHEST)
    fronts = Fronts.sized(points, fronts.sizes)
    if score == "hypervolume":  # far from those points, only ratios of volumes mean anything
        return -np.log(np.maximum(unbounded_hypervolumes(fronts), np.finfo(float).tiny))
    target = scaled((best if reference is None else nondominated(reference)) - least, zero, span)
    return scores_against(fronts, target, HYPERVOLUME_BOUND)[:, SCORES.index(score)]


def _batch_hypervolumes(points: Floats, corner: Floats) -> Floats:
    """The hypervolumes of [front, point, objective]."""
    first, second = np.minimum(points[..., 0], corner[0]), np.minimum(points[..., 1], corner[1])
    if (first[:, 1:] < first[:, :-1]).any():
        order = np.argsort(first, axis=1)
        first, second = np.take_along_axis(first, order, 1), np.take_along_axis(second, order, 1)
    heights = corner[1] - np.minimum.accumulate(second, axis=1)
    return (np.diff(first, append=corner[0]) * heights).sum(axis=1)


def _batch_distances(points: Floats, reference: Floats) -> Floats:
    """IGD, IGD+ and epsilon of [front, point, objective]."""
    least = np.full((3, len(reference), len(points)), np.inf)
    goal = np.ascontiguousarray(reference.T)[:, :, None]
    gaps, squares = np.empty((2, *least[:2].shape))
    zero, found = np.zeros_like(gaps), np.empty_like(least)
    for point in np.ascontiguousarray(points.transpose(1, 2, 0)):
        np.subtract(point[:, None], goal, out=gaps)
        np.maximum(gaps[0], gaps[1], out=found[2])
        np.square(gaps, out=squares)
        np.add(squares[0], squares[1], out=found[0])
        np.square(np.maximum(gaps, zero, out=gaps), out=squares)
        np.add(squares[0], squares[1], out=found[1])
        np.minimum(least, found, out=least)
    # Summed along rows, a front's mean does not depend on how many others there are.
    means = np.sqrt(np.ascontiguousarray(least[:2].transpose(0, 2, 1))).mean(axis=2)
    return np.column_stack([*means, least[2].max(axis=0)])


def hypervolume_curve(spent: Floats, points: Floats, checkpoints: Floats) -> Floats:
    """The hypervolume of the scaled points that had been found by each checkpoint."""
    inside = (points < HYPERVOLUME_BOUND).all(axis=1)
    if points.shape[1] > 2:
        order = np.argsort(spent[inside], kind="stable")
        counts = np.searchsorted(spent[inside][order], checkpoints, side="right")
        front, found, volumes = points[:0], points[inside][order], {0: 0.0}
        for before, count in pairwise(sorted({0, *counts.tolist()})):
            front = nondominated(np.concatenate([front, found[before:count]]))
            volumes[count] = hypervolume(front, HYPERVOLUME_BOUND)
        return np.array([volumes[count] for count in counts.tolist()])
    # One pass serves all checkpoints, where moocore would need a call for each.
    order = np.argsort(points[inside, 0])
    spent, points = spent[inside][order], points[inside][order]
    gains = np.where(spent <= checkpoints[:, None], HYPERVOLUME_BOUND - points[:, -1], 0.0)
    if points.shape[1] == 1:
        return gains.max(axis=1, initial=0.0)
    return np.maximum.accumulate(gains, axis=1) @ np.diff(points[:, 0], append=HYPERVOLUME_BOUND)
