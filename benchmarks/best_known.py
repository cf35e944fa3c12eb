"""Writes the package's table of best-known values from public files, and checks it.

    python benchmarks/best_known.py SUITES TAILLARD_CSV

SUITES has a folder for each suite, with its instances and a `best_known.csv`. A value whose
instance is not there is left out.
"""

import argparse
import csv
from pathlib import Path

import flowfront
from flowfront_solvers.shop.best_known import SOURCES, TABLE, key_of
from flowfront_solvers.shop.bounds import lower_bounds
from flowfront_solvers.shop.instance import BUFFERS

# A square matrix does not say which way it lies.
LAYOUTS = {
    "vrf": "stage-rows",
    "setups": "naderi-setups",
    "tardiness": "naderi-tardiness",
    "hybrid-fernandez-viagas": "carlier-neron",
    "hybrid-naderi": "naderi-hybrid",
}
ENDINGS = {"vrf": "_Gap.txt", "distributed": ".txt"}  # of files that their table does not name

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("suites", type=Path)
parser.add_argument("taillard", type=Path)
options = parser.parse_args()

rows = {}
for suite, objective in SOURCES:
    built_in, absent = suite in ("taillard", *BUFFERS), 0
    read = {"format": LAYOUTS.get(suite), "buffers": suite if suite in BUFFERS else None}
    listing = options.taillard if suite == "taillard" else options.suites / suite / "best_known.csv"
    for row in csv.DictReader(listing.read_text().splitlines()):
        file = listing.with_name(row.get("file") or row["instance"] + ENDINGS.get(suite, ""))
        if not (built_in or file.exists()):
            absent += 1
            continue
        shop = flowfront.read(row["instance"] if built_in else file, **read)
        value = int(row.get(objective) or row["cp_optimizer_1h"])
        if value < lower_bounds(shop)[objective]:
            raise SystemExit(f"{suite}, {shop.name}: {value} lies below a lower bound.")
        key = key_of(shop, objective), objective
        if key not in rows or value < rows[key][-1]:  # suites may share an instance
            rows[key] = (suite, shop.name, *shop.processing.shape, *key, value)
    print(f"{suite}, {objective}: {absent} instances are absent", flush=True)

with TABLE.open("w", encoding="utf-8", newline="") as table:
    header = "suite", "instance", "jobs", "steps", "key", "objective", "value"
    csv.writer(table, lineterminator="\n").writerows([header, *rows.values()])
