"""Beam searches for the makespan of a plain shop.

Growing an order from both ends is an idea of Libralesso, Focke, Secardin and Jost (2022). The guide
has an `idle_weight` for the idle time that is yet to come.
Too much wastes time on the bottleneck, and too little leaves jobs that fit nowhere. The right
amount depends on the shop and falls with the width, so each width tries three.
"""

from functools import partial

import numpy as np

from flowfront_solvers.algorithms.auto.beams import both_ends_kernel as kernel
from flowfront_solvers.algorithms.auto.beams.levels import select, traced_orders, widest_beam
from flowfront_solvers.algorithms.auto.beams.nodes import drop_placed
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.pricing import price
from flowfront_solvers.search import Search
from flowfront_solvers.shop.instance import Instance

_LEAST_OPERATIONS, _LEAST_JOBS_PER_MACHINE = 1000, 2.5  # from which a beam wins on the makespan
_GROWTH = 6
_FIRST_WEIGHT, _FACTORS, _DECAY = 0.7, (1, 0.55, 1.7), 0.8
_SOFTNESS = 5.0  # mean operations below the greatest load, from where loads count


def widening_beams(search: Search, objective: int) -> None:
    """Ever wider beams, the last of which are sized to end with the phase."""
    state, (jobs, machines) = search.state, search.instance.processing.shape
    widest = widest_beam(jobs, machines)
    width, end = min(widest, _GROWTH), state.phase_end / state.budget
    idle_weight = _FIRST_WEIGHT * 0.8 ** (search.worker % 3)
    while True:
        before, found = search.spent(), {}
        for factor in _FACTORS:
            value = _beam_search(search, objective, width, idle_weight * factor)
            if value is None or search.exhausted():
                return
            found[factor] = value
        idle_weight *= min(found, key=found.__getitem__) * _DECAY
        # Narrow beams overrate the cost per node, so the estimate errs on the safe side.
        fits = 0.9 * width * (end - search.spent()) / max(search.spent() - before, 1e-12)
        if fits < 1.3 * width or width == widest:
            return
        width = min(widest, int(fits) if fits < 8 * _GROWTH * width else _GROWTH * width)


def is_long(shop: Instance) -> bool:
    jobs, machines = shop.processing.shape
    return jobs * machines >= _LEAST_OPERATIONS and jobs >= _LEAST_JOBS_PER_MACHINE * machines


def _beam_search(search: Search, objective: int, width: int, idle_weight: float) -> float | None:
    """The best value of the orders that one beam ends with. None if a wider one would be no use."""
    times = search.instance.processing
    jobs = len(times)
    beam, scales = kernel.new_root(times / (times.mean() or 1.0), width)
    parents, choices = np.empty((jobs, width), np.int32), np.empty((jobs, width), np.uint16)
    filled = False
    for depth in range(jobs):
        scales.side = depth % 2
        _weigh(beam, scales, 1 - (depth + 1) / jobs, idle_weight)
        # A beam that runs late is narrowed, not lost.
        kept = max(1, width // 50) if search.exhausted() else width
        if not select(search, beam, kept, jobs - depth, partial(kernel.expand, beam, scales)):
            return None
        filled |= beam.children == width
        kernel.advance(beam, scales, parents[depth], choices[depth])
        if depth % 4 == 3:
            drop_placed(beam)
    orders = traced_orders(beam, parents, choices, both_ends=True)
    values = np.empty((len(orders), 2))
    price(search.state, orders, values)
    return float(values[:, objective].min()) if filled else None


def _weigh(beam: Struct, scales: Struct, left: float, idle_weight: float) -> None:
    """As the share of jobs that are `left` falls to 0, the guide becomes the makespan."""
    loads, machines = beam.nodes[beam.level, 0, kernel.LOAD], len(beam.times)
    scales.floor = floor = float(loads.max()) - _SOFTNESS
    scales.bound_weight = 1 - 0.85 * left
    scales.soft_weight = 0.85 * left / (2 * float(np.maximum(loads - floor, 0).sum()))
    scales.tight_weight = idle_weight * left**0.3 / machines
    scales.idle_weight = 1.5 * scales.tight_weight
    beam.offset = 100 - scales.idle_weight * float(beam.figures[beam.level, 0, kernel.COST])
