"""What an objective's record tells its callers."""

import pytest

from flowfront_solvers.shop.objectives import OBJECTIVES, default_objectives, defined_objectives
from flowfront_solvers.shop.validation import instance_from_dict

TIMES = {"processing": [[3, 6], [5, None], [4, 3]]}
RESOURCES = {"resources": {"most": [1, 1], "saving": [1, 1], "cost": [2, 3]}}


def test_an_objective_that_can_reach_zero_has_a_typical_term_as_its_least_scale():
    shop = instance_from_dict(TIMES | RESOURCES | {"weight": [1, 2, 6]})
    scales = {name: each.least_scale(shop) for name, each in OBJECTIVES.items()}
    assert {name: scale for name, scale in scales.items() if scale} == {
        "tardiness": 7,
        "weighted_tardiness": 21,
        "max_tardiness": 7,
        "tardy_jobs": 1,
        "setup_time": 3.5,
    }


@pytest.mark.parametrize(
    ("keys", "pair"),
    [
        ({}, ("makespan", "flowtime")),
        ({"weight": [1, 2, 1]}, ("makespan", "weighted_flowtime")),
        ({"due": [9, 8, 7]}, ("makespan", "tardiness")),
        ({"due": [9, 8, 7], "weight": [1, 2, 1]}, ("makespan", "weighted_tardiness")),
        (RESOURCES, ("time_cost", "resource_cost")),
    ],
)
def test_the_default_objectives_follow_the_shops_data(keys, pair):
    shop = instance_from_dict(TIMES | keys)
    assert default_objectives(shop) == pair
    assert set(pair) <= set(defined_objectives(shop))
