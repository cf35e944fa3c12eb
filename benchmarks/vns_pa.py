"""VNS-PA and the exact model against enumeration: Tables 3 and 2 of Mousavi et al. (2018).

A run hits if its preferred schedule has the values of the one preferred among all job orders.
No figure depends on the machine's speed.
"""

import argparse

import numpy as np

from flowfront_solvers.algorithms.exact import enumeration, exact
from flowfront_solvers.algorithms.vns_pa import vns_pa
from flowfront_solvers.budget import Budget
from flowfront_solvers.running.solve import solve
from flowfront_solvers.shop.generators import generate

OBJECTIVES = ("makespan", "tardiness")
UNLIMITED = Budget(evaluations=10**7)
STOPS = {
    "10 iterations, as in the paper": (UNLIMITED, {"iterations": 10}),
    "10,000 evaluations": (Budget(evaluations=10_000), {}),
}

# Table 2: stages, layers, machines, and the gap in % that LINGO left after two hours.
MODEL_CASES = [(1, 1, 1, 0), (2, 1, 1, 17.5), (2, 1, 3, 63.1), (2, 2, 3, 89.9), (2, 3, 3, "none")]


def model_gaps(evaluations):
    """The model, with no warm start, against all job orders, in the mean of the two objectives."""
    print("\n| jobs × stages × layers | machines | gap | proved | LINGO |\n|---|---|---|---|---|")
    for stages, layers, machines, theirs in MODEL_CASES:
        sizes = {"jobs": 10, "stages": stages, "layers": layers, "machines": machines}
        (shop,) = generate({"family": "vns-pa", "tight": 1} | sizes)
        budget, cold = Budget(evaluations=evaluations), {"warm_start": False}
        model = solve(shop, exact.SOLVER, OBJECTIVES, budget, 1, cold)
        ours, best = (
            min(np.mean(point.values) for point in result.front)
            for result in (model, solve(shop, enumeration.SOLVER, OBJECTIVES, UNLIMITED, 0))
        )
        gap, proved = 100 * (ours / best - 1), "yes" if model.notes["optimal"] else "no"
        print(f"| 10 × {stages} × {layers} | {machines} | {gap:.1f} | {proved} | {theirs} |")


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
    parser.add_argument("--model", type=int, default=10**7, help="the model's evaluations")
    options = parser.parse_args()
    seeds = options.seeds
    shops = generate(
        {"family": "vns-pa", "size": "special", "learning": [-0.152, -0.514], "tight": 1}
    )
    table = np.array([outcomes(shop, seeds) for shop in shops], float)
    jobs = np.array([shop.job_count for shop in shops])
    print("| stop | evaluations | hits | 5 jobs | 7 jobs | 10 jobs | best of all | on the front |")
    print("|---|---|---|---|---|---|---|---|")
    for column, stop in enumerate(STOPS):
        hit, on_front, evaluations = table[:, column].transpose(2, 0, 1)
        shares = [hit, *(hit[jobs == count] for count in (5, 7, 10)), hit.max(axis=1), on_front]
        cells = " | ".join(f"{share.mean():.1%}" for share in shares)
        print(f"| {stop} | {evaluations.mean():,.0f} | {cells} |")
    model_gaps(options.model)


if __name__ == "__main__":
    main()
