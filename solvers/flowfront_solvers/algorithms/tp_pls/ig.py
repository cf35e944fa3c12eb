"""Iterated greedy: Ruiz and Stützle (2007), as Dubois-Lacoste et al. (2011) extend it."""

import math
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from flowfront_solvers.algorithms.parts.neh import construct, neh
from flowfront_solvers.algorithms.parts.rules import RuleParams
from flowfront_solvers.kernels.codes import BATCH, Jobs
from flowfront_solvers.kernels.compiler.compiling import kernel, leaf
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.goal import Pair, cost, insert_best, new_goal, observe
from flowfront_solvers.kernels.moves import exchange, position_of, remove, shift
from flowfront_solvers.kernels.pricing import price_exchanges
from flowfront_solvers.kernels.state.archive import copy
from flowfront_solvers.kernels.state.clock import exhausted
from flowfront_solvers.kernels.state.randomness import below, shuffle, uniform
from flowfront_solvers.parameters import parameter, proportion
from flowfront_solvers.search import Search
from flowfront_solvers.shop.features import WITH_FACTORIES
from flowfront_solvers.solver import Solver

Neighbourhood = Literal["insertion", "swap", "exchange", "none"]
INSERTION, SWAP, EXCHANGE, NONE = range(4)

# Table 1: removed jobs, temperature, scans (0: down to a local optimum).
_TABLE_1 = {
    ("makespan",): (4, 0.4, 0),
    ("flowtime",): (5, 0.5, 3),
    ("tardiness",): (6, 0.9, 3),
    ("weighted_tardiness",): (5, 1.2, 2),
    ("flowtime", "makespan"): (5, 6.0, 1),
    ("makespan", "tardiness"): (4, 5.0, 1),
    ("makespan", "weighted_tardiness"): (4, 4.0, 1),
    ("flowtime", "tardiness"): (6, 5.0, 1),
    ("flowtime", "weighted_tardiness"): (6, 3.0, 1),
}
# Objectives that the paper lacks take the row of their nearest relative.
_RELATIVES = {"weighted_flowtime": "flowtime", "setup_time": "makespan", "time_cost": "makespan"}


class GreedyParams(RuleParams):
    removed_jobs: int = parameter(4, "Jobs removed per iteration (d).", low=2, high=12, least=1)
    temperature: float = parameter(
        0.4, "How readily a worse order is accepted (Tc).", low=0.1, high=10, log=True, least=0
    )
    neighbourhood: Neighbourhood = parameter(
        "insertion", "The local search's move; swap exchanges adjacent jobs."
    )
    scans: int = parameter(
        0, "Most scans per local search (N_LS); 0 has no limit.", low=0, high=4, least=0, most=10**9
    )

    @classmethod
    def defaults_for(cls, objectives: tuple[str, ...]) -> dict[str, Any]:
        row = tuple(sorted(_RELATIVES.get(name, name) for name in objectives))
        removed_jobs, temperature, scans = _TABLE_1.get(row, (5, 5.0, 1))
        return {
            "removed_jobs": removed_jobs,
            "temperature": temperature,
            "scans": scans,
            "neighbourhood": "insertion" if row == ("makespan",) else "swap",
        }


class Params(GreedyParams):
    weight: float = proportion(0.5, "With two objectives, the weight of the first.", tune=False)


class GreedySettings(NamedTuple):
    """`GreedyParams` as a kernel reads them."""

    removed_jobs: int
    temperature: float
    relative: bool  # the temperature is a percentage of the current cost (Eq. 7)
    neighbourhood: int
    scans: int
    iterations: int


def settings(
    search: Search, objectives: tuple[str, ...], params: GreedyParams, iterations: int = 2**62
) -> GreedySettings:
    shop = search.instance
    mean_time = float(np.nansum(shop.processing)) / shop.processing.size
    units: dict[tuple[str, ...], float] = {
        ("makespan",): mean_time / 10,  # Eq. 5
        ("flowtime",): mean_time / 10 * shop.job_count,  # Eq. 6
    }
    unit = units.get(objectives)
    return GreedySettings(
        removed_jobs=min(params.removed_jobs, shop.job_count),
        temperature=params.temperature * (0.01 if unit is None else unit),
        relative=unit is None,
        neighbourhood=get_args(Neighbourhood).index(params.neighbourhood),
        scans=params.scans or 2**62,
        iterations=iterations,
    )


