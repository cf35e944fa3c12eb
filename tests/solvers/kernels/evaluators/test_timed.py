"""The evaluators for users' objectives and for many, against the schedule builder."""

from itertools import permutations

import numpy as np
import pytest

from flowfront_solvers.kernels import pricing
from flowfront_solvers.kernels.state.many import MOST_POINTS
from flowfront_solvers.shop.objectives import defined_objectives
from flowfront_solvers.shop.own_objective import OwnObjective
from flowfront_solvers.shop.own_trial import with_own_objectives
from flowfront_solvers.shop.schedule import build_schedule
from flowfront_solvers.shop.validation import instance_from_dict
from random_shops import line_features, random_shop, random_solution
from searches import new_search, non_dominated


def watched(shop):
    """The shop with an objective `seen`, and the list of all that this is called with."""
    seen = []

    def keep(start, end, setup, machine, completion):
        seen.append([each.copy() for each in (start, end, setup, machine, completion)])
        return len(seen)

    return with_own_objectives(shop, [OwnObjective("seen", keep, compiles=False)]), seen


def times_by_hand(shop, solution):
    start, end = np.full((2, *shop.processing.shape), np.nan)
    setup, machine, completion = np.zeros(start.shape), np.full(start.shape, -1), shop.ready.copy()
    for each in build_schedule(shop, solution).operations:
        cell = each.job, each.step
        start[cell], end[cell], completion[each.job] = each.start, each.end, each.end
        setup[cell], machine[cell] = each.setup, each.machine
    return start, end, setup, machine, completion


def price(search, solutions, length=None):
    search.use_rules(solutions[0]["dispatch"], solutions[0]["assignment"])
    columns = {key: [each[key] for each in solutions] for key in solutions[0]}
    orders = [order[:length] for order in columns["order"]]
    return search.price(orders, columns.get("first_machines"), columns.get("resources"))


def alike(rng, shop, count):
    first = random_solution(rng, shop)
    rules = {key: first[key] for key in ("dispatch", "assignment")}
    placed = "first_machines" in first
    return [random_solution(rng, shop, **rules, first_machines=placed) for _ in range(count)]


@pytest.mark.parametrize("kind", ["line", "any"])
def test_a_function_gets_the_builders_times_to_the_last_bit(kind):
    rng = np.random.default_rng(len(kind))
    for _ in range(80):
        plain = random_shop(rng, features=line_features(rng) if kind == "line" else None)
        shop, seen = watched(plain)
        built_in = rng.permutation(list(defined_objectives(plain)))[:4].tolist()
        search = new_search(shop, (*built_in, "seen"))
        for count in (18, 2):
            solutions = alike(rng, plain, count)
            solutions[1]["order"] = [*solutions[0]["order"][:-2], *solutions[0]["order"][:-3:-1]]
            seen.clear()
            values = price(search, solutions)
            for solution, row, given in zip(solutions, values, seen, strict=True):
                np.testing.assert_equal(given, times_by_hand(plain, solution))
                true = build_schedule(plain, solution).objectives
                assert row[:-1] == pytest.approx([true[name] for name in built_in], abs=1e-7)


def test_a_partial_order_is_completed_for_a_function_and_not_for_a_built_in_objective():
    rng = np.random.default_rng(3)
    for _ in range(60):
        plain = random_shop(rng, jobs=int(rng.integers(2, 8)))
        shop, seen = watched(plain)
        name, length = (
            str(rng.choice(list(defined_objectives(plain)))),
            rng.integers(1, shop.job_count),
        )
        search, solutions = new_search(shop, (name, "seen")), alike(rng, plain, 3)
        price(search, solutions)
        seen.clear()
        values = price(search, solutions, length)
        alone = price(new_search(plain, (name,)), solutions, length)
        assert values[:, 0] == pytest.approx(alone[:, 0], abs=1e-7)
        for solution, given in zip(solutions, seen, strict=True):
            order = [*solution["order"][:length], *sorted(solution["order"][length:])]
            np.testing.assert_equal(given, times_by_hand(plain, solution | {"order": order}))


NAMES = "makespan", "flowtime", "tardiness", "max_tardiness", "weighted_flowtime"


@pytest.mark.parametrize("count", [3, 4, 5])
def test_the_archive_of_many_objectives_is_the_front_of_all_that_was_priced(count):
    rng = np.random.default_rng(count)
    shop = random_shop(rng, 6, 4, ["due", "weight"], high=9)
    search, orders = new_search(shop, NAMES[:count]), rng.permutation(list(permutations(range(6))))
    values = search.price(orders)
    result = search.finish()
    assert [point.values for point in result.front] == non_dominated(values.tolist())
    for point in result.front:
        assert tuple(search.price([point.solution["order"]])[0]) == point.values
    assert {point.values for point in result.front} <= set(map(tuple, result.trace[:, 2:].tolist()))
    assert "thinned" not in result.notes


def test_a_full_archive_keeps_the_least_values_and_a_point_near_each_other():
    shop = instance_from_dict({"processing": [[1]], "due": [1]})
    search = new_search(shop, NAMES[:3])
    points = np.random.default_rng(1).dirichlet(np.ones(3), 4 * MOST_POINTS)  # none is dominated
    for row in range(len(points)):
        pricing.enter(search.state, points, row)
    kept = search.state.front[: search.state.size]
    assert MOST_POINTS / 2 < len(kept) <= MOST_POINTS
    assert (kept.min(axis=0) == points.min(axis=0)).all()
    assert set(map(tuple, kept)) <= set(map(tuple, points))
    assert max((kept - point).max(axis=1).min() for point in points[::8]) < 0.04
    assert len(set(search.state.slots[: len(kept)])) == len(kept)
    assert search.state.coarseness
