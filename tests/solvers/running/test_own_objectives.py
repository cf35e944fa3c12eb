"""A user's own objective in one run: right values, every heuristic, and every way to go wrong."""

import logging
import re
from functools import partial
from itertools import count, permutations

import numba
import numpy as np
import pytest

import flowfront
from flowfront import InputError
from flowfront_solvers.algorithms.parts.dominance import RANK_STEP, survivors
from flowfront_solvers.running.registry import BUILT_IN
from random_shops import random_shop, random_shop_data
from searches import non_dominated, values_of

POWER = [2, 5, 3, 1]
SHOP = flowfront.read(
    random_shop_data(np.random.default_rng(1), 10, 4, ["due"], low=1, high=99),
    data={"idle_power": POWER},
)


def standby(start, end, idle_power):
    energy = 0.0
    for machine in range(start.shape[1]):
        first, last, busy = np.inf, 0.0, 0.0
        for job in range(start.shape[0]):
            first, last = min(first, start[job, machine]), max(last, end[job, machine])
            busy += end[job, machine] - start[job, machine]
        energy += idle_power[machine] * (last - first - busy)
    return energy


def by_hand(times, order):
    """Makespan, flowtime and standby, by the textbook recurrence."""
    free, flowtime, energy = [0] * len(POWER), 0, 0
    for position, job in enumerate(order):
        end = 0
        for machine, duration in enumerate(times[job]):
            energy += POWER[machine] * max(end - free[machine], 0) * (position > 0)
            end = free[machine] = max(end, free[machine]) + duration
        flowtime += end
    return free[-1], flowtime, energy


def solve(objectives, solver="auto", shop=SHOP, **given):
    return flowfront.solve(shop, solver, objectives, **{"evaluations": 3000, **given})


@pytest.mark.parametrize(
    ("solver", "jobs", "evaluations"),
    [("auto", 8, 50_000), ("auto", 7, 6000), ("auto", 3, 100), ("nsga2", 6, 20_000)],
)
def test_the_front_of_three_objectives_is_that_of_brute_force(solver, jobs, evaluations):
    times = np.random.default_rng(jobs).integers(1, 100, (jobs, 4)).tolist()
    shop = {"processing": times, "data": {"idle_power": POWER}}
    result = solve(["makespan", "flowtime", standby], solver, shop, evaluations=evaluations)
    assert result.objectives == ("makespan", "flowtime", "standby")
    assert values_of(result) == non_dominated(by_hand(times, o) for o in permutations(range(jobs)))
    assert result.notes == {}


def gain(completion, due):
    return -np.abs(completion - due).sum()


@pytest.mark.parametrize("name", [name for name in BUILT_IN if name != "exact"])
def test_every_heuristic_takes_one_also_where_it_is_negative(name):
    for objectives in ([gain], [gain, "makespan"]):
        result = solve(objectives, name)
        assert values_of(result) == non_dominated(values_of(result))
        for point in result.front:
            true = flowfront.evaluate(SHOP, point, objectives).objectives
            assert point.values == tuple(true[each] for each in result.objectives)
    assert not result.notes.get("optimal")


def total(start, end, setup, machine):
    return np.nansum(start) / 7 + np.nansum(end) + setup.sum() - machine.sum()


@pytest.mark.parametrize("solver", ["auto", "nsga2"])
@pytest.mark.parametrize(
    "features",
    [
        ["due", "weight", "no-wait", "setup", "fractional"],
        ["due", "weight", "parallel", "skips", "learning", "resources", "eligibility"],
    ],
)
def test_five_objectives_on_any_shop_and_with_two_workers(solver, features):
    shop = random_shop(np.random.default_rng(5), 9, 3, features, low=1, high=99)
    objectives = ["makespan", total, "weighted_tardiness", gain, "flowtime"]
    result, again = (solve(objectives, solver, shop, evaluations=600, workers=2) for _ in range(2))
    assert values_of(result) == values_of(again) == non_dominated(values_of(result))
    assert len(result.front) > 5
    assert result.evaluations <= 1200
    for point in result.front:
        true = flowfront.evaluate(shop, point, objectives).objectives
        assert point.values == pytest.approx([true[each] for each in result.objectives])


@pytest.mark.parametrize("width", [3, 5])
def test_ranks_and_crowding_of_many_objectives_are_those_of_the_definitions(width):
    values = np.random.default_rng(width).random((60, width))
    rows, standings = survivors(values, len(values))
    left, expected = set(range(len(values))), {}
    for rank in count():
        if not left:
            break
        front = [a for a in left if not any((values[b] < values[a]).all() for b in left)]
        crowding = dict.fromkeys(front, 0.0)
        for column in values.T:
            line = sorted(front, key=column.__getitem__)
            for before, row, after in zip(line, line[1:], line[2:], strict=False):
                crowding[row] += (column[after] - column[before]) / np.ptp(column[front])
            crowding[line[0]] = crowding[line[-1]] = np.inf
        expected |= {r: RANK_STEP * rank + max(3 - 2 * crowding[r] / width, 0) for r in front}
        left -= set(front)
    assert standings == pytest.approx([expected[row] for row in rows])


