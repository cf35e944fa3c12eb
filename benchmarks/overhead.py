"""What a run costs beyond its budget: overshoot, start-up, compiling and memory."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import flowfront
from flowfront_solvers.formats.json_file import write_instance
from flowfront_solvers.running.registry import BUILT_IN
from flowfront_solvers.shop.generators import generate


def command(arguments, seconds, cache):
    """Wall seconds beyond the budget, and peak megabytes, of one `flowfront solve`."""
    line = [sys.executable, "-m", "flowfront", "solve", *arguments, "--seconds", str(seconds)]
    start, environment = time.perf_counter(), os.environ | {"FLOWFRONT_CACHE": cache}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(line, env=environment, **quiet) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{line} failed")
    return time.perf_counter() - start - seconds, usage.ru_maxrss / 1024


def start_up():
    with tempfile.TemporaryDirectory() as folder:
        print(f"first solve: {command(['ta051'], 1, folder)[0]:.1f} s beyond the budget")
        warm = statistics.median(command(["ta051"], 1, folder)[0] for _ in range(5))
        print(f"later ones: {warm:.2f} s, the median of 5")
        file = Path(folder, "large.json")
        write_instance(generate({"family": "taillard", "jobs": 800, "stages": 60})[0], file)
        print(f"800 x 60 for 10 s: {command([str(file)], 10, folder)[1]:.0f} MB", flush=True)


def overshoot():
    for family in ("taillard", "boga"):
        (shop,) = generate({"family": family, "jobs": 500, "stages": 20})
        seconds = {
            name: flowfront.solve(shop, name, "makespan,tardiness", seconds=1).cpu_seconds
            for name in BUILT_IN
            if name not in ("enumeration", "exact")
        }
        worst = max(seconds, key=seconds.get)
        print(f"{family} 500 x 20, 1 s: at most {seconds[worst] - 1:.2%} over, by {worst}")


start_up()
overshoot()
