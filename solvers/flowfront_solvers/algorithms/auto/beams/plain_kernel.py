"""One level of a beam search over the orders of a plain shop, with a job in each lane.

A node is an order with jobs fixed at its front and, for the makespan, at its back. Guides only
rank nodes, so float32 will do for any shop; whole orders are then priced as all others are.
Jobs sit in slots. Those that every node has placed are dropped, so the lanes stay full.
"""

import math

import numpy as np

from flowfront_solvers.kernels.codes import Values
from flowfront_solvers.kernels.compiler.compiling import inline, leaf
from flowfront_solvers.kernels.compiler.lanes import WIDTH, bits, like, load, maximum, store
from flowfront_solvers.kernels.compiler.structs import Struct, at
from flowfront_solvers.kernels.evaluators.tables import aligned
from flowfront_solvers.shop.instance import Floats

# A node's rows: each machine's idle time so far, to which a search from both ends adds all its
# work; and when each machine is free, for the back with machines counted from the last.
LOAD, FRONT, BACK = range(3)
# A node's figures: the tightness of each side, then the flowtime or the weighted idle time so far.
COST = 2
# A machine that is free less than this long after the one before it is likely to run idle.
_SAFE_GAP = 3.0


def new_beam(times: Floats, width: int, both_ends: bool) -> Struct:
    """The root. `times` should have a mean near 1."""
    jobs, machines = times.shape
    blocks = math.ceil(jobs / WIDTH)
    by_slot = aligned((machines, blocks * WIDTH), np.float32)
    by_slot[:, :jobs] = times.T
    nodes = np.zeros((2, width, 2 + both_ends, machines), np.float32)
    nodes[0, 0, LOAD] = times.sum(axis=0) * both_ends
    unplaced = np.zeros((2, width, blocks), np.uint16)
    unplaced[0, 0] = np.packbits(np.arange(blocks * WIDTH) < jobs, bitorder="little").view("<u2")
    guides = aligned((blocks * WIDTH,), np.float32)
    return Struct(
        both_ends=both_ends,
        times=by_slot,
        jobs=np.arange(jobs, dtype=np.int32),
        slots=jobs,
        level=0,  # which half of `nodes`, `figures` and `unplaced` holds the parents
        side=0,  # 1 while jobs are put at the back
        size=1,
        nodes=nodes,
        figures=np.zeros((2, width, 3), np.float32),
        unplaced=unplaced,
        guides=guides,
        guide_bits=guides.view(np.int32),  # positive floats and their bits sort alike
        # Idle time on early machines delays all. On the last ones it buys room for later jobs.
        tilt=(3 - 4 * np.arange(machines) / machines).astype(np.float32),
        keys=np.empty(3 * width + jobs, np.int64),  # guide, then parent and slot
        children=0,
        threshold=np.inf,  # no child with a greater guide can be kept
        bound_weight=0.0,
        idle_weight=0.0,
        soft_weight=0.0,
        tight_weight=0.0,
        floor=0.0,  # loads below it do not count
        offset=0.0,  # keeps guides above 0
    )


@leaf
def expand(beam: Struct, begin: int, end: int) -> int:
    """Add the keys of these parents' children; stop when `keys` is full, and say where."""
    for parent in range(begin, end):
        if beam.children + beam.slots > beam.keys.size:
            return parent
        if beam.both_ends:
            _guide_both_ends(beam, parent)
        else:
            _guide_forward(beam, parent)
        keep_hopeful(beam, parent)
    return end


@inline
def keep_hopeful(beam: Struct, parent: int) -> None:
    """Add the keys of the children whose `guides` are below the threshold."""
    keys, width, unplaced = at(beam.keys, 0), beam.times.shape[1], beam.unplaced[beam.level, parent]
    for block in range(math.ceil(beam.slots / WIDTH)):
        slot = block * WIDTH
        hopeful = unplaced[block] & bits(load(beam.guides, slot) < beam.threshold)
        while hopeful:
            if hopeful & 1:
                guide = np.int64(beam.guide_bits[slot])
                keys[beam.children] = guide << 32 | parent * width + slot
                beam.children += 1
            hopeful, slot = hopeful >> 1, slot + 1


