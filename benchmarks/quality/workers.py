"""Two workers for t seconds against one for t and for 2t, on generated shops."""

import argparse

import numpy as np

import flowfront
from flowfront.analysis.scoring import SCORES, score_fronts
from flowfront_solvers.shop.generators import generate

CASES = [
    ("taillard", "makespan,flowtime"),
    ("boga", "makespan,tardiness"),
    ("taillard", "makespan"),
    ("taillard-setups", "makespan"),
    ("taillard-hybrid", "makespan"),
]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--seconds", type=float, default=1)
parser.add_argument("--count", type=int, default=4, help="instances of each kind")
parser.add_argument("families", nargs="*", help="by default all")
options = parser.parse_args()


def front(shop, objectives, workers, times):
    result = flowfront.solve(
        shop, "auto", objectives, seconds=times * options.seconds, workers=workers
    )
    return np.array([point.values for point in result.front], float)


for family, objectives in CASES:
    if family not in (options.families or [family]):
        continue
    rows, spec = [], {"family": family, "jobs": 50, "stages": 10, "count": options.count}
    for shop in generate(spec | {"seed": 2026}):
        fronts = [front(shop, objectives, *each) for each in ((1, 1), (2, 1), (1, 2))]
        if "," in objectives:
            rows.append(score_fronts(fronts)[:, SCORES.index("hypervolume")])
        else:
            rows.append(100 * (np.ravel(fronts) / np.min(fronts) - 1))
    measure = "hypervolume" if "," in objectives else "% above the best of the three"
    one, two, longer = np.mean(rows, axis=0)
    print(f"{family}, {objectives}: {one:.3f}, two workers {two:.3f}, 2t {longer:.3f} ({measure})")
