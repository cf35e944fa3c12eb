"""Many fronts in one array, so that a measure takes all of them at once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]


def scaled(points: Floats, least: Floats, greatest: Floats) -> Floats:
    """`least` becomes 0 and `greatest` 1. An objective that does not vary becomes 0."""
    return (points - least) / np.where(greatest > least, greatest - least, 1.0)


@dataclass(frozen=True, eq=False)
class Fronts:
    """Non-empty fronts laid end to end."""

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
