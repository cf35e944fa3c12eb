"""What all beam searches do from one level to the next, and at their end."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from flowfront_solvers.kernels.codes import Jobs
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.search import Search

_MOST_BYTES = 300e6
_MOST_PRICED = 256  # of the last level's orders
_SLICE = 2_000_000  # operations between two looks at the clock


def widest_beam(jobs: int, machines: int) -> int:
    """As memory allows. No level has more nodes than there are orders."""
    return min(int(_MOST_BYTES / (6.25 * jobs + 24 * machines + 48)), math.factorial(min(jobs, 20)))


def select(
    search: Search,
    beam: Struct,
    width: int,
    choices: int,
    expand: Callable[[int, int], int],
) -> bool:
    """Leave the best children in `beam.keys`, best first. False if the budget ends before."""
    state, parents, parent = search.state, min(beam.size, width), 0
    candidates = parents * choices
    if state.evaluations + candidates >= state.most_evaluations:
        return False
    state.evaluations += candidates
    beam.threshold, stride = np.inf, 1 + _SLICE // (beam.slots * len(beam.times))
    while parent < parents:
        if state.stopped or search.spent() >= 1:
            return False
        end = min(parents, parent + stride)
        parent = expand(parent, end)
        if beam.children > width and (parent < end or parent == parents):
            beam.keys[: beam.children].partition(width - 1)
            beam.children = width
            beam.threshold = float(np.int32(beam.keys[width - 1] >> 32).view(np.float32))
    beam.keys[: beam.children].sort()
    return True


def traced_orders(
    beam: Struct, parents: Jobs, choices: NDArray[np.uint16], both_ends: bool
) -> Jobs:
    """The first nodes of the last level, traced back to the root."""
    count = min(beam.size, _MOST_PRICED)
    path, nodes = np.empty((count, len(parents)), np.int32), np.arange(count)
    for depth in reversed(range(len(parents))):
        path[:, depth], nodes = choices[depth, nodes], parents[depth, nodes]
    return np.hstack([path[:, ::2], path[:, 1::2][:, ::-1]]) if both_ends else path
