"""`auto` against EMILI's IGirms (Pagnozzi and Stützle, 2019), in turns on the same instances.

EMILI gets 5 ms per job and machine; `auto` gets a half and a quarter of that.
"""

import argparse
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from runs import best_value, percent_above

import flowfront
from flowfront_solvers.shop.best_known import best_known

# The command of its README, with `fils`: the same loop as `ils`, which prints no solution.
IGIRMS = (
    "PFSP_MS fils first csfrb5 msorlocmin 77 cstainsert true rsls 1 best random locmin cstainsert "
    "pmetro 4.6512 0.9837 0.0234 321"
)


def emili(binary, shop, seconds, seed):
    """The makespan, as we compute it, of the order that EMILI prints. It takes whole seconds."""
    rows = shop.processing.astype(int).tolist()
    lines = [f"{shop.job_count} {shop.stage_count}"]
    lines += [" ".join(f"{machine} {time}" for machine, time in enumerate(row)) for row in rows]
    lines += ["Reldue", *["-1 0 -1 1"] * shop.job_count]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "instance.txt")
        file.write_text("\n".join(lines) + "\n")
        command = [binary, file, *IGIRMS.split(), "-it", f"{seconds:g}", "rnds", str(seed), "ps"]
        output = subprocess.run(command, capture_output=True, text=True).stdout
    orders = re.findall(r"solution : \{([\d,\s]+)\}", output)
    if not orders:
        raise SystemExit(f"EMILI printed no order:\n{output}")
    order = [int(job) - 1 for job in re.findall(r"\d+", orders[-1])]
    return flowfront.evaluate(shop, order).objectives["makespan"]


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("emili", help="the path of EMILI's binary")
parser.add_argument("--seed", type=int, default=1)
options = parser.parse_args()

for first in (51, 81, 101):
    gaps = []
    for shop in (flowfront.read(f"ta{number:03}") for number in range(first, first + 10)):
        seconds = 0.005 * shop.processing.size
        values = [emili(options.emili, shop, seconds, options.seed)]
        values += [best_value(shop, "auto", "makespan", seconds / k, options.seed) for k in (2, 4)]
        gaps.append(percent_above(np.array(values), best_known(shop)["makespan"].value))
    theirs, half, quarter = np.mean(gaps, axis=0)
    print(
        f"ta{first:03} to ta{first + 9:03}: EMILI {theirs:.2f}%, "
        f"auto in half the time {half:.2f}%, in a quarter {quarter:.2f}%",
        flush=True,
    )
