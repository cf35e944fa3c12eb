"""The default scores of the fronts that one study found on one instance."""

from collections.abc import Sequence

import moocore
import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowfront_solvers.errors import InputError

Floats = NDArray[np.float64]

SCORES = ("hypervolume", "igd", "igd_plus", "epsilon")
HYPERVOLUME_BOUND = 1.1


def as_front(points: ArrayLike, name: str = "A front") -> Floats:
    """A row per point and a column per objective, checked: moocore scores NaN without a word."""
    try:
        front = np.asarray(points, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a table of numbers with a row per point.") from None
    if front.size == 0:
        raise InputError(f"{name} needs at least one point.")
    if front.ndim != 2 or front.shape[1] > 2:
        raise InputError(
            f"{name} needs a row per point and one or two columns, not the shape {front.shape}."
        )
    if not np.isfinite(front).all():
        raise InputError(f"{name} holds a value that is not a finite number.")
    return front


def nondominated(points: Floats) -> Floats:
    """The points that no other dominates, each once, sorted by the first objective."""
    ordered = points[np.lexsort(points.T[::-1])]
    last = ordered[:, -1]
    improves = np.ones(len(ordered), dtype=bool)
    improves[1:] = last[1:] < np.minimum.accumulate(last)[:-1]
    return ordered[improves]


def scaled(points: Floats, least: Floats, greatest: Floats) -> Floats:
    """`least` becomes 0 and `greatest` 1. An objective that does not vary becomes 0."""
    return (points - least) / np.where(greatest > least, greatest - least, 1.0)


def hypervolume(front: Floats, bound: ArrayLike) -> float:
    """The area that the front dominates up to `bound`; with one objective, a length."""
    corner = np.full(front.shape[1], bound, dtype=np.float64)
    if front.shape[1] == 1:
        return max(0.0, float(corner[0] - front.min()))
    return float(moocore.hypervolume(front, ref=corner))


def distances(front: Floats, reference: Floats) -> tuple[float, float, float]:
    """IGD, IGD+ and additive epsilon from a reference front without duplicates."""
    if front.shape[1] == 1:
        gap = float(front.min() - reference.min())
        return abs(gap), max(gap, 0.0), gap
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
    if not found:
        return scores
    given = [] if reference is None else [nondominated(as_front(reference, "The reference"))]
    pooled = np.concatenate([*found.values(), *given])
    least, greatest = pooled.min(axis=0), pooled.max(axis=0)
    target = scaled(given[0] if given else nondominated(pooled), least, greatest)
    for row, front in found.items():
        points = scaled(front, least, greatest)
        scores[row] = hypervolume(points, HYPERVOLUME_BOUND), *distances(points, target)
    return scores


def hypervolume_curve(spent: Floats, points: Floats, checkpoints: Floats) -> Floats:
    """The hypervolume of the scaled points that had been found by each checkpoint."""
    inside = (points < HYPERVOLUME_BOUND).all(axis=1)
    order = np.argsort(points[inside, 0])
    spent, points = spent[inside][order], points[inside][order]
    gains = np.where(spent <= checkpoints[:, None], HYPERVOLUME_BOUND - points[:, -1], 0.0)
    if points.shape[1] == 1:
        return gains.max(axis=1, initial=0.0)
    return np.maximum.accumulate(gains, axis=1) @ np.diff(points[:, 0], append=HYPERVOLUME_BOUND)
