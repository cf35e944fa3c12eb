from dataclasses import replace

import numpy as np
import pytest

from flowfront_solvers.shop.checker import ScheduleError, check
from flowfront_solvers.shop.schedule import build_schedule
from flowfront_solvers.shop.validation import instance_from_dict
from random_shops import random_shop, random_solution

DATA = {
    "machines": [2, 1],
    "processing": [[4, 3], [5, 2], [2, None]],
    "setup": [[[0, 1, 1], [1, 0, 1], [1, 1, 0]]] * 2,
    "first_setup": [[0, 0, 0], [2, 2, 2]],
}
SHOP = instance_from_dict(DATA)
# Machine 0 runs job 0 in 0-4 and job 2 in 5-7, machine 1 job 1 in 0-5; then 6-9 and 10-12.
SCHEDULE = build_schedule(SHOP, {"order": [0, 1, 2]})


def changed(schedule, at, **fields):
    operations = list(schedule.operations)
    operations[at] = operations[at]._replace(**fields)
    return replace(schedule, operations=tuple(operations))


@pytest.mark.parametrize(
    ("schedule", "message"),
    [
        (replace(SCHEDULE, operations=SCHEDULE.operations[:-1]), "not scheduled"),
        (replace(SCHEDULE, operations=SCHEDULE.operations * 2), "more than once"),
        (replace(SCHEDULE, resources=(2, 1)), "resource units"),
        (replace(SCHEDULE, objectives={"makespan": 11}), "makespan is 12"),
        (replace(SCHEDULE, objectives={"flowtime": float("nan")}), "flowtime is 28"),
        (replace(SCHEDULE, objectives={"tardiness": 0}), "does not define"),
        (changed(SCHEDULE, 4, job=2), "no operation of this shop"),
        (changed(SCHEDULE, 4, stage=0), "off its route"),
        (changed(SCHEDULE, 4, machine=1), "does not exist"),
        (changed(SCHEDULE, 0, setup_start=-1), "bad time"),
        (changed(SCHEDULE, 1, machine=0), "overlaps job 0"),
        (changed(SCHEDULE, 2, end=6), "must take 2"),
        (changed(SCHEDULE, 2, setup=0), "needs a setup of 1"),
        (changed(SCHEDULE, 2, start=4, end=6), "before its setup ends"),
        (changed(SCHEDULE, 3, setup_start=3), "set up before it arrives"),
        (changed(SCHEDULE, 3, start=3, end=6), "before its previous step ends"),
    ],
)
def test_each_violation_is_named(schedule, message):
    with pytest.raises(ScheduleError, match=message):
        check(SHOP, schedule)


def test_waiting_is_allowed():
    check(SHOP, replace(changed(SCHEDULE, 2, start=50, end=52), objectives={"makespan": 52}))


def test_overtaking_is_refused_on_a_permutation_shop():
    data = {"processing": [[1, 1], [1, 1]]}
    free = instance_from_dict(data | {"permutation": False})
    schedule = build_schedule(free, {"order": [0, 1], "sequences": [[[0, 1]], [[1, 0]]]})
    with pytest.raises(ScheduleError, match="no one order"):
        check(instance_from_dict(data), schedule)


def test_passes_may_not_interleave_on_a_machine():
    shop = instance_from_dict({"route": [0, 0], "processing": [[None, 1], [1, None]]})
    first, second = build_schedule(shop, {"order": [0, 1]}).operations
    swapped = (
        second._replace(setup_start=0, start=0, end=1),
        first._replace(setup_start=1, start=1, end=2),
    )
    with pytest.raises(ScheduleError, match="later step"):
        check(shop, replace(SCHEDULE, operations=swapped, resources=(1,)))


def test_whole_values_must_be_exact_however_large():
    shop = instance_from_dict({"processing": [[10**14], [10**14]]})
    schedule = build_schedule(shop, {"order": [0, 1]})
    with pytest.raises(ScheduleError):
        check(shop, replace(schedule, objectives={"flowtime": 3 * 10**14 + 1}))


def test_no_operation_can_start_earlier_and_no_value_can_change():
    rng = np.random.default_rng(4)
    for _ in range(200):
        shop = random_shop(rng, jobs=6)
        schedule = build_schedule(shop, random_solution(rng, shop))
        at = rng.integers(len(schedule.operations))
        times = ("setup_start", "start", "end")
        earlier = {name: getattr(schedule.operations[at], name) - 0.001 for name in times}
        with pytest.raises(ScheduleError):
            check(shop, replace(changed(schedule, at, **earlier), objectives={}))
        name = rng.choice(list(schedule.objectives))
        with pytest.raises(ScheduleError):
            check(shop, replace(schedule, objectives={name: schedule.objectives[name] + 0.001}))


LINE = {"processing": [[1, 5, 1], [1, 1, 1], [3, 1, 1]]}
PARALLEL = {"machines": [1, 1, 2]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"release": [0, 2, 0]}, "Job 1 in step 0 starts before its release"),
        ({"buffers": "blocking"}, "Job 2 in step 0 takes a machine that job 1 blocks"),
        ({"buffers": "no-wait"}, "Job 1 in step 1 waits"),
        (
            {"speed": [[[1]] * 3, [[1]] * 3, [[None, 1]] * 3]} | PARALLEL,
            "machine that cannot do it",
        ),
    ],
)
def test_the_schedule_of_a_freer_shop_is_rejected(keys, message):
    free = instance_from_dict(LINE | {key: keys[key] for key in keys.keys() & PARALLEL})
    with pytest.raises(ScheduleError, match=message):
        check(instance_from_dict(LINE | keys), build_schedule(free, {"order": [0, 1, 2]}))


@pytest.mark.parametrize(
    ("keys", "values"),
    [
        ({"buffers": "blocking"}, {"makespan": 11, "flowtime": 7 + 8 + 11}),
        ({"buffers": "no-wait", "release": [0, 0, 7]}, {"makespan": 12, "flowtime": 7 + 8 + 5}),
        ({"due": [-2, None, 9]}, {"tardiness": 9, "max_tardiness": 9, "tardy_jobs": 1}),
        ({"processing": [[0.1, 0.2]] * 3, "due": [0.3, 0.5, 0.69]}, {"tardy_jobs": 1}),
    ],
)
def test_values_worked_out_on_paper(keys, values):
    shop = instance_from_dict(LINE | keys)
    check(shop, schedule := build_schedule(shop, {"order": [0, 1, 2]}))
    assert values.items() <= schedule.objectives.items()
