"""neh, ig, tpls, pls and tp-pls against brute force and plain references."""

from itertools import combinations, permutations

import numpy as np
import pytest

from flowfront_solvers.algorithms.parts.neh import by_priority, neh
from flowfront_solvers.algorithms.tp_pls import ig, tpls
from flowfront_solvers.kernels.goal import cost, new_goal, observe
from flowfront_solvers.running.registry import find_solver
from flowfront_solvers.shop.best_known import best_known
from flowfront_solvers.shop.generators import generate
from flowfront_solvers.shop.taillard import taillard
from flowfront_solvers.shop.validation import instance_from_dict
from searches import brute_force_front, checked_values, new_search, non_dominated, run, values_of

PAIRS = [
    ("makespan", "flowtime"),
    ("makespan", "tardiness"),
    ("makespan", "weighted_tardiness"),
    ("flowtime", "tardiness"),
    ("flowtime", "weighted_tardiness"),
]


def generated(jobs, seed=1):
    return generate({"family": "taillard", "jobs": jobs, "stages": 4, "seed": seed})[0]


def insertions(order):
    for source, target in permutations(range(len(order)), 2):
        moved = list(order)
        moved.insert(target, moved.pop(source))
        yield moved


def exchanges(order, reach=None):
    for one, other in combinations(range(len(order)), 2):
        if reach is None or other - one <= reach:
            moved = list(order)
            moved[one], moved[other] = moved[other], moved[one]
            yield moved


@pytest.mark.parametrize("pair", PAIRS)
def test_tp_pls_finds_the_brute_force_front_of_eight_jobs(pair):
    shop = generated(8, seed=1 + PAIRS.index(pair))
    assert values_of(run("tp-pls", shop, pair, 100_000)) == brute_force_front(shop, pair)


def test_neh_follows_the_textbook():
    shop = taillard("ta001")

    def makespan(order):
        free = np.zeros(5)
        for job in order:
            for machine, time in enumerate(shop.processing[job]):
                free[machine] = max(free[machine], free[machine - 1] if machine else 0) + time
        return free[-1]

    order = []
    for job in sorted(range(20), key=lambda job: -shop.processing[job].sum()):
        order = min(([*order[:i], job, *order[i:]] for i in range(len(order) + 1)), key=makespan)
    assert neh(new_search(shop, ("makespan",)), new_goal(20, 1))[0].tolist() == order
    assert values_of(run("neh", shop, ("makespan",), 1000)) == [(1286,)]  # the published value


def test_wslack_takes_the_least_weighted_slack_next():
    data = {"processing": [[2], [2], [2]], "due": [8, 10, 5], "weight": [1, 4, 1]}
    search = new_search(instance_from_dict(data), ("weighted_tardiness",))
    # Slacks 6, 8 and 3, of which weight makes 6, 2 and 3.
    assert by_priority(search, "weighted_tardiness", "paper").tolist() == [1, 2, 0]
    assert by_priority(search, "tardiness", "paper").tolist() == [2, 0, 1]


@pytest.mark.parametrize("name", ["ta001", "ta011", "ta021"])
def test_ig_reaches_the_optimal_makespan(name):
    result = run("ig", taillard(name), ("makespan",), 10_000_000)
    assert values_of(result) == [(best_known(taillard(name))["makespan"].value,)]


@pytest.mark.parametrize(
    ("neighbourhood", "neighbours"),
    [("insertion", insertions), ("exchange", exchanges), ("swap", lambda o: exchanges(o, 1))],
)
def test_ig_descends_to_a_local_optimum(neighbourhood, neighbours):
    shop, objectives = generated(19), ("flowtime",)
    search, order = new_search(shop, objectives), np.arange(19, dtype=np.int32)
    params = ig.Params.resolve("ig", {"neighbourhood": neighbourhood, "scans": 0}, objectives)
    start = checked_values(shop, objectives, {"order": order.tolist()}) * 2
    use = ig.settings(search, objectives, params, iterations=0)
    value, _ = ig.iterated_greedy(search.state, new_goal(19, 1), order, start, use)
    assert checked_values(shop, objectives, {"order": order.tolist()}) == (value,)
    assert search.price(list(neighbours(order.tolist()))).min() >= value < start[0]


