"""One level of a beam search for the makespan of a plain shop.

A node is an order with jobs fixed at its front and at its back.
"""

import numpy as np

from flowfront_solvers.algorithms.auto.beams.nodes import (
    expand_with,
    inherit,
    new_beam,
    parent_and_slot,
)
from flowfront_solvers.kernels.codes import Values
from flowfront_solvers.kernels.compiler.compiling import inline, leaf
from flowfront_solvers.kernels.compiler.lanes import WIDTH, like, load, maximum, store
from flowfront_solvers.kernels.compiler.structs import Struct, at
from flowfront_solvers.shop.instance import Floats

# A node's rows: each machine's work and its idle time so far; and when each machine is free, for
# the back with machines counted from the last.
LOAD, FRONT, BACK = range(3)
# A node's figures: the tightness of each side, then the weighted idle time so far.
COST = 2
# A machine that is free less than this long after the one before it is likely to run idle.
_SAFE_GAP = 3.0


def new_root(times: Floats, width: int) -> tuple[Struct, Struct]:
    """The beam, and what its guide weighs."""
    machines = times.shape[1]
    beam = new_beam(times, width, (3, machines))
    beam.nodes[0, 0, LOAD] = times.sum(axis=0)
    return beam, Struct(
        side=0,  # 1 while jobs are put at the back
        # Idle time on early machines delays all. On the last ones it buys room for later jobs.
        tilt=(3 - 4 * np.arange(machines) / machines).astype(np.float32),
        bound_weight=0.0,
        idle_weight=0.0,
        soft_weight=0.0,
        tight_weight=0.0,
        floor=0.0,  # loads below it do not count
    )


@leaf
def expand(beam: Struct, scales: Struct, begin: int, end: int) -> int:
    return expand_with(_guide, beam, scales, begin, end)


@inline
def _guide(beam: Struct, scales: Struct, parent: int) -> None:
    """The greatest load, which bounds the makespan, and three hints of the idle time to come.

    They are the other loads near it, the idle time so far, and how tight the two sides are.
    """
    node, figures = beam.nodes[beam.level, parent], beam.figures[beam.level, parent]
    side, machines, width = scales.side, node.shape[1], beam.times.shape[1]
    corner, step, floor = side * (machines - 1), 1 - 2 * side, np.float32(scales.floor)
    front, loads, tilt = at(node[FRONT + side], 0), at(node[LOAD], corner), at(scales.tilt, 0)
    known = (
        beam.offset + scales.idle_weight * figures[COST] + scales.tight_weight * figures[1 - side]
    )
    guides, unplaced = at(beam.guides, 0), beam.unplaced[beam.level, parent]
    for slot in range(0, beam.slots, WIDTH):
        if not unplaced[slot // WIDTH]:
            continue
        times = at(beam.times, corner * width + slot)
        ends = load(times, 0) + front[0]
        bound = like(guides, max(loads[0] - floor, np.float32(0)))
        soft, idle, tight = bound * bound, like(guides, 0), like(guides, 0)
        for turn in range(1, machines):
            start = maximum(ends, front[turn])
            wait = start - front[turn]
            excess = maximum(wait + (loads[step * turn] - floor), 0)
            bound, soft = maximum(bound, excess), soft + excess * excess
            idle, end = idle + wait * tilt[turn], start + load(times, step * turn * width)
            lack = maximum(ends - end + _SAFE_GAP, 0)
            ends, tight = end, tight + lack * lack
        guide = bound * scales.bound_weight + soft * scales.soft_weight + idle * scales.idle_weight
        store(guides, slot, maximum(guide + tight * scales.tight_weight + known, 0))


@leaf
def advance(beam: Struct, scales: Struct, parents: Values, choices: Values) -> None:
    """Make nodes of the children in `keys`, and note each one's parent and job."""
    new, side = 1 - beam.level, scales.side
    machines, width = beam.times.shape
    for child in range(beam.children):
        parent, slot = parent_and_slot(beam, child)
        parents[child], choices[child] = parent, beam.jobs[slot]
        inherit(beam, parent, slot, child)
        node, figures = beam.nodes[new, child], beam.figures[new, child]
        front, loads = at(node[FRONT + side], 0), at(node[LOAD], 0)
        end = idle = tight = np.float32(0)
        for turn in range(machines):
            machine = machines - 1 - turn if side else turn
            arrival, start = end, max(end, front[turn])
            wait = start - front[turn]
            loads[machine] += wait
            end = front[turn] = start + at(beam.times, slot)[machine * width]
            if turn:
                lack = max(arrival - end + np.float32(_SAFE_GAP), np.float32(0))
                idle, tight = idle + wait * at(scales.tilt, 0)[turn], tight + lack * lack
        figures[side] = tight
        figures[COST] += idle
    beam.level, beam.size, beam.children = new, beam.children, 0
