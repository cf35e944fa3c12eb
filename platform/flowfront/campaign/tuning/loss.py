"""Turns a run's front into one number that can be compared across instances and trials.

Each instance gets a yardstick from the first front found on it, and keeps it. So a loss never
changes afterwards: 0 is as good as that front, and below 0 is better.
"""

import math
from collections.abc import Sequence

import numpy as np

from flowfront.analysis.fronts import Floats, nondominated
from flowfront.analysis.scoring import hypervolume
from flowfront.run.instances.interface import StudyInstance
from flowfront.run.objective import StudyObjective, names_of
from flowfront_solvers.budget import Budget

# An objective's unit is the first front's extent. That can be 0, or narrow by chance, so it is at
# least a share of the way to a random schedule, and of the objective's size.
_SHARE_OF_RANDOM, _SHARE_OF_SIZE = 0.25, 0.03
_CHECKPOINTS = (np.arange(32) + 1) / 32
_FARTHEST, _MOST_APART = 1e100, 100


def objective_sizes(
    best: Floats, instance: StudyInstance, objectives: Sequence[StudyObjective]
) -> Floats:
    """What to divide by, also where the best value is at or near 0."""
    sizes = np.maximum(np.abs(best), instance.least_scales(objectives))
    return np.where(sizes > 0, sizes, 1.0)


def spent_shares(trace: Floats, budget: Budget) -> Floats:
    """How much of the budget had gone at each row of a trace; a last overshoot counts as all."""
    spent = trace[:, 0 if budget.seconds else 1]
    return np.minimum(spent / (budget.seconds or budget.evaluations or 1), 1.0)


class Yardstick:
    """Without a shop, its scale comes from the first front that differs. Till then all is 0."""

    def __init__(
        self, instance: StudyInstance, objectives: Sequence[StudyObjective], first: Floats
    ) -> None:
        self._objectives, self._first, self._ideal = names_of(objectives), first, first.min(axis=0)
        self._is_scaled = False
        if instance.has_scale:
            to_random = np.array(instance.random_values(objectives)) - self._ideal
            self._scale(objective_sizes(self._ideal, instance, objectives), to_random)

    def _scale(self, size: Floats, to_random: Floats) -> None:
        floor = np.maximum(_SHARE_OF_RANDOM * to_random, _SHARE_OF_SIZE * size)
        self._size, self._span = size, np.maximum(np.ptp(self._first, axis=0), floor)
        self._reference = self._scaled(nondominated(self._first))
        self._volume, self._is_scaled = _volume(self._reference), True

    def _scale_by(self, front: Floats) -> None:
        """A value may lie near 0 by chance, and another may be a huge penalty."""
        own, apart = np.abs(self._ideal), np.abs(front.min(axis=0) - self._ideal)
        apart = np.where(own > 0, np.minimum(apart, _MOST_APART * own), apart)
        size = np.maximum(own, apart)
        self._scale(np.where(size > 0, size, 1.0), apart)

    def loss(self, name: str, front: Floats, trace: Floats, budget: Budget) -> float:
        if not self._is_scaled:
            if name != "anytime" and np.array_equal(front, self._first):
                return 0.0
            self._scale_by(front)
        if name in self._objectives:
            column = self._objectives.index(name)
            return math.asinh((front[:, column].min() - self._ideal[column]) / self._size[column])
        points = self._scaled(front)
        if name == "hypervolume":
            return math.log(self._volume / _volume(points))
        if name == "anytime":
            shares, found = spent_shares(trace, budget), self._scaled(trace[:, 2:])
            volumes = [_volume(found[shares <= share]) for share in _CHECKPOINTS[:-1]]
            return math.log(self._volume / np.mean([*volumes, _volume(points)]))
        # asinh is linear near 0, and keeps one far-off front from outweighing all other runs.
        return math.asinh(self._distance(name, points))

    def _scaled(self, points: Floats) -> Floats:
        return np.clip((points - self._ideal) / self._span, -_FARTHEST, _FARTHEST)

    def _distance(self, name: str, points: Floats) -> float:
        """IGD, IGD+ or epsilon, where a reference point that is beaten counts below 0.

        The textbook's IGD+ would tie all fronts that beat the reference, and IGD punish them.
        """
        gaps = points[None, :, :] - self._reference[:, None, :]
        shifts = gaps.max(axis=2).min(axis=1)
        if name == "epsilon":
            return float(shifts.max())
        gaps = np.maximum(gaps, 0) if name == "igd_plus" else gaps
        nearest = np.linalg.norm(gaps, axis=2).min(axis=1)
        return float(np.where(shifts <= 0, shifts, nearest).mean())


def _volume(points: Floats) -> float:
    """The hypervolume up to 1.5, with all from 1 to infinity squeezed in below that bound.

    The squeeze keeps dominance, so even fronts far beyond the bound are told apart.
    """
    if not len(points):
        return 0.0
    below = np.where(points <= 1, points - 1.5, -0.25 / (np.maximum(points, 1) - 0.5))
    return hypervolume(below, 0.0)