def test_defaults_are_table_1_and_temperatures_follow_equations_5_to_7():
    shop = instance_from_dict({"processing": [[10, 30]] * 6, "due": [0] * 6})
    expected = {
        ("makespan",): (4, 0.4 * 2, False),
        ("flowtime",): (5, 0.5 * 2 * 6, False),
        ("tardiness",): (6, 0.009, True),
        ("tardiness", "makespan"): (4, 0.05, True),
    }
    for objectives, values in expected.items():
        params = ig.Params.resolve("ig", {}, objectives)
        use = ig.settings(new_search(shop, objectives), objectives, params)
        assert use[:3] == pytest.approx(values)


def test_a_weighted_sum_is_taken_on_1_to_100():
    goal = new_goal(5, 0.25)
    observe(goal, 5, np.array([[10.0, 1000.0], [20.0, 3000.0]]))
    assert cost(goal, 5, (10.0, 1000.0)) == 1
    assert cost(goal, 5, (20.0, 1000.0)) == pytest.approx(0.25 * 100 + 0.75 * 1)


@pytest.mark.parametrize("moves", ["insertion", "exchange", "both"])
@pytest.mark.parametrize("seeding", ["random", "neh", "ig"])
def test_pls_ends_in_a_pareto_local_optimum(moves, seeding):
    shop, pair = generated(11), PAIRS[2]
    params = {"moves": moves, "seeding": seeding, "extended": False, "seed_iterations": 5}
    result = run("pls", shop, pair, 10**7, **params)
    assert result.evaluations < 10**7
    kinds = {"insertion": [insertions], "exchange": [exchanges], "both": [insertions, exchanges]}
    orders = [point.solution["order"] for point in result.front]
    around = [each for order in orders for kind in kinds[moves] for each in kind(order)]
    priced = new_search(shop, pair).price(around).tolist()
    assert non_dominated(priced + values_of(result)) == values_of(result)


def scalarizations(monkeypatch, **params):
    """The weight of each run of iterated greedy, and the share of the budget gone after it."""
    turns = []

    def recording(state, goal, *rest):
        value = ig.iterated_greedy(state, goal, *rest)
        turns.append((goal.weight, state.evaluations / 100_000, value))
        return value

    monkeypatch.setattr(tpls, "iterated_greedy", recording)
    solver, search = find_solver("tpls"), new_search(generated(15), PAIRS[0], 100_000)
    solver.run(search, solver.params.resolve("tpls", params, PAIRS[0]))
    return turns


@pytest.mark.parametrize(
    ("weights", "expected"),
    [
        ("1to2", [0.8, 0.6, 0.4, 0.2]),
        ("2to1", [0.2, 0.4, 0.6, 0.8]),
        ("double", [0.8, 0.4, 0.2, 0.6]),
    ],
)
def test_regular_weights_share_the_budget_as_in_table_6(monkeypatch, weights, expected):
    turns = scalarizations(monkeypatch, weights=weights, scalarizations=4)
    assert [turn[0] for turn in turns] == pytest.approx([1, 0, *expected])
    ends = np.cumsum([1.5, 1.5, 1, 1, 1, 1]) / 7
    assert [turn[1] for turn in turns] == pytest.approx(ends, abs=0.002)


def test_adaptive_weights_lean_by_equation_9(monkeypatch):
    weight, same = (turn[0] for turn in scalarizations(monkeypatch, focus=0, scalarizations=2)[2:])
    assert 0 < weight == same < 1
    leaning = [turn[0] for turn in scalarizations(monkeypatch, focus=0.25, scalarizations=2)[2:]]
    assert leaning == pytest.approx([0.75 * weight, weight + 0.25 * (1 - weight)])
