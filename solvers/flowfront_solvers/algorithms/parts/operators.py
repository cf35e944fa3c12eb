"""Selection, crossover and mutation of job orders, for the genetic algorithms."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from flowfront_solvers.kernels.codes import Jobs, Values
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.moves import INVERSION, SHIFT, SWAP, move
from flowfront_solvers.kernels.state.archive import copy
from flowfront_solvers.kernels.state.clock import charge
from flowfront_solvers.kernels.state.randomness import below, shuffle, two_below, uniform

Rows = NDArray[np.intp]  # places in a population

Crossover = Literal["one-point", "two-point", "ox", "position"]
ONE_POINT, TWO_POINT, OX, POSITION = range(4)

Mutation = Literal["insertion", "swap", "inversion"]
MUTATIONS = {"insertion": SHIFT, "swap": SWAP, "inversion": INVERSION}

MOST_POPULATION = 10_000
GENE_WORK = 8  # copying or drawing a gene, in the clock's scheduled operations


def random_orders(state: Struct, count: int) -> Jobs:
    orders = np.tile(np.arange(state.jobs, dtype=np.int32), (count, 1))
    _shuffle_rows(state, orders)
    return orders


@leaf
def _shuffle_rows(state: Struct, orders: Jobs) -> None:
    for row in range(orders.shape[0]):
        shuffle(state, orders[row])
    charge(state, 0, GENE_WORK * orders.size)


@leaf
def tournament(state: Struct, costs: Values, entrants: int) -> int:
    """The cheapest of so many random rows; of equals, the first drawn."""
    winner = below(state, costs.size)
    for _ in range(entrants - 1):
        rival = below(state, costs.size)
        winner = rival if costs[rival] < costs[winner] else winner
    return winner


@leaf
def roulette(state: Struct, wheel: Values) -> int:
    """A row, in proportion to its fitness. `wheel` holds the running sums of fitness."""
    ball, first, count = uniform(state) * wheel[wheel.size - 1], 0, wheel.size
    while count > 1:
        half = count >> 1
        first += half * (wheel[first + half - 1] <= ball)
        count -= half
    return first


@leaf
def mutate(state: Struct, mutation: int, order: Jobs) -> None:
    """Make one random move."""
    one, other = two_below(state, order.size)
    move(mutation, order, one, other)


def crossover_room(jobs: int) -> Jobs:
    return np.empty((2, jobs + 1), np.int32)


@leaf
def cross(state: Struct, kind: int, first: Jobs, second: Jobs, child: Jobs, room: Jobs) -> None:
    """Some of the first parent's jobs keep their positions; the rest follow the second's order."""
    jobs = child.size
    if kind == POSITION:
        _cross_positions(state, first, second, child, room)
    elif kind == ONE_POINT:
        refill(first, second, 1 + below(state, jobs - 1), jobs, 0, child, room)
    else:
        one, other = two_below(state, jobs + 1)
        low, high = min(one, other), max(one, other)
        if kind == TWO_POINT:
            refill(first, second, low, high, 0, child, room)
        else:
            refill(first, second, high, jobs + low, high, child, room)


@leaf
def refill(
    first: Jobs, second: Jobs, begin: int, end: int, start: int, child: Jobs, room: Jobs
) -> None:
    """`first`, with the jobs from `begin` up to `end` as `second` orders them from `start` on.

    Positions past the last wrap around. Loops count from 0 and do not branch on a job, which
    makes them several times faster.
    """
    jobs, loose, queue = child.size, room[0], room[1]
    for job in range(jobs):
        loose[job] = 0
    tail, head = first[begin:end], first[: max(0, end - jobs)]
    for part in (tail, head):
        for index in range(part.size):
            loose[np.uint32(part[index])] = 1
    queued = np.uint32(0)
    for part in (second[start:], second[:start]):
        for index in range(part.size):
            queue[queued] = part[index]
            queued = np.uint32(queued + loose[np.uint32(part[index])])
    copy(first, child)
    copy(queue[: tail.size], child[begin:])
    copy(queue[tail.size : tail.size + head.size], child)


@leaf
def _cross_positions(state: Struct, first: Jobs, second: Jobs, child: Jobs, room: Jobs) -> None:
    jobs, loose, queue = child.size, room[0], room[1]
    queued = coins = 0
    for index in range(jobs):
        coins = coins >> 1 if index % 32 else below(state, 1 << 32)
        loose[second[index]] = coins & 1
        queue[queued] = second[index]
        queued += coins & 1
    queued = 0
    for position in range(jobs):
        job, waiting = first[position], queue[queued]
        child[position] = waiting if loose[job] else job
        queued += loose[job]
