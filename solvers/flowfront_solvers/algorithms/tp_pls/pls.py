"""Pareto local search (Dubois-Lacoste et al., 2011, Algorithm 2 and Section 4.2)."""

from typing import Literal

import numpy as np

from flowfront_solvers.algorithms.parts.neh import neh
from flowfront_solvers.algorithms.parts.rules import RuleParams
from flowfront_solvers.algorithms.tp_pls.ig import GreedyParams, iterated_greedy, settings
from flowfront_solvers.kernels.codes import Jobs
from flowfront_solvers.kernels.compiler.compiling import kernel, leaf
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.goal import new_goal
from flowfront_solvers.kernels.moves import exchange, remove, shift
from flowfront_solvers.kernels.pricing import price_exchanges, price_insertions
from flowfront_solvers.kernels.state.archive import copy
from flowfront_solvers.kernels.state.clock import exhausted
from flowfront_solvers.kernels.state.randomness import below, random_order
from flowfront_solvers.parameters import parameter, proportion
from flowfront_solvers.search import Search
from flowfront_solvers.shop.features import WITH_FACTORIES
from flowfront_solvers.solver import Solver

Moves = Literal["both", "insertion", "exchange"]

# An archived solution's `explored` mark.
_UNEXPLORED, _EXPLORED, _EXPLORED_TWICE = range(3)


class ParetoParams(RuleParams):
    moves: Moves = parameter("both", "The neighbourhood of Pareto local search.")
    extended: bool = parameter(
        True, "At a Pareto local optimum, go on with the neighbours of neighbours."
    )


class Params(ParetoParams):
    seeding: Literal["ig", "neh", "random"] = parameter(
        "ig", "Where the first solutions come from."
    )
    seed_iterations: int = parameter(
        10_000,
        "Iterations of iterated greedy per objective.",
        low=100,
        high=100_000,
        log=True,
        least=0,
        most=2**62,
        when={"seeding": ["ig"]},
    )
    seed_share: float = proportion(
        0.5,
        "The most of the budget that those iterations take in all.",
        low=0.05,
        high=0.95,
        when={"seeding": ["ig"]},
    )


def run(search: Search, params: Params) -> None:
    if params.seeding == "random":
        search.price([random_order(search.state)])
    else:
        for objective, weight in zip(search.objectives, (1.0, 0.0), strict=False):
            goal = new_goal(search.instance.job_count, weight)
            with search.phase(params.seed_share / len(search.objectives)):
                order, value = neh(search, goal)
                if params.seeding == "ig":
                    greedy = GreedyParams.resolve("ig", {}, (objective,))
                    use = settings(search, (objective,), greedy, params.seed_iterations)
                    iterated_greedy(search.state, goal, order, value, use)
    pareto_local_search(search, params)


def pareto_local_search(search: Search, params: ParetoParams) -> None:
    """Explore every archived solution, and those that this adds, until none is left."""
    walk = new_walk(search, params.moves)
    explore_archive(search.state, walk)
    if params.extended:
        _explore_twice(search.state, walk)


def component_wise_step(search: Search, moves: Moves) -> None:
    """Explore the archived solutions, but not those that this adds."""
    state, walk = search.state, new_walk(search, moves)
    for order in state.orders[state.slots[: state.size]]:
        explore(state, walk, order)


def new_walk(search: Search, moves: Moves) -> Struct:
    """Which moves to make, and room to make them."""
    jobs = search.instance.job_count
    return Struct(
        inserts=moves != "exchange",
        exchanges=moves != "insertion",
        centre=np.empty(jobs, np.int32),
        partial=np.empty(jobs, np.int32),
        left=np.empty(jobs, np.int32),
        positions=np.arange(jobs, dtype=np.int32),
        values=np.empty((jobs, 2)),
    )


@leaf
def explore_archive(state: Struct, walk: Struct) -> None:
    while not exhausted(state) and _take(state, _UNEXPLORED, walk.centre):
        explore(state, walk, walk.centre)


@leaf
def explore(state: Struct, walk: Struct, order: Jobs) -> None:
    """Price every neighbour; the archive keeps those that nothing dominates."""
    jobs, partial = order.size, walk.partial
    for position in range(jobs):
        if exhausted(state):
            return
        if walk.inserts:
            copy(order, partial)
            job = remove(partial, jobs, position)
            price_insertions(state, partial[: jobs - 1], job, 0, jobs, walk.values)
        if walk.exchanges:
            later = walk.positions[position + 1 :]
            for index in range(later.size):
                walk.left[index] = position
            price_exchanges(state, order, walk.left[: later.size], later, walk.values)


@leaf
def _take(state: Struct, mark: int, order: Jobs) -> bool:
    """Copy out a random archived solution with this mark, and raise its mark."""
    chosen, seen = -1, 0
    for point in range(state.size):
        if state.explored[state.slots[point]] == mark:
            seen += 1
            if below(state, seen) == 0:
                chosen = state.slots[point]
    if chosen >= 0:
        state.explored[chosen] = mark + 1
        copy(state.orders[chosen], order)
    return chosen >= 0


@kernel
def _explore_twice(state: Struct, walk: Struct) -> None:
    jobs = state.jobs
    origin, neighbour = np.empty(jobs, np.int32), np.empty(jobs, np.int32)
    while not exhausted(state) and _take(state, _EXPLORED, origin):
        for move in range(2 * jobs * jobs):
            inserting, one, other = move % 2 == 0, move // 2 // jobs, move // 2 % jobs
            copy(origin, neighbour)
            if inserting and walk.inserts and other != one and other != one - 1:
                shift(neighbour, one, other)
            elif not inserting and walk.exchanges and one < other:
                exchange(neighbour, one, other)
            else:
                continue
            admitted = state.admitted
            explore(state, walk, neighbour)
            if exhausted(state):
                return
            if state.admitted != admitted:
                explore_archive(state, walk)


SOLVER = Solver("pls", run, Params, "Pareto local search", features=WITH_FACTORIES)
