import numpy as np
import pytest

from flowfront_solvers.algorithms.vns_pa import vns_pa
from flowfront_solvers.algorithms.vns_pa.provisions import angle_bounds, provisions
from flowfront_solvers.errors import InputError
from flowfront_solvers.kernels.state.randomness import random_order, two_below
from random_shops import random_shop
from searches import checked_values, new_search, run, values_of

OBJECTIVES = ("makespan", "tardiness")
SHOP = random_shop(np.random.default_rng(3), 7, 3, ["due", "parallel", "setup"], low=1, high=99)


def reported_z(own, rival, weight):
    least = tuple(map(min, own, rival))
    return sum(provisions(own, rival, least, weight, angle_bounds(), True))


@pytest.mark.parametrize(
    ("weight", "vns", "annealing", "scores"),
    [  # rows TS1 and TS10 of Table 4
        (0.25, (199.2667, 10.7680), (199.2667, 10.7680), (6, 6)),
        (0.25, (143.0179, 6.5738), (142.6272, 6.5738), (2, 7)),
        (0.50, (199.4227, 10.7680), (199.2667, 10.7680), (2, 7)),
        (0.50, (142.7290, 6.5738), (142.9777, 6.5738), (7, 2)),
        (0.25, (424.3251, 504.9937), (427.0749, 522.4043), (7, 1)),
        (0.25, (326.8493, 212.4347), (328.2723, 212.4347), (7, 2)),
        (0.50, (424.3251, 504.9937), (418.7096, 536.8717), (7, 2)),
        (0.50, (327.5276, 212.6590), (327.5500, 224.3122), (7, 1)),
        (0.75, (424.1367, 513.3294), (425.3997, 511.6717), (4, 5)),
    ],
)
def test_the_z_scores_of_table_4(weight, vns, annealing, scores):
    assert (reported_z(vns, annealing, weight), reported_z(annealing, vns, weight)) == scores


def test_the_example_of_the_fifth_provision():
    met = [
        provisions(new, (10, 1500), (9, 1495), 0.5, angle_bounds(), False)
        for new in ((9, 1505), (11, 1495))
    ]
    assert [(each[2], each[4]) for each in met] == [(True, False), (True, True)]


def printed_provisions(new, old, least, weight):
    """Eqs. 27 to 42, as they stand in the paper."""
    lift = least[1] == 0

    def ratios(point):
        return np.array([point[0] / least[0], (lift + point[1]) / (lift + least[1])])

    weights, now, was = np.array([weight, 1 - weight]), ratios(new), ratios(old)
    return (
        35 <= np.degrees(np.arctan(now[1] / now[0])) <= 55,
        np.hypot(*now) <= np.hypot(*was),
        new[0] < old[0] or new[1] < old[1],
        (now - 1).sum() < (was - 1).sum(),
        weights @ new < weights @ old,
        1 / (weights @ (1 / now)) < 1 / (weights @ (1 / was)),
        (old[0] - new[0]) / old[0] + (old[1] - new[1]) / (1 + old[1]) > 0,
    )


def test_the_provisions_are_the_printed_ones():
    rng = np.random.default_rng(0)
    for case in range(300):
        least = rng.uniform(1, 5), rng.uniform(1, 5) * (case % 2)
        new, old = (tuple(least + rng.uniform(0, 3, 2)) for _ in range(2))
        found = provisions(new, old, least, 0.25, angle_bounds(), False)
        assert found == printed_provisions(new, old, least, 0.25)


@pytest.mark.parametrize("seed", range(3))
def test_the_search_takes_the_steps_of_section_4_2(seed):
    state = new_search(SHOP, OBJECTIVES, seed=seed).state
    seen = []

    def price(order):
        seen.append(checked_values(SHOP, OBJECTIVES, {"order": order}))
        return seen[-1]

    def neighbour(order, move):
        order, (one, other) = list(order), two_below(state, len(order))
        low, high = sorted((one, other))
        if move == "swap":
            order[one], order[other] = order[other], order[one]
        elif move == "shift":
            order.insert(other, order.pop(one))
        else:
            order[low : high + 1] = reversed(order[low : high + 1])
        return order

    current = random_order(state).tolist()
    accepted = [value := price(current)]
    for move in ["swap", "shift", "inversion"] * 4:
        while True:
            orders = [neighbour(current, move) for _ in current]
            values = list(map(price, orders))
            least = np.min(seen, axis=0)
            scores = [sum(map(int, printed_provisions(new, value, least, 0.5))) for new in values]
            if max(scores) < 4:
                break
            current, value = orders[np.argmax(scores)], values[np.argmax(scores)]
            accepted.append(value)
    result = run("vns-pa", SHOP, OBJECTIVES, 10**6, seed, iterations=4, ties=False)
    assert result.evaluations == len(seen)
    assert set(values_of(result)) <= set(seen)
    best = sorted(
        {a for a in accepted if not any(b != a and np.less_equal(b, a).all() for b in accepted)}
    )
    pick = max(
        best, key=lambda own: sum(reported_z(own, rival, 0.5) for rival in best if rival != own)
    )
    assert np.less_equal(result.front[result.notes["preferred"]].values, pick).all()


def test_the_preferred_point_has_the_highest_total_z():
    rng = np.random.default_rng(1)
    for weight in (0.25, 0.5, 0.75):
        front = np.c_[np.sort(rng.uniform(90, 120, 9)), np.sort(rng.uniform(90, 120, 9))[::-1]]
        points = list(map(tuple, front.tolist()))
        totals = [sum(reported_z(a, b, weight) for b in points if b != a) for a in points]
        views = vns_pa.preferences(vns_pa.Params(weight=weight))
        assert vns_pa.preferred(np.ascontiguousarray(front), views) == np.argmax(totals)


def test_a_provision_that_is_switched_off_does_not_count():
    others = ("trade_off", "distance", "improvement", "rpd", "normalised", "deviation")
    only_convex = dict.fromkeys(others, False)
    for weight, end in ((1, 0), (0, -1)):
        result = run(
            "vns-pa",
            SHOP,
            OBJECTIVES,
            3000,
            threshold=1,
            pick="front",
            weight=weight,
            **only_convex,
        )
        assert len(result.front) > 1
        assert result.front[result.notes["preferred"]] == result.front[end]
    with pytest.raises(InputError, match="'threshold' is 4, but only 1 provisions"):
        run("vns-pa", SHOP, OBJECTIVES, 100, **only_convex)


@pytest.mark.parametrize("weight", [0.25, 0.75])
def test_annealing_reaches_and_prefers_the_least_convex_combination(weight):
    weights = np.array([weight, 1 - weight])
    least = min(values_of(run("enumeration", SHOP, OBJECTIVES, 10**6)) @ weights)
    result = run("sa", SHOP, OBJECTIVES, 30_000, weight=weight, start_temperature=1)
    assert result.front[result.notes["preferred"]].values @ weights == least
