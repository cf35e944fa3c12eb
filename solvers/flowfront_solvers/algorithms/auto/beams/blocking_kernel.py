"""A level of a beam search in a blocking shop, on the nodes of `plain_kernel`.

The guide is the mean time at which the machines are let go, less the prices of the placed jobs.
The last row of `times` holds those prices. Uneven stays count against a node too, since few jobs
fit behind them.
"""

import numpy as np

from flowfront_solvers.algorithms.auto.beams.plain_kernel import COST, FRONT, inherit, keep_hopeful
from flowfront_solvers.kernels.codes import Jobs, Values
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.lanes import WIDTH, like, load, maximum, store
from flowfront_solvers.kernels.compiler.structs import Struct, at

_USUAL_STAY = 1.25  # in mean operations


def new_marks(jobs: int, width: int) -> Struct:
    """To tell nodes that have the same jobs, and the same last two."""
    return Struct(
        of_jobs=np.random.SeedSequence(0).generate_state(jobs, np.uint64).view(np.int64),
        of_nodes=np.zeros((2, width), np.int64),
        last=np.zeros((2, width), np.int64),
        seen=np.zeros(1 << (8 * width).bit_length(), np.int64),
    )


@leaf
def expand(beam: Struct, begin: int, end: int) -> int:
    machines, width, guides = beam.times.shape[0] - 1, beam.times.shape[1], at(beam.guides, 0)
    for parent in range(begin, end):
        if beam.children + beam.slots > beam.keys.size:
            return parent
        front = at(beam.nodes[beam.level, parent, FRONT], 0)
        known = beam.offset - beam.figures[beam.level, parent, COST]
        for slot in range(0, beam.slots, WIDTH):
            times = at(beam.times, slot)
            left = maximum(load(times, 0) + front[0], front[1])
            total, uneven = left, like(guides, 0)
            for machine in range(1, machines):
                later = maximum(left + load(times, machine * width), front[machine + 1])
                excess = later - left - _USUAL_STAY
                left, total, uneven = later, total + later, uneven + excess * excess
            guide = total * beam.idle_weight + uneven * beam.tight_weight
            store(guides, slot, maximum(guide - load(times, machines * width) + known, 0))
        keep_hopeful(beam, parent)
    return end


@leaf
def advance(beam: Struct, marks: Struct, parents: Jobs, choices: Values) -> None:
    """Make nodes of the best children that differ, for as many as `parents` has room."""
    old, new, made = beam.level, 1 - beam.level, 0
    machines, width = beam.times.shape[0] - 1, beam.times.shape[1]
    for child in range(beam.children):
        key = beam.keys[child] & 0xFFFFFFFF
        parent, slot = key // width, key % width
        job = beam.jobs[slot]
        placed = marks.of_nodes[old, parent] ^ marks.of_jobs[job]
        mark = placed ^ job ^ marks.last[old, parent] << 15
        if made == parents.size or marks.seen[mark & (marks.seen.size - 1)] == mark:
            continue
        marks.seen[mark & (marks.seen.size - 1)] = mark
        marks.of_nodes[new, made], marks.last[new, made] = placed, job
        parents[made], choices[made] = parent, job
        inherit(beam, parent, slot, made)
        front, times = at(beam.nodes[new, made, FRONT], 0), at(beam.times, slot)
        left = front[0]
        for machine in range(machines):  # the place past the last machine stays 0
            left = front[machine] = max(left + times[machine * width], front[machine + 1])
        beam.figures[new, made, COST] += times[machines * width]
        made += 1
    beam.level, beam.size, beam.children = new, made, 0
