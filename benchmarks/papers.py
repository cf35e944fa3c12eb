"""Run the papers' studies scaled down, and set each claimed ranking beside the one found.

    python benchmarks/papers.py [--store results] [--workers N] [PAPER ...]

Budgets are in evaluations, so the tables are the same on any machine. Stored runs are reused.
"""

import argparse
import json
import tempfile
from itertools import combinations
from pathlib import Path

import pandas as pd

import flowfront
from flowfront.analysis.indicators import indicator_table
from flowfront.analysis.statistics import ALPHA, holm
from flowfront.report.evidence import gather
from flowfront.store.selection import open_study

STUDIES = Path(__file__).parents[1] / "studies"
PAIRS = [f"tp-pls-{a}-{b}tardiness" for a in ("makespan", "flowtime") for b in ("", "weighted-")]
RIVALS = [("hypervolume_tp_pls", "tp-pls", rival) for rival in ("mosa", "mogls")]
# By study: an indicator, and solvers that the paper puts in this order, best first.
CLAIMS = {
    "tp-pls": [
        *RIVALS,
        ("hypervolume_tp_pls", "tp-pls", "tpls+cw", "tpls"),
        ("hypervolume_tp_pls", "tpls", "restart"),
        ("hypervolume_tp_pls", "pls seeding=ig", "pls seeding=random"),
    ],
    **dict.fromkeys(PAIRS, RIVALS),
    "pabovns": [
        ("igd", "pabovns", "mopga", "nsga2"),
        ("igd", "pabovns", "fixed-order"),
        ("igd", "pabovns", "phase-1", "phase-2"),
    ],
    "vns-pa": [("z_score", "vns-pa", "sa-weak"), ("z_score", "vns-pa", "sa")],
    "hmh": [
        ("rpd_hmh", "hmh", "rndsa-weak"),
        ("rpd_hmh", "hmh", "rndsa"),
        ("ras", "mohm", "nsga2", "rndsa-front"),
        ("alc", "mohm", "nsga2"),
        ("alc", "mohm", "rndsa-front"),
    ],
    "boga": [
        *(
            (by, "boga", rival)
            for rival in ("nsga2", "nsga2-strong")
            for by in ("fdh", "nds", "nps")
        ),
        ("fdh", "boga", "random-start"),
    ],
}
WEIGHTS = (0.75, 0.5, 0.25)
# BOGA's Table 5: how often each alternative ranks first, in %, at those weights.
RANK_SHARES = {
    "dispatch=fifo": (74, 74, 80),
    "dispatch=at-rpt-waiting": (13, 6, 6),
    "dispatch=slack-waiting": (17, 20, 20),
    "neighbourhood=inversion": (0, 0, 0),
    "neighbourhood=shift": (74, 47, 57),
    "neighbourhood=all-swaps": (9, 0, 23),
    "neighbourhood=swap": (20, 53, 23),
}


def means_among(evidence, labels, indicator, weight=0.5, pool=("instance",)):
    """By instance and solver, with no other solver's runs in the pool."""
    scored = []
    for (name, *_), runs in evidence.runs[evidence.runs.label.isin(labels)].groupby(list(pool)):
        table = indicator_table(
            evidence.fronts_of(runs),
            evidence.study.references.get(name),
            labels=list(runs.label),
            preferred=[json.loads(notes).get("preferred") for notes in runs.notes],
            weight=weight,
        )
        scored.append(runs[["label", "instance", "seed", "status"]].assign(**table))
    return flowfront.compare(pd.concat(scored), indicator=indicator).means


def rank_share_rows(evidence):
    """Twelve algorithms at each weight, with one front each in a pool, as in the paper's Table 4.

    Those that tie for first place share it. The last column pools all seeds instead.
    """
    found = []
    for weight in WEIGHTS:
        labels = [label for label in evidence.labels if f"weight={weight}" in label.split()]
        means = means_among(evidence, labels, "fdh", weight, ("instance", "seed"))
        first = means.eq(means.max(axis=1), axis=0)
        shares = 100 * first.div(first.sum(axis=1), axis=0).mean()
        found.append((shares, means.mean(), means_among(evidence, labels, "fdh", weight).mean()))
    shares, *efficiencies = zip(*found, strict=True)
    for choice, theirs in RANK_SHARES.items():
        ours = [each.filter(like=f"{choice} ").sum() for each in shares]
        cells = [f"{own:.0f} ({other})" for own, other in zip(ours, theirs, strict=True)]
        fdh = [pd.concat(each).filter(like=f"{choice} ").mean() for each in efficiencies]
        yield choice, *cells, *(f"{value:.3f}" for value in fdh)


def claim_rows(paper, evidence):
    """Wilcoxon's test of each claimed pair, with Holm's correction within a claim."""
    for indicator, *labels in CLAIMS[paper]:
        known = flowfront.INDICATORS[indicator]
        means = means_among(evidence, labels, indicator)
        gains = means if known.higher_is_better else -means
        tests = [flowfront.paired_test(gains[a], gains[b]) for a, b in combinations(labels, 2)]
        adjusted = holm([test.p_wilcoxon for test in tests])
        shown = [t.rank_biserial for t, p in zip(tests, adjusted, strict=True) if p <= ALPHA]
        if any(effect < 0 for effect in shown):
            outcome = "**disagrees**" if max(shown) < 0 else "**disagrees in part**"
        else:
            outcome = "agrees" if len(shown) == len(tests) else "in part" if shown else "undecided"
        order = gains.mean().sort_values(ascending=False).index
        found = ", ".join(f"{label} {means[label].mean():,.4g}" for label in order)
        title = f"{known.title} {'↑' if known.higher_is_better else '↓'}"
        yield paper, title, " > ".join(labels), found, outcome


def tuning_row(paper, store):
    comparison = flowfront.compare(store, f"{paper}-tuning-quick", indicator="hypervolume")
    means = comparison.means
    test = flowfront.paired_test(means["tuned"], means["default"])
    gain = f"{test.difference:+.3f} ({test.low:+.3f} to {test.high:+.3f})"
    return paper, f"{means['default'].mean():.3f}", f"{means['tuned'].mean():.3f}", gain


def print_table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(row), "|")
    print()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="*", default=list(CLAIMS), metavar="PAPER")
    parser.add_argument("--store", default="results")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    claims, shares, tunings, store = [], [], [], options.store
    common = {"store": store, "workers": options.workers, "quick": True, "report": False}
    for paper in options.papers:
        if flowfront.sweep(STUDIES / f"{paper}.yaml", **common).failed:
            raise SystemExit(f"Runs of {paper} failed. `flowfront status` gives the causes.")
        if (longer := STUDIES / f"{paper}-reference.yaml").exists():
            with tempfile.NamedTemporaryFile(suffix=".csv") as fronts:
                flowfront.export(store, flowfront.sweep(longer, **common).study, out=fronts.name)
                flowfront.import_fronts(store, fronts.name, f"{paper}-quick", reference=True)
        evidence = gather(open_study(store, f"{paper}-quick"), None)
        claims += claim_rows(paper, evidence)
        shares += rank_share_rows(evidence) if paper == "boga" else []
        if paper not in PAIRS:
            flowfront.tune(STUDIES / f"{paper}-tuning.yaml", **common)
            tunings.append(tuning_row(paper, store))
    print_table(["study", "by", "the paper's order", "our means, best first", "outcome"], claims)
    print_table(
        ["alternative", *(f"λ = {weight}" for weight in WEIGHTS), "FDH", "seeds pooled"], shares
    )
    print_table(["paper", "default", "tuned", "gain (95% interval)"], tunings)


if __name__ == "__main__":
    main()
