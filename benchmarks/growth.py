"""How the time of `import`, `report`, `--dry-run` and a query grows with a study and its store.

    python benchmarks/growth.py

Each line times whole commands at one size and at ten times that, in CPU seconds.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import flowfront

BASE = {"labels": 10, "instances": 10, "seeds": 5}
SMALL = {
    "instances": BASE | {"instances": 100},
    "labels": BASE | {"labels": 30, "seeds": 3},
    "seeds": {"labels": 20, "instances": 1, "seeds": 100},
}
POINTS = 5


def measured(*arguments):
    """The CPU seconds and the peak megabytes of a command."""
    command = [sys.executable, "-m", "flowfront", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def write_fronts(path, labels, instances, seeds):
    random = np.random.default_rng(1)
    label, instance, seed, _ = np.indices((labels, instances, seeds, POINTS)).reshape(4, -1)
    lag = 1 + 0.2 * label / labels + 0.05 * random.random(len(label) // POINTS).repeat(POINTS)
    along = random.uniform(1, 10, len(label))
    columns = {"label": label, "instance": instance, "seed": seed + 1}
    pd.DataFrame(columns | {"f1": 1000 * along, "f2": 10_000 * lag / along}).to_csv(
        path, index=False
    )


def write_study(path, labels, instances, seeds):
    shops = {"family": "taillard", "jobs": 10, "stages": 3, "count": instances, "seed": 1}
    study = {"objectives": ["makespan", "flowtime"], "budget": {"seconds": 1}, "seeds": seeds}
    solver = {"solver": "ig", "grid": {"temperature": list(range(1, labels + 1))}}
    path.write_text(json.dumps(study | {"instances": {"generate": shops}, "solvers": [solver]}))


def costs(sizes, other_studies=0):
    with tempfile.TemporaryDirectory() as name:
        fronts, study, store = (Path(name, each) for each in ("f.csv", "study.yaml", "store"))
        write_fronts(fronts, **sizes)
        write_study(study, **sizes)
        for number in range(other_studies):
            flowfront.import_fronts(store, fronts, f"other-{number}", objectives="f1,f2")
        own = "--study", "own"
        return {
            "import": measured("import", store, fronts, "--objectives", "f1,f2", *own),
            "report": measured("report", store, *own),
            "dry run": measured("sweep", study, "--store", store, "--dry-run"),
            "query": measured("query", store, "select avg(igd) from scores where study = 'own'"),
        }


def show(title, small, large):
    cells = (f"{small[name][0]:.1f} to {large[name][0]:.1f} s" for name in small)
    print(f"| {title} |", " | ".join(cells), f"| {large['report'][1]:,.0f} MB |", flush=True)


print("| ten times the | import | report | dry run | query | the larger report's memory |")
print("|---" * 6 + "|")
for factor, sizes in SMALL.items():
    runs = np.prod(list(sizes.values()))
    title = f"{factor}, from {sizes[factor]} and {runs:,} runs"
    show(title, costs(sizes), costs(sizes | {factor: 10 * sizes[factor]}))
show("studies, from 5 of 500 runs", costs(BASE, 4), costs(BASE, 49))
