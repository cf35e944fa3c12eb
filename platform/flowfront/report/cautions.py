"""What the report and the end of a sweep both warn of."""

import json
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from flowfront.analysis.flags import OVERSHOOT, PROGRAM_ALLOWANCE, SOLVER_ALLOWANCE, Rules, marks_of
from flowfront.analysis.scoring import MOST_EXACT_POINTS
from flowfront.output.amounts import first_few, plural
from flowfront.store.results import StudyResults

_ABOUT_EQUAL = 0.9  # a tuning that ends with less than this share of another's effort had less


def meaning_of_flags(rules: Rules) -> str:
    usual = (
        f"{PROGRAM_ALLOWANCE:g} s for a program's start-up, or {SOLVER_ALLOWANCE:g} s for a solver"
    )
    allowed = usual if rules.allowance is None else f"{rules.allowance:g} s for start-up"
    effect = (
        "The study is strict, so a flagged run counts as failed."
        if rules.strict
        else "A flagged run still counts, unless the study says `strict: true`."
    )
    return (
        f"A run is flagged if its CPU time passes the budget by more than {OVERSHOOT:.0%} plus an "
        f"allowance ({allowed}), or if a value lies below a lower bound of the shop. {effect}"
    )


def trained_on_tests(overlaps: Mapping[str, Sequence[str]]) -> list[str]:
    alike = defaultdict(list)
    for label, names in overlaps.items():
        alike[tuple(names)].append(f"'{label}'")
    return [
        f"{labels[0]} was tuned on {plural(len(names), 'instance')} that it is tested on here "
        f"({first_few(names)}), which flatters it."
        + (f" The same holds for {first_few(labels[1:])}." if labels[1:] else "")
        for names, labels in alike.items()
    ]


def unequal_efforts(records: Mapping[str | None, Mapping[str, Any]]) -> list[str]:
    """How tunings differ in what they were given or have spent, from their records by label."""

    def by_label(describe: Callable[[Mapping[str, Any]], object]) -> str:
        return ", ".join(f"{label} {describe(record)}" for label, record in records.items())

    def differ(*keys: str) -> bool:
        return len({tuple(map(record.get, keys)) for record in records.values()}) > 1

    def allowed(record: Mapping[str, Any]) -> str:
        return plural(record["runs"], "run") if record["runs"] else f"{record['seconds']:,g} s"

    def trained(record: Mapping[str, Any]) -> str:
        return f"on {len(record['training_instances']):,}"

    if len(records) < 2:
        return []
    faults = []
    if differ("runs", "seconds"):
        faults.append(f"what they may spend ({by_label(allowed)})")
    elif all(record.get("finished") for record in records.values()):
        unit, key = ("runs", "spent") if next(iter(records.values()))["runs"] else ("s", "charged")
        spent = [record[key] for record in records.values()]
        if min(spent) < _ABOUT_EQUAL * max(spent):
            faults.append(f"what they have spent ({by_label(lambda r: f'{r[key]:,.0f} {unit}')})")
    if differ("training_id"):
        faults.append(f"their training instances ({by_label(trained)})")
    if differ("run_budget") and differ("run_budget_id"):
        faults.append(f"the budget of a run ({by_label(lambda record: record['run_budget'])})")
    if differ("loss"):
        faults.append(f"their loss ({by_label(lambda record: record['loss'])})")
    if not faults:
        return []
    return [f"The efforts of the tunings are unequal. They differ in {', and in '.join(faults)}."]


def library_versions(runs: pd.DataFrame) -> dict[str, list[str]]:
    """By library, those that these runs were made under."""
    found = defaultdict(set)
    for text in runs.libraries.dropna().unique():
        for name, version in json.loads(text).items():
            found[name].add(version)
    return {name: sorted(found[name]) for name in sorted(found)}


def mixed_versions(study: StudyResults) -> list[str]:
    runs = study.columns(["status", "libraries", "code_id"])
    runs = runs[runs.status == "ok"]
    mixes = defaultdict(list)
    for label, own in runs[["label", "libraries"]].drop_duplicates().groupby("label", sort=False):
        for name, versions in library_versions(own).items() if len(own) > 1 else ():
            if len(versions) > 1:
                mixes[f"{name} {' and '.join(versions)}"].append(str(label))
    notes = [
        f"The runs of {first_few(labels)} were made under {mix}. "
        "The view `runs` tells which, in its column `libraries`."
        for mix, labels in mixes.items()
    ]
    forms = (
        runs[runs.label.isin(study.protocol.versioned)]
        .groupby("label", sort=False)
        .code_id.nunique()
    )
    if len(edited := forms.index[forms > 1]):
        notes.append(
            f"The code of {first_few(edited.tolist())} was edited between its runs, under one "
            "`version`. If the edit can change a result, raise `version`."
        )
    return notes


def approximations(study: StudyResults) -> list[str]:
    if (most := MOST_EXACT_POINTS.get(count := len(study.objectives))) is None:
        return []
    large = sum(len(front) > most for front in study.own_fronts().values())
    text = (
        f"Hypervolume is approximated for {plural(large, 'front')} of over {most:,} points, since "
        f"with {count} objectives the exact value takes too long. The approximation is seeded, "
        "and usually within 1%."
    )
    return [text] if large else []


def unused_budgets(study: StudyResults) -> list[str]:
    if study.cutoff:
        return []
    runs = study.runs[study.runs.status == "ok"]
    counted = runs.evaluations.where(runs.evaluations > 0) / runs.budget_evaluations
    used = (runs.cpu_seconds / runs.budget_seconds).fillna(counted).astype(float)
    shares = used.groupby(runs.label, sort=False).mean()
    idle = [f"{label} ({share:.1%})" for label, share in shares[shares < 0.5].items()]
    return [f"Used less than half of the budget, on average: {first_few(idle)}."] if idle else []


def unproven_bests(claims: pd.DataFrame) -> list[str]:
    """`claims` are as `new_bests` gives them."""
    if claims.empty:
        return []
    return [
        f"{'Below' if claims.value[0] < claims.best_known[0] else 'Above'} the best known, but no "
        "record, since no checked schedule has that value: "
        f"{plural(len(claims), 'value')} of {', '.join(claims.label.unique())}, as on "
        f"{claims.instance[0]} ({claims.value[0]:,.10g} against {claims.best_known[0]:,.10g})."
    ]


def left_out(study: StudyResults) -> list[str]:
    """Warnings about imports that do not count, or that cannot be right."""
    notes = []
    if study.unfit:
        labels = sorted({label or "the reference" for label, _ in study.unfit})
        notes.append(
            f"Imported fronts of {', '.join(labels)} on "
            f"{plural(len({name for _, name in study.unfit}), 'instance')} no longer count: the "
            "study has other objectives or instances now, or runs that label itself."
        )
    if impossible := [
        name
        for name, front in study.references.items()
        if marks_of(np.nan, np.nan, front.min(axis=0), study.bounds(name))
    ]:
        notes.append(f"The imported reference is impossible on {', '.join(impossible)}.")
    return notes
