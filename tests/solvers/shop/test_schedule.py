"""Schedules small enough to work out on paper, and properties of random ones."""

import json

import numpy as np
import pytest

from flowfront_solvers.shop.checker import check
from flowfront_solvers.shop.schedule import build_schedule
from flowfront_solvers.shop.validation import instance_from_dict
from random_shops import random_shop, random_solution


def scheduled(data, **solution):
    instance = instance_from_dict(data)
    schedule = build_schedule(instance, {"order": range(instance.job_count)} | solution)
    check(instance, schedule)
    return schedule


def column(schedule, name, step):
    return [getattr(op, name) for op in schedule.operations if op.step == step]


def test_objectives_of_a_permutation_shop():
    shop = {"processing": [[3, 2], [1, 4]], "due": [5, 6], "weight": [2, 3]}
    schedule = scheduled(shop, order=[1, 0])
    assert column(schedule, "end", 1) == [5, 7]
    assert schedule.objectives == {
        "makespan": 7,
        "flowtime": 12,
        "weighted_flowtime": 29,
        "tardiness": 2,
        "weighted_tardiness": 4,
        "max_tardiness": 2,
        "tardy_jobs": 1,
    }
    assert json.dumps(schedule.to_dict()["operations"][1]).startswith(
        '{"job": 0, "step": 0, "stage": 0, "machine": 0, "setup_start": 1, "start": 1, "end": 4'
    )


@pytest.mark.parametrize(
    ("anticipatory", "setup_starts", "starts"), [(False, [5, 10], [7, 13]), (True, [0, 6], [5, 10])]
)
def test_only_an_anticipatory_setup_runs_before_its_job_arrives(anticipatory, setup_starts, starts):
    schedule = scheduled(
        {
            "processing": [[5, 1], [5, 1]],
            "setup": [[[0, 0], [0, 0]], [[0, 3], [9, 0]]],
            "first_setup": [[0, 0], [2, 9]],
            "anticipatory_setups": anticipatory,
        }
    )
    assert column(schedule, "setup_start", 1) == setup_starts
    assert column(schedule, "start", 1) == starts
    assert schedule.objectives["setup_time"] == 5


def test_on_reentry_the_clock_runs_on_but_learning_and_setups_restart():
    schedule = scheduled(
        {
            "route": [0, 0],
            "processing": [[8, 8], [8, 8]],
            "setup": [[[0, 4], [4, 0]]] * 2,
            "first_setup": [[1, 1], [3, 3]],
            "learning": -1,
        }
    )
    assert [op.end for op in schedule.operations] == [9, 15, 26, 32]
    assert schedule.objectives["setup_time"] == 1 + 2 + 3 + 2


def test_savings_come_off_before_speed_divides():
    resources = {"most": [3], "saving": [2], "cost": [5], "time_cost": 10}
    shop = {"machines": [2], "processing": [[10]], "speed": [[[1, 2]]], "resources": resources}
    objectives = scheduled(shop, resources=[3]).objectives
    assert [objectives[name] for name in ("makespan", "time_cost", "resource_cost")] == [2, 20, 30]


@pytest.mark.parametrize(
    ("solution", "machines"),
    [
        ({}, [1, 1, 0]),  # the last job would end at 6 on either
        ({"assignment": "first-available"}, [0, 1, 1]),
        ({"first_machines": [0, 0, 1]}, [0, 0, 1]),
    ],
)
def test_assignment(solution, machines):
    shop = {"machines": [2], "processing": [[6]] * 3, "speed": [[[1, 3]] * 3]}
    assert column(scheduled(shop, **solution), "machine", 0) == machines


@pytest.mark.parametrize(
    ("dispatch", "second", "third"),
    [
        ("permutation", [0, 1, 2], [0, 1, 2]),
        ("fifo", [2, 1, 0], [1, 0, 2]),
        ("job-wise", [2, 1, 0], [2, 1, 0]),
        ("at-rpt", [1, 2, 0], [1, 2, 0]),
        ("slack", [0, 2, 1], [0, 2, 1]),
    ],
)
def test_dispatch(dispatch, second, third):
    shop = {
        "machines": [3, 3, 1],
        "processing": [[3, 2, 1], [2, 1, 20], [1, 9, 1]],
        "due": [6, 40, 20],
    }
    schedule = scheduled(shop, dispatch=dispatch)
    assert (column(schedule, "job", 1), column(schedule, "job", 2)) == (second, third)


def test_remaining_work_counts_the_least_setup_into_a_job():
    shop = {
        "machines": [2, 1],
        "processing": [[1, 5], [1, 3]],
        "setup": [[[0, 0], [0, 0]], [[0, 4], [1, 0]]],
    }
    assert column(scheduled(shop, dispatch="at-rpt"), "job", 1) == [0, 1]
    shop["first_setup"] = [[0, 0], [9, 9]]
    assert column(scheduled(shop, dispatch="at-rpt"), "job", 1) == [1, 0]


def test_ties_keep_the_current_order():
    schedule = scheduled({"machines": [3, 1], "processing": [[2, 1]] * 3}, order=[2, 0, 1])
    assert column(schedule, "job", 1) == [2, 0, 1]


def test_a_time_of_zero_waits_for_the_machine_and_a_skip_does_not():
    assert scheduled({"processing": [[1, 9], [1, 0]]}).objectives["flowtime"] == 20
    assert scheduled({"processing": [[1, 9], [1, None]]}).objectives["flowtime"] == 12


def test_idle_jobs_steps_and_machines():
    shop = {"machines": [5, 1], "processing": [[None, None], [2, None]]}
    assert scheduled(shop).objectives["flowtime"] == 2
    assert scheduled({"processing": [[None]]}).objectives["makespan"] == 0


def test_sequences_let_a_job_overtake():
    shop = {"processing": [[1, 5], [1, 1]], "permutation": False}
    assert column(scheduled(shop, sequences=[[[0, 1]], [[1, 0]]]), "end", 1) == [3, 8]


def test_random_schedules_pass_the_checker_and_rebuild_from_their_sequences():
    rng = np.random.default_rng(3)
    for _ in range(400):
        instance = random_shop(rng)
        solution = random_solution(rng, instance)
        schedule = build_schedule(instance, solution)
        check(instance, schedule)

        sequences = [[[] for _ in range(instance.machines[stage])] for stage in instance.route]
        for operation in schedule.operations:
            sequences[operation.step][operation.machine].append(operation.job)
        again = build_schedule(instance, solution | {"sequences": sequences})
        assert sorted(again.operations) == sorted(schedule.operations)
        assert again.objectives == schedule.objectives


@pytest.mark.parametrize(
    ("dispatch", "order"), [("at-rpt-waiting", [0, 2, 1, 3]), ("slack-waiting", [0, 1, 2, 3])]
)
def test_the_waiting_rules_never_hold_a_machine_for_a_job_that_has_not_come(dispatch, order):
    """Job 3 is the most urgent by both, but comes last. Jobs 1 and 2 wait while job 0 runs."""
    shop = {
        "machines": [4, 1],
        "processing": [[1, 5], [3, 1], [2, 4], [11, 9]],
        "due": [50, 7, 20, 0],
    }
    assert column(scheduled(shop, dispatch=dispatch), "job", 1) == order
