"""How far tuners get on made-up design spaces, and the CPU time that they take themselves.

    python benchmarks/tuning/large_budgets.py [--runs 2000 20000] [--tuners flowfront irace]

The tuner's constants were set on spaces 1 to 4 of each kind, so later ones are the default.
"""

import argparse
import time

import numpy as np
from designs import KINDS, DesignTarget
from tuners import TUNERS

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--runs", type=int, nargs="+", default=[2000, 20000])
parser.add_argument("--tuners", nargs="+", default=["flowfront"], choices=TUNERS)
parser.add_argument("--spaces", type=int, nargs="+", default=[11, 12, 13])
options = parser.parse_args()

for tuner in options.tuners:
    for runs in options.runs:
        for kind in KINDS:
            start, shares = time.process_time(), []
            for seed in options.spaces:
                target = DesignTarget(kind, seed)
                shares.append(target.progress(TUNERS[tuner](target, runs, seed)))
            pace = 1000 * (time.process_time() - start) / runs / len(shares)
            each = ", ".join(f"{share:.0%}" for share in shares)
            print(
                f"{tuner}, {runs} runs, {kind}: {np.mean(shares):.1%} of the way ({each}), "
                f"{pace:.2f} ms a run with the target's own time",
                flush=True,
            )
