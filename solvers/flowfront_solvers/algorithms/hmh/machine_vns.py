"""HMH's search of the first step's machines (Behnamian and Fatemi Ghomi, 2011, Section 4.4).

A move is two places in a chromosome. It never changes the resources.
"""

import numpy as np

from flowfront_solvers.algorithms.parts.chromosome import STAR, price_chromosomes
from flowfront_solvers.algorithms.parts.distance import distance, follow
from flowfront_solvers.kernels.codes import CHUNK, Jobs
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.goal import Pair
from flowfront_solvers.kernels.moves import SHIFT, SWAP, move
from flowfront_solvers.kernels.state.archive import copy
from flowfront_solvers.kernels.state.clock import charge, exhausted
from flowfront_solvers.kernels.state.randomness import below, two_below

SWAP_WITHIN, SWAP_BETWEEN, TRANSFER = range(3)
_DRAWS = 64  # of machines that allow a move, before the shake is given up


def new_room(coding: Struct) -> Struct:
    return Struct(
        trial=np.empty(coding.length, np.int32),
        starts=np.empty(coding.machines + 1, np.int32),  # of each machine's jobs, and one more
        rows=np.empty((CHUNK, coding.length), np.int32),
        places=np.empty((CHUNK, 2), np.int32),
        values=np.empty((CHUNK, 2)),
        best_one=0,
        best_other=0,
    )


@leaf
def improve(
    state: Struct,
    coding: Struct,
    aim: Struct,
    room: Struct,
    best: Jobs,
    value: Pair,
    iterations: int,
    moves: int,
) -> Pair:
    """Algorithm 1, in place. Each local search makes at most so many moves."""
    kinds, kind, trial = 3 if coding.machines > 1 else 1, SWAP_WITHIN, room.trial
    for _ in range(iterations):
        if exhausted(state):
            break
        copy(best, trial)
        shake(state, coding, room, kind)
        copy(trial, room.rows[0])
        price_chromosomes(state, coding, room.rows[:1], room.values)
        found = room.values[0, 0], room.values[0, 1]
        for _ in range(moves):
            before, found = found, best_move(state, coding, aim, room, kind, found)
            if found == before:
                break
            _apply(trial, kind, room.best_one, room.best_other)
        follow(state, aim)
        gain = distance(aim, value[0], value[1]) - distance(aim, found[0], found[1])
        if gain >= 0:
            copy(trial, best)
            value = found
        # Undoing the shake always ties, so only a true gain may restart the neighbourhoods.
        kind = SWAP_WITHIN if gain > 0 else (kind + 1) % kinds
    return value


@leaf
def shake(state: Struct, coding: Struct, room: Struct, kind: int) -> None:
    """Section 4.4.1: one random move of `room.trial`."""
    _find_starts(coding, room)
    starts = room.starts
    for _ in range(_DRAWS):
        source, target = two_below(state, coding.machines)
        target = source if kind == SWAP_WITHIN else target
        here = starts[source + 1] - starts[source] - 1
        there = starts[target + 1] - starts[target] - 1
        if kind == SWAP_WITHIN and here > 1:
            one, other = two_below(state, here)
        elif kind == SWAP_BETWEEN and here and there:
            one, other = below(state, here), below(state, there)
        elif kind == TRANSFER and here > (0 if coding.idle_machines else 1):
            one, other = below(state, here), below(state, there + 1) - (target > source)
        else:
            continue
        _apply(room.trial, kind, starts[source] + one, starts[target] + other)
        return


@leaf
def best_move(
    state: Struct, coding: Struct, aim: Struct, room: Struct, kind: int, value: Pair
) -> Pair:
    """Price all neighbours of `room.trial`; note the best move, if it improves on `value`."""
    _find_starts(coding, room)
    genes, starts, count = room.trial, room.starts, 0
    for machine in range(coding.machines):
        begin, end = starts[machine], starts[machine + 1] - 1
        if kind == TRANSFER and end - begin < 2 and not coding.idle_machines:
            continue
        for one in range(begin, end):
            first = one + 1 if kind == SWAP_WITHIN else end if kind == SWAP_BETWEEN else 0
            for other in range(first, end if kind == SWAP_WITHIN else coding.cut):
                if (begin <= other < end) if kind == TRANSFER else (genes[other] == STAR):
                    continue
                room.places[count, 0], room.places[count, 1] = one, other
                count += 1
                if count == CHUNK:
                    value, count = _try_moves(state, coding, aim, room, kind, count, value), 0
                    if exhausted(state):
                        return value
        charge(state, 0, (end - begin) * coding.cut)
    return _try_moves(state, coding, aim, room, kind, count, value)


@leaf
def _try_moves(
    state: Struct, coding: Struct, aim: Struct, room: Struct, kind: int, count: int, value: Pair
) -> Pair:
    rows, places, values = room.rows, room.places, room.values
    for row in range(count):
        copy(room.trial, rows[row])
        _apply(rows[row], kind, places[row, 0], places[row, 1])
    priced = price_chromosomes(state, coding, rows[:count], values)
    follow(state, aim)
    least = distance(aim, value[0], value[1])
    for row in range(priced):
        cost = distance(aim, values[row, 0], values[row, 1])
        if cost < least:
            least, value = cost, (values[row, 0], values[row, 1])
            room.best_one, room.best_other = places[row, 0], places[row, 1]
    return value


@leaf
def _find_starts(coding: Struct, room: Struct) -> None:
    starts, machine = room.starts, 0
    starts[0], starts[coding.machines] = 0, coding.cut + 1
    for position in range(coding.cut):
        if room.trial[position] == STAR:
            machine += 1
            starts[machine] = position + 1


@leaf
def _apply(genes: Jobs, kind: int, one: int, other: int) -> None:
    move(SHIFT if kind == TRANSFER else SWAP, genes, one, other)
