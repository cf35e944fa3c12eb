"""The parts of `auto` against brute force. The contract suite covers the whole."""

import numpy as np
import pytest

from flowfront_solvers.algorithms.auto import auto
from flowfront_solvers.algorithms.auto.iterated_greedy.kernel import find_moves, new_moves
from flowfront_solvers.algorithms.auto.parameters import AutoParams
from flowfront_solvers.algorithms.auto.race import Race
from flowfront_solvers.formats.reading import read_instance
from flowfront_solvers.shop.best_known import best_known
from flowfront_solvers.shop.taillard import taillard
from flowfront_solvers.shop.validation import instance_from_dict
from random_shops import random_shop
from searches import brute_force_front, checked_values, new_search, run, values_of


@pytest.mark.parametrize("high", [2, 99, 10**9])
@pytest.mark.parametrize("jobs", [2, 15, 16, 17, 35])
def test_each_lane_finds_its_own_jobs_best_move(jobs, high):
    rng = np.random.default_rng([jobs, high])
    for stages in (1, 4, 9):
        shop = random_shop(rng, jobs, stages, (), high=high)
        search, order = new_search(shop, ("makespan",)), rng.permutation(jobs).astype(np.int32)
        moves, first = new_moves(search.layout), int(rng.integers(jobs))
        find_moves(search.state.tables, moves, order, first)
        for lane, position in enumerate(range(first, min(first + 16, jobs))):
            rest, job = np.delete(order, position), order[position]
            makespans = search.price([np.insert(rest, place, job) for place in range(jobs)])[:, 0]
            target = int(moves.targets[lane])
            assert target != position
            assert (
                moves.makespans[lane] == makespans[target] == np.delete(makespans, position).min()
            )


def test_finding_moves_leaves_the_evaluators_prefixes_right():
    shop, pair, order = taillard("ta001"), ("makespan", "flowtime"), np.arange(20, dtype=np.int32)
    search = new_search(shop, pair)
    search.price([order[::-1]])
    find_moves(search.state.tables, new_moves(search.layout), order, 0)
    assert tuple(search.price([order])[0]) == checked_values(shop, pair, {"order": list(range(20))})


@pytest.mark.parametrize(
    ("buffers", "objective", "evaluations"),
    [
        ("no-wait", "makespan", 10**5),
        ("blocking", "makespan", 10**7),
        ("blocking", "flowtime", 10**7),
    ],
)
def test_one_release_date_makes_no_cliff(buffers, objective, evaluations):
    keys = taillard("ta071").to_dict() | {"buffers": buffers}
    shop = instance_from_dict(keys | {"release": [0] * 99 + [1]})
    (ignoring,) = run("auto", instance_from_dict(keys), (objective,), evaluations).front
    (point,) = run("auto", shop, (objective,), evaluations).front
    assert point.values[0] <= 1.01 * checked_values(shop, (objective,), ignoring.solution)[0]


def test_a_budget_too_short_for_the_usual_race_still_has_one(monkeypatch):
    races, race = [], Race._race
    monkeypatch.setattr(Race, "_race", lambda *given: races.append(given[-1]) or race(*given))
    shop = random_shop(np.random.default_rng(1), 50, 5, ("due", "setup"), low=1, high=99)
    search = new_search(shop, ("tardiness",), evaluations=1000)
    auto.run(search, AutoParams())
    assert races == [pytest.approx(50 / 1000)]


def test_jobs_that_may_overtake_do_no_worse_than_in_one_order():
    line = taillard("ta081")
    shop = instance_from_dict(line.to_dict() | {"permutation": False})
    values = [
        run("auto", each, ("flowtime",), 2 * 10**6).front[0].values[0] for each in (shop, line)
    ]
    assert values[0] <= 1.005 * values[1]


@pytest.mark.parametrize("seed", range(25))
def test_an_order_decoded_backward_rebuilds_with_the_same_makespan(seed):
    rng = np.random.default_rng(seed)
    extras = ["reentry", "skips", "speed", "resources", "permutation"]
    shop = random_shop(rng, features=["parallel", *(name for name in extras if rng.random() < 0.4)])
    search = new_search(shop, ("makespan",))
    search.use_rules(str(rng.choice(["fifo", "permutation"])))
    search.decode_backward()
    (value,) = search.price([rng.permutation(shop.job_count)])
    (point,) = search.front()
    assert "sequences" in point.solution
    assert checked_values(shop, ("makespan",), point.solution) == pytest.approx(tuple(value))


@pytest.mark.parametrize("pair", [("makespan", "flowtime"), ("flowtime", "weighted_tardiness")])
def test_auto_finds_the_brute_force_front(pair):
    shop = random_shop(np.random.default_rng(5), 7, 5, ("due", "weight"), low=1, high=99)
    assert values_of(run("auto", shop, pair, 100_000)) == brute_force_front(shop, pair)


def test_auto_chooses_first_machines_where_no_rule_would():
    # Every rule puts the second job on an idle machine. Behind the first it needs no setup.
    data = {"processing": [[9], [9]], "machines": [2], "first_setup": [[5, 5]]}
    shop = instance_from_dict(data)
    assert new_search(shop, ("setup_time",)).price([[0, 1], [1, 0]]).min() == 10
    assert values_of(run("auto", shop, ("makespan", "setup_time"), 50_000)) == [(14, 10), (23, 5)]


def test_auto_reaches_published_hybrid_optima(public_data):
    for name, optimum in {"j10c5c1": 68, "j15c5c1": 85, "j15c5d1": 167}.items():
        shop = read_instance(public_data / f"carlier-neron/{name}.txt")
        assert values_of(run("auto", shop, ("makespan",), 300_000)) == [(optimum,)]


@pytest.mark.parametrize(
    ("name", "buffers", "evaluations", "most"),
    [("ta041", "no-wait", 40_000, 1.001), ("ta071", "blocking", 30_000_000, 1.025)],
)
def test_lines_without_buffers_come_near_the_best_known(name, buffers, evaluations, most):
    shop = read_instance(name, buffers=buffers)
    (point,) = run("auto", shop, ("makespan",), evaluations).front
    assert checked_values(shop, ("makespan",), point.solution) == point.values
    assert 1 <= point.values[0] / best_known(shop)["makespan"].value <= most
