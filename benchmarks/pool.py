"""How busy the pool keeps its workers, and how many trivial runs a second it stores.

python benchmarks/pool.py [--workers N] [--scale FACTOR]

Each measure is a real sweep on a private Ray, after one that has started the workers and compiled.
Its clock runs from planning until the last run is in the store.
"""

import argparse
import tempfile
import time

import psutil

from flowfront import Store
from flowfront.campaign.sweep import run_sweep
from flowfront.execution.driver.placement import Placement, usable_cores
from flowfront.execution.driver.runner import Runner
from flowfront.study.loading import load_study


def cpu_seconds(process):
    return sum(process.cpu_times()[:2])


def measure(runner, name, solver, budget, runs):
    keys = {"objectives": ["makespan", "flowtime"], "instances": ["ta001..ta010"]}
    keys |= {"name": name, "solvers": [solver], "budget": budget, "seeds": max(1, runs // 10)}
    study = load_study(keys, store=runner.store.location)
    ours = [psutil.Process(), *psutil.Process().children()]  # the driver and the broker
    before, start = list(map(cpu_seconds, ours)), time.perf_counter()
    summary = run_sweep(study, runner)
    wall = time.perf_counter() - start
    spent = [cpu_seconds(process) - earlier for process, earlier in zip(ours, before, strict=True)]
    sql = "select count(*) n, sum(wall_seconds) wall from runs where study = ? and status = 'ok'"
    stored = runner.store.query(sql, [name]).iloc[0]
    assert stored.n == summary.ran == summary.planned
    return summary, wall, stored.wall, [1000 * each / summary.ran for each in spent]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--workers", type=int, default=usable_cores())
    parser.add_argument("--scale", type=float, default=1.0)
    options = parser.parse_args()
    workers, scale = options.workers, options.scale
    with (
        tempfile.TemporaryDirectory() as folder,
        Runner(Store.create(folder), Placement(workers)) as runner,
    ):
        measure(runner, "warm-up", "tp-pls", {"seconds": 0.2}, 10 * workers)
        measure(runner, "warm-up-neh", "neh", {"evaluations": 999}, 100 * workers)
        for name, solver, budget, runs in [
            ("0.25 s runs", "tp-pls", {"seconds": 0.25}, 80 * workers),
            ("trivial runs", "neh", {"evaluations": 1000}, 5000 * workers),
        ]:
            summary, wall, busy, spent = measure(runner, name, solver, budget, int(runs * scale))
            print(
                f"{name}: {summary.ran} on {workers} workers in {wall:.1f} s, "
                f"{summary.ran / wall:.0f} a second, stored. Workers were in a run "
                f"{busy / wall / workers:.1%} of the time, and searching on the CPU "
                f"{summary.cpu_seconds / wall / workers:.1%}. CPU per run: "
                f"driver {spent[0]:.2f} ms, broker {spent[1]:.2f} ms."
            )


if __name__ == "__main__":
    main()
