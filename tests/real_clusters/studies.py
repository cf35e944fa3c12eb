"""The one study that every cluster runs, with a solver that can hold its last runs back."""

import json
from pathlib import Path

from flowfront import Store

GATE = """
import os, time

def wait(params, seed):
    time.sleep(0.1)  # too long for a batch, which would hold other runs back
    while seed > 2 and params["gate"] and not os.path.exists(params["gate"]):
        time.sleep(0.2)
    return 10**4 + seed, 10**5
"""


def write_study(name, gated=False):
    """Its store is the folder `name`. If gated, it ends only once `name-open.log` exists."""
    if not Path("gate.py").exists():
        Path("gate.py").write_text(GATE)
    gate = {"gate": str(Path(f"{name}-open.log").absolute()) * gated}
    study = {
        "name": "check",
        "objectives": ["makespan", "flowtime"],
        "budget": {"evaluations": 20_000},
        "seeds": 4,
        "instances": "ta001..ta004",
        "solvers": ["tp-pls", "neh", {"label": "gate", "function": "gate:wait", "params": gate}],
        "store": name,
    }
    Path(f"{name}.yaml").write_text(json.dumps(study))
    return f"{name}.yaml"


def fronts(name):
    found = Store(name).query(
        "select label, instance, seed, list([f1, f2] order by f1)::varchar as front "
        "from runs join points using (run_id) group by all"
    )
    return sorted(map(tuple, found.to_numpy()))


def stored(name, what="count(*)"):
    return Store(name).query(f"select {what} from runs").iloc[0, 0]
