"""Fronts from elsewhere, added to a study as a rival's runs or as its reference."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pyarrow as pa
from numpy.typing import ArrayLike

from flowfront.analysis.fronts import Floats, as_front, own_nondominated
from flowfront.run.kind import IMPORTED
from flowfront.run.limits import ID_LENGTH
from flowfront.run.outcome import Outcome
from flowfront.store.files.changes import one_change
from flowfront.store.files.columns import RunRecord, run_table
from flowfront.store.files.filesystem import Files
from flowfront.store.files.formats import make_room_for
from flowfront.store.files.names import new_name, revisions, study_tag
from flowfront.store.files.schema import IMPORTS
from flowfront.store.files.waiting import consistently
from flowfront.store.reading.catalog import StoredStudy, read_catalog
from flowfront.store.store import Store, files_of
from flowfront_solvers.errors import InputError, suggestion


def import_runs(
    store: Store,
    study: str,
    fronts: Mapping[tuple[str, str], Mapping[int, ArrayLike | None]],
    objectives: Sequence[str] | None = None,
    maximised: Sequence[str] = (),
) -> None:
    """Add rivals' fronts, by label and instance, then by seed. They replace earlier ones there.

    None stands for a failed run.
    """
    files = files_of(store)
    target = _target(files, study, objectives, maximised, (instance for _, instance in fronts))
    for label in {entry["label"] for entry in target.entries} & {label for label, _ in fronts}:
        raise InputError(f"The study '{study}' runs '{label}' itself. Import under another label.")
    records = []
    for (label, instance), runs in fronts.items():
        for seed, points in runs.items():
            outcome = Outcome.failure("The imported file gives it no value.")
            if points is not None:
                front = _checked(target, points, f"Run {seed} on {instance}")
                outcome = Outcome(front=front, solutions=[None] * len(front))
            row = _row(target, instance) | {"label": label, "seed": int(seed)}
            content = json.dumps([row, outcome.front.tolist()], sort_keys=True).encode()
            row["run_id"] = hashlib.sha256(content).hexdigest()[:ID_LENGTH]
            row |= {"solver": IMPORTED, "kind": IMPORTED, "params": "{}", "training": False}
            records.append(RunRecord(row, outcome))
    if not records:
        raise InputError("There are no fronts to import.")
    with one_change(files) as change:
        change.write(new_name("runs", mark=change.mark), run_table(records))
        save_import(change, study, [record.identity for record in records])


def import_reference(
    store: Store,
    study: str,
    fronts: Mapping[str, ArrayLike],
    objectives: Sequence[str] | None = None,
    maximised: Sequence[str] = (),
) -> None:
    """Set the reference front of some instances."""
    files = files_of(store)
    target = _target(files, study, objectives, maximised, fronts)
    if not fronts:
        raise InputError("There are no fronts to import.")
    rows = [
        _row(target, name) | {"reference": _checked(target, points, f"{name}'s front").tolist()}
        for name, points in fronts.items()
    ]
    save_import(files, study, rows)


def _target(
    files: Files,
    name: str,
    objectives: Sequence[str] | None,
    maximised: Sequence[str],
    instances: Iterable[str],
) -> StoredStudy:
    study = consistently(lambda: read_catalog(files, [name])).get(name)
    if study is None:
        if not objectives:
            studies = consistently(lambda: read_catalog(files))
            raise InputError(
                f"{files.location} has no study '{name}'. {suggestion(name, studies)} "
                "To start a new one, give its objectives."
            )
        make_room_for(files, objectives, maximised)
        return StoredStudy(name, tuple(objectives), tuple(maximised))
    if objectives and tuple(objectives) != study.objectives:
        raise InputError(
            f"The study '{name}' has the objectives {', '.join(study.objectives)}, "
            f"not {', '.join(objectives)}."
        )
    for instance in instances:
        if study.plan_file and instance not in study.instances:
            hint = suggestion(instance, study.instances)
            raise InputError(f"The study '{name}' has no instance '{instance}'. {hint}")
    return study


def _checked(study: StoredStudy, points: ArrayLike, name: str) -> Floats:
    front = as_front(points, name)
    if front.shape[1] != len(study.objectives):
        raise InputError(
            f"{name} has {front.shape[1]} values a point, but the study '{study.name}' has "
            f"{len(study.objectives)}: {', '.join(study.objectives)}."
        )
    return own_nondominated(front, study.signs)


def _row(study: StoredStudy, instance: str) -> dict[str, Any]:
    return {
        "study": study.name,
        "instance": instance,
        "instance_id": study.instances.get(instance, {}).get("instance_id"),
        "objectives": list(study.objectives),
        **({"maximised": list(study.maximised)} if study.maximised else {}),  # older ids lack it
    }


def save_import(files: Files, study: str, rows: list[dict[str, Any]]) -> None:
    """They replace all earlier rows of their labels on their instances."""
    name = new_name("imports", revisions(files, "imports", study), study_tag(study), files.mark)
    files.write(name, pa.Table.from_pylist(rows, IMPORTS))
