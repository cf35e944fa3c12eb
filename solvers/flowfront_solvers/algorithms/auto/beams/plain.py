"""Beam searches for the makespan and the flowtime of a plain shop.

Growing an order from both ends, and the flowtime's guide, are ideas of Libralesso, Focke, Secardin
and Jost (2022). The makespan's guide has an `idle_weight` for the idle time that is yet to come.
Too much wastes time on the bottleneck, and too little leaves jobs that fit nowhere. The right
amount depends on the shop and falls with the width, so each width tries three.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from flowfront_solvers.algorithms.auto.beams import plain_kernel
from flowfront_solvers.kernels.codes import Jobs
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.pricing import price
from flowfront_solvers.search import Search
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.objectives import FLOWTIME, MAKESPAN, Objective, records

_LEAST_OPERATIONS, _LEAST_JOBS_PER_MACHINE = 1000, 2.5  # from which a beam wins on the makespan
_MOST_BYTES = 300e6
_MOST_PRICED = 256  # of the last level's orders
_SLICE = 2_000_000  # operations between two looks at the clock
_GROWTH = 6
_FIRST_WEIGHT, _FACTORS, _DECAY = 0.7, (1, 0.55, 1.7), 0.8
_SOFTNESS = 5.0  # mean operations below the greatest load, from where loads count


def widening_beams(search: Search, both_ends: bool) -> None:
    """Ever wider beams, the last of which are sized to end with the phase."""
    state, (jobs, machines) = search.state, search.instance.processing.shape
    widest = widest_beam(jobs, machines)
    width, end = min(widest, _GROWTH if both_ends else 1), state.phase_end / state.budget
    idle_weight = (_FIRST_WEIGHT if both_ends else 1) * 0.8 ** (search.worker % 3)
    while True:
        before, found = search.spent(), {}
        for factor in _FACTORS if both_ends else _FACTORS[:1]:
            value = _beam_search(search, width, both_ends, idle_weight * factor)
            if value is None or search.exhausted():
                return
            found[factor] = value
        idle_weight *= min(found, key=found.__getitem__) * (_DECAY if both_ends else 1)
        # Narrow beams overrate the cost per node, so the estimate errs on the safe side.
        fits = 0.9 * width * (end - search.spent()) / max(search.spent() - before, 1e-12)
        if fits < 1.3 * width or width == widest:
            return
        width = min(widest, int(fits) if fits < 8 * _GROWTH * width else _GROWTH * width)


def suits_beams(shop: Instance, objective: Objective) -> bool:
    jobs, machines = shop.processing.shape
    long = jobs * machines >= _LEAST_OPERATIONS and jobs >= _LEAST_JOBS_PER_MACHINE * machines
    return objective == FLOWTIME or (objective == MAKESPAN and long)


def widest_beam(jobs: int, machines: int) -> int:
    """As memory allows. No level has more nodes than there are orders."""
    return min(int(_MOST_BYTES / (6.25 * jobs + 24 * machines + 48)), math.factorial(min(jobs, 20)))


def _beam_search(search: Search, width: int, both_ends: bool, idle_weight: float) -> float | None:
    """The best value of the orders that one beam ends with. None if a wider one would be no use."""
    times = search.instance.processing
    jobs = len(times)
    beam = plain_kernel.new_beam(times / (times.mean() or 1.0), width, both_ends)
    parents, choices = np.empty((jobs, width), np.int32), np.empty((jobs, width), np.uint16)
    filled = False
    for depth in range(jobs):
        if both_ends:
            beam.side = depth % 2
            _weigh_for_makespan(beam, 1 - (depth + 1) / jobs, idle_weight)
        else:
            beam.bound_weight = 1.0
            beam.idle_weight = idle_weight * (jobs - depth - 1) / times.shape[1]
        # A beam that runs late is narrowed, not lost.
        kept = max(1, width // 50) if search.exhausted() else width
        if not select(search, beam, kept, jobs - depth, plain_kernel.expand):
            return None
        filled |= beam.children == width
        plain_kernel.advance(beam, parents[depth], choices[depth])
        if depth % 4 == 3:
            plain_kernel.drop_placed(beam)
    orders = traced_orders(parents, choices, min(beam.size, _MOST_PRICED), both_ends)
    values = np.empty((len(orders), 2))
    price(search.state, orders, values)
    column = records(search.objectives).index(MAKESPAN if both_ends else FLOWTIME)
    return float(values[:, column].min()) if filled else None


def _weigh_for_makespan(beam: Struct, left: float, idle_weight: float) -> None:
    """As the share of jobs that are `left` falls to 0, the guide becomes the makespan."""
    loads, machines = beam.nodes[beam.level, 0, plain_kernel.LOAD], len(beam.times)
    beam.floor = floor = float(loads.max()) - _SOFTNESS
    beam.bound_weight = 1 - 0.85 * left
    beam.soft_weight = 0.85 * left / (2 * float(np.maximum(loads - floor, 0).sum()))
    beam.tight_weight = idle_weight * left**0.3 / machines
    beam.idle_weight = 1.5 * beam.tight_weight
    beam.offset = 100 - beam.idle_weight * float(beam.figures[beam.level, 0, plain_kernel.COST])


def select(
    search: Search,
    beam: Struct,
    width: int,
    choices: int,
    expand: Callable[[Struct, int, int], int],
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
        parent = expand(beam, parent, end)
        if beam.children > width and (parent < end or parent == parents):
            beam.keys[: beam.children].partition(width - 1)
            beam.children = width
            beam.threshold = float(np.int32(beam.keys[width - 1] >> 32).view(np.float32))
    beam.keys[: beam.children].sort()
    return True


def traced_orders(parents: Jobs, choices: NDArray[np.uint16], count: int, both_ends: bool) -> Jobs:
    """The first nodes of the last level, traced back to the root."""
    path, nodes = np.empty((count, len(parents)), np.int32), np.arange(count)
    for depth in reversed(range(len(parents))):
        path[:, depth], nodes = choices[depth, nodes], parents[depth, nodes]
    return np.hstack([path[:, ::2], path[:, 1::2][:, ::-1]]) if both_ends else path
