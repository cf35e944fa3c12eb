"""How often the verdict claims a difference between solvers that have none.

    python benchmarks/false_claims.py [--trials 2000]

Instances differ in difficulty, and each solver's result on each is drawn alike and independently.
"""

import argparse

import numpy as np

from flowfront.analysis.decision import decide
from flowfront.analysis.statistics import row_ranks

SIZES = [(2, 6), (2, 10), (2, 16), (2, 30), (2, 50), (3, 16), (5, 6), (5, 30)]  # solvers, instances
DATA = {
    "normal noise": lambda rng, shape: rng.normal(0, 1, shape) + rng.normal(0, 9, (shape[0], 1)),
    "solved or not": lambda rng, shape: rng.integers(0, 2, shape),
    "one winner, by 1": lambda rng, shape: np.eye(shape[1])[rng.integers(shape[1], size=shape[0])],
    "counts": lambda rng, shape: rng.poisson(rng.uniform(0.5, 6, (shape[0], 1)), shape),
}


def false_claims(draw, solvers, instances, trials):
    rng, claims = np.random.default_rng(1), 0
    for _ in range(trials):
        means = draw(rng, (instances, solvers)).astype(float)
        claims += decide(means[:, np.argsort(-row_ranks(means).mean(axis=0))]).is_ahead.any()
    return claims / trials


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=2000)
    trials = parser.parse_args().trials
    print("| solvers × instances |", " | ".join(f"{a} × {b}" for a, b in SIZES), "|")
    print("|---" * (len(SIZES) + 1) + "|")
    for name, draw in DATA.items():
        shares = (f"{false_claims(draw, *size, trials):.1%}" for size in SIZES)
        print(f"| {name} |", " | ".join(shares), "|", flush=True)


if __name__ == "__main__":
    main()
