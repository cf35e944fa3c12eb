"""The two-phase local search of Tian et al. (2016): a whole neighbourhood, then path relinking.

What both phases find goes to the pool `found`, which then holds their non-dominated union.
"""

import numpy as np

from flowfront_solvers.algorithms.parts.elite import offer_rows
from flowfront_solvers.kernels.codes import CHUNK, Jobs
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.moves import exchange, position_of, shift
from flowfront_solvers.kernels.pricing import price
from flowfront_solvers.kernels.state.archive import copy
from flowfront_solvers.kernels.state.clock import exhausted
from flowfront_solvers.kernels.state.randomness import two_below

NEIGHBOURHOODS = 4  # n1 to n4: insertion, swap, block insertion, block swap


def new_walk(jobs: int, block: int) -> Struct:
    """Room for the order that is being moved, and a queue of orders to be priced together."""
    return Struct(
        block=block,
        centre=np.empty(jobs, np.int32),
        queued=0,
        queue=np.empty((CHUNK, jobs), np.int32),
        values=np.empty((CHUNK, 2)),
    )


@leaf
def search_shaken(state: Struct, walk: Struct, kind: int, order: Jobs, found: Struct) -> None:
    """Phase I: make a random move, and price the whole neighbourhood of the result."""
    swaps, width = _shape(walk, kind)
    copy(order, walk.centre)
    places = order.size - (2 * width - 2 if swaps else width - 1)
    if places > 1:
        one, other = two_below(state, places)
        if swaps:
            one, other = min(one, other), max(one, other) + width - 1
        _move(walk.centre, swaps, width, one, other)
    search_neighbourhood(state, walk, kind, walk.centre, found)


@leaf
def search_neighbourhood(
    state: Struct, walk: Struct, kind: int, order: Jobs, found: Struct
) -> None:
    swaps, width = _shape(walk, kind)
    places = order.size - width + 1
    for one in range(places):
        if exhausted(state):
            break
        for other in range(one + width if swaps else 0, places):
            # Going back by its own width is the previous block going forward.
            if other != one and other != one - width:
                _enqueue(state, walk, order, found)
                _move(walk.queue[walk.queued - 1], swaps, width, one, other)
    _flush(state, walk, found)


@leaf
def relink(state: Struct, walk: Struct, kind: int, start: Jobs, end: Jobs, found: Struct) -> None:
    """Phase II: position by position, bring in the job that `end` has there.

    A block takes the following jobs along. Where it does not fit, the job moves alone.
    """
    swaps, width = _shape(walk, kind)
    order = walk.centre
    copy(start, order)
    for position in range(order.size):
        if exhausted(state):
            break
        if order[position] != end[position]:
            source = position + position_of(order[position:], end[position])
            fits = source + width <= order.size and not (swaps and source < position + width)
            _move(order, swaps, width if fits else 1, source, position)
            _enqueue(state, walk, order, found)
    _flush(state, walk, found)


@leaf
def _shape(walk: Struct, kind: int) -> tuple[bool, int]:
    """Whether the move is a swap, and how many adjacent jobs it takes."""
    return kind % 2 == 1, walk.block if kind >= 2 else 1


@leaf
def _move(order: Jobs, swaps: bool, width: int, source: int, target: int) -> None:
    """The block that starts at `source` ends up starting at `target`."""
    for offset in range(width):
        if swaps:
            exchange(order, source + offset, target + offset)
        elif source < target:
            shift(order, source, target + width - 1)
        else:
            shift(order, source + offset, target + offset)


@leaf
def _enqueue(state: Struct, walk: Struct, order: Jobs, found: Struct) -> None:
    """Queue a copy of the order, which the caller may still change."""
    if walk.queued == CHUNK:
        _flush(state, walk, found)
    copy(order, walk.queue[walk.queued])
    walk.queued += 1


@leaf
def _flush(state: Struct, walk: Struct, found: Struct) -> None:
    priced = price(state, walk.queue[: walk.queued], walk.values)
    offer_rows(found, walk.queue[:priced], walk.values)
    walk.queued = 0
