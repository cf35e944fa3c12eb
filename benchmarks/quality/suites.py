"""Gaps to the best-known values of public suites, in 5 ms per operation.

    python benchmarks/quality/suites.py FOLDER [SUITE...] [--seeds 3]

The folder has one for each suite, with its instances. Blocking and no-wait take one of each of
Taillard's sizes from 50 to 200 jobs.
"""

import argparse
from pathlib import Path

import numpy as np
from runs import best_value, percent_above

import flowfront
from flowfront_solvers.shop.best_known import SOURCES, best_known
from flowfront_solvers.shop.instance import BUFFERS

SUITES = {suite: objective for suite, objective in SOURCES if suite != "taillard"}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path)
parser.add_argument("suites", nargs="*", default=list(SUITES))
parser.add_argument("--seeds", type=int, default=3)
parser.add_argument("--nth", type=int, default=1, help="of each size of Taillard's, from 1 to 10")
options = parser.parse_args()

for suite in options.suites:
    objective, gaps = SUITES[suite], {}
    shops = map(flowfront.read, sorted((options.folder / suite).glob("*.txt")))
    if suite in BUFFERS:
        firsts = range(30 + options.nth, 111, 10)
        shops = (flowfront.read(f"ta{number:03}", buffers=suite) for number in firsts)
    for shop in shops:
        seeds = range(1, options.seeds + 1)
        values = [best_value(shop, "auto", objective, shop.processing.size / 200, s) for s in seeds]
        gaps[shop.name] = percent_above(np.mean(values), best_known(shop)[objective].value)
    each = ", ".join(f"{name} {gap:.2f}" for name, gap in gaps.items())
    print(f"{suite}: {np.mean(list(gaps.values())):.2f}% ({each})", flush=True)
