"""VNS-PA against enumeration on the 48 cases of Mousavi et al. (2018, Table 3).

A run hits if its preferred schedule has the values of the one preferred among all job orders.
No figure depends on the machine's speed.
"""

import argparse

import numpy as np

from flowfront_solvers.algorithms.exact import enumeration
from flowfront_solvers.algorithms.vns_pa import vns_pa
from flowfront_solvers.budget import Budget
from flowfront_solvers.shop.generators import generate
from flowfront_solvers.solve import solve

OBJECTIVES = ("makespan", "tardiness")
UNLIMITED = Budget(evaluations=10**7)
STOPS = {
    "10 iterations, as in the paper": (UNLIMITED, {"iterations": 10}),
    "10,000 evaluations": (Budget(evaluations=10_000), {}),
}


def outcomes(shop, seeds):
    """[stop, seed]: whether it hit, whether it is on the front, and the evaluations."""
    enumerated = solve(shop, enumeration.SOLVER, OBJECTIVES, UNLIMITED, 0)
    assert enumerated.notes["finished"]
    front = np.array([point.values for point in enumerated.front], float)
    best = vns_pa.preferred(front, vns_pa.preferences(vns_pa.Params()))

    def outcome(budget, params, seed):
        result = solve(shop, vns_pa.SOLVER, OBJECTIVES, budget, seed, params)
        same = np.isclose(front, result.front[result.notes["preferred"]].values, 1e-9).all(axis=1)
        return same[best], same.any(), result.evaluations

    return [[outcome(*stop, seed) for seed in range(1, seeds + 1)] for stop in STOPS.values()]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=9)
    seeds = parser.parse_args().seeds
    shops = generate({"family": "vns-pa", "size": "special", "learning": [-0.152, -0.514]})
    table = np.array([outcomes(shop, seeds) for shop in shops], float)
    jobs = np.array([shop.job_count for shop in shops])
    print("| stop | evaluations | hits | 5 jobs | 7 jobs | 10 jobs | in 3 runs | on the front |")
    print("|---|---|---|---|---|---|---|---|")
    for column, stop in enumerate(STOPS):
        hit, on_front, evaluations = table[:, column].transpose(2, 0, 1)
        triples = hit[:, : seeds // 3 * 3].reshape(len(shops), -1, 3).max(axis=2)
        shares = [hit, *(hit[jobs == count] for count in (5, 7, 10)), triples, on_front]
        cells = " | ".join(f"{share.mean():.1%}" for share in shares)
        print(f"| {stop} | {evaluations.mean():,.0f} | {cells} |")


if __name__ == "__main__":
    main()
