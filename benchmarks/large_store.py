"""Queries and resuming on large stores.

python benchmarks/large_store.py [--runs 100000 1000000]

A store of a real study (10 solvers, 100 instances) is filled with made-up fronts of 20 points, each
with its solution and trace. Every step then runs in a new process, so that start-up is included.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

POINTS = 20
RUNS_PER_FILE = 10_000
GROUPED = "select label, count(*), avg(cpu_seconds) from runs group by label"
SCORES = "select label, avg(hypervolume) from scores group by label"


def fill(study_file):
    import numpy as np

    from flowfront import Store
    from flowfront.campaign.plan import Plan
    from flowfront.run.outcome import Outcome
    from flowfront.store.files.columns import RunRecord, run_table
    from flowfront.store.files.names import new_name
    from flowfront.store.store import files_of
    from flowfront.study.loading import load_study

    plan = Plan(load_study(study_file))
    store = Store.create(plan.study.store)
    plan.save(store)
    random = np.random.default_rng(1)
    solutions = [json.dumps({"order": random.permutation(20).tolist()}) for _ in range(1000)]
    spent = np.column_stack([np.linspace(0, 1, POINTS), np.arange(POINTS)])
    order = plan.fair_order()
    for start in range(0, len(order), RUNS_PER_FILE):
        rows = order[start : start + RUNS_PER_FILE]
        fronts = random.integers(1, 200, (len(rows), POINTS, 2)).cumsum(axis=1) * [1.0, -1.0] + 5000
        records = []
        for run, front in zip(plan.runs(rows), fronts, strict=True):
            first = run.seed % (len(solutions) - POINTS)
            outcome = Outcome(
                front=front,
                solutions=solutions[first : first + POINTS],
                trace=np.hstack([spent, front]),
                cpu_seconds=random.random(),
                evaluations=1000,
                wall_seconds=1.0,
                host="node",
                cpu_model="cpu",
            )
            records.append(RunRecord(run.identity(), outcome))
        files_of(store).write(new_name("runs"), run_table(records))


def timed(folder, *arguments):
    """Wall seconds, peak memory in MB, and CPU seconds."""
    start = time.perf_counter()
    environment = os.environ | {"FLOWFRONT_CACHE": str(folder / "cache")}
    process = subprocess.Popen(
        [sys.executable, *arguments], cwd=folder, env=environment, stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    return time.perf_counter() - start, usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime


def measure(folder, runs):
    study = {
        "name": "large",
        "objectives": ["makespan", "flowtime"],
        "budget": {"evaluations": 1000},
        "seeds": runs // 1000,
        "instances": [{"generate": {"family": "taillard", "jobs": 20, "stages": 5, "count": 100}}],
        "solvers": [{"solver": "tp-pls", "grid": {"scalarizations": list(range(2, 12))}}],
    }
    (folder / "study.yaml").write_text(json.dumps(study))
    flowfront = "-m", "flowfront"
    for step, arguments in {
        "filling the store": (str(Path(__file__).resolve()), "--fill", "study.yaml"),
        "grouped query on runs": (*flowfront, "query", "results", GROUPED),
        "planning a resume": (*flowfront, "sweep", "study.yaml", "--dry-run"),
        "resuming, scoring all": (*flowfront, "sweep", "study.yaml", "--no-report"),
        "query on scores, cached": (*flowfront, "query", "results", SCORES),
        "status": (*flowfront, "status", "results"),
    }.items():
        seconds, megabytes, cpu = timed(folder, *arguments)
        print(
            f"{runs:>9,}  {step:<24}{seconds:7.1f} s{cpu:7.1f} s CPU{megabytes:6.0f} MB", flush=True
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, nargs="+", default=[100_000, 1_000_000])
    parser.add_argument("--fill", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.fill:
        return fill(options.fill)
    for runs in options.runs:
        with tempfile.TemporaryDirectory() as folder:
            measure(Path(folder), runs)


if __name__ == "__main__":
    main()
