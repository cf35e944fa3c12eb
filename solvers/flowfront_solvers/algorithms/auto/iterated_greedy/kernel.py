"""Taillard's acceleration with a different removed job in each lane.

One call finds, for WIDTH neighbouring jobs of a plain shop's order, the best position to move
each to. Among equal makespans the best move leaves the most slack: the sum over machines of how
far the longest path through the moved job there falls short of the makespan.
"""

import numpy as np

from flowfront_solvers.kernels.codes import Jobs
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.lanes import WIDTH, bits, like, load, maximum, store, where
from flowfront_solvers.kernels.compiler.structs import Struct, at
from flowfront_solvers.kernels.evaluators.evaluator import KernelLayout
from flowfront_solvers.kernels.evaluators.permutation import follow, rows_to_lanes, trail
from flowfront_solvers.kernels.evaluators.tables import aligned


def new_moves(layout: KernelLayout) -> Struct:
    """Where `find_moves` leaves its answers, a lane per job."""
    return Struct(
        makespans=aligned((WIDTH,), layout.time),
        slacks=aligned((WIDTH,), layout.time),
        targets=aligned((WIDTH,), layout.time),
        worst=np.array([layout.horizon + 1], layout.time),
    )


@leaf
def makespan_of(shop: Struct, order: Jobs) -> float:
    follow(shop, order, order.size)
    return float(shop.heads[order.size, shop.machines - 1])


@leaf
def find_moves(shop: Struct, moves: Struct, order: Jobs, first: int) -> None:
    """The best other position for each job from position `first` on."""
    length, machines = order.size, shop.machines
    last = min(first + WIDTH, length) - 1
    follow(shop, order, length)
    trail(shop, order, length)
    for lane in range(WIDTH):
        times = at(shop.times, order[min(first + lane, last)] * shop.stride)
        own = at(shop.own, lane)
        for machine in range(machines):
            own[machine * WIDTH] = times[machine]
    store(moves.makespans, 0, moves.worst[0])
    store(moves.slacks, 0, 0)
    rows_to_lanes(shop, shop.heads, first, 1, length, shop.free)
    _sweep(shop, moves, order, first, first + 1, length, 1)
    # A move towards the front is a move towards the back in the mirrored shop.
    rows_to_lanes(shop, shop.tails, length - 1 - first, -1, length, shop.free)
    _sweep(shop, moves, order, first, last - 1, -1, -1)


@leaf
def _sweep(
    shop: Struct, moves: Struct, order: Jobs, first: int, begin: int, end: int, step: int
) -> None:
    """Let the job at each position in turn overtake the lanes' jobs, and price the result."""
    machines, stride = shop.machines, shop.stride
    corner = 0 if step > 0 else machines - 1
    free, own = at(shop.free, 0), at(shop.own, corner * WIDTH)
    origin = load(shop.lane_numbers, 0) + first
    best, most_slack = load(moves.makespans, 0), load(moves.slacks, 0)
    for position in range(begin, end, step):
        times = at(shop.times, order[position] * stride + corner)
        if step > 0:
            passed = origin < position
            beyond = at(shop.tails, (order.size - 1 - position) * stride + machines - 1)
        else:
            passed = like(free, position) < origin
            beyond = at(shop.heads, position * stride + machines - 1)
        ends = moved = makespans = paths = like(free, 0)
        for machine in range(machines):
            time = where(passed, like(free, times[machine * step]), 0)
            ends = maximum(ends, load(free, machine * WIDTH)) + time
            store(free, machine * WIDTH, ends)
            moved = maximum(moved, ends) + load(own, machine * step * WIDTH)
            path = moved + beyond[-machine]
            makespans, paths = maximum(makespans, path), paths + path
        within = passed & (makespans <= best)
        if bits(within):
            # Narrow integers may wrap here, which can only spoil the breaking of a tie.
            slack = makespans * machines - paths
            better = within & (where(makespans < best, like(free, 0), most_slack) <= slack)
            best, most_slack = where(better, makespans, best), where(better, slack, most_slack)
            store(moves.targets, 0, where(better, position, load(moves.targets, 0)))
    store(moves.makespans, 0, best)
    store(moves.slacks, 0, most_slack)
