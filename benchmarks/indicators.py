"""Flowfront's batch forms of the indicators, timed in turns with a call of moocore for each front.

python benchmarks/indicators.py [--runs 10000] [--rounds 7]

The fronts are made up as in large_store.py, whose million runs are 10,000 on each of 100 instances.
"""

import argparse
import time

import moocore
import numpy as np

from flowfront.analysis.fronts import Fronts, nondominated, scaled
from flowfront.analysis.scoring import (
    HYPERVOLUME_BOUND,
    distances,
    hypervolume,
    hypervolume_curve,
    scores_against,
)

CHECKPOINTS = np.linspace(0, 1, 101)[1:]
CURVES = 100


def compare(work, ours, theirs, rounds):
    """Both must give the same values."""
    np.testing.assert_allclose(ours(), theirs(), atol=1e-12)
    seconds = np.empty((rounds, 2))
    for turn, side in np.ndindex(seconds.shape):
        start = time.process_time()
        (ours, theirs)[side]()
        seconds[turn, side] = time.process_time() - start
    own, other = np.median(seconds, axis=0)
    low, middle, high = np.quantile(seconds[:, 1] / seconds[:, 0], [0.25, 0.5, 0.75])
    print(f"{work:<34}{own:8.4f} s{other:8.4f} s{middle:8.1f} ({low:.1f} to {high:.1f})")


def measure(runs, size, objectives, rounds):
    steps = np.random.default_rng(1).integers(1, 200, (runs, size, 2))
    points = (steps.cumsum(axis=1) * [1.0, -1.0]).reshape(-1, 2)[:, :objectives]
    points = scaled(points, points.min(axis=0), points.max(axis=0))
    fronts, reference = Fronts.sized(points, np.full(runs, size)), nondominated(points)
    each, spent = list(fronts), np.linspace(0, 1, size)

    def volume(front):
        return hypervolume(front, HYPERVOLUME_BOUND)

    if objectives == 1:  # moocore is asked for the hypervolume alone
        return compare(
            "scores, one objective",
            lambda: scores_against(fronts, reference, HYPERVOLUME_BOUND)[:, 0],
            lambda: [volume(front) for front in each],
            rounds,
        )
    compare(
        f"scores, {size} points",
        lambda: scores_against(fronts, reference, HYPERVOLUME_BOUND),
        lambda: [(volume(front), *distances(front, reference)) for front in each],
        rounds,
    )
    compare(
        f"non-dominated union, {size} points",
        lambda: nondominated(points),
        lambda: np.unique(moocore.filter_dominated(points), axis=0),
        rounds,
    )
    compare(
        f"{CURVES} anytime curves, {size} points",
        lambda: [hypervolume_curve(spent, front, CHECKPOINTS) for front in each[:CURVES]],
        lambda: [[volume(front[spent <= by]) for by in CHECKPOINTS] for front in each[:CURVES]],
        rounds,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=10_000)
    parser.add_argument("--rounds", type=int, default=7)
    options = parser.parse_args()
    print(f"{'CPU time':<34}{'ours':>10}{'moocore':>10}{'ratio':>8} (quartiles)")
    for size, objectives in ((1, 1), (5, 2), (20, 2)):
        measure(options.runs, size, objectives, options.rounds)


if __name__ == "__main__":
    main()
