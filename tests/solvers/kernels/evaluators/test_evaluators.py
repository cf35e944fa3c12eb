"""The lanes against the plain-Python schedule and its checker."""

import numpy as np
import pytest

from flowfront_solvers.algorithms.auto.annealing.kernel import neighbours_entry
from flowfront_solvers.kernels.moves import exchange, shift
from flowfront_solvers.kernels.pricing import price_around, price_exchanges, price_insertions
from flowfront_solvers.shop.objectives import defined_objectives
from flowfront_solvers.shop.validation import instance_from_dict
from random_shops import line_features, random_shop, random_solution
from searches import checked_values, new_search, non_dominated

PLAIN = ("due", "weight")
TIMES = {
    "zeros": (PLAIN, 0, 1, np.uint16),
    "small": (PLAIN, 0, 99, np.uint16),
    "medium": (PLAIN, 66_000, 70_000, np.int32),
    "near 1e9": (PLAIN, 10**9 - 1000, 10**9, np.float64),
    "fractional": ((*PLAIN, "fractional"), 0, 99, np.float64),
}


def random_objectives(rng, shop, without=("max_tardiness", "tardy_jobs")):
    names = [name for name in defined_objectives(shop) if name not in without]
    return tuple(map(str, rng.choice(names, rng.integers(1, 3), replace=False)))


def assert_priced_right(search, solutions, values):
    shop, objectives = search.instance, search.objectives
    expected = np.array([checked_values(shop, objectives, each) for each in solutions])
    if search.state.grids.any():
        slack = search.layout.horizon * 1e-11
        np.testing.assert_allclose(values[:, : len(objectives)], expected, rtol=1e-12, atol=slack)
    else:
        np.testing.assert_array_equal(values[:, : len(objectives)], expected)


