import re

import numpy as np
import pytest

from flowfront_solvers.errors import InputError
from flowfront_solvers.shop.generators import FAMILIES, factors_of, generate, size_of
from flowfront_solvers.shop.schedule import build_schedule

# Stored runs are found by these hashes, so a change here orphans every user's results.
DIGESTS = {
    "taillard": "55e2a888f68ff5d1",
    "taillard-setups": "91127594f3a1a467",
    "taillard-hybrid": "9581e2b072e803d9",
    "pabovns": "eed01c3324da3c72",
    "vns-pa": "35dc34a7ed19525f",
    "hmh": "8fb3a261d8b3fa69",
    "boga": "939b74ee0f92c77d",
}


def made(family, **spec):
    return generate({"family": family, **spec})


def ends(*arrays):
    numbers = np.concatenate([np.ravel(array) for array in arrays])
    return np.nanmin(numbers), np.nanmax(numbers)


def off_diagonal(instance):
    return instance.setup[:, ~np.eye(instance.job_count, dtype=bool)]


def assert_spread_over(shares, low, high):
    """Uniform, give or take the rounding of due dates."""
    width = high - low
    assert low - 0.02 * width <= np.min(shares) < low + 0.05 * width
    assert high - 0.05 * width < np.max(shares) <= high + 0.005 * width
    assert np.mean(shares) == pytest.approx((low + high) / 2, abs=0.05 * width)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_seed_gives_the_same_instance_for_ever(family):
    assert made(family, seed=7)[0].digest[:16] == DIGESTS[family]


@pytest.mark.parametrize("family", FAMILIES)
def test_an_instance_depends_only_on_its_own_factors_seed_and_index(family):
    many = made(family, jobs=[4, 6], stages=[3, 2], count=3, seed=5)
    assert len({shop.name for shop in many}) == len({shop.digest for shop in many}) == 12
    few = made(family, stages=2, jobs=6, count=2, seed=5)
    assert [shop.to_dict() for shop in few] == [shop.to_dict() for shop in many[9:11]]
    assert made(family, stages=2, jobs=6, seed=6)[0].digest != few[0].digest


@pytest.mark.parametrize("family", FAMILIES)
def test_the_smallest_shop(family):
    (shop,) = made(family, jobs=1, stages=1, times="1-1")
    assert build_schedule(shop, {"order": [0]}).objectives["makespan"] > 0


def test_names_show_the_factors_and_give_them_back():
    (shop,) = made("boga", jobs=8, tau=0.2, machines=2, range=0.5)
    assert shop.name == "boga_jobs=8_stages=5_machines=2_tau=0.2_seed=1_i=0"
    assert factors_of(shop.name) == {
        "family": "boga",
        "jobs": 8,
        "stages": 5,
        "machines": "2",
        "times": "1-99",
        "setups": "1-50",
        "tau": 0.2,
        "range": 0.5,
    }
    for name in ("ta001", "boga", "boga_jobs=x_seed=1_i=0", "boga_size=huge_seed=1_i=0"):
        assert factors_of(name) == {}


def test_a_size_class_is_only_a_name_for_levels():
    (named,) = made("vns-pa", size="medium", jobs=5, stages=2, layers=2)
    (spelt,) = made("vns-pa", jobs=5, stages=2, machines="1-6", times="10..40", setups="5-10")
    assert named.digest == spelt.digest
    assert factors_of(named.name) == factors_of(spelt.name) | {"size": "medium"}


def test_taillard():
    (shop,) = made("taillard", jobs=500, stages=20)
    assert shop.permutation
    assert (ends(shop.processing), ends(shop.weight)) == ((1, 99), (1, 10))
    assert_spread_over(shop.due / shop.processing.sum(axis=1), 1, 4)


def test_pabovns():
    shops = made("pabovns", jobs=100, stages=8, count=5)
    assert ends([shop.machines for shop in shops]) == ends(shops[0].weight) == (1, 5)
    assert ends([shop.processing for shop in shops]) == ends(off_diagonal(shops[0])) == (1, 100)
    assert shops[0].first_setup is None
    assert not shops[0].anticipatory_setups
    work = [shop.processing.sum(axis=1) + shop.setup.sum(axis=(0, 2)) / 99 for shop in shops]
    assert_spread_over(np.divide([shop.due for shop in shops], work), 1, 4)


