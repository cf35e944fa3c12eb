"""Fronts: checking, filtering and scaling them, and many of them in one array."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowfront_solvers.errors import InputError

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]

MOST_OBJECTIVES = 10
_STRIPS = 2000


def as_front(points: ArrayLike, name: str = "A front") -> Floats:
    """A row per point and a column per objective, checked: moocore scores NaN without a word."""
    try:
        front = np.asarray(points, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a table of numbers with a row per point.") from None
    if front.size == 0:
        raise InputError(f"{name} needs at least one point.")
    if front.ndim != 2 or front.shape[1] > MOST_OBJECTIVES:
        raise InputError(
            f"{name} needs a row per point and 1 to {MOST_OBJECTIVES} columns, not the shape "
            f"{front.shape}."
        )
    if not np.isfinite(front).all():
        raise InputError(f"{name} holds a value that is not a finite number.")
    return front


def signs_of(objectives: Sequence[str], maximised: Collection[str]) -> Floats:
    """The factors that turn users' own values into minimised ones, and back."""
    return np.array([-1.0 if name in maximised else 1.0 for name in objectives])


def signed(points: Floats, signs: ArrayLike) -> Floats:
    """Adding 0 turns -0.0 into 0.0. The empty front of a failed run stays as it is."""
    return points * np.asarray(signs) + 0.0 if points.size else points


def own_nondominated(points: Floats, signs: ArrayLike) -> Floats:
    """Of values under the user's own signs, with the best in the first objective first."""
    return signed(nondominated(signed(points, signs)), signs)


def nondominated(points: Floats) -> Floats:
    """The points that no other dominates, each once, sorted by the first objective."""
    if points.shape[1] > 2 and len(points) > 1:
        import moocore  # which workers need for nothing else

        distinct = np.unique(points, axis=0)
        return distinct[moocore.is_nondominated(distinct)]
    # moocore's filter takes several times as long on the pooled points of many runs.
    if len(points) > 4 * _STRIPS:
        points = _thinned(points)
    ordered = points[np.lexsort(points.T[::-1])]
    last = ordered[:, -1]
    improves = np.ones(len(ordered), dtype=bool)
    improves[1:] = last[1:] < np.minimum.accumulate(last)[:-1]
    return ordered[improves]


def _thinned(points: Floats) -> Floats:
    """Without most dominated points, which spares sorting them: those above a strip to the left."""
    first, last = points[:, 0], np.ascontiguousarray(points[:, -1])
    with np.errstate(all="ignore"):
        places = (first - first.min()) * (_STRIPS / (first.max() - first.min()))
    if not np.isfinite(places).all():
        return points
    strips, lowest = places.astype(np.intp), np.full(_STRIPS + 2, np.inf)
    np.minimum.at(lowest, strips + 1, last)
    return points[last < np.minimum.accumulate(lowest)[strips]]


def scaled(points: Floats, least: Floats, greatest: Floats) -> Floats:
    """`least` becomes 0 and `greatest` 1. An objective that does not vary becomes 0."""
    return (points - least) / np.where(greatest > least, greatest - least, 1.0)


def attained_heights(front: Floats, first: Floats) -> Floats:
    """The least last objective that a sorted front attains at each value of the first."""
    return np.append(np.inf, front[:, -1])[np.searchsorted(front[:, 0], first, side="right")]


@dataclass(frozen=True, eq=False)
class Fronts:
    """Non-empty fronts laid end to end, so that an indicator takes all of them at once."""

    points: Floats
    sizes: Counts
    starts: Counts

    @classmethod
    def of(cls, fronts: Sequence[Floats]) -> Self:
        return cls.sized(np.concatenate(fronts), np.array([len(front) for front in fronts]))

    @classmethod
    def sized(cls, points: Floats, sizes: Counts) -> Self:
        return cls(points, sizes, np.cumsum(sizes) - sizes)

    def __iter__(self) -> Iterator[Floats]:
        return iter(np.split(self.points, self.starts[1:]))

    def take(self, rows: Counts) -> Self:
        sizes = self.sizes[rows]
        shifts = self.starts[rows] - (np.cumsum(sizes) - sizes)
        return self.sized(self.points.take(shifts.repeat(sizes) + np.arange(sizes.sum()), 0), sizes)

    def scaled(self, zero: Floats, one: Floats) -> Self:
        return replace(self, points=scaled(self.points, zero, one))

    def sum(self, per_point: np.ndarray) -> Floats:
        return np.add.reduceat(per_point.astype(np.float64), self.starts)

    def mean(self, per_point: Floats) -> Floats:
        return self.sum(per_point) / self.sizes

    def least(self, per_point: Floats) -> Floats:
        return np.minimum.reduceat(per_point, self.starts)

    def centred(self, per_point: Floats) -> Floats:
        return per_point - self.mean(per_point).repeat(self.sizes)
