"""PABOVNS's parts, against plain readings of the paper."""

from collections import Counter
from itertools import pairwise
from math import dist

import numpy as np
import pytest

from flowfront_solvers.algorithms.pabovns.pabovns import Adaptive, Fixed, initial_order
from flowfront_solvers.algorithms.pabovns.relinking import (
    new_walk,
    relink,
    search_neighbourhood,
    search_shaken,
)
from flowfront_solvers.algorithms.parts.elite import members, merge, new_pool, offer_rows
from random_shops import random_shop
from searches import new_search, non_dominated, run, values_of

PAIR = ("setup_time", "weighted_tardiness")
RULES = {"dispatch": "job-wise", "assignment": "first-available"}
ORDER = [3, 1, 4, 0, 5, 2]


def shop_of(jobs, seed=1):
    features = ["parallel", "setup", "due", "weight"]
    return random_shop(np.random.default_rng(seed), jobs, 3, features, low=1, high=100)


def decode(shop, order):
    """Section 4.3.1: each job, as it leaves the first stage, is taken through all the others."""
    free = [[0] * machines for machines in shop.machines]
    last = [[None] * machines for machines in shop.machines]
    setups = []

    def process(job, stage, ready):
        machine = free[stage].index(min(free[stage]))
        previous = last[stage][machine]
        setups.append(0 if previous is None else shop.setup[stage, previous, job])
        start = max(free[stage][machine], ready) + setups[-1]
        free[stage][machine], last[stage][machine] = start + shop.processing[job, stage], job
        return free[stage][machine]

    ends, tardiness = {job: process(job, 0, 0) for job in order}, 0
    for job, end in sorted(ends.items(), key=lambda item: item[1]):
        for stage in range(1, shop.stage_count):
            end = process(job, stage, end)
        tardiness += shop.weight[job] * max(0, end - shop.due[job])
    return sum(setups), tardiness


def neighbours(order, kind):
    width, found = 1 + kind // 2, set()
    places = range(len(order) - width + 1)
    for one in places:
        block, rest = order[one : one + width], order[:one] + order[one + width :]
        if kind % 2 == 0:
            found |= {tuple(rest[:other] + block + rest[other:]) for other in places}
        for other in places[one + width :] if kind % 2 else ():
            swapped = list(order)
            swapped[one : one + width] = order[other : other + width]
            swapped[other : other + width] = block
            found.add(tuple(swapped))
    return found - {tuple(order)}


def walked(phase, kind, *orders):
    """The orders that a phase prices, which at 6 jobs fit one queue, and the front it keeps."""
    search, walk, found = new_search(shop_of(6), PAIR), new_walk(6, 2), new_pool(6)
    search.use_rules(**RULES)
    phase(search.state, walk, kind, *np.array(orders, np.int32), found)
    return list(map(tuple, walk.queue[: search.state.evaluations].tolist())), members(found)


@pytest.mark.parametrize("seed", range(5))
def test_the_default_rules_are_the_papers_decoder(seed):
    shop = shop_of(9, seed)
    for point in run("pabovns", shop, PAIR, 2000).front:
        assert decode(shop, point.solution["order"]) == point.values


@pytest.mark.parametrize("seed", range(5))
def test_the_start_is_neh_by_due_dates_on_the_sum_of_the_objectives(seed):
    shop, expected = shop_of(9, seed), []
    for job in sorted(range(9), key=lambda job: shop.due[job]):
        tried = [[*expected[:at], job, *expected[at:]] for at in range(len(expected) + 1)]
        expected = min(tried, key=lambda order: sum(decode(shop, order)))
    search = new_search(shop, PAIR)
    search.use_rules(**RULES)
    assert initial_order(search).tolist() == expected


@pytest.mark.parametrize("kind", range(4))
def test_a_search_prices_the_whole_neighbourhood_and_keeps_its_front(kind):
    priced, (orders, values) = walked(search_neighbourhood, kind, ORDER)
    assert sorted(priced) == sorted(neighbours(ORDER, kind))
    front = non_dominated(decode(shop_of(6), order) for order in priced)
    assert list(map(tuple, values.tolist())) == front
    assert [decode(shop_of(6), order) for order in orders.tolist()] == front


