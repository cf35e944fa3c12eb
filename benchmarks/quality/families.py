"""Every solver's mean hypervolume rank on each paper's instances and objectives, at equal CPU time.

Solvers have their default parameters. One that refuses any of a family's instances sits it out.
"""

import argparse

import numpy as np
from runs import checked_front
from scipy.stats import rankdata

from flowfront import InputError
from flowfront.analysis.scoring import SCORES, score_fronts
from flowfront_solvers.running.registry import BUILT_IN, find_solver
from flowfront_solvers.shop.generators import generate

PAIRS = [
    ("makespan", "flowtime"),
    ("makespan", "tardiness"),
    ("makespan", "weighted_tardiness"),
    ("flowtime", "tardiness"),
    ("flowtime", "weighted_tardiness"),
]
# Per family: its objectives, and jobs and stages from the paper's small to its large designs.
FAMILIES = {
    "taillard": (PAIRS, [(20, 10), (50, 10), (100, 20)]),
    "pabovns": (
        [("setup_time", "weighted_tardiness")],
        [(30, 3), (30, 8), (80, 3), (80, 5), (100, 3), (100, 8)],
    ),
    "vns-pa": (
        [("makespan", "tardiness")],
        [(10, 5), (15, 7), (20, 10), (30, 5), (40, 10), (60, 10)],
    ),
    "hmh": (
        [("time_cost", "resource_cost")],
        [(6, 2), (6, 8), (30, 2), (30, 4), (100, 4), (100, 8)],
    ),
    "boga": (
        [("makespan", "tardiness")],
        [(15, 5), (20, 5), (25, 10), (30, 10), (40, 20), (50, 20)],
    ),
}


def takes(name, shop, objectives):
    try:
        find_solver(name).check(shop, objectives, {})
    except InputError:
        return False
    return True


def hypervolumes(fronts):
    return score_fronts(fronts)[:, SCORES.index("hypervolume")]


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("families", nargs="*", default=list(FAMILIES))
parser.add_argument("--seconds", type=float, default=1)
options = parser.parse_args()

for family in options.families:
    pairs, sizes = FAMILIES[family]
    specs = [{"family": family, "jobs": n, "stages": m, "seed": 2026} for n, m in sizes]
    cases = [(generate(spec)[0], pair) for spec in specs for pair in pairs]
    names = [name for name in BUILT_IN if all(takes(name, *case) for case in cases)]
    scores = np.array(
        [
            hypervolumes([checked_front(shop, name, pair, options.seconds) for name in names])
            for shop, pair in cases
        ]
    )
    ranks = rankdata(-scores.round(12), axis=1).mean(axis=0)
    leaders = ", ".join(f"{names[i]} {ranks[i]:.2f}" for i in ranks.argsort()[:4])
    print(f"{family}, {len(names)} solvers, {len(cases)} cases: {leaders}", flush=True)
