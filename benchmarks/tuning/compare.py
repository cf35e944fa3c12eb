"""Compares Flowfront's tuner with irace, Taguchi's design, and its own race under other samplers.

    python benchmarks/tuning/compare.py [--runs 500] [--repeats 10] [--targets ig,boga]

Needs R with irace. Budgets are in evaluations, so the machine's speed does not matter. Each
finished tuning is appended to --results and not run again; delete its lines after a change.
"""

import argparse
import json
import sys
import time
from pathlib import Path

import pandas as pd
from scipy import stats
from targets import NAMES, target_named, unseen_loss
from tuners import TUNERS

SHARES = (0.25, 0.5)  # of the runs, with which Flowfront's tuner also starts afresh


def measure(names, tuners, runs, repeats, path):
    known = list(map(json.loads, path.read_text().splitlines())) if path.exists() else []
    contenders = [(tuner, runs) for tuner in tuners]
    contenders += [("flowfront", int(share * runs)) for share in SHARES if "flowfront" in tuners]
    for name in names:
        target = target_named(name)
        for seed in range(1, repeats + 1):
            for tuner, budget in contenders:
                if tuner == "taguchi" and name != "boga":
                    continue
                key = {"target": name, "version": target.version, "tuner": tuner}
                key |= {"runs": budget, "seed": seed}
                row = next((row for row in known if key.items() <= row.items()), None)
                if row is None:
                    start = time.monotonic()
                    winner = TUNERS[tuner](target, budget, seed)
                    row = key | {"loss": unseen_loss(target, winner), "winner": winner}
                    with path.open("a") as file:
                        print(json.dumps(row), file=file)
                    took = time.monotonic() - start
                    print(name, seed, tuner, budget, row["loss"], f"{took:.0f} s", file=sys.stderr)
                yield row


def share_to_match(by_budget, goal):
    """Where our mean loss, interpolated over the logarithm of the budget, stays below `goal`."""
    shares, losses = [*SHARES, 1], list(by_budget)
    short = [index for index, loss in enumerate(losses) if loss > goal]
    if not short or short[-1] == len(losses) - 1:
        return "over 100%" if short else f"{shares[0]:.0%} or less"
    last = short[-1]
    way = (losses[last] - goal) / (losses[last] - losses[last + 1])
    return f"{shares[last] * (shares[last + 1] / shares[last]) ** way:.0%}"


def report(rows, runs):
    """A Markdown table with a column for each target. Losses are in thousandths."""
    losses = rows[rows.runs == runs].pivot(index=["target", "seed"], columns="tuner", values="loss")
    ranks, columns = losses.dropna(axis=1).rank(axis=1), {}
    for name, found in rows.groupby("target", sort=False):
        target, table = target_named(name), losses.loc[name]
        cells = columns[name] = {"defaults": f"{1000 * unseen_loss(target, target.defaults):.2f}"}
        for tuner in filter(table.dropna(axis=1).columns.__contains__, TUNERS):
            cells[tuner] = mean_and_error(table[tuner])
        if {"flowfront", "irace"} <= set(table):
            ours = found[found.tuner == "flowfront"].groupby("runs").loss
            for budget, fewer in list(ours)[:-1]:
                cells[f"flowfront, {budget} runs"] = mean_and_error(fewer)
            p = stats.mannwhitneyu(table.flowfront, table.irace).pvalue
            cells["p, flowfront against irace"] = f"{p:.2g}"
            cells["share of irace's runs to match it"] = share_to_match(
                ours.mean(), table.irace.mean()
            )
    frame = pd.DataFrame(columns).fillna("")
    for row in [("", *frame), ["---"] * (len(columns) + 1), *frame.itertuples()]:
        print("|", " | ".join(row), "|")
    overall = ", ".join(f"{tuner} {rank:.2f}" for tuner, rank in ranks.mean().sort_values().items())
    print(f"\nMean rank over all targets and repeats: {overall}.")


def mean_and_error(losses):
    return f"{1000 * losses.mean():.2f} ± {1000 * losses.sem():.2f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=500)
    parser.add_argument("--repeats", type=int, default=10)
    parser.add_argument("--targets", default=",".join(NAMES))
    parser.add_argument("--tuners", default="flowfront,irace,taguchi,tpe,cmaes,random")
    parser.add_argument("--results", type=Path, default=Path("tuning-benchmark.jsonl"))
    given = parser.parse_args()
    names, tuners = given.targets.split(","), given.tuners.split(",")
    rows = pd.DataFrame(measure(names, tuners, given.runs, given.repeats, given.results))
    report(rows, given.runs)


if __name__ == "__main__":
    main()