@pytest.mark.parametrize("kind", range(4))
def test_shaking_makes_any_one_move_of_the_neighbourhood(kind):
    search, walk, found, shaken = new_search(shop_of(6), PAIR), new_walk(6, 2), new_pool(6), set()
    for _ in range(400):
        search_shaken(search.state, walk, kind, np.array(ORDER, np.int32), found)
        shaken.add(tuple(walk.centre.tolist()))
    assert shaken == neighbours(ORDER, kind)


def test_relinking_by_swaps_mends_one_position_after_another():
    path, _ = walked(relink, 1, ORDER, [1, 3, 4, 2, 0, 5])
    assert path == [(1, 3, 4, 0, 5, 2), (1, 3, 4, 2, 5, 0), (1, 3, 4, 2, 0, 5)]


@pytest.mark.parametrize("kind", range(4))
def test_relinking_reaches_the_target_by_moves_of_the_neighbourhood(kind):
    rng, own = np.random.default_rng(kind), 0
    for _ in range(20):
        target = tuple(rng.permutation(6).tolist())
        path = [tuple(ORDER), *walked(relink, kind, ORDER, target)[0]]
        assert path[-1] == target
        for before, after in pairwise(path):
            assert after in neighbours(list(before), kind) | neighbours(list(before), kind % 2)
            own += kind < 2 or after not in neighbours(list(before), kind % 2)
    assert own > 10


@pytest.mark.parametrize("capacity", [2, 5, 100])
def test_a_full_archive_drops_its_most_crowded_point(capacity):
    rng = np.random.default_rng(capacity)
    firsts = rng.integers(0, 500, 300)
    points = np.column_stack((firsts, 7 * (500 - firsts) + rng.integers(0, 300, 300))).astype(float)
    expected = []
    for point in points.tolist():
        expected = non_dominated([*expected, point])
        if len(expected) > capacity:
            scaled = np.array(expected) / np.max(expected, axis=0)
            gaps = [dist(*pair) for pair in pairwise(scaled)]
            del expected[1 + int(np.argmin([a + b for a, b in pairwise(gaps)]))]
    pool = new_pool(1, capacity)
    offer_rows(pool, np.arange(300, dtype=np.int32)[:, None].copy(), points)
    rows, values = members(pool)
    assert list(map(tuple, values.tolist())) == expected
    assert (points[rows[:, 0]] == values).all()
    copy = new_pool(1, capacity)
    assert merge(copy, pool)
    assert not merge(copy, pool)


def test_neighbourhoods_are_chosen_by_their_success_ratios():
    choice, search = Adaptive(0.01), new_search(shop_of(6), PAIR)
    for kind, success in [(0, True), (0, True), (0, False), (0, True), (1, False), (2, True)]:
        choice.update(kind, success)
    ratios = np.array([0.76, 0.01, 1.01, 0.26])
    assert choice.ratios() == pytest.approx(ratios)
    chosen = Counter(choice.select(search.state) for _ in range(4000))
    assert [chosen[kind] / 4000 for kind in range(4)] == pytest.approx(ratios / 2.04, abs=0.03)


def test_the_fixed_order_starts_again_after_a_success():
    choice, chosen = Fixed(), []
    for success in (False, True, False, False, False, False, False):
        chosen.append(choice.select(None))
        choice.update(chosen[-1], success)
    assert chosen == [0, 1, 0, 1, 2, 3, 0]


def test_the_ablations_leave_out_a_phase():
    shop = shop_of(12, 2)
    assert len(run("pabovns", shop, PAIR, 10**6, iterations=0).front) > 1  # something to relink

    def cost(**params):
        return run("pabovns", shop, PAIR, 10**6, selection="fixed", **params).evaluations

    sizes = [len(neighbours(list(range(12)), kind)) for kind in range(4)]
    start = cost(iterations=0)
    assert start == sum(range(2, 13)) + 1 + sum(sizes)
    assert cost(iterations=1, phases="neighbourhood") == start + sizes[0]
    assert 0 < cost(iterations=1, phases="relinking") - start < 12
    assert 0 < cost(iterations=1) - start - sizes[0] < 12


def test_it_finds_the_front_of_all_orders_of_a_small_shop():
    shop = shop_of(6, 2)
    found = values_of(run("pabovns", shop, PAIR, 20_000))
    assert found == values_of(run("enumeration", shop, PAIR, 720, **RULES))
