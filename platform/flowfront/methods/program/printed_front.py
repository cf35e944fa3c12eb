"""The non-dominated points among those that a program has printed so far."""

import bisect
from itertools import compress
from operator import mul
from typing import NamedTuple

import numpy as np

from flowfront.analysis.fronts import Floats

MOST_TRACE_ROWS = 100_000


class PrintedPoint(NamedTuple):
    values: tuple[float, ...]
    solution: str  # JSON, or empty
    wall_seconds: float


class PrintedFront:
    def __init__(self, signs: Floats) -> None:
        self.points: list[PrintedPoint] = []  # the best in the first objective comes first
        self.last: PrintedPoint | None = None  # whether or not it is on the front
        self._signs = signs.tolist()
        self._minimised: list[tuple[float, ...]] = []  # the values of `points`
        self._columns = np.empty((len(signs), 0))  # the same, with more than two objectives
        self._trace: list[tuple[float, ...]] = []

    def add(self, point: PrintedPoint) -> bool:
        """Tells whether its values are on the front."""
        values, self.last = tuple(map(mul, point.values, self._signs)), point
        place = bisect.bisect_left(self._minimised, values)
        if self._minimised[place : place + 1] == [values]:
            if point.solution:
                self.points[place] = point._replace(wall_seconds=self.points[place].wall_seconds)
        elif (self._clear_in_plane if len(values) < 3 else self._clear_in_space)(values, place):
            self.points.insert(place, point)
            self._minimised.insert(place, values)
            if len(self._trace) < MOST_TRACE_ROWS:
                self._trace.append((point.wall_seconds, *point.values))
        else:
            return False
        return True

    def _clear_in_plane(self, values: tuple[float, ...], place: int) -> bool:
        """Whether no point dominates these values. If so, those that they dominate are removed."""
        front, end = self._minimised, place
        if place and front[place - 1][-1] <= values[-1]:
            return False
        while end < len(front) and front[end][-1] >= values[-1]:
            end += 1
        del front[place:end], self.points[place:end]
        return True

    def _clear_in_space(self, values: tuple[float, ...], place: int) -> bool:
        """Only an earlier point can dominate them, and they only a later one."""
        column = np.array(values)[:, None]
        earlier, later = self._columns[:, :place], self._columns[:, place:]
        if (earlier <= column).all(axis=0).any():
            return False
        if not (stays := np.ravel((later < column).any(axis=0))).all():
            self.points[place:] = compress(self.points[place:], stays)
            self._minimised[place:] = compress(self._minimised[place:], stays)
            later = later[:, stays]
        self._columns = np.hstack([earlier, column, later])
        return True

    def trace(self) -> list[tuple[float, ...]]:
        """Rows of wall seconds and values. It ends in the front even if it was cut short."""
        logged = set(self._trace)
        rows = sorted((point.wall_seconds, *point.values) for point in self.points)
        return self._trace + [row for row in rows if row not in logged]
