"""A shop's numbers as the integers that CP-SAT needs, with a bound on what rounding loses.

Decimals and simple fractions have a common denominator, and lose nothing. Learning factors
are irrational, so there times are rounded up to ticks.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from flowfront_solvers.shop.extremes import longest_times, most_overdue
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.objectives import Aggregate, Objective, Term, records

# OR-Tools 9.15 takes 64-bit numbers, but with times past 2^31 it proves wrong optima.
_MOST_COUNT = 2**30
_MOST_TICKS = 2**26
_MOST_WEIGHT = 2**12  # of all jobs together


@lru_cache(maxsize=2**14)
def fraction(number: float) -> Fraction:
    """The simple fraction or the decimal that this float stands for."""
    simple = Fraction(number).limit_denominator(10**4)
    return simple if float(simple) == number else Fraction(repr(float(number)))


@dataclass(frozen=True)
class ScaledObjective:
    """How one objective is counted: a sum of terms, each with a whole coefficient."""

    coefficients: list[int]  # [job], [stage] for resource_cost, or just one
    scale: Fraction  # the count per unit of the objective
    error: Fraction  # no schedule's count is further from its value × scale
    most: Fraction  # no value is greater
    is_low: bool = False  # the count errs only downwards


class Scale:
    """Turns times into whole ticks, and objectives into whole counts."""

    def __init__(self, instance: Instance, objectives: tuple[str, ...]) -> None:
        self.instance = instance
        performed = ~np.isnan(instance.processing)
        self.operations = int(performed.sum())
        self.factors = [
            fraction(float(position + 1) ** instance.learning)
            for position in range(instance.job_count if instance.learning else 1)
        ]
        self._latest = Fraction(_horizon(instance)) * (1 + Fraction(1, 10**9))
        weights = {each: self._coefficients(each) for each in records(objectives)}
        heaviest = max(sum(weights[each][0]) if _timed(each) else 1 for each in weights)
        room = min(_MOST_TICKS, _MOST_COUNT // max(heaviest, 1))
        common = self._common_denominator(any(each.dated for each in weights))
        if self._latest * common <= room:
            self.ticks_per_unit, self.drift = Fraction(common), 0
        else:
            self.ticks_per_unit = room / self._latest
            # A tick each for setup and processing, one per unit's saving, one for a due date.
            units = max(instance.resources.most) if instance.resources else 0
            self.drift = self.operations * (2 + units) + 1
            self.drift += 2 * (instance.release is not None)
        self.horizon = self.ticks(self._latest) + self.drift
        self.objectives = [self._scaled(each, *weights[each]) for each in records(objectives)]
        self.rounded = any(scaled.error for scaled in self.objectives)

    def ticks(self, time: Fraction) -> int:
        return math.ceil(time * self.ticks_per_unit)

    def setup(self, time: float, position: int) -> int:
        return self.ticks(fraction(time) * self.factors[position])

    def work(self, job: int, step: int, machine: int, position: int) -> tuple[int, int]:
        """The processing time with no resources, and what each unit saves of it."""
        shop, factor = self.instance, self.factors[position]
        if shop.speed is not None:
            factor /= fraction(shop.speed[step].item(job, machine))
        whole = self.ticks(fraction(shop.processing.item(job, step)) * factor)
        if shop.resources is None:
            return whole, 0
        stage = shop.route[step]
        saving = math.floor(fraction(shop.resources.saving[stage]) * factor * self.ticks_per_unit)
        # Savings that use up all the time as floats may exceed it as fractions, by a last digit.
        return max(whole, saving * shop.resources.most[stage]), saving

    def _common_denominator(self, with_due_dates: bool) -> int:
        shop = self.instance
        work = [shop.processing, shop.resources.saving if shop.resources else None]
        speeds = math.lcm(*(each.numerator for each in _distinct(shop.speed or ())))
        setups = _denominator(_distinct([shop.setup, shop.first_setup]))
        times = math.lcm(_denominator(_distinct(work)) * speeds, setups)
        dates = _denominator(_distinct([shop.release, shop.due if with_due_dates else None]))
        return math.lcm(times * _denominator(self.factors), dates)

    def _coefficients(self, objective: Objective) -> tuple[list[int], Fraction, Fraction]:
        """Whole coefficients, what the true ones were multiplied by, and their total error."""
        shop, limit = self.instance, _MOST_WEIGHT
        if objective.term is Term.UNITS and shop.resources:
            costs = zip(shop.resources.cost, shop.machines, strict=True)
            true = [fraction(cost) * machines for cost, machines in costs]
            limit = _MOST_COUNT // max(shop.resources.most)
        elif objective.costed and shop.resources:
            cost = fraction(shop.resources.time_cost)
            return ([1], 1 / cost, Fraction(0)) if cost else ([0], Fraction(1), Fraction(0))
        elif objective.aggregate is Aggregate.MAX or objective.term is Term.SETUP:
            true = [Fraction(1)]
        else:
            true = [fraction(weight) for weight in objective.weights(shop).tolist()]
        multiple = Fraction(_denominator(true))
        if any(true):
            multiple /= math.gcd(*(int(each * multiple) for each in true))
            multiple = min(multiple, limit / sum(true, Fraction(0)))
        whole = [round(each * multiple) for each in true]
        errors = (abs(each * multiple - own) for each, own in zip(true, whole, strict=True))
        return whole, multiple, sum(errors, Fraction(0))

    def _scaled(
        self, objective: Objective, whole: list[int], multiple: Fraction, off: Fraction
    ) -> ScaledObjective:
        shop, total = self.instance, (sum(whole) + off) / multiple
        if objective.aggregate is Aggregate.COUNT:  # a job that rounding leaves in doubt is on time
            return ScaledObjective(
                whole, multiple, total if self.drift else off, total, is_low=True
            )
        if shop.resources and not _timed(objective):
            units = max(shop.resources.most)
            return ScaledObjective(whole, multiple, off * units, total * units)
        error = sum(whole) * self.drift + off * self.horizon
        return ScaledObjective(whole, multiple * self.ticks_per_unit, error, total * self._latest)


def _timed(objective: Objective) -> bool:
    return objective.term is not Term.UNITS and objective.aggregate is not Aggregate.COUNT


def _horizon(instance: Instance) -> float:
    """All operations one after another, each on its slowest machine and with its longest setup."""
    work = np.where(np.isnan(instance.processing), 0, longest_times(instance)).T.sum()
    return float(work + instance.ready.max() + most_overdue(instance))


def _distinct(tables: Iterable[object]) -> list[Fraction]:
    numbers = np.concatenate([[], *(np.ravel(np.asarray(t)) for t in tables if t is not None)])
    return [fraction(number) for number in np.unique(numbers[np.isfinite(numbers)]).tolist()]


def _denominator(fractions: Iterable[Fraction]) -> int:
    return math.lcm(*(each.denominator for each in fractions))
