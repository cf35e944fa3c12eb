"""The public Python interface."""

from itertools import permutations

import numpy as np
import pytest

import flowfront

SHOP = {"processing": [[3, 6], [5, 2], [1, 2], [6, 6]]}


def test_every_public_name_exists_and_no_other_does():
    assert all(hasattr(flowfront, name) for name in flowfront.__all__)
    assert dir(flowfront) == sorted(flowfront.__all__)
    assert not hasattr(flowfront, "load_study")


def test_evaluate_takes_an_order_in_any_sequence():
    # Stage 0 ends at 1, 4, 10, 15 and stage 1 at 3, 10, 16, 18.
    for order in ([2, 0, 3, 1], (2, 0, 3, 1), np.array([2, 0, 3, 1]), {"order": [2, 0, 3, 1]}):
        objectives = flowfront.evaluate(SHOP, order).objectives
        assert (objectives["makespan"], objectives["flowtime"]) == (18, 47)


def test_solve_finds_the_true_front_and_its_points_rebuild():
    def values(solution):
        objectives = flowfront.evaluate(SHOP, solution).objectives
        return objectives["makespan"], objectives["flowtime"]

    every = {values(order) for order in permutations(range(4))}
    best = {a for a in every if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in every)}
    front = flowfront.solve(SHOP, "tp-pls", evaluations=5000).front
    assert [point.values for point in front] == [values(point) for point in front] == sorted(best)


@pytest.mark.parametrize(
    ("extra", "objectives"),
    [
        ({}, ("makespan", "flowtime")),
        ({"due": [9] * 4}, ("makespan", "tardiness")),
        ({"due": [9] * 4, "weight": [1, 2, 3, 4]}, ("makespan", "weighted_tardiness")),
    ],
)
def test_the_defaults_suit_the_shop_and_reach_a_users_solver(extra, objectives):
    class Params(flowfront.Params):
        first: int = flowfront.parameter(0, "The job to start with.")

    def rotate(search, params):
        assert (search.budget.seconds, search.seed) == (1, 1)
        search.price([np.roll(range(4), -params.first)])

    result = flowfront.solve(
        SHOP | extra, flowfront.Solver("rotate", rotate, Params), params={"first": 2}
    )
    assert result.objectives == objectives
    assert result.front[0].solution == {"order": [2, 3, 0, 1]}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: flowfront.read("a.csv", machine=2), "Did you mean 'machines'"),
        (lambda: flowfront.read(SHOP, machines=2), "only to files"),
        (lambda: flowfront.read([[1, 2]]), "instance"),
        (lambda: flowfront.solve(SHOP, "ig", seconds=1, evaluations=1), "exactly one"),
        (lambda: flowfront.solve(SHOP, "ig", "tardiness"), "no due dates"),
        (lambda: flowfront.evaluate(SHOP, [0, 1, 2, 2]), "job 2 is repeated"),
    ],
)
def test_bad_input_raises_input_error(call, message):
    with pytest.raises(flowfront.InputError, match=message):
        call()
