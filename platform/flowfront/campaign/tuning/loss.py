"""Turns the results of training runs into losses, by the measure that the report judges by.

As in the report, each instance takes its scale from all runs on it. So later runs revise the
losses of earlier ones.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from flowfront.analysis.fronts import Floats, Fronts, nondominated, scaled, signed
from flowfront.analysis.scoring import (
    FARTHEST,
    HYPERVOLUME_BOUND,
    SCORES,
    hypervolume_curve,
    scores_against,
    unbounded_hypervolumes,
)
from flowfront.run.instances.interface import StudyInstance
from flowfront.run.objective import StudyObjective
from flowfront.run.outcome import Outcome
from flowfront.study.tuning.setup import TuningSetup
from flowfront_solvers.budget import Budget
from flowfront_tuning.search.scales import without_penalties

_CHECKPOINTS = np.linspace(0, 1, 101)[1:]
# A report's range is that of a few decent solvers, so the worst quarter of the runs has no say.
_SHARE_IN_RANGE = 0.75


def objective_sizes(
    best: Floats, instance: StudyInstance, objectives: Sequence[StudyObjective]
) -> Floats:
    """What to divide by, also where the best value is at or near 0."""
    sizes = np.maximum(np.abs(best), instance.least_scales(objectives))
    return np.where(sizes > 0, sizes, 1.0)


def suit_percentages(least: Floats, greatest: Floats, instances: Sequence[StudyInstance]) -> bool:
    """From each instance's extremes. Values at or near 0 make percentages meaningless."""
    near_zero = ((least <= greatest / 10) | (least <= 0)).any()
    return not near_zero or all(instance.has_scale for instance in instances)


def anytime_area(trace: Floats, budget: Budget, least: Floats, greatest: Floats) -> float:
    """The mean hypervolume over the budget. A last overshoot counts as its end."""
    spent = trace[:, 0 if budget.seconds else 1]
    shares = np.minimum(spent / (budget.seconds or budget.evaluations or 1), 1.0)
    points = scaled(trace[:, 2:], least, greatest)
    return float(hypervolume_curve(shares, points, _CHECKPOINTS).mean())


class Loss:
    """The tuner's measure for a study: `result` is what it keeps of a run."""

    def __init__(self, setup: TuningSetup) -> None:
        self._setup, self._name, self._instances = setup, setup.loss, setup.tune.instances
        self._signs = setup.study.signs
        self._by_instance: dict[int, Floats] = {}  # until another run on it comes

    def result(self, outcome: Outcome) -> Any:
        front = signed(outcome.front, self._signs)
        if self._name in (names := self._setup.study.objective_names):
            return float(front[:, names.index(self._name)].min())
        trace = signed(outcome.trace, [1, 1, *self._signs]) if self._name == "anytime" else None
        return front, trace

    def __call__(self, instances: Sequence[int], results: Sequence[Any]) -> Floats:
        study, rows = self._setup.study, defaultdict(list)
        for row, instance in enumerate(instances):
            rows[instance].append(row)
        if study.cutoff:
            return study.cutoff.par(np.array(results, dtype=float))
        if self._name in study.objective_names:
            return self._of_objective(np.array(results, dtype=float), rows)
        losses = np.empty(len(results))
        for instance, own in rows.items():
            if len(self._by_instance.get(instance, ())) != len(own):
                self._by_instance[instance] = self._of_fronts(instance, [results[r] for r in own])
            losses[own] = self._by_instance[instance]
        return losses

    def _of_objective(self, values: Floats, rows: dict[int, list[int]]) -> Floats:
        """In % of the best value on each instance, if that has a meaning."""
        least = np.array([values[own].min() for own in rows.values()])
        greatest = np.array([values[own].max() for own in rows.values()])
        if suit_percentages(least, greatest, self._instances):
            objective = [each for each in self._setup.study.objectives if each.name == self._name]
            for best, (instance, own) in zip(least, rows.items(), strict=True):
                size = objective_sizes(best, self._instances[instance], objective)
                values[own] = 100 * (np.minimum(values[own], FARTHEST) / size)
        return values

    def _of_fronts(self, instance: int, results: list[tuple[Floats, Floats]]) -> Floats:
        fronts = Fronts.of([np.clip(front, -FARTHEST, FARTHEST) for front, _ in results])
        least, greatest = _range(fronts)
        if self._name == "anytime":
            budget = self._setup.tune.budget(self._instances[instance])
            return -np.array([anytime_area(each, budget, least, greatest) for _, each in results])
        fronts = fronts.scaled(least, greatest)
        if self._name == "hypervolume":
            return -unbounded_hypervolumes(fronts)
        scores = scores_against(fronts, nondominated(fronts.points), HYPERVOLUME_BOUND)
        return scores[:, SCORES.index(self._name)]


def _range(fronts: Fronts) -> tuple[Floats, Floats]:
    """The values of each objective that become 0 and 1."""
    least, greatest = fronts.points.min(axis=0), []
    for best, worst in zip(least, -fronts.least(-fronts.points).T, strict=True):
        values = without_penalties(np.unique([best, *worst]))
        greatest.append(values[max(int(_SHARE_IN_RANGE * (len(values) - 1)), int(len(values) > 1))])
    return least, np.array(greatest)
