"""Repeats one stored run in this process, where its output shows and a debugger works."""

import json
import os
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from flowfront.methods.log import Log
from flowfront.methods.method import Call, Method
from flowfront.output.escaping import printable
from flowfront.run.instances.interface import StudyInstance
from flowfront.run.limits import TimeLimit
from flowfront.store.files.filesystem import Files
from flowfront.store.files.waiting import consistently
from flowfront.store.reading.catalog import read_catalog
from flowfront.store.reading.one_run import read_run
from flowfront.store.store import Store, files_of
from flowfront.study.loading import load_study
from flowfront.study.model import Study
from flowfront_solvers.budget import Budget, NoBudget
from flowfront_solvers.errors import InputError
from flowfront_solvers.result import Result

_COLUMNS = (
    *("run_id", "label", "instance", "instance_id", "solver", "params", "seed"),
    *("budget_seconds", "budget_evaluations"),
)


def rerun(
    study: str | os.PathLike[str] | Mapping[str, Any],
    run_id: str,
    *,
    store: str | os.PathLike[str] | None = None,
    quick: bool = False,
) -> Result:
    """Do one stored run again in this process, with the study's code as it is now.

    The run has its own instance, parameters, seed and budget. What it prints is shown, and what it
    raises is passed on, so a debugger works. Nothing is stored.

    Args:
        study: The path of the study file, or a dict with its keys.
        run_id: The run's id, from the view `runs`. Its first characters will do.
        store: A folder or an `s3://` address, in place of the study's own.
        quick: Whether the run is one of the study's `quick` form.

    Returns:
        The run's `Result`.

    Examples:
        >>> sql = "select min(run_id) from runs where label = 'nsga2'"
        >>> run_id = flowfront.Store("results").query(sql).iloc[0, 0]
        >>> flowfront.rerun("gallery.yaml", run_id).objectives
        ('makespan', 'flowtime')
    """
    method, call = prepared_run(study, run_id, store, quick)
    return method.search(call)


def prepared_run(study: Any, run_id: str, store: Any, quick: bool) -> tuple[Method, Call]:
    source = study if isinstance(study, Mapping) else os.fspath(study)
    loaded = load_study(source, quick=quick, store=store and os.fspath(store))
    files = files_of(Store(loaded.store))
    row = read_run(files, run_id, _COLUMNS)
    row |= consistently(lambda: _names_in_study(files, loaded.name, row["run_id"]))
    method, cutoff = (
        _method(loaded, row).portable(params := json.loads(row["params"])),
        loaded.cutoff,
    )
    amounts = row["budget_seconds"], row["budget_evaluations"]
    call = Call(
        method.instance_for(_instance(loaded, row)).cargo().measured_by(loaded.objectives),
        loaded.objective_names,
        Budget(*amounts) if any(amounts) else NoBudget(),
        row["seed"],
        params,
        time_limit=TimeLimit(cutoff.seconds, cutoff.clock) if cutoff else None,
        maximised=loaded.maximised,
        cpus=loaded.cpus,
        log=Log(echo=lambda text: print(text, end="", flush=True)),
    )
    method.prepare(call)
    return method, call


def _names_in_study(files: Files, name: str, run_id: str) -> dict[str, str]:
    """A run is stored under the names that the first study to ask for it had."""
    for study in read_catalog(files, [name]).values():
        members = study.members(files).to_pandas()
        for row in members[members.run_id == run_id].head(1).itertuples():
            return {"label": row.label, "instance": row.instance}
    return {}


def _method(study: Study, row: dict[str, Any]) -> Method:
    """That of its entry, or else that of the tuning whose trial or winner it is."""
    label = row["label"]
    for entry in study.entries:
        if entry.label == label:
            return entry.method
    for tuning in study.tunings:
        trial = f"{tuning.label or ''} trial ".lstrip()
        if label in tuning.added_labels or label.startswith(trial):
            from flowfront.study.tuning.setup import read_setup  # Optuna takes long to import

            return read_setup(study, tuning).base.method
    raise InputError(
        f"This is a run of '{label}', and the study '{study.name}' has no such solver."
    )


def _instance(study: Study, row: dict[str, Any]) -> StudyInstance:
    """The one with its content or, after an edit, with its name."""
    every = [*study.instances, *(each for tuning in study.tunings for each in tuning.instances)]
    best = max(
        every, key=lambda each: (each.id == row["instance_id"], each.name == row["instance"])
    )
    if best.id != row["instance_id"] and best.name != row["instance"]:
        raise InputError(
            f"This is a run on '{row['instance']}', which the study '{study.name}' does not have."
        )
    return best


def ways_to_look_into(study: Study, run_id: str) -> str:
    """Two lines for a failure's message: how to see the run's output, and how to repeat it."""
    store = study.store
    if Path(store).is_relative_to(Path.cwd()):
        store = os.path.relpath(store)
    if study.source is None:
        given = {"store": study.given_store, "quick": study.quick}
        further = "".join(f", {name}={value!r}" for name, value in given.items() if value)
        log = f"print(flowfront.Store({store!r}).log({run_id!r}))"
        again = f"flowfront.rerun(study, {run_id!r}{further})"
    else:
        options = ["--store", study.given_store] if study.given_store else []
        options += ["--quick"] * study.quick
        log = shlex.join(["flowfront", "log", store, run_id])
        again = shlex.join(["flowfront", "rerun", study.source, run_id, *options])
    lines = [f"  To see its output: {log}"] * (study.logs != "none") + [
        f"  To repeat it alone: {again}"
    ]
    return "\n".join(map(printable, lines))
