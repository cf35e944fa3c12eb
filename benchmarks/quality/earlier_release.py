"""`auto` for 1 s against an earlier release's for 4 s, on the shops of the four hybrid papers.

    python benchmarks/quality/earlier_release.py PATH_OF_ITS_FLOWFRONT_COMMAND

Each pair of fronts is scored together, as in a store. The two sides take turns.
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from runs import checked_front

from flowfront.analysis.scoring import SCORES, score_fronts
from flowfront_solvers.formats.json_file import instance_json
from flowfront_solvers.shop.generators import generate

OBJECTIVES = {
    "pabovns": "setup_time,weighted_tardiness",
    "vns-pa": "makespan,tardiness",
    "hmh": "time_cost,resource_cost",
    "boga": "makespan,tardiness",
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("command")
parser.add_argument("--count", type=int, default=3, help="instances of each size")
options = parser.parse_args()


def earlier_front(shop, objectives):
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "shop.json")).write_text(instance_json(shop))
        arguments = ["solve", file, "--objectives", objectives, "--seconds", "4", "--json"]
        output = subprocess.run([options.command, *arguments], capture_output=True, check=True)
    return np.array([point["values"] for point in json.loads(output.stdout)["front"]], float)


for family, objectives in OBJECTIVES.items():
    spec = {"family": family, "jobs": [30, 60], "count": options.count, "seed": 2026}
    scores = []
    for shop in generate(spec):
        ours = checked_front(shop, "auto", objectives.split(","), 1)
        fronts = [ours, earlier_front(shop, objectives)]
        scores.append(score_fronts(fronts)[:, SCORES.index("hypervolume")])
    now, then = np.median(scores, axis=0)
    ahead = sum(new >= old for new, old in scores)
    print(f"{family}: {now:.3f} against {then:.3f}, not behind on {ahead} of {len(scores)}")
