import math
from itertools import product

import numpy as np
import pytest

from all_schedules import true_front
from flowfront_solvers.algorithms.exact import exact
from flowfront_solvers.algorithms.exact import scale as exact_scale
from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.reading import read_instance
from flowfront_solvers.shop.objectives import OBJECTIVES, defined_objectives
from flowfront_solvers.shop.validation import instance_from_dict
from random_shops import BUFFERS, FEATURES, line_features, random_shop
from searches import brute_force_front, checked_values, non_dominated, run, values_of

AMPLE = 10**8


def tiny_shop(rng, features=None, most_schedules=400):
    while True:
        shop = random_shop(rng, int(rng.integers(2, 5)), int(rng.integers(1, 4)), features)
        count = math.prod(shop.resources.most) if shop.resources else 1
        for stage, jobs in zip(shop.route, np.isfinite(shop.processing).sum(axis=0), strict=True):
            count *= math.perm(jobs + shop.machines[stage] - 1, jobs)
        if count <= most_schedules:
            return shop


def some_objectives(rng, shop):
    count = 1 if rng.random() < 0.2 else 2
    return tuple(map(str, rng.choice(list(defined_objectives(shop)), count, replace=False)))


def assert_model_proves_true_front(shop, objectives):
    result = run("exact", shop, objectives, AMPLE, warm_start=False)
    assert result.notes == {"optimal": True}
    np.testing.assert_allclose(values_of(result), true_front(shop, objectives), atol=1e-7, rtol=0)
    for point in result.front:
        assert point.values == pytest.approx(checked_values(shop, objectives, point.solution))


@pytest.mark.parametrize("seed", range(25))
def test_the_model_finds_the_front_of_all_schedules(seed):
    rng = np.random.default_rng(seed)
    shop = tiny_shop(rng)
    assert_model_proves_true_front(shop, some_objectives(rng, shop))


@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_alone_on_parallel_machines(feature):
    shop = tiny_shop(np.random.default_rng(2), ["parallel", feature])
    assert_model_proves_true_front(shop, ("makespan", "weighted_flowtime"))


@pytest.mark.parametrize("ticks", [2**26, 2**7])
@pytest.mark.parametrize("buffers", BUFFERS)
def test_lines_without_buffers_have_the_front_of_all_orders(buffers, ticks, monkeypatch):
    monkeypatch.setattr(exact_scale, "_MOST_TICKS", ticks)
    rng = np.random.default_rng(ticks)
    for _ in range(10):
        shop = random_shop(rng, 4, 3, line_features(rng, buffers))
        assert_model_proves_true_front(shop, some_objectives(rng, shop))


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_proof_does_not_rest_on_fine_ticks(objective, monkeypatch):
    monkeypatch.setattr(exact_scale, "_MOST_TICKS", 2**7)
    features = ["weight", "setup", "first_setup", "learning", "resources", "fractional"]
    features += ["overdue", "release"]
    rng = np.random.default_rng(list(OBJECTIVES).index(objective))
    other = "flowtime" if objective == "makespan" else "makespan"
    assert_model_proves_true_front(tiny_shop(rng, features, 40), (objective, other))


def test_a_gain_far_below_a_tick_is_found():
    for tiny_step in (1e-9, -1e-9):
        shop = instance_from_dict({"processing": [[10 + tiny_step], [10]], "learning": -0.322})
        result = run("exact", shop, ("makespan",), AMPLE, warm_start=False)
        assert result.notes["optimal"]
        assert result.front[0].solution["sequences"] == [[[1, 0] if tiny_step > 0 else [0, 1]]]


def test_a_job_may_overtake_unless_the_shop_forbids_it():
    found = []
    for permutation in (True, False):
        data = {"processing": [[1, 4, 4, 1], [4, 1, 1, 4]], "permutation": permutation}
        found += values_of(run("exact", instance_from_dict(data), ("makespan",), AMPLE))
    assert found == [(14,), (12,)]


@pytest.mark.parametrize("seed", range(3))
def test_exact_equals_enumeration_on_permutation_shops(seed):
    shop = random_shop(np.random.default_rng(seed), 5, 3, ["due"], low=1, high=99)
    objectives = ("makespan", "tardiness")
    enumerated = run("enumeration", shop, objectives, AMPLE)
    assert enumerated.notes == {"finished": True, "optimal": True}
    assert values_of(enumerated) == brute_force_front(shop, objectives)
    for warm_start in (False, True):
        result = run("exact", shop, objectives, AMPLE, warm_start=warm_start)
        assert result.notes["optimal"]
        assert values_of(result) == values_of(enumerated)


def test_exact_cut_short_claims_nothing_and_does_not_lose_to_enumeration():
    features = ["due", "parallel", "setup", "learning"]
    shop = random_shop(np.random.default_rng(1), 6, 3, features, low=1, high=99)
    objectives = ("makespan", "flowtime")
    result, again = (run("exact", shop, objectives, 5000) for _ in range(2))
    assert result.notes == {"optimal": False}
    assert result.evaluations <= 5000
    assert (result.front, result.evaluations) == (again.front, again.evaluations)
    enumerated = values_of(run("enumeration", shop, objectives, AMPLE))
    assert non_dominated(values_of(result) + enumerated) == values_of(result)


@pytest.mark.parametrize(("name", "optimum"), [("j10c5a2", 88), ("j10c5b1", 130)])
def test_the_model_proves_carlier_and_nerons_optima(public_data, name, optimum):
    shop = read_instance(public_data / "carlier-neron" / f"{name}.txt")
    result = run("exact", shop, ("makespan",), AMPLE, warm_start=False)
    assert (values_of(result), result.notes) == ([(optimum,)], {"optimal": True})


@pytest.mark.parametrize(("name", "optimum"), [("car6", 8505), ("car7", 6590), ("car8", 8366)])
def test_enumeration_gives_carliers_optima(public_data, name, optimum):
    shop = read_instance(f"{public_data}/orlib/flowshop1.txt#{name}")
    result = run("enumeration", shop, ("makespan",), AMPLE)
    assert values_of(result) == [(optimum,)]
    assert result.evaluations == math.factorial(shop.job_count)


def test_enumeration_tries_every_allocation_with_every_order():
    resources = {"most": [3, 2], "saving": [2, 3], "cost": [1, 4], "time_cost": 1}
    processing = [[9, 20], [15, 8], [11, 13]]
    shop = instance_from_dict({"processing": processing, "resources": resources})
    objectives = ("flowtime", "resource_cost")
    result = run("enumeration", shop, objectives, AMPLE)
    assert result.evaluations == 6 * 3 * 2
    assert values_of(result) == true_front(shop, objectives)


def test_enumeration_says_when_it_did_not_finish_or_cannot_reach_all_schedules():
    notes = [
        run("enumeration", instance_from_dict(data), ("makespan",), evaluations).notes
        for machines, evaluations in product((1, 2), (23, 24))
        for data in [{"processing": [[1], [2], [3], [4]], "machines": [machines]}]
    ]
    found = [(each["finished"], each["optimal"]) for each in notes]
    assert found == [(False, False), (True, True), (False, False), (True, False)]


@pytest.mark.parametrize(("solver", "name"), [("enumeration", "ta001"), ("exact", "ta051")])
def test_a_large_shop_is_refused_by_name(solver, name):
    with pytest.raises(InputError, match=f"{name} is too large for {solver}"):
        run(solver, read_instance(name), ("makespan",), 100)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr(exact, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="pip install ortools"):
        run("exact", read_instance("ta001"), ("makespan",), 100)
