import math

import numpy as np
import pytest

import flowfront
from flowfront.analysis.fronts import nondominated
from flowfront.analysis.indicators import INDICATORS, indicator_table
from flowfront.analysis.paper_indicators import provisions_met
from flowfront.analysis.scoring import (
    SCORES,
    distances,
    hypervolume,
    hypervolume_curve,
    score_fronts,
)

STAIRS = [(1, 3), (2, 2), (3, 1)]


def covers(a, b):
    return all(x <= y for x, y in zip(a, b, strict=True))


def plain_front(points):
    points = set(map(tuple, points))
    return sorted(p for p in points if not any(covers(q, p) and q != p for q in points))


def plain_area(points, bound):
    """Counts the cells of the grid that the points span."""
    xs, ys = (sorted({p[k] for p in points} | {bound}) for k in (0, 1))
    return sum(
        (xs[i + 1] - xs[i]) * (ys[j + 1] - ys[j])
        for i in range(len(xs) - 1)
        for j in range(len(ys) - 1)
        if max(xs[i], ys[j]) < bound and any(covers(p, (xs[i], ys[j])) for p in points)
    )


def random_fronts(seed):
    rng = np.random.default_rng(seed)
    return [plain_front(rng.integers(1, 9, (rng.integers(1, 7), 2)).tolist()) for _ in range(6)]


@pytest.mark.parametrize("kind", [int, float])
def test_hypervolume_of_three_stairs(kind):
    assert hypervolume(np.array(STAIRS, dtype=kind), (4, 4)) == 6


def test_distances_of_the_middle_point():
    found = distances(np.array([(2.0, 2.0)]), np.array(STAIRS, dtype=float))
    assert found == pytest.approx((0.9428, 0.6667, 1), abs=5e-5)


@pytest.mark.parametrize(
    ("better", "worse"),
    [([(5, 5)], [(6, 7)]), ([(5, 0)], [(5, 3)]), ([(5, 0)], [(6, 0)]), ([(0,)], [(4,)])],
)
def test_one_point_and_zero_tardiness_stay_finite_and_ordered(better, worse):
    table = flowfront.indicators([better, worse])
    names = [*SCORES, "rpd", "pareto_better"]
    names += ["hypervolume_tp_pls", "mid", "nds", "fdh", "z_score"] * (len(better[0]) == 2)
    for name in names:
        first, second = table[name]
        assert np.isfinite([first, second]).all()
        assert first > second if INDICATORS[name].higher_is_better else first < second, name


def test_a_failed_run_has_no_score_and_moves_no_other():
    table = flowfront.indicators([STAIRS, [], [(2, 2)]])
    assert table.iloc[1].isna().all()
    np.testing.assert_array_equal(table.iloc[[0, 2]], flowfront.indicators([STAIRS, [(2, 2)]]))
    assert np.isnan(score_fronts([[], STAIRS])[0]).all()


@pytest.mark.parametrize("front", [[(1, math.nan)], [(1, 2, 3)], [1, 2], [("a", 1)], [(1,)]])
def test_a_malformed_front_is_refused(front):
    with pytest.raises(flowfront.InputError):
        flowfront.indicators([STAIRS, front])


@pytest.mark.parametrize("seed", range(20))
def test_indicators_match_their_definitions(seed):
    fronts, labels = random_fronts(seed), ["a", "a", "b", "b", "b", "c"]
    pooled = [point for front in fronts for point in front]
    low, high = np.min(pooled, axis=0), np.max(pooled, axis=0)
    union = plain_front(pooled)

    def unit(points):
        return [tuple((point - low) / np.maximum(high - low, 1)) for point in points]

    table = flowfront.indicators(fronts, labels=labels)
    np.testing.assert_allclose(score_fronts(fronts), table[list(SCORES)])
    for row, front in enumerate(fronts):
        gaps = [[np.subtract(p, r) for p in unit(front)] for r in unit(union)]
        rivals = [other for k, other in enumerate(fronts) if labels[k] != labels[row]]
        beaten = [o != front and all(any(covers(p, q) for p in front) for q in o) for o in rivals]
        efficiency = [
            min((q[0] / p[0] + q[1] / p[1]) / 2 for q in pooled if covers(q, p)) for p in front
        ]
        expected = {
            "hypervolume": plain_area(unit(front), 1.1),
            "hypervolume_tp_pls": plain_area(
                [tuple(1 + (p - low) / (high + 1 - low)) for p in front], 2
            ),
            "igd": np.mean([min(math.hypot(*gap) for gap in row) for row in gaps]),
            "igd_plus": np.mean([min(math.hypot(*gap.clip(0)) for gap in row) for row in gaps]),
            "epsilon": max(min(max(gap) for gap in row) for row in gaps),
            "rpd": min(50 * sum(p / low - 1) for p in front),
            "rpd_f1": 100 * (min(p[0] for p in front) / low[0] - 1),
            "rpd_f2": 100 * (min(p[1] for p in front) / low[1] - 1),
            "nps": len(front),
            "nds": len(set(front) & set(union)),
            "fdh": np.mean(efficiency),
            "pareto_better": 100 * np.mean(beaten),
        }
        assert table.iloc[row][list(expected)].to_dict() == pytest.approx(expected)


