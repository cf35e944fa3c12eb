"""Scores of many fronts at once, against moocore's of each."""

import moocore
import numpy as np
import pytest

from flowfront.analysis.fronts import nondominated
from flowfront.analysis.scoring import hypervolume_curve, score_fronts


@pytest.mark.parametrize("seed", range(8))
def test_scores_are_those_of_moocore(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.choice([1, 2, 7, 7, 7, 600], 60)
    fronts = [rng.integers(-20, 60, (size, 2)).astype(float) for size in sizes]
    reference = np.array([[x, 40.0 - x] for x in range(0, 40, 2)]) if seed % 2 else None
    pooled = np.concatenate([*fronts, *([] if reference is None else [reference])])
    least, span = pooled.min(axis=0), np.ptp(pooled, axis=0)
    target = (moocore.filter_dominated(pooled if reference is None else reference) - least) / span
    for front, scores in zip(fronts, score_fronts(fronts, reference), strict=True):
        own = (front - least) / span
        measures = moocore.igd, moocore.igd_plus, moocore.epsilon_additive
        right = [moocore.hypervolume(own, ref=[1.1, 1.1]), *(f(own, ref=target) for f in measures)]
        assert scores == pytest.approx(right, abs=1e-13)


@pytest.mark.parametrize("reference", [None, [[-30.0]], [[25.0]]])
def test_scores_of_one_objective_are_those_of_moocore(reference):
    fronts = list(np.random.default_rng(0).integers(-20, 60, (30, 1, 1)).astype(float))
    pooled = np.concatenate([*fronts, *([] if reference is None else [reference])])
    least, span = pooled.min(), np.ptp(pooled)
    best = (np.min(reference or pooled) - least) / span
    for front, scores in zip(fronts, score_fronts(fronts, reference), strict=True):
        own = (front - least) / span
        # moocore's distances need two objectives. A copy adds nothing to epsilon, nor 0 to IGD.
        right = [
            moocore.hypervolume(own, ref=1.1),
            moocore.igd([[own.item(), 0]], ref=[[best, 0]]),
            moocore.igd_plus([[own.item(), 0]], ref=[[best, 0]]),
            moocore.epsilon_additive([[own.item()] * 2], ref=[[best] * 2]),
        ]
        assert scores == pytest.approx(right, abs=1e-13)


@pytest.mark.parametrize("objectives", [1, 2])
def test_the_anytime_curve_is_that_of_moocore(objectives):
    rng = np.random.default_rng(2)
    points, spent = rng.uniform(-0.2, 1.4, (200, objectives)), rng.random(200)
    checkpoints = np.linspace(0, 1, 101)
    right = [moocore.hypervolume(points[spent <= each], ref=1.1) for each in checkpoints]
    assert hypervolume_curve(spent, points, checkpoints) == pytest.approx(right, abs=1e-13)


def test_equal_fronts_score_the_same_to_the_bit_wherever_they_stand():
    front = np.random.default_rng(0).random((30, 2)).cumsum(axis=0) * [1, -1]
    assert len(np.unique(score_fronts([front] * 267), axis=0)) == 1


@pytest.mark.parametrize("spread", [0, 5, 10**6])
@pytest.mark.parametrize("objectives", [1, 2])
def test_the_front_of_very_many_points(spread, objectives):
    rng = np.random.default_rng(1)
    first = rng.integers(0, spread + 1, 20_000)
    points = np.column_stack([first, spread - first + rng.integers(0, 2000, 20_000)]).astype(float)
    right = (
        np.unique(moocore.filter_dominated(points), axis=0) if objectives == 2 else [[first.min()]]
    )
    assert np.array_equal(nondominated(points[:, :objectives]), right)
