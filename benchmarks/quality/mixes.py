"""`auto` on shops with random mixes of features, against two kinds of rival.

One is `auto` itself on the shop without one of its features, whose order is then priced in the
whole shop. The other is each other built-in solver. Every run gets 5 ms per operation.
"""

import argparse

import numpy as np
from runs import best_value, percent_above

import flowfront
from flowfront_solvers.running.registry import BUILT_IN

SIZES = (20, 5), (30, 10), (50, 5), (50, 10), (100, 5), (100, 10)
OBJECTIVES = "makespan", "flowtime", "weighted_flowtime", "tardiness", "weighted_tardiness"
OBJECTIVES += "makespan", "max_tardiness", "tardy_jobs"


def drawn(seed):
    """A plain shop's keys, each feature's keys, and an objective."""
    rng = np.random.default_rng([seed, 29])
    jobs, machines = SIZES[rng.integers(len(SIZES))]
    times, objective = rng.integers(1, 100, (jobs, machines)), str(rng.choice(OBJECTIVES))
    span = 50 * (jobs + machines)
    is_released = rng.random(jobs) < rng.choice([0.05, 0.3, 1])
    setups = rng.integers(0, rng.choice([5, 20, 100]), (machines, jobs, jobs))
    optional = {
        "release": {"release": is_released * rng.integers(0, rng.choice([50, span // 2]), jobs)},
        "setups": {"setup": setups, "anticipatory_setups": bool(rng.integers(2))},
        "layout": [
            {"buffers": "blocking"},
            {"buffers": "no-wait"},
            {"permutation": False},
            {"factories": int(rng.integers(2, 5))},
        ][rng.integers(4)],
    }
    features = {name: keys for name, keys in optional.items() if rng.random() < 0.6}
    if objective.startswith("weighted"):
        features["weights"] = {"weight": rng.integers(1, rng.choice([3, 11]), jobs)}
    plain = {"processing": times, "due": rng.integers(span // 5, span, jobs)}
    return plain, features, objective


def shop_with(plain, features):
    return flowfront.read(plain | {key: keys[key] for keys in features for key in keys})


def rivals(plain, features, objective, seconds, solvers):
    shop = shop_with(plain, features.values())
    for name in features:
        simpler = shop_with(plain, (keys for other, keys in features.items() if other != name))
        (point,) = flowfront.solve(simpler, "auto", objective, seconds=seconds).front
        schedule = flowfront.evaluate(shop, point.solution["order"])
        yield f"without {name}", schedule.objectives[objective]
    for solver in solvers:
        yield solver, best_value(shop, solver, objective, seconds)


if __name__ == "__main__":
    heuristics = [name for name in BUILT_IN if name not in ("auto", "enumeration", "exact")]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "seeds", type=int, nargs="*", default=range(1, 21), help="one for each shop"
    )
    parser.add_argument("--solvers", nargs="*", default=heuristics)
    options, gaps = parser.parse_args(), []
    for seed in options.seeds:
        plain, features, objective = drawn(seed)
        shop = shop_with(plain, features.values())
        seconds = shop.processing.size / 200
        own = np.median([best_value(shop, "auto", objective, seconds, each) for each in (1, 2, 3)])
        found = rivals(plain, features, objective, seconds, options.solvers)
        rival, value = min(found, key=lambda each: each[1])
        gaps.append(percent_above(max(own, 1), max(value, 1)))
        kind = f"{shop.job_count} x {shop.stage_count}, {', '.join((*shop.features, objective))}"
        print(f"{seed}: {gaps[-1]:+.2f}% against {rival} ({kind})", flush=True)
    print(
        f"At worst {max(gaps):+.2f}%. Over 0.3%: {sum(gap > 0.3 for gap in gaps)} of {len(gaps)}."
    )
