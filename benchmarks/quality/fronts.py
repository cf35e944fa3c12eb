"""Hypervolume of single runs over that of the best-known makespan-flowtime fronts.

The fronts are by Zangari, Pozo, Santana and Mendiburu (2017). Both hypervolumes are taken up to
1.05 times the published front's worst values.
"""

import argparse

import moocore
import numpy as np
from runs import checked_front, public_data

import flowfront

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--solver", default="auto")
parser.add_argument("--seed", type=int, default=1)
parser.add_argument("--per-operation", type=float, default=0.001, help="seconds")
options = parser.parse_args()

ratios = []
for file in sorted((public_data() / "taillard/fronts").glob("*.dat")):
    shop, published = flowfront.read(file.stem), np.loadtxt(file)
    seconds = options.per_operation * shop.processing.size
    ours = checked_front(shop, options.solver, ["makespan", "flowtime"], seconds, options.seed)
    corner = 1.05 * published.max(axis=0)
    ratios.append(moocore.hypervolume(ours, corner) / moocore.hypervolume(published, corner))
    print(f"{shop.name} {shop.job_count} x {shop.stage_count}: {ratios[-1]:.3f}", flush=True)
print(f"mean {np.mean(ratios):.3f}, least {min(ratios):.3f}")