@pytest.mark.parametrize(
    ("solver", "objectives", "params", "message"),
    [
        ("exact", [standby], {}, "exact needs a model .* your own 'standby'"),
        ("tp-pls", ["makespan", "flowtime", gain], {}, "tp-pls takes one objective or two, not 3"),
        ("auto", ["makespan", "flowtime", "tardiness", gain, total, standby], {}, "up to 5 "),
        ("nsga2", ["makespan", "flowtime", gain], {"local_search": True}, "takes two objectives"),
        ("auto", [gain, gain], {}, "several different ones"),
        ("auto", [{"name": "makespan", "function": gain}], {}, "needs another name"),
        ("auto", [{"name": "gain"}], {}, "is a function or module:name, not null"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(solver, objectives, params, message):
    with pytest.raises(InputError, match=message):
        solve(objectives, solver, params=params)


def writes(start):
    start[0, 0] = 1
    return 1


# These go wrong only once the search has moved job 0 from the first place.
def raises_later(start):
    if start[0, 0] > 0:
        raise ValueError("no such plan")
    return start.sum()


def writes_later(start):
    if start[0, 0] > 0:
        start += 1
    return start.sum()


@numba.njit
def unchecked(start, row):
    return start[row, 0]


FAULTS = [
    (lambda start, speeed: 0, "needs the argument 'speeed', which is no array"),
    (lambda idle_powr: 0, "Did you mean 'idle_power'"),
    (lambda **arrays: 0, r"takes \*\*arrays"),
    (lambda completion: completion, r"returns an array of shape \(10,\)"),
    (lambda start: POWER[start[0, 0]], "Times are floats"),
    (lambda start: None, "returns None"),
    (lambda start: np.nan, "returns nan"),
    (lambda start: {}["key"], r"KeyError: 'key' \(test_own_objectives.py:\d+\)"),
    (writes, "may not change the arrays"),
    (writes_later, "may not change the arrays"),
    (raises_later, r"'raises_later' fails on random: ValueError: no such plan \(test_own"),
    (lambda start: np.inf if start[0, 0] else 1.0, "returns inf"),
    (lambda start: start[int(start[0, 0]) * 10**9, 0], "IndexError"),
    (lambda start: start.flat[int(start[0, 0]) * 10**9], "IndexError"),
    (lambda start: unchecked(start, int(start[0, 0]) * 10**9), "IndexError"),
    (lambda start: np.random.random(), "depend on its arguments alone"),
]


@pytest.mark.parametrize(("function", "message"), FAULTS, ids=[message for _, message in FAULTS])
def test_a_faulty_function_gets_a_clear_error(function, message):
    with pytest.raises(InputError, match=message):
        solve(["makespan", function], "nsga2")


def test_a_function_that_numba_refuses_gives_the_same_front_and_one_notice(caplog):
    def in_numpy(start, end, processing, idle_power):
        return (end.max(axis=0) - start.min(axis=0) - processing.sum(axis=0)) @ idle_power

    with caplog.at_level(logging.WARNING):
        result, _ = (solve(["makespan", in_numpy]) for _ in range(2))
    assert values_of(result) == values_of(solve(["makespan", standby]))
    (notice,) = [text for text in caplog.messages if "numba" in text]
    assert notice == result.notes["uncompiled"]
    assert re.search(r"'in_numpy': .*`axis`.*end\.max.*takes [\d,]+ µs.* \d+ times as slow", notice)


RATES = [1.5, 0.5]


def scaled(value, rate):
    return value * rate


def with_helpers(completion, /, offset=2, *, weight, tariff=1):
    return scaled(completion[0], RATES[0]) * tariff + offset + weight[0]


def test_helpers_lists_and_defaults_are_compiled_as_they_now_are(monkeypatch):
    for rate in (1.5, 2.5):
        monkeypatch.setitem(globals(), "RATES", [rate, 0.5])
        result = solve([partial(with_helpers, tariff=3)], "nsga2")
        assert values_of(result) == [(SHOP.processing[0].sum() * rate * 3 + 2 + 1,)]
        assert (result.objectives, result.notes) == (("with_helpers",), {})


def test_sums_that_differ_in_their_last_bits_tie():
    def tenths(completion):
        return (completion / 10).sum()

    result = solve(["flowtime", tenths], evaluations=20_000)
    ((flowtime, own),) = values_of(result)
    assert own == flowtime / 10


def test_rounding_errors_around_0_make_no_points():
    tenths = np.array([[8, 15, 20], [8, 15, 16], [3, 15, 20], [3, 8, 20], [5, 9, 14], [9, 7, 19]])
    shop = {"processing": tenths / 10, "data": {"idle_power": POWER}}
    assert values_of(solve(["makespan", standby], "nsga2", shop)) == [(12, 0)]


def test_a_penalty_at_a_deadline_does_not_coarsen_the_values():
    def fined(completion):
        return 1e12 * np.any(completion == 7) + completion.sum() / 800

    shop = {"processing": [[7], [1]]}
    assert flowfront.evaluate(shop, [1, 0], fined).objectives["fined"] == 9 / 800


def test_the_value_that_is_kept_is_that_of_plain_python():
    def inexact(end):
        return (end.astype(np.float32) / np.float32(7)).ravel().sum()  # numpy adds in pairs

    result = solve(["makespan", inexact], "nsga2")
    for point in result.front:
        assert point.values[1] == flowfront.evaluate(SHOP, point, inexact).objectives["inexact"]
    assert set(values_of(result)) <= set(map(tuple, result.trace[:, 2:].tolist()))
