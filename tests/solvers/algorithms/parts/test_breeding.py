"""The genetic operators and the non-dominated sorting, against plain references."""

from collections import Counter
from itertools import combinations, product
from math import comb, inf

import numpy as np
import pytest

from flowfront_solvers.algorithms.parts import operators
from flowfront_solvers.algorithms.parts.breeding import (
    BreedingParams,
    breed,
    mutations,
    new_breeder,
)
from flowfront_solvers.algorithms.parts.dominance import RANK_STEP, survivors
from flowfront_solvers.shop.validation import instance_from_dict
from searches import new_search

FIRST, SECOND = [2, 0, 4, 1, 5, 3], [5, 4, 3, 2, 0, 1]


def state_of(jobs):
    search = new_search(instance_from_dict({"processing": [[1]] * jobs}), ("makespan",))
    return search, search.state


def keeping(kept, start=0):
    """FIRST at these positions; the others, from `start` on, filled as SECOND reads from there."""
    staying = {FIRST[position] for position in kept}
    queue = [job for job in SECOND[start:] + SECOND[:start] if job not in staying]
    child = list(FIRST)
    for position in [*range(start, 6), *range(start)]:
        if position not in kept:
            child[position] = queue.pop(0)
    return tuple(child)


CUTS = list(combinations(range(7), 2))
CHILDREN = {
    operators.ONE_POINT: {keeping(range(cut)) for cut in range(1, 6)},
    operators.TWO_POINT: {keeping([*range(low), *range(high, 6)]) for low, high in CUTS},
    operators.OX: {keeping(range(low, high), start=high) for low, high in CUTS},
    operators.POSITION: {keeping(np.flatnonzero(bits)) for bits in product((0, 1), repeat=6)},
}


@pytest.mark.parametrize("kind", CHILDREN)
def test_a_crossover_makes_exactly_the_children_of_its_definition(kind):
    _, state = state_of(6)
    first, second, child = np.array([FIRST, SECOND, FIRST], np.int32)
    room, made = operators.crossover_room(6), set()
    for _ in range(1500):
        operators.cross(state, kind, first, second, child, room)
        made.add(tuple(child.tolist()))
    assert made == CHILDREN[kind]


def test_selection_follows_its_probabilities():
    _, state = state_of(2)
    wheel, costs = np.cumsum([1.0, 0.0, 3.0, 4.0, 2.0]), np.array([3.0, 1.0, 2.0])
    spins = Counter(operators.roulette(state, wheel) for _ in range(10_000))
    assert [spins[row] / 10_000 for row in range(5)] == pytest.approx(
        [0.1, 0, 0.3, 0.4, 0.2], abs=0.02
    )
    assert spins[1] == 0
    wins = Counter(operators.tournament(state, costs, 2) for _ in range(9000))
    assert [wins[row] for row in range(3)] == pytest.approx([1000, 5000, 3000], abs=200)


@pytest.mark.parametrize(("trials", "chance"), [(1, 0.3), (5, 0.2), (5, 0.0), (5, 1.0)])
def test_the_number_of_mutations_is_binomial(trials, chance):
    _, state = state_of(5)
    breeder = new_breeder(5, BreedingParams(), chance, trials)
    drawn = Counter(mutations(state, breeder) for _ in range(5000))
    for hits in range(trials + 1):
        expected = comb(trials, hits) * chance**hits * (1 - chance) ** (trials - hits)
        assert drawn[hits] / 5000 == pytest.approx(expected, abs=0.025)


def test_mutation_reaches_every_number_of_units_and_no_other():
    _, state = state_of(3)
    parents, children = np.array([[0, 1, 2, 1, 1]], np.int32), np.empty((300, 5), np.int32)
    breeder = new_breeder(3, BreedingParams(), 1.0, most=(3, 2))
    assert breed(state, breeder, parents, np.zeros(1), children) == 300
    assert (np.sort(children[:, :3]) == [0, 1, 2]).all()
    assert [set(column) for column in children[:, 3:].T.tolist()] == [{1, 2, 3}, {1, 2}]


def rank_and_crowding(points):
    """Deb et al. (2002), by peeling off one front after another."""
    left, found, rank = set(range(len(points))), {}, 0
    while left:
        front = [
            i
            for i in left
            if not any(
                (points[j] <= points[i]).all() and (points[j] < points[i]).any() for j in left
            )
        ]
        front.sort(key=lambda i: (*points[i], i))
        spans = np.ptp(points[front], axis=0)
        found |= dict.fromkeys(front, (rank, inf))
        for before, i, after in zip(front, front[1:], front[2:], strict=False):
            gaps = abs(points[after] - points[before])
            found[i] = rank, (gaps / np.where(spans > 0, spans, 1)).sum()
        left, rank = left - set(front), rank + 1
    return found


@pytest.mark.parametrize("seed", range(20))
def test_survivors_are_the_best_by_rank_and_then_crowding(seed):
    rng = np.random.default_rng(seed)
    points = rng.integers(0, rng.choice([3, 10, 1000]), (rng.integers(1, 40), 2)).astype(float)
    count = int(rng.integers(1, len(points) + 1))
    expected = {
        row: RANK_STEP * rank + (0 if crowding == inf else 3 - crowding)
        for row, (rank, crowding) in rank_and_crowding(points).items()
    }
    rows, standings = survivors(points, count)
    assert len(set(rows)) == count
    assert standings == pytest.approx([expected[row] for row in rows])
    assert sorted(standings) == pytest.approx(sorted(expected.values())[:count])
