"""From one candidate's times to its values: the built-in objectives, and calls of the user's own.

The times are those of `build_schedule` to the last bit, since a user's function may compare them.
"""

import ctypes
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from flowfront_solvers.kernels import codes
from flowfront_solvers.kernels.codes import Jobs, Values
from flowfront_solvers.kernels.compiler.compiling import inline, leaf
from flowfront_solvers.kernels.compiler.own_functions import CALLBACK, compiled
from flowfront_solvers.kernels.compiler.structs import Struct, Tables, at, call_c
from flowfront_solvers.kernels.evaluators.evaluator import ObjectiveFault
from flowfront_solvers.kernels.evaluators.tables import objective_terms, setup_table
from flowfront_solvers.kernels.evaluators.terms import over_jobs
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.objectives import own_among
from flowfront_solvers.shop.own_objective import (
    DIGITS,
    MOST_VALUE,
    Arrays,
    OwnObjective,
    blank_times,
    read_only,
    shop_arguments,
)

_COMPILED, _PLAIN, _ARGUMENTS, _DECIMALS = range(4)  # a row of `calls`: three addresses first


class OwnCall:
    """One of the user's objectives, bound to the arrays in which an evaluator keeps the times."""

    def __init__(self, objective: OwnObjective, shop: Instance, times: Arrays) -> None:
        names, fixed = objective.arguments(shop), shop_arguments(shop)
        arguments = [times[name] if name in times else _for_struct(fixed[name]) for name in names]
        self.name, self.decimals = objective.name, objective.decimals
        self.error: BaseException | None = None
        self.plain: Callable[[], float] = objective.bound(shop, read_only(times))
        self._given = Struct(none=0, **{f"given{n}": each for n, each in enumerate(arguments)})
        self._compiled = compiled(objective, self._given, names)
        self._callback = CALLBACK(self._answer)

    @property
    def hindrance(self) -> str:
        """Why numba has not compiled it, if it tried in vain."""
        return self._compiled.hindrance

    @property
    def addresses(self) -> tuple[int, int, int]:
        callback = ctypes.cast(self._callback, ctypes.c_void_p).value or 0
        return self._compiled.address, callback, self._given.address

    def _answer(self, _: int) -> float:
        try:
            return self.plain()
        except BaseException as error:  # it cannot pass through the kernel
            self.error = error
            return math.nan


def _for_struct(value: Any) -> Any:
    return np.array(value, order="C") if isinstance(value, np.ndarray) else value


def timed_tables(instance: Instance, objectives: tuple[str, ...], **fields: Any) -> Struct:
    """With further `fields`. In Python, the tables' `own_calls` are the user's objectives."""
    times, resources = blank_times(instance), instance.resources
    times["machine"][np.isfinite(instance.processing)] = 0
    own_calls = [OwnCall(each, instance, times) for each in own_among(instance, objectives)]
    calls = np.zeros((len(objectives), 4), np.int64)
    for each in own_calls:
        calls[objectives.index(each.name)] = (*each.addresses, each.decimals)
    tables = Tables(
        jobs=instance.job_count,
        steps=instance.step_count,
        processing=np.array(instance.processing, order="C"),
        release=np.array(instance.ready),
        has_setups=instance.has_setups,
        has_matrix=instance.setup is not None,
        anticipatory=instance.anticipatory_setups,
        setup_times=setup_table(instance, np.float64),
        unit_costs=np.multiply(resources.cost, instance.machines) if resources else np.zeros(0),
        calls=calls,
        has_own=bool(own_calls),
        is_placed=np.zeros(instance.job_count, np.bool_),
        placed_ends=np.zeros(instance.job_count),
        **objective_terms(instance, objectives),
        **times,
        **fields,
    )
    vars(tables).update(own_calls=own_calls)
    return tables


@inline
def setup_time(shop: Struct, step: int, previous: int, job: int) -> float:
    """`previous` is −1 for a machine's first job."""
    rows = shop.setup_times.shape[1]
    row = rows - 1 if previous < 0 else previous if shop.has_matrix else 0
    return at(shop.setup_times, (step * rows + row) * shop.jobs)[job]


@inline
def later(one: float, other: float) -> float:
    """`max`, without its care for NaN."""
    return one if one > other else other


@inline
def entry_and_start(shop: Struct, free: float, ready: float, setup: float) -> tuple[float, float]:
    """When the job moves onto the machine, and when its processing starts."""
    if shop.anticipatory:
        start = later(free + setup, ready)
        return start, start
    entry = later(free, ready)
    return entry, entry + setup


@leaf
def write_completed(shop: Struct, order: Jobs, target: Jobs) -> None:
    """The order, and then the jobs that it lacks. A user's function only sees whole schedules."""
    for job in range(shop.jobs):
        shop.is_placed[job] = False
    for position in range(order.size):
        target[position], shop.is_placed[order[position]] = order[position], True
    length = order.size
    for job in range(shop.jobs):
        if not shop.is_placed[job]:
            target[length] = job
            length += 1


@leaf
def measure_built_in(shop: Struct, order: Jobs, units: Jobs, values: Values) -> None:
    """Over the jobs of this order alone."""
    ends = shop.completion
    if order.size < shop.jobs:
        ends = shop.placed_ends
        for job in range(shop.jobs):
            ends[job] = -np.inf
        for job in order:
            ends[job] = shop.completion[job]
    for column in range(values.size):
        kind, total = shop.kinds[column], 0.0
        if kind == codes.SETUP_TIME:
            for job in order:
                for step in range(shop.steps):
                    total += shop.setup[job, step]
        elif kind == codes.RESOURCE_COST:
            for stage in range(shop.unit_costs.size):
                total += shop.unit_costs[stage] * units[stage]
        elif kind != codes.OWN:
            total = over_jobs(shop, column, at(ends, 0))
        values[column] = total


@leaf
def measure_own(shop: Struct, values: Values) -> None:
    """Where the compiled function fails, plain Python has the last word, and says what is wrong."""
    calls = shop.calls
    for column in range(calls.shape[0]):
        if calls[column, _PLAIN]:
            value = np.nan
            if calls[column, _COMPILED]:
                value = call_c(calls[column, _COMPILED], calls[column, _ARGUMENTS])
                value = _rounded(value, calls[column, _DECIMALS])
            if not abs(value) < MOST_VALUE:
                value = call_c(calls[column, _PLAIN], 0)
            if np.isnan(value):
                raise ObjectiveFault
            values[column] = value
    if calls.shape[0] == 1:
        values[1] = values[0]


@inline
def _rounded(value: float, most_decimals: int) -> float:
    """As `OwnObjective` does."""
    if value == np.rint(value) or np.isnan(value):
        return value + 0.0
    grid = 10.0 ** max(min(DIGITS - 1 - np.floor(np.log10(abs(value))), most_decimals), 0.0)
    return np.rint(value * grid) / grid + 0.0
