"""Compares Flowfront's tuner with irace, SMAC3 and plain Optuna on real programs.

    python benchmarks/tuning/compare.py [--targets minisat,boga] [--tuners flowfront,tpe]

All costs are counts, so the machine and its load change no result. Each finished tuning is a line
of results.csv and is not run again: delete a tuner's lines after a change to it. The programs are
those that programs.py names, and pymoo. Running the rivals anew needs R with irace, and smac.
"""

import argparse
import csv
import sys
from pathlib import Path

import pandas as pd
from scipy import stats
from targets import DEVELOPMENT, RUNS, TARGETS, target_named, unseen_cost
from tuners import TIMED_TUNERS, TUNERS

RESULTS = Path(__file__).with_name("results.csv")
REPEATS, SMAC_REPEATS = 20, 5
SECONDS = 1200  # of a tuning with a budget of time: 120 cutoffs
HALF = "flowfront-half"  # with half of the runs


def defaults(target, budget, seed):
    return target.defaults


def measure(name, tuner):
    timed = tuner in TIMED_TUNERS
    if timed and not target_named(name).is_timed:
        return
    tune = {"defaults": defaults, HALF: TUNERS["flowfront"], **TUNERS, **TIMED_TUNERS}[tuner]
    budget = SECONDS if timed else RUNS[name] // (2 if tuner == HALF else 1)
    known = pd.read_csv(RESULTS)
    done = set(known.seed[(known.target == name) & (known.tuner == tuner)])
    repeats = {"defaults": 1, "smac": SMAC_REPEATS}.get(tuner, REPEATS)
    for seed in sorted(set(range(1, repeats + 1)) - done):
        target = target_named(name)
        row = name, tuner, budget, seed, round(unseen_cost(target, tune(target, budget, seed)), 4)
        with RESULTS.open("a", newline="") as file:
            csv.writer(file, lineterminator="\n").writerow(row)
        print(*row, file=sys.stderr)


def cell(costs, ours):
    """The mean and the worst, and a sign if Flowfront is significantly better or worse."""
    if len(costs) < 2:
        return f"{costs.mean():.2f}" if len(costs) else ""
    sign = ""
    if len(ours) > 1 and (test := stats.mannwhitneyu(ours, costs)).pvalue < 0.05:
        sign = " +" if test.statistic < len(ours) * len(costs) / 2 else " −"
    return f"{costs.mean():.2f} ({costs.max():.2f}){sign}"


def report(names, tuners):
    """A Markdown table with a row for each target."""
    results = pd.read_csv(RESULTS)
    rows = [["target", *tuners], ["---"] * (1 + len(tuners))]
    for name in names:
        own = results[results.target == name]
        cells = []
        for tuner in tuners:
            ours = "flowfront-capping" if tuner in TIMED_TUNERS else "flowfront"
            cells.append(cell(own.cost[own.tuner == tuner], own.cost[own.tuner == ours]))
        rows.append([name, *cells])
    for row in rows:
        print("|", " | ".join(row), "|")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--targets", default=",".join(TARGETS), help="or `development`")
    parser.add_argument("--tuners", help="by default Flowfront, its half and the rivals")
    given = parser.parse_args()
    names = list(DEVELOPMENT) if given.targets == "development" else given.targets.split(",")
    usual = ["defaults", "flowfront", HALF, "irace", "smac", "optuna", *TIMED_TUNERS]
    tuners = given.tuners.split(",") if given.tuners else usual
    for name in names:
        for tuner in tuners:
            measure(name, tuner)
    report(names, tuners)


if __name__ == "__main__":
    main()
