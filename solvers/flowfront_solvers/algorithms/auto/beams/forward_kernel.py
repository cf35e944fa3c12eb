"""A level of a beam search that appends jobs, on a line with any features.

A node's front has the time at which each machine is let go, and its clock is the mean of those. A
job costs the time by which it moves the clock on beyond its work, for all the weight that still
waits. It also costs its own weight for a longer way than usual from the clock to its end, and for
the work placed so far; with due dates, for its tardiness instead. Its price is taken off that.
Uneven stays count against a child too, since few jobs fit behind them.
"""

from typing import Any

import numpy as np

from flowfront_solvers.algorithms.auto.beams.nodes import expand_with, inherit, parent_and_slot
from flowfront_solvers.kernels.codes import Jobs, Lanes, Values
from flowfront_solvers.kernels.compiler.compiling import inline, leaf
from flowfront_solvers.kernels.compiler.lanes import WIDTH, like, load, maximum, minimum, store
from flowfront_solvers.kernels.compiler.structs import Struct, at

# The rows of `beam.times` that follow those of the machines.
RELEASE, WORK, WEIGHT, PRICE, DUE = range(5)
# A node's figures. Its cost and its placed work count from those of the level's best node.
COST, WORKED, WAITING, CLOCK = range(4)
PLAIN, WITHOUT_BUFFERS, WITH_SETUPS = 1, 2, 3  # the kinds of line
_USUAL_STAY = 1.25  # in mean operations


def new_line(jobs: int, machines: int, width: int, kind: int, setups: Any, **rules: Any) -> Struct:
    """`setups[previous, machine, slot]` has no rows if the shop has none."""
    return Struct(
        kind=np.zeros((1,) * kind),  # an array's dimensions are known to the compiler
        machines=machines,
        setups=setups,
        stays=np.zeros((2, machines, WIDTH), np.float32),  # what `_append` leaves, and its scratch
        last=np.full((2, width), jobs, np.int64),
        # To tell nodes that have the same jobs, and the same last two.
        marks_of_jobs=np.random.SeedSequence(0).generate_state(jobs, np.uint64).view(np.int64),
        marks=np.zeros((2, width), np.int64),
        seen=np.zeros(1 << (8 * width).bit_length(), np.int64),
        usual_way=machines / 2,
        # The guide sets these.
        gradual=0.0,
        uneven=0.0,
        most_late=0.0,  # the tardiness from which a job costs no more; 0 without due dates
        **rules,
    )


@leaf
def expand(beam: Struct, line: Struct, begin: int, end: int) -> int:
    return expand_with(_guide, beam, line, begin, end)


@inline
def _guide(beam: Struct, line: Struct, parent: int) -> None:
    unplaced = beam.unplaced[beam.level, parent]
    for slot in range(0, beam.slots, WIDTH):
        if unplaced[slot // WIDTH]:
            cost, _, uneven = _append(beam, line, line.kind, parent, slot, False)
            store(beam.guides, slot, maximum(cost + uneven * line.uneven + beam.offset, 0))


@inline
def _append(
    beam: Struct, line: Struct, kind: Values, parent: int, slot: int, keeps: bool
) -> tuple[Lanes, Lanes, Lanes]:
    """The cost, the clock and the unevenness of the children with the jobs from this slot on."""
    machines, width = line.machines, beam.times.shape[1]
    front, figures = at(beam.nodes[beam.level, parent], 0), at(beam.figures[beam.level, parent], 0)
    times, more = at(beam.times, slot), at(beam.times, machines * width + slot)
    end, total, uneven = load(more, RELEASE * width), like(times, 0), like(times, 0)
    if kind.ndim != PLAIN:  # of an argument, so that numba does not even read the other branch
        setups = at(line.setups, line.last[beam.level, parent] * machines * width + slot)
        end, total, uneven = _pass_tightly(line, front, times, setups, width, end, keeps)
    else:
        for machine in range(machines):
            end = maximum(end, front[machine]) + load(times, machine * width)
            total = total + end
            if keeps:
                store(line.stays, machine * WIDTH, end)
    clock = total * np.float32(1 / machines)
    work = load(more, WORK * width)
    moved = clock - figures[CLOCK] - work
    way = end - clock - line.usual_way + (work + figures[WORKED]) * line.gradual
    if line.most_late:
        way = minimum(maximum(end - load(more, DUE * width), 0), np.float32(line.most_late))
    own = way * load(more, WEIGHT * width)
    cost = moved * figures[WAITING] + own - load(more, PRICE * width) + figures[COST]
    return cost, clock, uneven * figures[WAITING]


@inline
def _pass_tightly(
    line: Struct, front: Any, times: Any, setups: Any, width: int, left: Lanes, keeps: bool
) -> tuple[Lanes, Lanes, Lanes]:
    """With setups or without buffers: the end, the sum of the new front, and the unevenness."""
    machines, has_setups = line.machines, line.kind.ndim == WITH_SETUPS
    gaps, longer = has_setups and line.anticipatory, has_setups and not line.anticipatory
    blocking = line.blocking if has_setups else not line.no_wait
    total = uneven = under_way = like(times, 0)
    for machine in range(machines if line.no_wait else 0):
        free = like(times, front[machine])
        left = maximum(left, (free + load(setups, machine * width) if gaps else free) - under_way)
        under_way = under_way + load(times, machine * width)
        under_way = under_way + load(setups, machine * width) if longer else under_way
    left = maximum(left, load(setups, 0) + front[0] if gaps else like(times, front[0]))
    for machine in range(machines):
        end = left + load(times, machine * width)
        end = end + load(setups, machine * width) if longer else end
        free = like(times, front[machine + 1])  # the place past the last machine stays 0
        if gaps and machine + 1 < machines:
            free = free + load(setups, (machine + 1) * width)
        entry = maximum(end, free)
        let_go = entry if blocking else end
        excess = let_go - left - _USUAL_STAY
        left, total, uneven = entry, total + let_go, uneven + excess * excess
        if keeps:
            store(line.stays, machine * WIDTH, let_go)
    return left, total, uneven


@leaf
def advance(beam: Struct, line: Struct, parents: Jobs, choices: Values) -> None:
    """Make nodes of the best children that differ, for as many as `parents` has room."""
    old, new, made = beam.level, 1 - beam.level, 0
    machines, scratch = line.machines, at(line.stays[1], 0)
    for child in range(beam.children):
        parent, slot = parent_and_slot(beam, child)
        job, lane = beam.jobs[slot], slot % WIDTH
        placed = line.marks[old, parent] ^ line.marks_of_jobs[job]
        mark = placed ^ job ^ line.last[old, parent] << 15
        is_known = line.drops_alike and line.seen[mark & (line.seen.size - 1)] == mark
        if made == parents.size or is_known:
            continue
        line.seen[mark & (line.seen.size - 1)] = mark
        line.marks[new, made], line.last[new, made] = placed, job
        parents[made], choices[made] = parent, job
        inherit(beam, parent, slot, made)
        cost, clock, _ = _append(beam, line, line.kind, parent, slot - lane, True)
        front, figures = at(beam.nodes[new, made], 0), at(beam.figures[new, made], 0)
        for machine in range(machines):
            front[machine] = at(line.stays, lane)[machine * WIDTH]
        store(scratch, 0, cost)
        figures[COST] = scratch[lane]
        store(scratch, 0, clock)
        figures[CLOCK] = scratch[lane]
        figures[WAITING] -= beam.times[machines + WEIGHT, slot]
        figures[WORKED] += beam.times[machines + WORK, slot]
        made += 1
    beam.level, beam.size, beam.children = new, made, 0
