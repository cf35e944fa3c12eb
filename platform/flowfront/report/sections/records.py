"""The report's sections on the runs themselves: what went wrong, and where they came from."""

import json

import numpy as np
import pandas as pd

from flowfront.analysis.fronts import nondominated
from flowfront.output.amounts import plural, values_text
from flowfront.report.blocks import Block, Note, Section, Table
from flowfront.report.cautions import (
    approximations,
    left_out,
    library_versions,
    mixed_versions,
    trained_on_tests,
    unequal_efforts,
    unused_budgets,
)
from flowfront.report.evidence import Evidence
from flowfront.report.sections.checks import trusted

_MOST_CAUSES, _MOST_CHARACTERS = 200, 600


def warnings(evidence: Evidence) -> list[str]:
    """What a reader has to know before trusting the numbers, beyond failed and missing runs."""
    notes = []
    if cpus := evidence.study.unlike_cpus():
        notes.append(
            f"Budgets in CPU time ran on unlike CPUs ({', '.join(cpus)}), "
            "so some runs did more work than others."
        )
    beaten = 0
    for instance, runs in evidence.runs[evidence.runs.status == "ok"].groupby("instance"):
        if (reference := evidence.study.references.get(instance)) is not None:
            joined = nondominated(np.concatenate([reference, *evidence.fronts_of(runs)]))
            if not np.array_equal(joined, nondominated(reference)):
                beaten += 1
    if beaten:
        notes.append(
            f"On {plural(beaten, 'instance')}, runs improve on the imported reference. "
            "IGD counts that against them; IGD+, epsilon and hypervolume do not."
        )
    notes += trusted(evidence) + left_out(evidence.study) + mixed_versions(evidence.study)
    notes += unused_budgets(evidence.study) + trained_on_tests(evidence.study.overlaps)
    notes += unequal_efforts({label: each for label, (_, each) in evidence.study.tunings.items()})
    notes += approximations(evidence.study)
    if evidence.scope.labels:
        notes.append(
            f"Only {len(evidence.labels)} of the study's {len(evidence.study.labels)} solvers are "
            "shown. The scales and reference fronts are those of all."
        )
    if evidence.runs.imported.any():
        labels = ", ".join(evidence.runs.label[evidence.runs.imported].unique())
        notes.append(f"Imported, so the budget and the hardware are unknown: {labels}.")
    return notes


def failure_section(evidence: Evidence) -> Section:
    runs, blocks = evidence.runs, list[Block]()
    failed, missing = runs[runs.status == "failed"], runs[runs.status == "missing"]
    if len(failed):
        causes = failed.assign(cause=failed.error.fillna("").str[:_MOST_CHARACTERS])
        counts = causes.groupby(["label", "cause"], sort=False).agg(
            Runs=("seed", "size"), instance=("instance", "first"), seed=("seed", "first")
        )
        counts = counts.sort_values("Runs", ascending=False, kind="stable").reset_index()
        frame = counts[["label", "Runs", "instance", "seed", "cause"]].head(_MOST_CAUSES)
        frame = frame.astype({"seed": str})
        frame.columns = ["Solver", "Runs", "First instance", "Seed", "Cause"]
        caption = (
            f"{plural(len(failed), 'run')} failed. The SQL view “runs” holds each cause in full."
        )
        blocks.append(Table("failures", "Failed runs", caption, frame))
    if len(missing):
        frame = missing.groupby("label", sort=False).instance.agg(["size", "nunique"]).reset_index()
        frame.columns = ["Solver", "Runs", "Instances"]
        caption = "Planned, but not in the store. Running the study again adds them."
        blocks.append(Table("missing", "Missing runs", caption, frame))
    return Section(
        "failures", "Failed runs", blocks or [Note("No run failed, and none is missing.")]
    )


def provenance_section(evidence: Evidence) -> Section:
    study, runs = evidence.study, evidence.runs
    done = runs[(runs.status != "missing") & ~runs.imported].drop_duplicates("run_id")
    solvers = runs.drop_duplicates("label")[["label", "solver", "solver_version", "params"]]
    solvers = solvers.astype(object).reset_index(drop=True)
    solvers["params"] = [
        values_text(json.loads(each or "{}")) for each in solvers.params.fillna("")
    ]
    solvers.columns = ["Label", "Solver", "Version", "Parameters"]
    budget, *further = evidence.by_budget
    at = f" at the budget {budget}" if further else ""
    measured = evidence.by_budget[budget].runs
    by_label = measured[measured.status == "ok"].groupby("label")
    for title, column in (("CPU seconds", "cpu_seconds"), ("Evaluations", "evaluations")):
        solvers[title] = solvers.Label.map(by_label[column].mean()).astype(float)
    solvers["Evaluations"] = solvers.Evaluations.replace(0.0, np.nan)
    caption = (
        f"CPU seconds and evaluations are means per run{at}. Evaluations are known only for "
        "solvers that use Flowfront's evaluator."
    )
    blocks: list[Block] = [Table("solvers", "Solvers", caption, solvers, folded=True)]
    if len(done):
        cpus = done.groupby(done.cpu_model.fillna("unknown")).agg(
            Hosts=("host", "nunique"), Runs=("run_id", "size"), seconds=("cpu_seconds", "sum")
        )
        cpus = cpus.rename_axis("CPU").reset_index().rename(columns={"seconds": "CPU seconds"})
        blocks.append(Table("cpus", "CPUs", "", cpus, {"CPU seconds": ",.1f"}))
    if libraries := library_versions(study.columns(["libraries"])):
        versions = ", ".join(f"{name} {' and '.join(each)}" for name, each in libraries.items())
        blocks.append(Note(f"The runs were made under: {versions}."))
    if study.versions:
        versions = ", ".join(f"{name} {version}" for name, version in study.versions.items())
        blocks.append(Note(f"Versions when the study was last swept: {versions}."))
    if study.definition:
        blocks.append(Note(study.definition, "code", "The study file"))
    return Section("provenance", "Provenance", blocks)


def facts(evidence: Evidence) -> list[str]:
    runs: pd.DataFrame = evidence.runs
    names = [
        name.replace("_", " ") + (" (maximised)" if name in evidence.study.maximised else "")
        for name in evidence.study.objectives
    ]
    items = [
        f"{', '.join(names[:-1])} and {names[-1]}" if names[1:] else names[0],
        plural(runs.label.nunique(), "solver"),
        plural(runs.instance.nunique(), "instance"),
        plural(len(runs), "run"),
    ]
    for column, unit in (("budget_seconds", "CPU seconds"), ("budget_evaluations", "evaluations")):
        if len(budgets := runs[column].dropna()) and len(evidence.study.budgets) > 1:
            items.append(f"{unit} a run: {'; '.join(evidence.scope.budgets)}")
        elif len(budgets):
            ends = dict.fromkeys(f"{end:,.10g}" for end in (budgets.min(), budgets.max()))
            items.append(f"a budget of {' to '.join(ends)} {unit} a run")
    return items
