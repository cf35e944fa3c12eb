"""The nodes of a beam search, whose children are ranked with a job in each lane.

Guides only rank nodes, so float32 will do for any shop; whole orders are then priced as all others
are. Jobs sit in slots. Those that every node has placed are dropped, so the lanes stay full.
"""

import math
from typing import Any

import numpy as np

from flowfront_solvers.kernels.compiler.compiling import inline, leaf
from flowfront_solvers.kernels.compiler.lanes import WIDTH, bits, load
from flowfront_solvers.kernels.compiler.structs import Struct, at
from flowfront_solvers.kernels.evaluators.tables import aligned
from flowfront_solvers.shop.instance import Floats


def new_beam(table: Floats, width: int, node: tuple[int, int]) -> Struct:
    """The root, of zeros in the shape `node`. `table` has a row for each job, and a mean near 1."""
    jobs, columns = table.shape
    blocks = math.ceil(jobs / WIDTH)
    by_slot = aligned((columns, blocks * WIDTH), np.float32)
    by_slot[:, :jobs] = table.T
    unplaced = np.zeros((2, width, blocks), np.uint16)
    unplaced[0, 0] = np.packbits(np.arange(blocks * WIDTH) < jobs, bitorder="little").view("<u2")
    guides = aligned((blocks * WIDTH,), np.float32)
    return Struct(
        times=by_slot,
        jobs=np.arange(jobs, dtype=np.int32),
        slots=jobs,
        level=0,  # which half of `nodes`, `figures` and `unplaced` holds the parents
        size=1,
        nodes=np.zeros((2, width, *node), np.float32),
        figures=np.zeros((2, width, 4), np.float32),
        unplaced=unplaced,
        guides=guides,
        guide_bits=guides.view(np.int32),  # positive floats and their bits sort alike
        keys=np.empty(3 * width + jobs, np.int64),  # guide, then parent and slot
        children=0,
        threshold=np.inf,  # no child with a greater guide can be kept
        offset=0.0,  # keeps guides above 0
    )


@inline
def expand_with(guide: Any, beam: Struct, rules: Struct, begin: int, end: int) -> int:
    """Add the keys of these parents' children; stop when `keys` is full, and say where.

    `guide(beam, rules, parent)` writes one parent's children into `guides`.
    """
    for parent in range(begin, end):
        if beam.children + beam.slots > beam.keys.size:
            return parent
        guide(beam, rules, parent)
        _keep_hopeful(beam, parent)
    return end


@inline
def parent_and_slot(beam: Struct, child: int) -> tuple[int, int]:
    key, width = beam.keys[child] & 0xFFFFFFFF, beam.times.shape[1]
    return key // width, key % width


@inline
def _keep_hopeful(beam: Struct, parent: int) -> None:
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


@leaf
def inherit(beam: Struct, parent: int, slot: int, child: int) -> None:
    """The child starts as its parent, with the job in this slot placed."""
    old, new = (
        beam.level * beam.nodes.shape[1] + parent,
        (1 - beam.level) * beam.nodes.shape[1] + child,
    )
    _copy_row(at(beam.nodes, 0), beam.nodes.shape[2] * beam.nodes.shape[3], old, new)
    _copy_row(at(beam.figures, 0), beam.figures.shape[2], old, new)
    blocks, unplaced = beam.unplaced.shape[2], at(beam.unplaced, 0)
    for block in range(blocks):
        unplaced[new * blocks + block] = unplaced[old * blocks + block]
    unplaced[new * blocks + slot // WIDTH] ^= 1 << (slot % WIDTH)


@inline
def _copy_row(table: Any, size: int, source: int, target: int) -> None:
    for index in range(size):
        table[target * size + index] = table[source * size + index]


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