@inline
def _guide_forward(beam: Struct, parent: int) -> None:
    """The flowtime so far, and the idle time, which will delay every job yet to come."""
    node, width = beam.nodes[beam.level, parent], beam.times.shape[1]
    front, guides = at(node[FRONT], 0), at(beam.guides, 0)
    worked = np.float32(0)
    for machine in range(node.shape[1]):
        worked += front[machine] - node[LOAD, machine]
    for slot in range(0, beam.slots, WIDTH):
        times = at(beam.times, slot)
        ends = starts = like(guides, 0)
        for machine in range(node.shape[1]):
            ends = maximum(ends, front[machine])
            starts, ends = starts + ends, ends + load(times, machine * width)
        flowtime = ends + beam.figures[beam.level, parent, COST]
        idle = maximum(starts - worked, 0)
        store(guides, slot, flowtime * beam.bound_weight + idle * beam.idle_weight)


@inline
def _guide_both_ends(beam: Struct, parent: int) -> None:
    """The greatest load, which bounds the makespan, and three hints of the idle time to come.

    They are the other loads near it, the idle time so far, and how tight the two sides are.
    """
    node, figures = beam.nodes[beam.level, parent], beam.figures[beam.level, parent]
    side, machines, width = beam.side, node.shape[1], beam.times.shape[1]
    corner, step, floor = side * (machines - 1), 1 - 2 * side, np.float32(beam.floor)
    front, loads, tilt = at(node[FRONT + side], 0), at(node[LOAD], corner), at(beam.tilt, 0)
    known = beam.offset + beam.idle_weight * figures[COST] + beam.tight_weight * figures[1 - side]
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
        guide = bound * beam.bound_weight + soft * beam.soft_weight + idle * beam.idle_weight
        store(guides, slot, maximum(guide + tight * beam.tight_weight + known, 0))


@leaf
def advance(beam: Struct, parents: Values, choices: Values) -> None:
    """Make nodes of the children in `keys`, and note each one's parent and job."""
    new, width, side, machines = 1 - beam.level, beam.times.shape[1], beam.side, beam.nodes.shape[3]
    for child in range(beam.children):
        key = beam.keys[child] & 0xFFFFFFFF
        parent, slot = key // width, key % width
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
            if beam.both_ends and turn:
                lack = max(arrival - end + np.float32(_SAFE_GAP), np.float32(0))
                idle, tight = idle + wait * at(beam.tilt, 0)[turn], tight + lack * lack
        figures[side] = tight
        figures[COST] += idle if beam.both_ends else end
    beam.level, beam.size, beam.children = new, beam.children, 0


@inline
def inherit(beam: Struct, parent: int, slot: int, child: int) -> None:
    """The child starts as its parent, with the job in this slot placed."""
    old, new = beam.level, 1 - beam.level
    _copy(beam.nodes[old, parent], beam.nodes[new, child])
    _copy(beam.figures[old, parent], beam.figures[new, child])
    _copy(beam.unplaced[old, parent], beam.unplaced[new, child])
    at(beam.unplaced[new, child], 0)[slot // WIDTH] ^= 1 << (slot % WIDTH)


@inline
def _copy(source: Values, target: Values) -> None:
    for index in range(source.size):
        at(target, 0)[index] = at(source, 0)[index]


def drop_placed(beam: Struct) -> None:
    """Give the slot of each job that all nodes have placed to the job in the last slot."""
    unplaced = beam.unplaced[beam.level, : beam.size]
    anywhere = np.bitwise_or.reduce(unplaced, axis=0).astype("<u2").view(np.uint8)
    for slot in np.flatnonzero(np.unpackbits(anywhere, bitorder="little")[: beam.slots] == 0)[::-1]:
        last = beam.slots = beam.slots - 1
        moving = unplaced[:, last // WIDTH] >> last % WIDTH & 1
        unplaced[:, last // WIDTH] ^= moving << last % WIDTH
        unplaced[:, slot // WIDTH] |= moving << int(slot) % WIDTH
        beam.times[:, slot], beam.jobs[slot] = beam.times[:, last], beam.jobs[last]
