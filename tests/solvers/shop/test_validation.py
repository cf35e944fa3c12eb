import copy

import numpy as np
import pytest

from flowfront_solvers.errors import InputError
from flowfront_solvers.shop.validation import instance_from_dict
from random_shops import random_shop, random_shop_data

TIMES = [[3, 2], [1, 4]]
RESOURCES = {"most": [1, 2], "saving": [1, 1], "cost": [1, 1], "time_cost": 2}


def shop(**keys):
    return instance_from_dict({"processing": TIMES} | keys, "plant/line.json")


def test_defaults():
    instance = shop()
    assert (instance.name, instance.jobs, instance.stages) == ("line", ("0", "1"), ("0", "1"))
    assert (instance.machines, instance.route) == ((1, 1), (0, 1))
    assert instance.weight.tolist() == [1, 1]
    assert instance.due is instance.setup is instance.speed is instance.resources is None


@pytest.mark.parametrize(
    ("keys", "permutation"),
    [
        ({}, True),
        ({"machines": [1, 2]}, False),
        ({"route": [0, 0]}, False),
        ({"route": [1, 0]}, True),
        ({"machines": [1, 2], "permutation": True}, True),
        ({"permutation": False}, False),
    ],
)
def test_only_plain_shops_keep_one_order_by_default(keys, permutation):
    assert shop(**keys).permutation is permutation


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"machine": [1, 1]}, "no key 'machine'. Did you mean 'machines'?"),
        ({"processing": None}, "'processing' is missing"),
        ({"processing": []}, "processing is empty"),
        ({"processing": [[]]}, "processing[0] is empty"),
        ({"processing": [1, 2]}, "processing[0] must be a list"),
        ({"processing": [[3, 2], [1]]}, "processing[1] has 1 entry, but needs 2"),
        ({"processing": [[3, 2], [1, -4]]}, "processing[1][1] must be a number of at least 0"),
        ({"processing": [[None, float("nan")]]}, "processing[0][1] must be a number"),
        ({"processing": np.array([[1, np.nan]])}, "not nan"),
        ({"processing": [[float("inf")]]}, "not inf"),
        ({"processing": [[10**5000]]}, "hundreds of digits"),
        ({"processing": [[1, "2"]]}, "not '2'"),
        ({"processing": [[1, True]]}, "not true"),
        ({"processing": [[1, [2]]]}, "not [2]"),
        ({"processing": [[1]] * 20_001}, "20,001 jobs are more than the limit"),
        ({"processing": [[1]] * 8000, "setup": []}, "64,000,000 setup times are more"),
        ({"jobs": 2}, "jobs must be a list"),
        ({"jobs": ["a", "b\n"]}, "jobs[1] must be one line"),
        ({"stages": ["cut"]}, "stages has 1 entry, but needs 2"),
        ({"name": ["x"]}, "name must be text"),
        ({"machines": [1, 0]}, "machines[1] must be a whole number from 1"),
        ({"machines": [1, 1.5]}, "not 1.5"),
        ({"machines": [1, 1, 1]}, "machines has 3 entries, but needs 2"),
        ({"machines": [1, 1], "route": [0, 2]}, "route[1] goes through stage 2, which is missing"),
        ({"route": [1, 2]}, "stage 2, which is missing"),
        ({"route": [0, -1]}, "route[1] must be a whole number"),
        ({"route": [0, 1, 0]}, "route has 3 entries"),
        ({"permutation": "yes"}, "true or false"),
        ({"due": [1, "soon"]}, "due[1] must be a number"),
        ({"release": [1, -1]}, "release[1] must be a number of at least 0"),
        ({"buffers": "block"}, "Did you mean 'blocking'?"),
        ({"buffers": "blocking", "machines": [1, 2]}, "blocking shop with parallel machines"),
        ({"buffers": "no-wait", "route": [0, 0]}, "no-wait shop with re-entry"),
        ({"speed": [[[1], [None]], [[1], [1]]]}, "no machine of stage 0 can do job 1"),
        ({"weight": [1, -1]}, "weight[1]"),
        ({"setup": [TIMES]}, "setup has 1 entry, but needs 2: one per step"),
        ({"setup": [TIMES, [[0, None], [1, 0]]]}, "setup[1][0][1] is null"),
        ({"first_setup": [[1, 1], [1]]}, "first_setup[1]"),
        ({"learning": 0.9}, "learning must be a number from -10 to 0"),
        ({"speed": [[[1], [1]], [[1], [0]]]}, "speed[1][1][0] is 0"),
        ({"speed": [[[1], [1]], [[1, 1], [1]]]}, "one per machine of stage 1"),
        ({"resources": RESOURCES | {"saving": [1, 1.5]}}, "processing[0][1] is only 2"),
        ({"resources": RESOURCES | {"most": [0, 1]}}, "resources.most[0]"),
        ({"resources": RESOURCES | {"costs": 1}}, "Did you mean 'cost'?"),
        ({"resources": {"most": [1, 1]}}, "resources.saving is missing"),
        ({"processing": [[2**52, 1], [1, 1]]}, "flowtime could reach"),
        ({"weight": [2**52, 1]}, "weighted_flowtime could reach"),
        ({"speed": [[[1], [1e-320]], [[1], [1]]]}, "too large"),
        ({"resources": RESOURCES | {"cost": [1, 2**52]}}, "resource_cost could reach"),
    ],
)
def test_a_fault_is_refused_with_its_place(keys, message):
    with pytest.raises(InputError) as raised:
        shop(**keys)
    assert str(raised.value).startswith("plant/line.json: ")
    assert message in str(raised.value)


def test_a_large_permutation_shop_may_have_times_near_a_billion():
    instance = shop(processing=np.full((500, 20), 10**9), weight=[10] * 500)
    assert instance.job_count == 500


def test_null_skips_a_step_and_zero_does_not():
    assert np.isnan(shop(processing=[[None, 0]]).processing).tolist() == [[True, False]]


def test_arrays_are_read_only_copies():
    times = np.ones((2, 2)).T
    instance = shop(processing=times, speed=[[[1], [2]]] * 2)
    times[0, 0] = 5
    assert instance.processing[0, 0] == 1
    assert instance.processing.flags.c_contiguous
    for array in (instance.processing, instance.weight, instance.speed[0]):
        assert not array.flags.writeable


def test_spelling_does_not_change_the_digest():
    spelt = shop(processing=[[3.0, 2], [1, 4]], weight=[1, 1], learning=-0.0, due=None, name="x")
    assert spelt.digest == shop().digest != shop(due=[1, 2]).digest


def test_every_shop_survives_its_own_content():
    rng = np.random.default_rng(1)
    for _ in range(100):
        instance = random_shop(rng)
        assert instance_from_dict(instance.to_dict()).to_dict() == instance.to_dict()


def test_any_damaged_value_gives_an_instance_or_an_input_error():
    rng = np.random.default_rng(2)
    junk = [None, True, -1, 0.5, 1e308, float("nan"), "x", "", [], [[]], {}, {"a": 1}, 10**400]
    refused = 0
    for _ in range(600):
        data = holder = random_shop_data(rng)
        while True:
            keys = list(holder) if isinstance(holder, dict) else range(len(holder))
            key = keys[rng.integers(len(keys))]
            if not isinstance(holder[key], list | dict) or rng.random() < 0.3:
                break
            holder = holder[key]
        holder[key] = copy.copy(junk[rng.integers(len(junk))])
        try:
            instance_from_dict(data)
        except InputError:
            refused += 1
    assert refused > 400
