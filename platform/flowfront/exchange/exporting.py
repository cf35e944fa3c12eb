"""A study's fronts, schedules and attainment functions, in the formats of other tools."""

import json
import logging
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from flowfront.analysis.attainment import attainment_surface, eaf_difference
from flowfront.analysis.fronts import signed
from flowfront.output.escaping import distinct_stems
from flowfront.output.saving import write_file
from flowfront.output.spreadsheets import csv_bytes
from flowfront.store.new_bests import new_bests
from flowfront.store.results import StudyResults
from flowfront.store.selection import chosen_budgets, fronts_of, open_study, require_known
from flowfront.store.store import Store
from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.schedule import Operation, build_schedule

_log = logging.getLogger(__name__)
_RUN = ["label", "instance", "seed"]
_SURFACES = {"best": 0, "median": 50, "worst": 100}


def export(
    store: Store | str | Path,
    study: str | None = None,
    out: str | Path | None = None,
    *,
    format: str = "csv",
    labels: Sequence[str] = (),
    instances: Sequence[str] = (),
    seeds: Sequence[int] = (),
    budget: str | float | None = None,
) -> None:
    """Write a study's fronts, schedules or attainment functions for other tools.

    Args:
        store: A `Store`, or its folder or address.
        study: The study's name, if the store has several.
        out: The file to write. The default is standard output. A file in moocore's format holds one
            solver on one instance, so for more, give a folder.
        format: "csv" or "moocore" for the fronts, or else "schedules", "records", "attainment" or
            "eaf-difference".
        labels: The solvers to keep. The default is all.
        instances: The instances to keep.
        seeds: The seeds to keep.
        budget: One of several budgets. Without it they get a column, which "moocore" and
            "eaf-difference" have no room for.

    Examples:
        >>> flowfront.export("results", labels=["pls"], instances=["ta011"], seeds=[1])
        label,instance,seed,makespan,flowtime
        pls,ta011,1,...
    """
    if format not in (formats := [*_TABLES, "moocore"]):
        raise InputError(f"There is no format '{format}'. {suggestion(format, formats)}")
    results = open_study(store, study)
    if (runs := results.runs).empty:
        raise InputError(
            f"{results.name} has no test runs. Its training runs are in the view `runs`."
        )
    labels = require_known("solver", labels, runs.label)
    instances = require_known("instance", instances, runs.instance)
    runs = runs[runs.budget.isin([*(budgets := chosen_budgets(results.budgets, budget)), ""])]
    if len(budgets) > 1 and format in ("moocore", "eaf-difference"):
        raise InputError(f"This format holds one budget. Give --budget: {' or '.join(budgets)}.")
    for column, kept in (("label", labels), ("instance", instances), ("seed", seeds)):
        runs = runs[runs[column].isin(kept)] if kept else runs
    order = {label: place for place, label in enumerate(labels or results.labels)}
    runs = runs.sort_values("label", key=lambda label: label.map(order), kind="stable")
    failed, missing = (int((runs.status == status).sum()) for status in ("failed", "missing"))
    if not (runs.status == "ok").any():
        raise InputError(f"No such run has a result: {failed} failed and {missing} are missing.")
    if failed or missing:
        _log.warning("Runs without a front: %d failed and %d are missing.", failed, missing)
    runs = runs[runs.status != "missing"]
    if format == "moocore":
        return _write_moocore(results, runs[runs.status == "ok"], out)
    if len(budgets) == 1 or format == "records":
        table = _TABLES[format](results, runs)
    else:
        groups = runs.groupby("budget", sort=False)
        table = pd.concat({key: _TABLES[format](results, own) for key, own in groups})
        table.insert(2, "budget", table.index.get_level_values(0), allow_duplicates=True)
    if format == "schedules" and table.empty:
        raise InputError("These runs have objective values only, and no schedules.")
    _write(csv_bytes(table), out)


def _fronts(results: StudyResults, runs: pd.DataFrame) -> pd.DataFrame:
    fronts = fronts_of(runs, results.own_fronts(runs.run_id))
    rows = [
        (*run, *point)
        for run, front in zip(runs[_RUN].itertuples(index=False), fronts, strict=True)
        for point in front.tolist()
    ]
    return pd.DataFrame(rows, columns=[*_RUN, *results.objectives])