def test_vns_pa_special_designs_follow_table_3():
    designs = [
        (shop.job_count, shop.step_count // shop.stage_count, shop.machines)
        for shop in made("vns-pa", size="special")
    ]
    assert len(set(designs)) == 24
    assert [designs[number - 1] for number in (1, 6, 8, 15, 22)] == [
        (5, 1, (1,)),
        (10, 2, (1,)),
        (7, 1, (3,)),
        (10, 1, (1, 1)),
        (5, 2, (3, 3)),
    ]


@pytest.mark.parametrize(
    ("size", "machines", "times", "setups"),
    [
        ("small", (1, 3), (10, 20), (3, 6)),
        ("medium", (1, 6), (10, 40), (5, 10)),
        ("large", (1, 9), (10, 100), (11, 22)),
    ],
)
def test_vns_pa_size_classes(size, machines, times, setups):
    assert size_of({"family": "vns-pa", "size": size}) == 18
    shops = made("vns-pa", size=size, jobs=40, stages=10, layers=2, count=10)
    assert shops[0].route == (*range(10), *range(10))
    assert ends([shop.machines for shop in shops]) == machines
    assert ends([shop.processing for shop in shops]) == times
    assert ends(off_diagonal(shops[0])) == ends(shops[0].first_setup) == setups
    shares = [
        shop.due * 10 / max(shop.machines) / (shop.processing.T + shop.setup.mean(axis=1)).sum(0)
        for shop in shops
    ]
    assert_spread_over(shares, 1, 4)


def test_vns_pa_tries_both_learning_indices_on_the_same_data():
    slow, fast = made("vns-pa", learning=[-0.152, -0.514])
    assert slow.to_dict() | {"name": fast.name, "learning": -0.514} == fast.to_dict()


def test_hmh_has_the_papers_252_scenarios_and_its_restrictions():
    assert size_of({"family": "hmh", "size": ["small", "medium", "large"]}) == 252
    for shop in made("hmh", size="small"):
        assert max(shop.machines) <= 6
        assert (len(set(shop.machines)) > 1) == ("-" in factors_of(shop.name)["machines"])
        assert not np.isnan(shop.processing).all(axis=1).any()


def test_hmh_data():
    (shop,) = made("hmh", jobs=100, stages=8, times="50-70", skip=0.4)
    assert (ends(shop.processing), ends(off_diagonal(shop))) == ((50, 70), (12, 24))
    assert np.isnan(shop.processing).mean() == pytest.approx(0.4, abs=0.05)
    assert ends(*shop.speed) == (0.7, 1.3)


def test_hmh_objectives_conflict():
    for shop in made("hmh", count=5):
        order = {"order": range(shop.job_count)}
        cheap = build_schedule(shop, order).objectives
        fast = build_schedule(shop, order | {"resources": shop.resources.most}).objectives
        assert fast["time_cost"] < cheap["time_cost"]
        assert fast["resource_cost"] > cheap["resource_cost"]


def test_boga_has_the_15_problems_of_table_2():
    levels = [factors_of(shop.name) for shop in made("boga", size=["small", "medium", "large"])]
    assert [(level["jobs"], level["stages"]) for level in levels[::5]] == [
        (15, 5),
        (25, 10),
        (40, 20),
    ]
    assert [(level["tau"], level["range"]) for level in levels] == 3 * [
        (0.2, 0.2),
        (0.2, 0.8),
        (0.5, 0.5),
        (0.8, 0.2),
        (0.8, 0.8),
    ]


def test_boga_due_dates_lie_around_a_share_of_the_bound():
    # With equal times the bound is the makespan: (400 + 2) * (9 + 1).
    equal = {"jobs": 400, "stages": 3, "machines": 1, "times": "9-9", "setups": "1-1"}
    assert_spread_over(made("boga", **equal, tau=0.2, range=0.8)[0].due / 4020, 0.4, 1.2)
    assert made("boga", **equal, tau=0.8, range=0.8)[0].due.min() == 0


def test_boga_bound_is_never_above_a_makespan():
    rng = np.random.default_rng(1)
    for shop in made("boga", jobs=[1, 4], stages=[1, 3], tau=0, range=0, count=5):
        for _ in range(10):
            schedule = build_schedule(shop, {"order": rng.permutation(shop.job_count)})
            assert shop.due[0] <= schedule.objectives["makespan"]


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ({"jobs": 5}, "needs a 'family'"),
        ({"family": "tailard"}, "Did you mean 'taillard'?"),
        ({"family": "boga", "job": 5}, "Did you mean 'jobs'?"),
        ({"family": "taillard", "size": "small"}, "no key 'size'"),
        ({"family": "hmh", "size": "tiny"}, "Choose from: small, medium, large"),
        ({"family": "boga", "jobs": [5, 0]}, "jobs must be a whole number from 1"),
        ({"family": "boga", "jobs": []}, "jobs is empty"),
        ({"family": "boga", "tau": 2}, "tau must be a number from 0 to 1"),
        ({"family": "boga", "times": [1, 99]}, "must be a range such as 1-99"),
        ({"family": "boga", "times": "9-1"}, "The end of times"),
        ({"family": "boga", "count": 0}, "count must be"),
        ({"family": "boga", "seed": "a"}, "seed must be"),
        ({"family": "boga", "jobs": 5000}, "setup times are more than the limit"),
        ({"family": "boga", "jobs": 1000, "count": 1000}, "numbers, more than the limit"),
        ({"family": "boga", "jobs": [*range(1, 999)], "count": 999}, "instances are more than"),
    ],
)
def test_a_bad_request_is_refused(spec, message):
    with pytest.raises(InputError, match=re.escape(message)):
        generate(spec)
