"""Every job order, with every allocation of resources."""

from math import factorial, prod

import numpy as np

from flowfront_solvers.algorithms.parts.rules import RuleParams
from flowfront_solvers.errors import InputError
from flowfront_solvers.kernels.codes import CHUNK, Jobs
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.moves import exchange, reverse
from flowfront_solvers.kernels.pricing import price_plans
from flowfront_solvers.kernels.state.archive import copy
from flowfront_solvers.kernels.state.clock import exhausted
from flowfront_solvers.search import Search
from flowfront_solvers.shop.features import WITH_FACTORIES
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.objectives import own_among
from flowfront_solvers.solver import MOST_OBJECTIVES, Solver

MOST_CANDIDATES = 10**9
_MOST_JOBS = 12  # 13! is past MOST_CANDIDATES


def run(search: Search, params: RuleParams) -> None:
    finished = price_all(search)
    search.notes["finished"] = finished
    # A user's objective may gain from waiting, which no order's schedule does.
    is_whole = not (own_among(search.instance, search.objectives) or search.state.coarseness)
    search.notes["optimal"] = finished and is_whole and orders_cover(search.instance)


def orders_cover(instance: Instance) -> bool:
    """Whether the shop has no schedules but those that job orders decode to."""
    is_single = all(instance.machines[stage] * instance.factories == 1 for stage in instance.route)
    return instance.permutation and is_single


def candidate_count(instance: Instance) -> int:
    return factorial(instance.job_count) * prod(_useful_units(instance))


def price_all(search: Search) -> bool:
    """Whether the budget lasted for all candidates."""
    shop = search.instance
    most = np.array(_useful_units(shop), np.int32)
    room = Struct(
        order=np.arange(shop.job_count, dtype=np.int32),
        units=np.ones_like(most),
        most=most,
        orders=np.empty((CHUNK, shop.job_count), np.int32),
        resources=np.empty((CHUNK if most.size else 0, most.size), np.int32),
        values=search.new_values(CHUNK),
    )
    count = candidate_count(shop)
    return _price_first(search.state, room, count) == count


def _useful_units(instance: Instance) -> list[int]:
    """More units at a stage that no step visits would only cost."""
    most = instance.resources.most if instance.resources else ()
    return [units if stage in instance.route else 1 for stage, units in enumerate(most)]


@leaf
def _price_first(state: Struct, room: Struct, count: int) -> int:
    orders, resources, priced = room.orders, room.resources, 0
    while priced < count and not exhausted(state):
        rows = min(CHUNK, count - priced)
        for row in range(rows):
            copy(room.order, orders[row])
            if room.most.size:
                copy(room.units, resources[row])
            if not _next_units(room.units, room.most):
                _next_order(room.order)
        priced += price_plans(state, orders[:rows], orders[:0], resources[:rows], room.values)
    return priced


@leaf
def _next_units(units: Jobs, most: Jobs) -> bool:
    """Count on like an odometer; false when it starts over."""
    for stage in range(units.size):
        if units[stage] < most[stage]:
            units[stage] += 1
            return True
        units[stage] = 1
    return False


@leaf
def _next_order(order: Jobs) -> None:
    """The next in lexicographic order; the last one stays."""
    pivot = order.size - 2
    while pivot >= 0 and order[pivot] > order[pivot + 1]:
        pivot -= 1
    if pivot >= 0:
        successor = order.size - 1
        while order[successor] < order[pivot]:
            successor -= 1
        exchange(order, pivot, successor)
        reverse(order, pivot + 1, order.size - 1)


def _refuse(instance: Instance, objectives: tuple[str, ...], params: RuleParams) -> None:
    jobs = instance.job_count
    if jobs > _MOST_JOBS:
        cause = f"it has {jobs} jobs, and the limit is {_MOST_JOBS}"
    elif candidate_count(instance) > MOST_CANDIDATES:
        cause = (
            f"the orders of its {jobs} jobs, times its allocations of resources, are more than "
            f"the limit of {MOST_CANDIDATES:,}"
        )
    else:
        return
    raise InputError(
        f"{instance.name} is too large for enumeration: {cause}. Use a heuristic, such as auto."
    )


SOLVER = Solver(
    "enumeration",
    run,
    RuleParams,
    "Every job order of a shop of up to 12 jobs",
    varies_resources=True,
    refuse=_refuse,
    features=WITH_FACTORIES,
    most_objectives=MOST_OBJECTIVES,
)
