"""Iterated local search on an asymmetric tour, by exchanges of two neighbouring stretches."""

import math

import numpy as np

from flowfront_solvers.kernels.codes import Values
from flowfront_solvers.kernels.compiler.compiling import inline, kernel, leaf
from flowfront_solvers.kernels.compiler.structs import Struct, at
from flowfront_solvers.kernels.pricing import price_one
from flowfront_solvers.kernels.state.archive import copy
from flowfront_solvers.kernels.state.clock import charge, exhausted, grant
from flowfront_solvers.kernels.state.randomness import below, uniform

_KICKS = 2


@kernel
def reduce_costs(state: Struct, costs: Values) -> None:
    """Subtract the dual values of the Hungarian method, as far as it gets within the phase."""
    size = costs.shape[0]
    of_row, of_column, slack = np.zeros(size), np.zeros(size + 1), np.empty(size)
    owner, via, seen = np.full(size + 1, -1), np.empty(size, np.int64), np.empty(size + 1, np.bool_)
    for row in range(size):
        if exhausted(state):
            break
        owner[size], column = row, size
        for other in range(size):
            slack[other], seen[other] = np.inf, False
        while owner[column] >= 0:
            seen[column], source, least, nearest = True, owner[column], np.inf, 0
            for other in range(size):
                if not seen[other]:
                    reduced = costs[source, other] - of_row[source] - of_column[other]
                    if reduced < slack[other]:
                        slack[other], via[other] = reduced, column
                    if slack[other] < least:
                        least, nearest = slack[other], other
            for other in range(size + 1):
                if seen[other]:
                    of_row[owner[other]] += least
                    of_column[other] -= least
                else:
                    slack[other] -= least
            column = nearest
            charge(state, 0, 20 * size)
        while column != size:
            owner[column], column = owner[via[column]], via[column]
    for row in range(size):
        for column in range(size):
            costs[row, column] -= of_row[row] + of_column[column]


@leaf
def iterate(state: Struct, tour: Struct, heat: float, steps: int) -> None:
    """Lengths count from that of the first tour."""
    size, standing, best = tour.nodes.size, 0.0, np.inf
    for position in range(size):
        tour.place[tour.nodes[position]] = position
        _wake(tour, tour.nodes[position])
    for step in range(steps):
        if exhausted(state) or grant(state, 2, False) < 2:
            return
        copy(tour.nodes, tour.kept)
        length = standing
        for _ in range(_KICKS if step else 0):
            length += _kick(state, tour)
        length -= _descend(tour)
        charge(state, 1, 20_000 + 50 * size)
        if length < best - tour.least_gain:
            best = length
            for position in range(size - 1):
                tour.spare[position] = tour.nodes[(tour.place[size - 1] + 1 + position) % size]
            price_one(state, tour.spare[: size - 1])
        if length <= standing - heat * math.log(1 - uniform(state)):
            standing = length
        else:
            copy(tour.kept, tour.nodes)
            for position in range(size):
                at(tour.place, 0)[at(tour.nodes, 0)[position]] = position


@leaf
def _kick(state: Struct, tour: Struct) -> float:
    """A random move with two short new arcs. Returns by how much it lengthens the tour."""
    size, choices = tour.near.shape
    for _ in range(20):
        a = below(state, size)
        b = _before(tour, tour.near[a, below(state, choices)])
        c = _before(tour, tour.near[b, below(state, choices)])
        if 0 < _way(tour, a, b) < _way(tour, a, c):
            return -_exchange(tour, a, b, c)
    return 0.0


@leaf
def _descend(tour: Struct) -> float:
    """Make the best move from each woken node, until none gains. Returns the gain."""
    costs, near, total = at(tour.costs, 0), at(tour.near, 0), 0.0
    size, choices = tour.near.shape
    while tour.waiting:
        tour.waiting -= 1
        a = tour.queue[tour.waiting]
        tour.queued[a], after_a = 0, _after(tour, a)
        most, chosen_b, chosen_c = tour.least_gain, -1, -1
        for first in range(a * choices, (a + 1) * choices):
            gain = costs[a * size + after_a] - costs[a * size + near[first]]
            if gain <= 0:
                break
            b = _before(tour, near[first])
            gain, reach = gain + costs[b * size + near[first]], _way(tour, a, b)
            for second in range(b * choices, (b + 1) * choices):
                more = gain - costs[b * size + near[second]]
                if more <= 0:
                    break
                c = _before(tour, near[second])
                more += costs[c * size + near[second]] - costs[c * size + after_a]
                if more > most and reach < _way(tour, a, c):
                    most, chosen_b, chosen_c = more, b, c
        if chosen_b >= 0:
            total += _exchange(tour, a, chosen_b, chosen_c)
    return total


@leaf
def _exchange(tour: Struct, a: int, b: int, c: int) -> float:
    """The stretch after a, up to b, changes places with that up to c. Returns the gain."""
    size, gain = tour.nodes.size, 0.0
    for one, other in ((a, b), (b, c), (c, a)):
        gain += tour.costs[one, _after(tour, one)] - tour.costs[one, _after(tour, other)]
        _wake(tour, one)
        _wake(tour, _after(tour, one))
    # Any two of the three stretches will do, so the longest stays.
    while _way(tour, c, a) < max(_way(tour, a, b), _way(tour, b, c)):
        a, b, c = b, c, a
    nodes, place, spare = at(tour.nodes, 0), at(tour.place, 0), at(tour.spare, 0)
    start, first, both = place[a] + 1, _way(tour, a, b), _way(tour, a, c)
    for offset in range(both):
        spare[offset] = nodes[_wrapped(start + offset, size)]
    for offset in range(both):
        node, position = spare[_wrapped(first + offset, both)], _wrapped(start + offset, size)
        nodes[position], place[node] = node, position
    return gain


@inline
def _wake(tour: Struct, node: int) -> None:
    if not tour.queued[node]:
        tour.queued[node], tour.queue[tour.waiting] = 1, node
        tour.waiting += 1


@inline
def _wrapped(position: int, size: int) -> int:
    return position - size if position >= size else position


@inline
def _after(tour: Struct, node: int) -> int:
    return int(at(tour.nodes, 0)[_wrapped(at(tour.place, 0)[node] + 1, tour.nodes.size)])


@inline
def _before(tour: Struct, node: int) -> int:
    size = tour.nodes.size
    return int(at(tour.nodes, 0)[_wrapped(at(tour.place, 0)[node] + size - 1, size)])


@inline
def _way(tour: Struct, one: int, other: int) -> int:
    """How many arcs lead from one to the other."""
    place, size = at(tour.place, 0), tour.nodes.size
    return _wrapped(place[other] - place[one] + size, size)
