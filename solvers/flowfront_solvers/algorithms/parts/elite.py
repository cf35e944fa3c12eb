"""A bounded set of non-dominated orders that an algorithm keeps for itself.

`values[:size]` is sorted by the first objective, and `orders[slots[i]]` is point i's order.
Of equal points the first stays.
"""

import math

import numpy as np

from flowfront_solvers.kernels.codes import Jobs, Values
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.state.archive import copy

ROOMY = 1000  # for a set that a paper does not bound; one neighbourhood's front is far smaller


def new_pool(jobs: int, capacity: int = ROOMY) -> Struct:
    return Struct(
        size=0,
        values=np.empty((capacity + 1, 2)),
        slots=np.arange(capacity + 1, dtype=np.int32),
        orders=np.empty((capacity + 1, jobs), np.int32),
    )


def members(pool: Struct) -> tuple[Jobs, Values]:
    """Copies of the orders and their values."""
    size = pool.size
    return pool.orders.take(pool.slots[:size], 0), pool.values[:size].copy()


@leaf
def offer_rows(pool: Struct, orders: Jobs, values: Values) -> None:
    for row in range(orders.shape[0]):
        slot = enter(pool, values[row, 0], values[row, 1])
        if slot >= 0:
            copy(orders[row], pool.orders[slot])


@leaf
def merge(pool: Struct, other: Struct) -> bool:
    """Offer the other pool's members, and say whether any entered."""
    entered = False
    for point in range(other.size):
        slot = enter(pool, other.values[point, 0], other.values[point, 1])
        if slot >= 0:
            copy(other.orders[other.slots[point]], pool.orders[slot])
            entered = True
    return entered


@leaf
def enter(pool: Struct, first: float, second: float) -> int:
    """The slot for this point's order; −1 if it is covered, or is itself the most crowded."""
    values, size = pool.values, pool.size
    point, high = 0, size
    while point < high:
        middle = (point + high) >> 1
        point, high = (middle + 1, high) if values[middle, 0] <= first else (point, middle)
    if first == np.inf or (point and values[point - 1, 1] <= second):
        return -1
    if point and values[point - 1, 0] == first:
        point -= 1
    while point < pool.size and values[point, 1] >= second:
        _rotate(pool, point, pool.size - 1)
        pool.size -= 1
    _rotate(pool, pool.size, point)
    pool.size += 1
    values[point, 0], values[point, 1], slot = first, second, pool.slots[point]
    if pool.size < pool.slots.size:
        return slot
    crowded = _most_crowded(pool)
    _rotate(pool, crowded, pool.size - 1)
    pool.size -= 1
    return -1 if crowded == point else slot


@leaf
def _rotate(pool: Struct, source: int, target: int) -> None:
    values, slots, step = pool.values, pool.slots, 1 if source < target else -1
    for here in range(source, target, step):
        there = here + step
        slots[here], slots[there] = slots[there], slots[here]
        for column in range(2):
            held = values[here, column]
            values[here, column], values[there, column] = values[there, column], held


@leaf
def _most_crowded(pool: Struct) -> int:
    """Tian et al. (2016): the least sum of distances to both neighbours; never an end point.

    Each objective is divided by its greatest value in the pool.
    """
    values, last = pool.values, pool.size - 1
    crowded, least, earlier = 1, np.inf, np.inf
    for point in range(last):
        across = (values[point + 1, 0] - values[point, 0]) / values[last, 0]
        down = (values[point + 1, 1] - values[point, 1]) / values[0, 1]
        later = math.sqrt(across * across + down * down)
        if earlier + later < least:
            crowded, least = point, earlier + later
        earlier = later
    return crowded