def _schedules(results: StudyResults, runs: pd.DataFrame) -> pd.DataFrame:
    solutions, fronts, rows = results.solutions(runs.run_id), results.own_fronts(runs.run_id), []
    has_factories = False
    for name, group in runs.groupby("instance", sort=False):
        if (instance := results.instance(name)) is None:
            continue
        has_factories |= instance.factories > 1
        for run in group.itertuples():
            for point, solution in enumerate(solutions.get(run.run_id, [])):
                if not solution:
                    continue
                schedule = build_schedule(instance, solution)
                # The store has the values of a user's own objectives, but not their code.
                stored = zip(results.objectives, fronts[run.run_id][point].tolist(), strict=True)
                values = [schedule.objectives.get(objective, value) for objective, value in stored]
                key = (run.label, name, run.seed, point, *values)
                rows += [
                    (*key, *_cells(instance, each), each.factory) for each in schedule.operations
                ]
    operation = ["job_name", "job", "step", "stage_name", "stage", "machine"]
    times = ["setup_start", "setup", "start", "end"]
    columns = [*_RUN, "point", *results.objectives, *operation, *times, "factory"]
    table = pd.DataFrame(rows, columns=columns)
    return table if has_factories else table.iloc[:, :-1]


def _cells(instance: Instance, operation: Operation) -> tuple[str | float, ...]:
    job, step, stage, machine, setup_start, start, end, setup = operation[:8]
    where = (instance.jobs[job], job, step, instance.stages[stage], stage, machine)
    return (*where, setup_start, setup, start, end)


def _attainment(results: StudyResults, runs: pd.DataFrame) -> pd.DataFrame:
    fronts = results.fronts(runs.run_id)
    rows = [
        (*key, surface, *point)
        for key, group in runs.groupby(["label", "instance"], sort=False)
        for surface, percent in _SURFACES.items()
        for point in signed(
            attainment_surface(fronts_of(group, fronts), percent), results.signs
        ).tolist()
    ]
    return pd.DataFrame(rows, columns=["label", "instance", "surface", *results.objectives])


def _eaf_differences(results: StudyResults, runs: pd.DataFrame) -> pd.DataFrame:
    labels, fronts = runs.label.unique(), results.fronts(runs.run_id)
    if len(labels) != 2:
        raise InputError("An EAF difference is between two solvers. Give --label twice.")
    tables = {
        (*labels, name): eaf_difference(
            *(fronts_of(group[group.label == label], fronts) for label in labels)
        )
        for name, group in runs.groupby("instance", sort=False)
        if group.label.nunique() == 2
    }
    if not tables:
        raise InputError(f"{labels[0]} and {labels[1]} have no instance in common.")
    keys = ["first", "second", "instance"]
    table = pd.concat(tables, names=keys).reset_index(keys)
    for number in np.flatnonzero(results.signs < 0) + 1:
        ends = [f"f{number}_low", f"f{number}_high"]
        table[ends] = signed(table[ends[::-1]].to_numpy(), -1)
    return table


def _records(results: StudyResults, runs: pd.DataFrame) -> pd.DataFrame:
    records, claims = new_bests(results, runs)
    if len(claims):
        _log.warning(
            "Left out, with no checked schedule: %d values below the best known.", len(claims)
        )
    return records


_TABLES: dict[str, Callable[[StudyResults, pd.DataFrame], pd.DataFrame]] = {
    "csv": _fronts,
    "schedules": _schedules,
    "records": _records,
    "attainment": _attainment,
    "eaf-difference": _eaf_differences,
}


def _write_moocore(results: StudyResults, runs: pd.DataFrame, out: str | Path | None) -> None:
    fronts, texts = results.own_fronts(runs.run_id), {}
    for key, group in runs.groupby(["label", "instance"], sort=False):
        lines = [f"# {' '.join(results.objectives)}"]
        lines += [f"# {name} {json.dumps(text)}" for name, text in zip(_RUN, key, strict=False)]
        for seed, front in zip(group.seed, fronts_of(group, fronts), strict=True):
            points = (" ".join(repr(v).removesuffix(".0") for v in row) for row in front.tolist())
            lines += [f"# seed {seed}", *points, ""]
        texts[key] = "\n".join(lines).encode()
    if len(texts) == 1 and not (out and Path(out).is_dir()):
        _write(next(iter(texts.values())), out)
        return
    if out is None or (Path(out).suffix in (".txt", ".dat") and not Path(out).is_dir()):
        raise InputError(
            "A moocore file holds one solver on one instance. Choose them with --label and "
            "--instance, or give a folder with --out."
        )
    folders, names = distinct_stems(runs.label), distinct_stems(runs.instance)
    for (label, instance), text in texts.items():
        write_file(Path(out) / folders[label] / f"{names[instance]}.txt", text)


def _write(content: bytes, out: str | Path | None) -> None:
    if out is None:
        sys.stdout.write(content.decode().replace("\r\n", "\n"))
    else:
        write_file(Path(out), content)