def run(search: Search, params: Params) -> None:
    goal = new_goal(search.instance.job_count, params.weight if len(search.objectives) > 1 else 1)
    order, value = neh(search, goal)
    iterated_greedy(search.state, goal, order, value, settings(search, search.objectives, params))


@kernel
def iterated_greedy(
    state: Struct, goal: Struct, best: Jobs, value: Pair, use: GreedySettings
) -> Pair:
    """Algorithm 3. Leaves the best order in `best` and returns its values."""
    jobs = best.size
    scratch = np.empty((4, max(jobs, BATCH)), np.int32)
    current, candidate = scratch[0][:jobs], scratch[1][:jobs]
    best_value = current_value = _descend(state, goal, best, value, use, scratch)
    copy(best, current)
    for _ in range(use.iterations):
        if exhausted(state):
            break
        copy(current, candidate)
        for removed in range(use.removed_jobs):  # they queue up at the end, in random order
            shift(candidate, below(state, jobs - removed), jobs - 1)
        value = construct(state, goal, candidate, jobs - use.removed_jobs)
        value = _descend(state, goal, candidate, value, use, scratch)
        if _accepts(state, cost(goal, jobs, value), cost(goal, jobs, current_value), use):
            current, candidate, current_value = candidate, current, value
            if cost(goal, jobs, value) < cost(goal, jobs, best_value):
                copy(current, best)
                best_value = value
    return best_value


@leaf
def _accepts(state: Struct, candidate: float, current: float, use: GreedySettings) -> bool:
    if candidate <= current:
        return True
    temperature = use.temperature * abs(current) if use.relative else use.temperature
    return temperature > 0 and uniform(state) < math.exp((current - candidate) / temperature)


@leaf
def _descend(
    state: Struct, goal: Struct, order: Jobs, value: Pair, use: GreedySettings, scratch: Jobs
) -> Pair:
    for _ in range(0 if use.neighbourhood == NONE else use.scans):
        before = value
        if use.neighbourhood == INSERTION:
            value = _scan_insertions(state, goal, order, value, scratch[2], scratch[3])
        else:
            reach = 1 if use.neighbourhood == SWAP else order.size
            value = _scan_exchanges(state, goal, order, value, reach, scratch[2], scratch[3])
        if not cost(goal, order.size, value) < cost(goal, order.size, before):
            break
    return value


@leaf
def _scan_insertions(
    state: Struct, goal: Struct, order: Jobs, value: Pair, queue: Jobs, trial: Jobs
) -> Pair:
    """Job by job, in random order, make its best move if that is an improvement."""
    jobs = order.size
    copy(order, queue)
    shuffle(state, queue[:jobs])
    for index in range(jobs):
        if exhausted(state):
            break
        copy(order, trial)
        job = remove(trial, jobs, position_of(order, queue[index]))
        moved = insert_best(state, goal, trial, jobs - 1, job)
        if cost(goal, jobs, moved) < cost(goal, jobs, value):
            copy(trial[:jobs], order)
            value = moved
    return value


@leaf
def _scan_exchanges(
    state: Struct, goal: Struct, order: Jobs, value: Pair, reach: int, left: Jobs, right: Jobs
) -> Pair:
    """Go through the pairs at most `reach` apart, making each exchange that improves.

    The next BATCH pairs are priced at once; those after an improvement are priced again.
    """
    jobs, values = order.size, goal.values
    one, other = 0, 0
    while not exhausted(state):
        count = 0
        while count < BATCH:
            one, other = (
                (one, other + 1) if other < min(one + reach, jobs - 1) else (one + 1, one + 2)
            )
            if other >= jobs:
                break
            left[count], right[count] = one, other
            count += 1
        priced = price_exchanges(state, order, left[:count], right[:count], values)
        if priced == 0:
            break
        observe(goal, jobs, values[:priced])
        standing = cost(goal, jobs, value)
        for row in range(priced):
            if cost(goal, jobs, (values[row, 0], values[row, 1])) < standing:
                one, other, value = left[row], right[row], (values[row, 0], values[row, 1])
                exchange(order, one, other)
                break
    return value


SOLVER = Solver(
    "ig",
    run,
    Params,
    "Iterated greedy, on one objective or a weighted sum of two",
    features=WITH_FACTORIES,
)
