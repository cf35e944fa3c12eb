"""No schedule that the checker accepts lies below a bound, and the bounds are worth having."""

import numpy as np
import pytest

from all_schedules import true_front
from flowfront.analysis.flags import marks_of
from flowfront_solvers.shop.bounds import lower_bounds
from flowfront_solvers.shop.checker import check
from flowfront_solvers.shop.schedule import build_schedule
from flowfront_solvers.shop.taillard import taillard
from flowfront_solvers.shop.validation import instance_from_dict
from random_shops import random_shop, random_solution


def assert_possible(shop, bounds, schedule):
    check(shop, schedule)
    assert bounds.keys() == schedule.objectives.keys()
    for name, value in schedule.objectives.items():
        assert not marks_of(np.nan, np.nan, [value], [bounds[name]]), (name, shop.to_dict())


@pytest.mark.parametrize("seed", range(8))
def test_no_random_schedule_is_flagged_impossible(seed):
    rng = np.random.default_rng(seed)
    for _ in range(60):
        shop = random_shop(rng, jobs=int(rng.integers(1, 6)))
        bounds = lower_bounds(shop)
        for _ in range(6):
            assert_possible(shop, bounds, build_schedule(shop, random_solution(rng, shop)))


@pytest.mark.parametrize("seed", range(8))
def test_not_even_the_best_of_all_schedules_is(seed):
    rng = np.random.default_rng(seed)
    for _ in range(12):
        shop = random_shop(rng, jobs=int(rng.integers(2, 4)), stages=int(rng.integers(1, 3)))
        if shop.step_count > 2 or max(shop.machines) > 2:
            continue
        for name, bound in lower_bounds(shop).items():
            (best,) = true_front(shop, (name,))
            assert not marks_of(np.nan, np.nan, np.array(best, float), [bound]), shop.to_dict()


@pytest.mark.parametrize(("name", "published"), [("ta001", 1232), ("ta002", 1290), ("ta003", 1073)])
def test_the_makespan_bound_is_taillards(name, published):
    assert lower_bounds(taillard(name))["makespan"] == published


def test_on_one_machine_the_bounds_are_the_optima_of_the_textbook_rules():
    shop = {"processing": [[4], [1], [3]], "weight": [4, 1, 6], "due": [2, 2, 2]}
    bounds = lower_bounds(instance_from_dict(shop))
    assert (bounds["makespan"], bounds["flowtime"], bounds["tardiness"]) == (8, 1 + 4 + 8, 2 + 6)
    assert bounds["weighted_flowtime"] == 6 * 3 + 1 * 4 + 4 * 8
    assert 0 < bounds["weighted_tardiness"] <= 6 * 1 + 4 * 5 + 1 * 6


def test_setups_and_resources_have_bounds_above_0():
    resources = {"most": [2], "saving": [1], "cost": [7], "time_cost": 3}
    shop = {"processing": [[4], [5], [6]], "setup": [[[0, 2, 3], [5, 0, 4], [6, 7, 0]]]}
    bounds = lower_bounds(instance_from_dict(shop | {"resources": resources}))
    assert (bounds["setup_time"], bounds["resource_cost"]) == (2 + 3, 7)
    assert bounds["time_cost"] == 3 * (2 + 3 + 4 + 5)
