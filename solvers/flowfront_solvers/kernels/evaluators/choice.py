"""Chooses a shop's evaluator, and the narrowest number types that cannot overflow."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from flowfront_solvers.errors import InputError
from flowfront_solvers.kernels.evaluators import permutation
from flowfront_solvers.kernels.evaluators.evaluator import Evaluator, KernelLayout
from flowfront_solvers.kernels.evaluators.tables import due_and_weight
from flowfront_solvers.shop.extremes import finite_due
from flowfront_solvers.shop.features import unsupported
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.objectives import need_all_times, records


def evaluators() -> Iterator[Evaluator]:
    """The fastest first. A plain shop does not wait for the import of the others."""
    yield permutation.EVALUATOR
    from flowfront_solvers.kernels.evaluators import blocking, hybrid, line, no_wait, setups

    yield from (each.EVALUATOR for each in (setups, blocking, no_wait, line, hybrid))
    yield from timed_evaluators()


def timed_evaluators() -> Iterator[Evaluator]:
    from flowfront_solvers.kernels.evaluators.timed import factories, hybrid, line

    yield from (each.EVALUATOR for each in (line, hybrid, factories))


def _evaluator(instance: Instance, objectives: tuple[str, ...]) -> Evaluator:
    for each in timed_evaluators() if need_all_times(objectives) else evaluators():
        if not unsupported(instance, each.features) and each.suits(instance, records(objectives)):
            return each
    features = " and ".join(instance.features)
    raise InputError(f"{instance.name} has {features}, which no evaluator supports.")


def choose_layout(instance: Instance, objectives: tuple[str, ...]) -> KernelLayout:
    evaluator = _evaluator(instance, objectives)
    horizon, dates = evaluator.horizon(instance), finite_due(instance)
    due, weight = due_and_weight(instance, objectives)
    data: list[Any] = [np.nan_to_num(instance.processing), instance.setup, instance.first_setup]
    data += [due, weight, instance.release]
    if evaluator is not permutation.EVALUATOR:  # the slack rule reads due dates in any case
        data += [dates, instance.resources.saving if instance.resources else None]
    only_eligibility = instance.has_eligibility and all(
        (np.nan_to_num(speeds, nan=1) == 1).all() for speeds in instance.speed or ()
    )
    whole = (not instance.learning and (only_eligibility or not instance.speed)) and all(
        (np.mod(numbers, 1) == 0).all() for numbers in data if numbers is not None
    )
    # Setups add up over machines. A dispatch key adds up all of a job's steps, hence the 2.
    terms = max(weight.sum(axis=1).max(), sum(instance.machines), 2)
    if not whole or (horizon + np.abs(dates).max() + 1) * terms >= 2**31:
        return KernelLayout(evaluator, np.float64, np.float64, whole, horizon)
    time = np.uint16 if horizon < 2**16 - 1 else np.int32
    return KernelLayout(evaluator, time, np.int32, whole, horizon)
