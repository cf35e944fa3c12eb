"""BOGA's steps, against the paper's text and its worked example."""

from itertools import combinations

import numpy as np
import pytest

from flowfront_solvers.algorithms.boga.boga import (
    Params,
    best_swaps,
    fill_wheel,
    rule_orders,
    shares_of,
)
from flowfront_solvers.algorithms.parts.rips import draw_rips, new_rips, price_shifts
from flowfront_solvers.shop.taillard import taillard
from flowfront_solvers.shop.validation import instance_from_dict
from random_shops import random_shop
from searches import checked_values, new_search, run

PAIR = ("makespan", "tardiness")


def shop_of(jobs):
    return random_shop(np.random.default_rng(3), jobs, 3, ["parallel", "setup", "due"], high=99)


def test_rips_gives_the_eight_sequences_of_step_13():
    shop = shop_of(5)
    search, rips = new_search(shop, PAIR), new_rips(5)
    rips.targets[:] = np.array([3, 1, 4, 2, 4, 1, 5, 2]) - 1
    assert price_shifts(search.state, rips, np.array([2, 3, 1, 5, 4], np.int32) - 1) == 8
    sequences = ["".join(map(str, order)) for order in (rips.orders[:8] + 1).tolist()]
    assert sequences == ["31254", "32154", "21534", "21354", "23514", "52314", "23145", "24315"]
    for order, values in zip(rips.orders.tolist(), rips.values.tolist(), strict=False):
        assert checked_values(shop, PAIR, {"order": order}) == tuple(values)


def test_rips_sends_each_job_anywhere_to_its_left_and_to_its_right():
    search, rips, drawn = new_search(shop_of(4), PAIR), new_rips(4), []
    for _ in range(100):
        draw_rips(search.state, rips)
        drawn.append(rips.targets.tolist())
    assert rips.sources.tolist() == [0, 1, 1, 2, 2, 3]
    reached = [set(targets) for targets in zip(*drawn, strict=True)]
    assert reached == [{1, 2, 3}, {0}, {2, 3}, {0, 1}, {3}, {0, 1, 2}]


def test_the_hybrid_start_has_the_2g_plus_4_orders_of_eqs_13_to_18():
    shop = instance_from_dict({"processing": [[5, 1], [2, 9], [3, 4]], "due": [7, 9, 4]})
    assert rule_orders(shop).tolist() == [
        *([2, 0, 1], [1, 0, 2]),  # EDD, LDD
        *([0, 2, 1], [1, 2, 0]),  # SPT, LPT
        *([1, 2, 0], [0, 2, 1], [0, 2, 1], [1, 2, 0]),  # the same for each stage
    ]
    result = run("boga", shop, PAIR, 1)
    assert result.front[0].solution["order"] == [2, 0, 1]


@pytest.mark.parametrize(
    ("costs", "fitness"), [([2, 4, 8], [4 / 7, 2 / 7, 1 / 7]), ([0, 5, 0], [0.5, 0, 0.5])]
)
def test_fitness_is_the_inverse_of_the_cost(costs, fitness):
    wheel = np.empty(3)
    fill_wheel(np.array(costs, float), wheel)
    assert np.diff(wheel, prepend=0) / wheel[-1] == pytest.approx(fitness)


def test_the_shares_fill_a_generation():
    assert shares_of(Params()) == (7, 70, 8, 15)
    assert shares_of(Params(crossover_share=0.9, neighbourhood_share=0.6)) == (0, 60, 0, 40)


@pytest.mark.parametrize("at_once", [1, 4096])
def test_neighbourhood_swapping_keeps_the_cheapest_of_all_swaps(at_once, monkeypatch):
    monkeypatch.setattr("flowfront_solvers.algorithms.boga.boga._SWAPS_AT_ONCE", at_once)
    shop, elite = shop_of(6), [3, 1, 4, 0, 5, 2]

    def cost(order):
        makespan, tardiness = checked_values(shop, PAIR, {"order": order})
        return 0.25 * makespan + 0.75 * tardiness

    swaps = [[{a: b, b: a}.get(job, job) for job in elite] for a, b in combinations(elite, 2)]
    search, kept, costs = new_search(shop, PAIR), np.empty((4, 6), np.int32), np.empty(4)
    best_swaps(search.state, np.array(elite, np.int32), 0.25, kept, costs)
    assert costs.tolist() == sorted(map(cost, swaps))[:4] == list(map(cost, kept.tolist()))


def test_the_papers_run_is_80_generations_and_one_pass_of_rips():
    evolved = run("boga", shop_of(15), PAIR, 10**6, generations=80, rips_passes=0)
    assert evolved.evaluations == 100 + 80 * (70 + 8 + 15)
    whole = run("boga", shop_of(15), PAIR, 10**6, generations=80)
    assert whole.evaluations == evolved.evaluations + 2 * 14 * len(evolved.front)


def test_the_weight_steers_the_search():
    def least(weight):
        pair = ("makespan", "flowtime")
        result = run("boga", taillard("ta031"), pair, 30_000, weight=weight, rips_passes=0)
        return result.front[0].values[0], result.front[-1].values[1]

    assert least(1)[0] < least(0)[0]
    assert least(0)[1] < least(1)[1]
