"""The random insertion perturbation scheme (RIPS), which `boga` and `mosa` share."""

import numpy as np

from flowfront_solvers.kernels.codes import CHUNK, Jobs
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.moves import shift
from flowfront_solvers.kernels.pricing import price
from flowfront_solvers.kernels.state.archive import copy
from flowfront_solvers.kernels.state.randomness import below


def new_rips(jobs: int) -> Struct:
    """Room for the 2(n − 1) shifts: every job but the first and the last moves twice."""
    return new_shifts(jobs, np.arange(jobs, dtype=np.int32).repeat(2)[1:-1].copy())


def new_shifts(jobs: int, sources: Jobs) -> Struct:
    """Moves of one job each, from a source position to a target, and room to price them."""
    return Struct(
        sources=sources,
        targets=np.empty_like(sources),
        orders=np.empty((CHUNK, jobs), np.int32),
        values=np.empty((sources.size, 2)),
    )


@leaf
def draw_rips(state: Struct, rips: Struct) -> None:
    """Each job goes to a random position on its left, and to one on its right."""
    for move in range(rips.sources.size):
        source = rips.sources[move]
        if move % 2:
            rips.targets[move] = below(state, source)
        else:
            rips.targets[move] = source + 1 + below(state, state.jobs - 1 - source)


@leaf
def price_shifts(state: Struct, shifts: Struct, seed: Jobs) -> int:
    """Fill `shifts.values`, and return how many moves the budget allowed."""
    moves, priced = shifts.sources.size, 0
    for first in range(0, moves, CHUNK):
        count = min(CHUNK, moves - first)
        for row in range(count):
            copy(seed, shifts.orders[row])
            shift(shifts.orders[row], shifts.sources[first + row], shifts.targets[first + row])
        priced += price(state, shifts.orders[:count], shifts.values[first:])
    return priced
