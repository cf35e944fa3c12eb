"""Time `flowfront report` on a store of made-up runs, from the command's start to its end.

    python benchmarks/report.py [--solvers 10] [--instances 100] [--seeds 10] [--points 40]

Each run has a front of `--points` points and a trace ten times as long.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from flowfront.study.loading import load_study

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from stores import fill_store, made_up

BUDGET = 100_000


def fill(folder, solvers, instances, seeds, points):
    labels = [f"solver-{number}" for number in range(solvers)]
    shops = {"family": "taillard", "jobs": [20, 50], "stages": 10, "count": -(-instances // 2)}
    study = {
        "name": "benchmark",
        "objectives": ["makespan", "flowtime"],
        "budget": {"evaluations": BUDGET},
        "seeds": seeds,
        "instances": [{"generate": shops}],
        "solvers": [
            {"solver": "ig", "label": label, "params": {"temperature": 1 + number}}
            for number, label in enumerate(labels)
        ],
    }
    rng = np.random.default_rng(1)

    def attempt(run):
        along = np.sort(rng.random(points))
        lag = 0.01 * labels.index(run.entry.label) + rng.exponential(0.03)
        front = (np.column_stack([along, 1 - along]) ** 2 + lag) * (300, 9000) + (3000, 90000)
        earlier = [front * (1 + 0.002 * age**2) for age in range(9, -1, -1)]
        spent = np.geomspace(10, BUDGET, 10 * points).round()
        trace = np.column_stack([spent / BUDGET, spent, np.concatenate(earlier)])
        jobs = run.instance.instance.job_count
        solutions = [json.dumps({"order": list(range(jobs))})] * points
        return replace(made_up(front, solutions=solutions), trace=trace)

    fill_store(load_study(study, store=folder), attempt)
    return solvers * 2 * shops["count"] * seeds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("solvers", 10), ("instances", 100), ("seeds", 10), ("points", 40)):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--keep", help="a folder for the store and the report")
    options = vars(parser.parse_args())
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.pop("keep") or scratch
        runs = fill(folder, **options)
        start = time.perf_counter()
        command = [sys.executable, "-m", "flowfront", "report", folder]
        page = Path(subprocess.check_output(command, text=True).strip())
        seconds, usage = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
        print(
            f"{runs:,} runs: {seconds:.1f} s, {usage.ru_utime + usage.ru_stime:.1f} s of CPU, "
            f"a page of {page.stat().st_size / 1e6:.1f} MB"
        )


if __name__ == "__main__":
    main()
