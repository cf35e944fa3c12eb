"""Ruin and recreate: take out a block of neighbouring jobs, and put each back where it fits best.

With setups or without buffers a job is held in place by its neighbours, so moving one at a time
gets nowhere.
"""

import math

import numpy as np

from flowfront_solvers.algorithms.auto.temperature import cooled, with_loss
from flowfront_solvers.algorithms.auto.weights import Slopes, postpones
from flowfront_solvers.kernels.codes import BATCH, Jobs, Values
from flowfront_solvers.kernels.compiler.compiling import inline, leaf
from flowfront_solvers.kernels.compiler.structs import Struct, at
from flowfront_solvers.kernels.moves import insert
from flowfront_solvers.kernels.pricing import price_insertions
from flowfront_solvers.kernels.state.archive import copy
from flowfront_solvers.kernels.state.clock import exhausted, used
from flowfront_solvers.kernels.state.randomness import below, shuffle, uniform
from flowfront_solvers.search import Search

_FAR = 0.2  # the share of jobs that are tried anywhere, where only a batch of positions is


def new_ruin(search: Search, block: int, unit: float | None) -> Struct:
    """Temperatures are shares of `unit`, or without one of a step's usual loss."""
    jobs = search.instance.job_count
    is_quick = search.state.accelerated or search.layout.kernels.inserts_quickly or unit
    return Struct(
        block=block,
        postpones=postpones(search),
        reach=jobs if is_quick else BATCH,  # the positions that a job is tried in
        learns=unit is None,
        log_loss=math.log(unit) if unit else -np.inf,
        losses=0,
        candidate=np.empty(jobs, np.int32),
        removed=np.empty(jobs, np.int32),
        values=search.new_values(jobs + BATCH),
    )


@leaf
def rebuild(
    state: Struct, ruin: Struct, current: Jobs, slopes: Slopes, hot: float, cold: float, steps: int
) -> float:
    """Cool over these steps, or over the phase if that ends first. Returns the least cost met."""
    jobs, candidate, removed = current.size, ruin.candidate, ruin.removed
    began, standing, least = used(state), np.inf, np.inf
    for step in range(steps):
        if exhausted(state):
            break
        count = min(jobs - 1, 2 + below(state, ruin.block - 1)) if step else 1
        start = below(state, jobs - count + 1)
        copy(current[start : start + count], removed)
        copy(current[:start], candidate)
        copy(current[start + count :], candidate[start:])
        shuffle(state, removed[:count])
        cost = np.inf
        for length in range(jobs - count, jobs):
            job, begin, end = removed[jobs - 1 - length], 0, length + 1
            if end > ruin.reach:
                centre = below(state, end) if step and uniform(state) < _FAR else start
                begin = max(0, min(centre - ruin.reach // 2, end - ruin.reach))
                end = begin + ruin.reach
            priced = price_insertions(state, candidate[:length], job, begin, end, ruin.values)
            if priced < end - begin:
                return least
            favoured = end if ruin.postpones else begin + below(state, end - begin)
            cost, best = cheapest(ruin.values, slopes, begin, end, favoured)
            insert(candidate, length, best, job)
        if ruin.learns and cost > standing:
            ruin.log_loss, ruin.losses = with_loss(ruin.log_loss, ruin.losses, cost - standing)
        heat = cooled(state, began, step / steps, hot, cold) * math.exp(ruin.log_loss)
        if cost <= standing - heat * math.log(1 - uniform(state)):
            copy(candidate, current)
            standing, least = cost, min(least, cost)
    return least


@inline
def cheapest(
    values: Values, slopes: Slopes, begin: int, end: int, favoured: int
) -> tuple[float, int]:
    """The least cost and its row."""
    least, best = np.inf, begin
    for row in range(begin, end):
        cost, priced = 0.0, at(values, row * len(slopes))
        for objective in range(len(slopes)):
            cost += slopes[objective] * priced[objective]
        if wins(cost, least, row, favoured):
            least, best = cost, row
    return least, best


@inline
def wins(cost: float, least: float, row: int, favoured: int) -> bool:
    """Of equal rows, the last up to `favoured` wins, or else the first."""
    return cost <= least and (cost < least or row <= favoured)
