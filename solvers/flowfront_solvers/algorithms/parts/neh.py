"""Nawaz, Enscore and Ham's construction, as Dubois-Lacoste et al. (2011) use it."""

from typing import Literal

import numpy as np

from flowfront_solvers.algorithms.parts.rules import RuleParams
from flowfront_solvers.errors import InputError
from flowfront_solvers.kernels.codes import Jobs, Values
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.goal import Pair, insert_best, new_goal
from flowfront_solvers.kernels.moves import shift
from flowfront_solvers.kernels.state.clock import charge, exhausted
from flowfront_solvers.parameters import parameter
from flowfront_solvers.search import Search
from flowfront_solvers.shop.features import WITH_FACTORIES
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.objectives import records
from flowfront_solvers.solver import Solver

Priority = Literal["paper", "longest", "shortest", "wslack"]


class Params(RuleParams):
    priority: Priority = parameter(
        "paper",
        "Order of insertion; 'paper' is wslack for tardiness and longest first otherwise.",
        tune=False,
    )


def run(search: Search, params: Params) -> None:
    """One construction per objective."""
    for weight in (1.0, 0.0)[: len(search.objectives)]:
        neh(search, new_goal(search.instance.job_count, weight), params.priority)


def neh(search: Search, goal: Struct, priority: Priority = "paper") -> tuple[Jobs, Pair]:
    """Insert the jobs one by one, each at its best position."""
    objective = search.objectives[0 if goal.weight >= 0.5 else -1]
    order = by_priority(search, objective, priority)
    return order, construct(search.state, goal, order, 0)


@leaf
def construct(state: Struct, goal: Struct, order: Jobs, kept: int) -> Pair:
    """Insert order[kept:], in that order, into order[:kept]."""
    value = np.inf, np.inf
    for length in range(kept, order.size):
        value = insert_best(state, goal, order, length, order[length])
    return value


def by_priority(search: Search, name: str, priority: Priority) -> Jobs:
    shop, (objective,) = search.instance, records([name])
    times = np.nan_to_num(shop.processing)
    if priority == "wslack" or (priority == "paper" and objective.dated):
        order = np.arange(shop.job_count, dtype=np.int32)
        shares = np.ascontiguousarray(times / np.array(shop.machines)[list(shop.route)])
        free, weight = np.zeros(shop.step_count), objective.weights(shop)
        _wslack(search.state, shares, np.array(shop.due), np.array(weight), free, order)
        return order
    sign = 1 if priority == "shortest" else -1
    return np.argsort(sign * times.sum(axis=1), kind="stable").astype(np.int32)


@leaf
def _wslack(
    state: Struct, times: Values, due: Values, weight: Values, free: Values, order: Jobs
) -> None:
    """Next comes the job of least slack if it were appended; weight makes it more urgent."""
    for placed in range(order.size):
        best, least = placed, np.inf
        for position in range(placed, order.size):
            job, end = order[position], 0.0
            for step in range(free.size):
                end = max(end, free[step]) + times[job, step]
            slack = due[job] - end
            urgency = slack / weight[job] if slack > 0 else slack * weight[job]
            if urgency < least:
                best, least = position, urgency
        shift(order, best, placed)
        end = 0.0
        for step in range(free.size):
            end = free[step] = max(end, free[step]) + times[order[placed], step]
        charge(state, 0, 16 * (order.size - placed) * free.size)
        if state.timed and exhausted(state):
            return


def _refuse(instance: Instance, objectives: tuple[str, ...], params: Params) -> None:
    if params.priority == "wslack" and instance.due is None:
        raise InputError(f"{instance.name} has no due dates, which priority 'wslack' needs.")


SOLVER = Solver(
    "neh",
    run,
    Params,
    "The NEH construction, once per objective",
    refuse=_refuse,
    features=WITH_FACTORIES,
)