def exercise(rng, search):
    """Interleaved, because each kind of call leaves prefixes that the next one reuses."""
    jobs = search.instance.job_count
    order = rng.permutation(jobs).astype(np.int32)
    for _ in range(2):
        position = rng.integers(jobs)
        job, rest = int(order[position]), np.delete(order, position)
        search.price_insertions(rest[: rng.integers(jobs)], job)
        inserted = [np.insert(rest, place, job).tolist() for place in range(jobs)]
        values = search.price_insertions(rest, job)
        assert_priced_right(search, [{"order": each} for each in inserted], values)

        begin, end = sorted(rng.choice(jobs + 1, 2, replace=False).tolist())
        window = np.zeros((jobs, 2))
        assert price_insertions(search.state, rest, job, begin, end, window) == end - begin
        np.testing.assert_array_equal(window[begin:end, 0], values[begin:end, 0])

        left, right = rng.integers(jobs // 3, jobs, (2, rng.integers(1, 20)), dtype=np.int32)
        exchanged = np.tile(order, (left.size, 1))
        rows = np.arange(left.size)
        exchanged[rows, left], exchanged[rows, right] = order[right], order[left]
        values = np.zeros((left.size, 2))
        price_exchanges(search.state, order, left, right, values)
        assert_priced_right(search, [{"order": each} for each in exchanged.tolist()], values)
        order = exchanged[0]
    batch = [rng.permutation(jobs).tolist() for _ in range(rng.choice([1, 3, 17, 33]))]
    assert_priced_right(search, [{"order": each} for each in batch], search.price(batch))


@pytest.mark.parametrize("times", TIMES)
@pytest.mark.parametrize("jobs", [1, 2, 5, 15, 16, 17, 33])
def test_permutation_lanes_agree_with_the_checker(jobs, times):
    features, low, high, number = TIMES[times]
    rng = np.random.default_rng([jobs, high])
    for stages in (1, 9) if jobs < 30 else (3,):
        shop = random_shop(rng, jobs, stages, features, low=low, high=high)
        for objectives in (("makespan",), random_objectives(rng, shop)):
            search = new_search(shop, objectives)
            assert search.layout.plain
            assert search.layout.time is number or times == "near 1e9"
            exercise(rng, search)


@pytest.mark.parametrize("seed", range(6))
def test_hybrid_lanes_agree_with_the_checker_under_random_features_and_rules(seed):
    rng = np.random.default_rng(seed)
    for _ in range(30):
        high = int(rng.choice([2, 20, 99, 99, 30_000, 10**9]))
        shop = random_shop(rng, int(rng.choice([1, 2, 6, 9, 18])), high=high)
        search = new_search(shop, random_objectives(rng, shop, without=()))
        for _ in range(3):
            model = random_solution(rng, shop)
            rules = {key: model[key] for key in ("dispatch", "assignment")}
            placed = "first_machines" in model
            solutions = [
                random_solution(rng, shop, **rules, first_machines=placed)
                for _ in range(rng.choice([2, 5, 18]))
            ]
            search.use_rules(**rules)
            columns = {key: [each[key] for each in solutions] for key in model.keys() - rules}
            values = search.price(columns.pop("order"), **columns)
            assert_priced_right(search, solutions, values)
        front = search.front()
        values = np.array([point.values for point in front])
        assert_priced_right(search, [point.solution for point in front], values)


def test_hybrid_moves_agree_with_the_checker():
    rng = np.random.default_rng(1)
    for jobs in (1, 4, 17, 34):
        shop = random_shop(rng, jobs, 3, ("due", "parallel", "setup", "skips"))
        exercise(rng, new_search(shop, ("makespan", "tardiness")))


@pytest.mark.parametrize("features", [PLAIN, (*PLAIN, "parallel", "first_setup")])
def test_a_partial_order_is_priced_as_the_shop_of_its_jobs(features):
    shop = random_shop(np.random.default_rng(2), 20, 4, features, high=99)
    data, objectives = shop.to_dict(), ("makespan", "weighted_tardiness")
    data |= {key: data[key][:6] for key in ("processing", "due", "weight")}
    if "first_setup" in data:
        data["first_setup"] = [row[:6] for row in data["first_setup"]]
    search = new_search(shop, objectives)
    values = search.price_insertions([4, 1, 0, 5, 2], 3)
    expected = checked_values(instance_from_dict(data), objectives, {"order": [4, 1, 3, 0, 5, 2]})
    assert tuple(values[2]) == expected
    assert search.front() == ()


@pytest.mark.parametrize("machines", [1, 2])
@pytest.mark.parametrize("limit", [2**16, 2**31 // 6])
def test_no_number_type_overflows_at_its_edge(limit, machines):
    """Equal times, all jobs on one first machine: the longest schedules for their bound."""
    numbers = set()
    for time in np.geomspace(limit / 14, limit / 5, 40).astype(int).tolist():
        shop = instance_from_dict({"processing": [[time] * 2] * 6, "machines": [machines, 1]})
        search = new_search(shop, ("makespan", "flowtime"))
        numbers.add(search.layout.time)
        values = search.price([range(6)], first_machines=[[0] * 6])
        assert values.tolist() == [[7 * time, 27 * time]]
    assert len(numbers) == 2 or machines == 2


def test_the_archive_is_the_non_dominated_set_of_all_that_was_priced():
    rng = np.random.default_rng(3)
    shop = random_shop(rng, 12, 4, PLAIN, high=20)
    search = new_search(shop, ("makespan", "weighted_tardiness"))
    priced = np.vstack([search.price([rng.permutation(12) for _ in range(50)]) for _ in range(60)])
    result = search.finish()
    assert [point.values for point in result.front] == non_dominated(priced)
    assert result.evaluations == 3000
    for _, evaluations, *values in result.trace:
        assert priced[int(evaluations) - 1].tolist() == values
    assert non_dominated(result.trace[:, 2:]) == non_dominated(priced)
    assert (np.diff(result.trace[:, :2], axis=0) >= 0).all()


def test_rounding_errors_do_not_split_ties():
    times = [[0.1], [0.2], [0.3], [0.7], [1.1], [2.3], [0.6]]
    search = new_search(instance_from_dict({"processing": times}), ("makespan", "flowtime"))
    rng = np.random.default_rng(0)
    values = search.price([rng.permutation(7) for _ in range(300)])
    assert set(values[:, 0]) == {5.3}
    assert len(search.front()) == 1


def test_candidates_past_the_budget_are_not_priced():
    shop = random_shop(np.random.default_rng(4), 10, 3, (), low=1, high=9)
    search = new_search(shop, ("makespan",), evaluations=14)
    assert np.isfinite(search.price_insertions(range(9), 9)).all()
    assert np.isfinite(search.price([range(10)] * 6)).ravel().tolist() == [True] * 4 + [False] * 2
    assert search.exhausted()
    assert search.finish().evaluations == 14


@pytest.mark.parametrize(
    ("times", "anticipatory", "machines"),
    [  # each of these is compiled by itself
        ("zeros", ("anticipatory",), [1, 5, 8]),
        ("small", ("anticipatory",), [1, 5, 8]),
        ("small", ("anticipatory",), [17, 20]),
        ("small", (), [1, 3, 8]),
        ("medium", ("anticipatory",), [25, 33]),
        ("fractional", (), [9, 16]),
    ],
)
def test_permutation_lanes_with_setups_agree_with_the_checker(times, anticipatory, machines):
    features, low, high, number = TIMES[times]
    rng = np.random.default_rng(high)
    sizes = [
        (jobs, int(rng.choice(machines))) for jobs in (1, 2, 5, 17, 18, 34)[: 6 - (machines[0] > 8)]
    ]
    for case, (jobs, stages) in enumerate(sizes):
        setups = [("setup", "first_setup"), ("first_setup",), ("setup",)][case % 3]
        shop = random_shop(rng, jobs, stages, features + setups + anticipatory, low=low, high=high)
        for objectives in (
            ("makespan",),
            ("weighted_tardiness", "flowtime" if case % 2 else "makespan"),
        ):
            search = new_search(shop, objectives)
            assert search.layout.evaluator == "setups" and search.layout.time is number
            exercise(rng, search)


@pytest.mark.parametrize("features", [("parallel",), ("parallel", "setup", "first_setup")])
@pytest.mark.parametrize("dispatch", ["fifo", "permutation", "job-wise"])
def test_the_commonest_hybrid_shops_agree_with_the_checker(features, dispatch):
    rng = np.random.default_rng(7)
    for assignment in ("earliest-completion", "first-available") * 2:
        shop = random_shop(rng, 11, 4, features, high=int(rng.choice([2, 99])))
        search, rules = new_search(shop, ("makespan", "flowtime")), {"dispatch": dispatch}
        search.use_rules(dispatch, assignment)
        orders = [rng.permutation(11).tolist() for _ in range(16)]
        solutions = [rules | {"order": order, "assignment": assignment} for order in orders]
        assert_priced_right(search, solutions, search.price(orders))


@pytest.mark.parametrize("times", ["zeros", "small", "fractional"])
def test_neighbours_are_priced_right_and_given_up_only_if_none_is_within_the_limit(times):
    features, low, high, _ = TIMES[times]
    rng, given_up = np.random.default_rng(high), 0
    for jobs in (1, 2, 7, 17, 40, 40, 40, 40):
        shop = random_shop(rng, jobs, int(rng.integers(1, 10)), features, low=low, high=high)
        search, order = new_search(shop, random_objectives(rng, shop)), rng.permutation(jobs)
        entry, order = neighbours_entry(search.state), order.astype(np.int32)
        for exchanges in (0, 1) * 10:
            position, begin = rng.integers(jobs // 2 + 1, size=2).tolist()
            position, end = min(position, jobs - 1), min(begin + int(rng.integers(1, 17)), jobs)
            begin, moved = min(begin, end - 1), []
            for target in range(begin, end):
                moved.append(order.copy())
                (exchange if exchanges else shift)(moved[-1], position, target)
            expected, slopes = search.price(moved), rng.random(len(search.objectives))
            costs = [c for at, c in enumerate(expected @ slopes, begin) if at != position]
            least = min(costs, default=np.inf)
            for bar in (np.inf, least + 1e-6, least - 1):
                values, limit = np.zeros((jobs, 2)), np.array([slopes[0], slopes[1:].sum(), bar])
                move = exchanges, position, begin, end, limit, values
                price_around(search.state, entry, order, 1, *move)
                if bar < least and np.isinf(values[begin:end]).all():
                    given_up += 1
                else:
                    np.testing.assert_allclose(
                        values[begin:end, : len(slopes)], expected, atol=1e-6
                    )
        front = search.front()
        assert_priced_right(
            search, [p.solution for p in front], np.array([p.values for p in front])
        )
    assert given_up > 10


@pytest.mark.parametrize("buffers", [None, "blocking", "no-wait"])
def test_line_lanes_and_their_accelerations_agree_with_the_checker(buffers):
    rng, accelerated = np.random.default_rng(5), 0
    for case in range(24):
        features, jobs = line_features(rng, buffers), int(rng.choice([1, 2, 5, 18]))
        if case % 2:
            features = [name for name in features if name not in ("release", "fractional")]
        shop = random_shop(
            rng, jobs, int(rng.choice([1, 2, 7, 8] if case % 2 else [3, 7])), features
        )
        for objectives in (("makespan",), random_objectives(rng, shop, without=())):
            search = new_search(shop, objectives)
            accelerated += search.state.accelerated
            exercise(rng, search)
    assert accelerated > 4
