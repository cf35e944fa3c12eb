"""Scores of many fronts at once, against moocore's of each."""

import moocore
import numpy as np
import pytest

from flowfront.analysis.scoring import nondominated, score_fronts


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
