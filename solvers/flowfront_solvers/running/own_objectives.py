"""What a run does for the user's own objectives, before and after its search."""

import logging
import timeit
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from flowfront_solvers.budget import Budget
from flowfront_solvers.errors import InputError
from flowfront_solvers.kernels.codes import CHUNK
from flowfront_solvers.kernels.pricing import price
from flowfront_solvers.result import Point, Result, whole_as_ints, with_front_of
from flowfront_solvers.search import Search
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.objectives import own_among
from flowfront_solvers.shop.own_trial import first_times
from flowfront_solvers.shop.schedule import build_schedule

_log = logging.getLogger("flowfront")

# numba adds in another order than numpy, and the function may compute in float32.
_ROUNDING, _ROUNDING_OF_TIMES = 1e-6, 1e-9
_told: set[tuple[str, str]] = set()


def slowness(search: Search) -> str:
    """A notice for the objectives that run in Python, which is logged once. Empty if none does."""
    notices = []
    for call in search.state.tables.own_calls:
        if not call.hindrance:
            continue
        scheduling, calling = _seconds_to_schedule(search), _seconds_to_call(search, call.name)
        notices.append(
            f"numba cannot compile the objective '{call.name}': {call.hindrance}. It runs in "
            f"Python, where a call takes {1e6 * calling:,.0f} µs, so the search is up to "
            f"{1 + calling / scheduling:,.0f} times as slow. Loops over the arrays compile best."
        )
        if (call.name, call.hindrance) not in _told:
            _told.add((call.name, call.hindrance))
            _log.warning("%s", notices[-1])
    return " ".join(notices)


def _seconds_to_schedule(search: Search) -> float:
    shop, budget = search.instance, Budget(evaluations=4 * CHUNK)
    alone = Search(shop, ("makespan",), search.layout, budget, seed=0)
    orders = alone.rng.permuted(
        np.tile(np.arange(shop.job_count, dtype=np.int32), (CHUNK, 1)), axis=1
    )
    values = alone.new_values(CHUNK)
    return _least_seconds(lambda: price(alone.state, orders, values)) / CHUNK


def _seconds_to_call(search: Search, name: str) -> float:
    shop = search.instance
    (objective,) = own_among(shop, [name])
    return _least_seconds(objective.bound(shop, first_times(shop)))


def _least_seconds(work: Callable[[], object]) -> float:
    return max(min(timeit.repeat(work, number=1, repeat=3)), 1e-9)


def verified(shop: Instance, result: Result) -> Result:
    """With the values that the user's functions give in plain Python, on schedules built anew."""
    points = [_verified(shop, result.objectives, point) for point in result.front]
    changed = {old.values: new.values for old, new in zip(result.front, points, strict=True)}
    if all(old == new for old, new in changed.items()):
        return result
    trace = result.trace.copy()
    trace[:, 2:] = [changed.get(tuple(row), row) for row in trace[:, 2:].tolist()]
    preferred = points[result.notes["preferred"]] if "preferred" in result.notes else None
    return with_front_of(replace(result, trace=trace), points, preferred)


def _verified(shop: Instance, objectives: tuple[str, ...], point: Point) -> Point:
    true = build_schedule(shop, point.solution).objectives
    values = dict(zip(objectives, map(float, point.values), strict=True))
    for own in own_among(shop, objectives):
        priced, plain = values[own.name], true[own.name]
        leeway = (
            _ROUNDING * abs(plain) + 2 / 10.0**own.decimals + _ROUNDING_OF_TIMES * true["makespan"]
        )
        if abs(priced - plain) > leeway:
            raise InputError(
                f"The objective '{own.name}' gave {priced:.12g} in the search of {shop.name}, and "
                f"gives {plain:.12g} for the same schedule in plain Python. It must depend on its "
                "arguments alone, and not on chance or on earlier calls. Compiled whole numbers "
                "also overflow past 2^63."
            )
        values[own.name] = plain
    return Point(whole_as_ints(values.values()), point.solution)