def test_behnamians_measures_worked_by_hand():
    row = flowfront.indicators([[(5, 12), (6, 8), (12, 5)]]).iloc[0]
    assert row.mid == pytest.approx(12)  # the distances are 13, 10 and 13
    assert row.sns == pytest.approx(math.sqrt(3))
    assert row.ras == pytest.approx((7 / 5 + 2 / 6 + 7 / 5) / 3)
    line = np.polyint(np.polyfit([5, 6, 12], [12, 8, 5], 1))
    assert row.alc == pytest.approx(np.polyval(line, 12) - np.polyval(line, 5))


def test_one_point_has_no_spread_and_no_regression_line():
    row = flowfront.indicators([[(5, 12)]]).iloc[0]
    assert row.sns == 0
    assert math.isnan(row.alc)


def test_pareto_better_counts_pairs_of_runs():
    first, second = [STAIRS, [(2, 2)], []], [[(2, 2)], [(0, 9)]]
    assert flowfront.pareto_better(first, second) == pytest.approx((100 / 6, 200 / 6))


def test_fdh_takes_zero_over_zero_as_one():
    assert list(flowfront.indicators([[(5, 0)], [(10, 0)]], weight=0.2).fdh) == [1, 0.9]


@pytest.mark.parametrize(
    ("weight", "vns", "annealing", "published"),
    [  # Mousavi et al. (2018), Table 4, problems TS1 and TS10
        (0.25, (199.2667, 10.7680), (199.2667, 10.7680), [6, 6]),
        (0.25, (143.0179, 6.5738), (142.6272, 6.5738), [2, 7]),
        (0.5, (199.4227, 10.7680), (199.2667, 10.7680), [2, 7]),
        (0.5, (142.7290, 6.5738), (142.9777, 6.5738), [7, 2]),
        (0.25, (424.3251, 504.9937), (427.0749, 522.4043), [7, 1]),
        (0.25, (326.8493, 212.4347), (328.2723, 212.4347), [7, 2]),
        (0.5, (424.3251, 504.9937), (418.7096, 536.8717), [7, 2]),
        (0.75, (424.1367, 513.3294), (425.3997, 511.6717), [4, 5]),
    ],
)
def test_z_scores_are_the_published_ones(weight, vns, annealing, published):
    assert list(flowfront.indicators([[vns], [annealing]], weight=weight).z_score) == published


def test_z_judges_the_point_that_a_run_prefers():
    fronts = [[(10, 10), (9, 100)], [(11, 11)]]
    lopsided = provisions_met(np.array([9.0, 100]), np.array([11.0, 11]))
    assert indicator_table(fronts)["z_score"][0] == 7
    assert indicator_table(fronts, preferred=[1, None])["z_score"][0] == lopsided == 1


@pytest.mark.parametrize(
    ("normalisation", "igd", "mid", "area"),
    [
        ("unit", math.sqrt(2), math.sqrt(2), 0.01),
        ("tp-pls", math.hypot(3 / 4, 4 / 5), math.hypot(7 / 4, 9 / 5), 1 / 4 * 1 / 5),
        ("ratio", math.sqrt(2), math.sqrt(8), 0.01),
        ("none", 5, 10, 0.3 * 0.4),
    ],
)
def test_normalisations(normalisation, igd, mid, area):
    worse = flowfront.indicators([[(3, 4)], [(6, 8)]], normalisation=normalisation).iloc[1]
    assert (worse.igd, worse.mid, worse.hypervolume) == pytest.approx((igd, mid, area))


def test_a_given_reference_replaces_the_union_and_loses_its_duplicates():
    reference = [*STAIRS, (1, 3), (3, 3)]
    row = flowfront.indicators([[(2, 2)]], reference, normalisation="none").iloc[0]
    assert (row.igd, row.igd_plus, row.epsilon) == pytest.approx((0.9428, 0.6667, 1), abs=5e-5)
    beating = flowfront.indicators([[(1, 1)]], [(2, 2)]).iloc[0]
    assert (beating.igd_plus, beating.epsilon, beating.rpd) == (0, -1, -50)


def test_inputs_stay_unchanged():
    fronts = [np.array([(3.0, 1), (1, 3), (3, 3)]), np.array([(2.0, 2)])]
    copies = [front.copy() for front in fronts]
    flowfront.indicators(fronts)
    assert all(map(np.array_equal, fronts, copies))


@pytest.mark.parametrize("seed", range(10))
def test_nondominated_matches_the_definition(seed):
    points = np.random.default_rng(seed).integers(0, 6, (15, 2)).astype(float)
    assert list(map(tuple, nondominated(points))) == plain_front(points)


def test_the_anytime_curve_scores_what_was_found_by_then():
    rng = np.random.default_rng(1)
    points, spent, checkpoints = rng.uniform(0, 1.4, (25, 2)), rng.random(25), np.linspace(0, 1, 6)
    expected = [plain_area(points[spent <= time].tolist(), 1.1) for time in checkpoints]
    assert hypervolume_curve(spent, points, checkpoints) == pytest.approx(expected)
    alone = hypervolume_curve(np.array([0.1, 0.5]), np.array([[2.0], [0.5]]), np.array([0.2, 1]))
    assert alone == pytest.approx([0, 0.6])


def test_ratios_of_negative_values_are_undefined():
    table = flowfront.indicators([[(-4, -4)], [(-2, -2)]])
    assert table[["fdh", "z_score"]].isna().all(axis=None)
    assert table.hypervolume[0] > table.hypervolume[1]
