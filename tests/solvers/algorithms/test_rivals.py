"""NSGA-II, MOPGA, MOSA and MOGLS: their own steps, and that they really search."""

from itertools import permutations, product
from math import exp

import numpy as np
import pytest

from flowfront_solvers.algorithms.pabovns import mopga
from flowfront_solvers.algorithms.tp_pls import mogls, mosa
from flowfront_solvers.errors import InputError
from flowfront_solvers.shop.taillard import taillard
from flowfront_solvers.shop.validation import instance_from_dict
from random_shops import random_shop
from searches import brute_force_front, checked_values, new_search, non_dominated, run, values_of

PAIR = ("makespan", "flowtime")
COSTS = ("time_cost", "resource_cost")
VARIANTS = [
    ("nsga2", {}),
    ("nsga2", {"encoding": "hmh"}),
    ("nsga2", {"local_search": True, "mutation_scope": "child"}),
    ("mopga", {}),
    ("mopga", {"migration_interval": 10}),
    ("mosa", {}),
    ("mosa", {"schedule": "stretch", "move": "insertion", "temperature": 0.5}),
    ("mogls", {}),
]


def plain_shop(jobs, seed=1):
    return random_shop(np.random.default_rng(seed), jobs, 5, (), low=1, high=99)


@pytest.mark.parametrize(("name", "params"), VARIANTS)
def test_both_ends_of_the_front_come_near_the_optima_of_ta001(name, params):
    front = values_of(run(name, taillard("ta001"), PAIR, 100_000, **params))
    assert front[0][0] <= 1.02 * 1278
    assert front[-1][1] <= 1.02 * 14033


@pytest.mark.parametrize("name", ["nsga2", "mopga", "mogls"])
def test_the_true_front_of_a_small_shop_is_found(name):
    shop = plain_shop(7)
    assert values_of(run(name, shop, PAIR, 20_000)) == brute_force_front(shop, PAIR)


def staffed_shop():
    resources = {"most": [3, 3], "saving": [3, 2], "cost": [2, 5], "time_cost": 2}
    times = [[14, 20], [30, 11], [21, 17], [12, 28]]
    return instance_from_dict({"processing": times, "machines": [2, 1], "resources": resources})


@pytest.mark.parametrize("local_search", [False, True])
def test_nsga2_finds_the_front_over_orders_and_resources(local_search):
    shop = staffed_shop()
    truth = non_dominated(
        checked_values(shop, COSTS, {"order": list(order), "resources": list(units)})
        for order in permutations(range(4))
        for units in product((1, 2, 3), repeat=2)
    )
    result = run("nsga2", shop, COSTS, 3000, population=20, local_search=local_search)
    assert values_of(result) == truth
    assert [checked_values(shop, COSTS, point.solution) for point in result.front] == truth


def test_nsga2_on_hmh_chromosomes_chooses_first_machines():
    front = run("nsga2", staffed_shop(), COSTS, 2000, encoding="hmh").front
    assert all(set(point.solution["first_machines"]) == {0, 1} for point in front)
    assert len({tuple(point.solution["resources"]) for point in front}) > 2
    with pytest.raises(InputError, match="needs encoding 'order'"):
        run("nsga2", staffed_shop(), COSTS, 10, encoding="hmh", local_search=True)


def test_a_generation_prices_one_population():
    assert run("nsga2", plain_shop(9), PAIR, 10**6, population=30, generations=4).evaluations == 150
    params = {"subpopulations": 3, "population": 10, "generations": 4}
    assert run("mopga", plain_shop(9), PAIR, 10**6, **params).evaluations == 150


def test_mopga_weighs_objectives_on_a_common_scale():
    values = np.array([[[0, 1000], [10, 0]]] * 2, float)
    costs = mopga.weighted_costs(values, np.array([[1.0], [0.25]]))
    assert costs.tolist() == [[0, 1], [0.75, 0.25]]


def test_mosa_accepts_by_eq_7():
    search = new_search(plain_shop(3), PAIR)
    accepted = [mosa.accepts(search.state, 202.0, 200.0, 2.0) for _ in range(5000)]
    assert np.mean(accepted) == pytest.approx(exp(-0.5), abs=0.03)
    assert mosa.accepts(search.state, 0.0, 0.0, 1.0)
    assert not mosa.accepts(search.state, 1.0, 0.0, 1e6)


def insertions(order, job):
    return [[*order[:at], job, *order[at:]] for at in range(len(order) + 1)]


@pytest.mark.parametrize("seed", range(3))
def test_mosas_start_for_flowtime(seed):
    shop = plain_shop(9, seed)
    search = new_search(shop, PAIR)

    def best(orders):
        return orders[search.price(orders)[:, 1].argmin()]

    expected = []
    for job in sorted(range(9), key=lambda job: shop.processing[job] @ [5, 4, 3, 2, 1]):
        expected = best(insertions(expected, job)[max(0, (len(expected) + 1) // 2 - 1) :])
    order = mosa.rajendran(search, 1)
    assert order.tolist() == expected

    order[:] = expected = expected[::-1]  # so that there is much to improve
    for by_position in (False, True):
        for job in expected if by_position else range(9):
            expected = best(
                [expected, *insertions([each for each in expected if each != job], job)]
            )
    for job in range(9):
        swaps = [[{job: to, to: job}.get(each, each) for each in expected] for to in expected]
        expected = best([expected, *swaps])
    value = search.price([order])[0]
    mosa.improve(search, order, value, 1)
    assert order.tolist() == expected
    assert tuple(value) == checked_values(shop, PAIR, {"order": expected})


@pytest.mark.parametrize("seed", range(3))
def test_partial_enumeration_keeps_the_non_dominated_partial_orders(seed):
    shop = plain_shop(9, seed)
    search, partial = new_search(shop, PAIR), [[]]
    for job in sorted(range(9), key=lambda job: -shop.processing[job].sum()):
        tried = [order for each in partial for order in insertions(each, job)]
        values = list(map(tuple, search.price(tried).tolist()))
        partial = [tried[values.index(point)] for point in non_dominated(values)]
    assert mogls.partial_enumeration(search, mogls.Params(partial_orders=200)).tolist() == partial


def test_diversification_takes_every_hth_job():
    search = new_search(plain_shop(7), PAIR)
    orders = mogls.diversified(search.state, np.arange(7, dtype=np.int32)[None], 5).tolist()
    assert orders[:3] == [[0, 1, 2, 3, 4, 5, 6], [1, 3, 5, 0, 2, 4, 6], [2, 5, 1, 4, 0, 3, 6]]
    assert [sorted(order) for order in orders[3:]] == [list(range(7))] * 2


def test_clustering_takes_the_middle_of_each_group():
    firsts = np.array([0, 1, 2, 50, 52, 53, 54, 57, 100.0])
    assert mogls.representatives(np.column_stack((firsts, 9 * (100 - firsts))), 3) == [1, 5, 8]
