"""Ruin and recreate: take out a block of neighbouring jobs, and put each back where it fits best.

With setups a job is held in place by its neighbours, so moving one at a time gets nowhere.
"""

import math

import numpy as np

from flowfront_solvers.kernels.codes import BATCH, Jobs, Values
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.goal import least_of
from flowfront_solvers.kernels.moves import insert
from flowfront_solvers.kernels.pricing import price_insertions
from flowfront_solvers.kernels.state.archive import copy
from flowfront_solvers.kernels.state.clock import exhausted, used
from flowfront_solvers.kernels.state.randomness import below, shuffle, uniform
from flowfront_solvers.search import Search


def rebuild(
    search: Search, order: Jobs, objective: int, block: int, hot: float, cold: float, steps: int
) -> None:
    """Improve on `order`. Temperatures are shares of an operation's mean time with its setup."""
    shop = search.instance
    unit = np.nanmean(shop.processing) + (0 if shop.setup is None else shop.setup.mean())
    unit = unit or 1.0
    room = order.copy(), order.copy(), np.empty((order.size + BATCH, 2))
    _anneal(search.state, order, *room, objective, block, hot * unit, cold * unit, steps)


@leaf
def _anneal(
    state: Struct,
    current: Jobs,
    candidate: Jobs,
    removed: Jobs,
    values: Values,
    objective: int,
    block: int,
    hot: float,
    cold: float,
    steps: int,
) -> None:
    jobs, began, standing = current.size, used(state), np.inf
    for step in range(steps):
        if exhausted(state):
            return
        count = min(jobs - 1, 2 + below(state, block - 1)) if step else 1
        start = below(state, jobs - count + 1)
        copy(current[start : start + count], removed)
        copy(current[:start], candidate)
        copy(current[start + count :], candidate[start:])
        shuffle(state, removed[:count])
        cost = np.inf
        for length in range(jobs - count, jobs):
            job = removed[jobs - 1 - length]
            if price_insertions(state, candidate[:length], job, 0, length + 1, values) <= length:
                return
            cost, best = least_of(values, objective, length + 1, below(state, length + 1))
            insert(candidate, length, best, job)
        progress = max(step / steps, (used(state) - began) / (state.phase_end - began))
        if cost <= standing - hot * (cold / hot) ** min(progress, 1) * math.log(1 - uniform(state)):
            copy(candidate, current)
            standing = cost
