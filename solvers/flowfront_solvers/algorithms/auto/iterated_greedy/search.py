"""Iterated greedy for the makespan of a plain shop, with local search on partial orders too."""

import math

import numpy as np

from flowfront_solvers.algorithms.auto.iterated_greedy import kernel
from flowfront_solvers.kernels.codes import BATCH, Jobs
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.moves import shift
from flowfront_solvers.kernels.pricing import price_one
from flowfront_solvers.kernels.state.archive import copy
from flowfront_solvers.kernels.state.clock import charge, exhausted, grant
from flowfront_solvers.kernels.state.randomness import below, uniform
from flowfront_solvers.search import Search


def relocate_greedily(search: Search, order: Jobs, removed_jobs: int, temperature: float) -> None:
    """Improve on `order` until the phase is over."""
    moves, unit = kernel.new_moves(search.layout), float(search.instance.processing.mean()) / 10
    removed = min(removed_jobs, order.size - 1)
    arguments = order, order.copy(), removed, temperature * unit
    _iterate(search.state, search.state.tables, moves, *arguments)


@leaf
def _iterate(
    state: Struct,
    shop: Struct,
    moves: Struct,
    current: Jobs,
    candidate: Jobs,
    removed: int,
    temperature: float,
) -> None:
    jobs = current.size
    best = standing = np.inf
    while not exhausted(state):
        copy(current, candidate)
        kept = jobs - removed if best < np.inf else jobs
        for length in range(jobs, kept, -1):
            shift(candidate, below(state, length), jobs - 1)
        makespan = _descend(state, shop, moves, candidate[:kept])
        for last in range(kept, jobs):
            partial = candidate[: last + 1]
            if _find(state, shop, moves, partial, last) and (
                moves.makespans[0] <= kernel.makespan_of(shop, partial)
            ):
                shift(partial, last, int(moves.targets[0]))
            if last == jobs - 1:
                makespan = _descend(state, shop, moves, candidate)
        if makespan < best:
            best = makespan
            price_one(state, candidate)
        if makespan <= standing - temperature * math.log(1 - uniform(state)):
            copy(candidate, current)
            standing = makespan


@leaf
def _descend(state: Struct, shop: Struct, moves: Struct, order: Jobs) -> float:
    """Make the best move of each group of jobs, until a whole round gains nothing.

    A group that cannot gain makes a move that keeps the makespan.
    """
    length, makespan = order.size, kernel.makespan_of(shop, order)
    groups = math.ceil(length / BATCH)
    group, idle = below(state, groups), 0
    while idle < groups and not exhausted(state):
        first = max(0, min(group * BATCH, length - BATCH))
        if not _find(state, shop, moves, order, first):
            break
        chosen, ties = 0, 0
        for lane in range(min(BATCH, length)):
            if moves.makespans[lane] < moves.makespans[chosen]:
                chosen, ties = lane, 1
            elif moves.makespans[lane] == moves.makespans[chosen]:
                ties += 1
                if moves.makespans[lane] < makespan:
                    chosen = lane if moves.slacks[lane] > moves.slacks[chosen] else chosen
                elif below(state, ties) == 0:
                    chosen = lane
        found = float(moves.makespans[chosen])
        idle = 0 if found < makespan * (1 - 1e-12) else idle + 1
        if found <= makespan:
            shift(order, first + chosen, int(moves.targets[chosen]))
            makespan = found
        group = (group + 1) % groups
    return makespan


@leaf
def _find(state: Struct, shop: Struct, moves: Struct, order: Jobs, first: int) -> bool:
    """`find_moves`, if the budget has room for it and for pricing what it finds."""
    candidates = min(BATCH, order.size - first) * (order.size - 1)
    if grant(state, candidates + 1, False) <= candidates:
        state.phase_end = 0
        return False
    kernel.find_moves(shop, moves, order, first)
    charge(state, candidates, 3 * BATCH * order.size * shop.machines)
    return candidates > 0
