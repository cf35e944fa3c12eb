"""Which runs make up each study: its latest plan, and the imports that still fit it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
import pyarrow as pa

from flowfront.analysis.flags import Rules
from flowfront.analysis.fronts import Floats
from flowfront.analysis.runtimes import Cutoff
from flowfront.store.errors import StoreError, Vanished
from flowfront.store.files.filesystem import Files, in_parallel
from flowfront.store.files.instances import SIZES, instance_table
from flowfront.store.files.names import latest, plan_of
from flowfront.store.files.schema import PLANS
from flowfront_solvers.errors import suggestion


@dataclass
class StoredStudy:
    """A study as it was last swept. One that is known only from imports has no `plan_file`."""

    name: str
    objectives: tuple[str, ...]
    definition: str = ""
    written_at: datetime | None = None
    versions: dict[str, str] = field(default_factory=dict)
    entries: list[dict[str, str]] = field(default_factory=list)
    instances: dict[str, dict[str, Any]] = field(default_factory=dict)  # rows, by name
    plan_file: str | None = None
    imported: dict[tuple[str, str], list[dict[str, Any]]] = field(default_factory=dict)
    references: dict[str, Floats] = field(default_factory=dict)
    rules: Rules = field(default_factory=Rules)
    own_values: dict[str, dict[str, list[Any]]] = field(default_factory=dict)  # best known
    cutoff: Cutoff | None = None
    overlaps: dict[str, list[str]] = field(default_factory=dict)  # by label, what it trained on
    # Imports that no longer fit the study, by label (None for a reference) and instance.
    unfit: set[tuple[str | None, str]] = field(default_factory=set)

    @property
    def labels(self) -> list[str]:
        own = [entry["label"] for entry in self.entries]
        return list(dict.fromkeys([*own, *(label for label, _ in self.imported)]))

    def imported_runs(self) -> pa.Table:
        return pa.Table.from_pylist([row for rows in self.imported.values() for row in rows], PLANS)

    def members(self, files: Files) -> pa.Table:
        """The planned runs, then the imported ones."""
        planned = [files.read(self.plan_file)] if self.plan_file else []
        return pa.concat_tables([*planned, self.imported_runs()])


def read_catalog(files: Files) -> dict[str, StoredStudy]:
    """Every study by name."""
    current = latest(files.sizes("studies"))
    plans = files.sizes("plans")
    known = {row["instance_key"]: row for row in instance_table(files).to_pylist()}
    studies = {}
    for file, table in zip(current, in_parallel(files.read, current), strict=True):
        (row,) = table.to_pylist()
        if plan_of(file) not in plans or not known.keys() >= set(row["instance_keys"]):
            if file not in latest(files.sizes("studies")):
                raise Vanished(f"The study '{row['study']}' keeps changing. Try again.")
            raise StoreError(
                f"{files.location} has lost the plan or the instances of the study "
                f"'{row['study']}'. Sweep it again: the stored runs are kept."
            )
        studies[row["study"]] = StoredStudy(
            name=row["study"],
            objectives=tuple(row["objectives"]),
            definition=row["definition"],
            written_at=row["written_at"],
            versions=json.loads(row["versions"]),
            entries=row["entries"],
            instances={known[key]["instance"]: known[key] for key in row["instance_keys"]},
            plan_file=plan_of(file),
            rules=Rules(**json.loads(row["rules"] or "{}")),
            own_values=json.loads(row["best_known"] or "{}"),
            cutoff=Cutoff(**json.loads(row["cutoff"])) if row["cutoff"] else None,
            overlaps=json.loads(row["overlaps"] or "{}"),
        )
    for table in in_parallel(files.read, list(files.sizes("imports"))):
        _add_import(studies, table.to_pylist())
    return dict(sorted(studies.items()))


def choose_study(files: Files, studies: Mapping[str, StoredStudy], name: str | None) -> StoredStudy:
    """The study of that name, or the only one."""
    if not studies:
        raise StoreError(f"{files.location} holds no study yet. Sweep one, or import fronts.")
    if name is None and len(studies) > 1:
        raise StoreError(
            f"{files.location} holds several studies. Name one with --study: {', '.join(studies)}."
        )
    if name is not None and name not in studies:
        raise StoreError(f"{files.location} has no study '{name}'. {suggestion(name, studies)}")
    return studies[name or next(iter(studies))]


def _add_import(studies: dict[str, StoredStudy], rows: list[dict[str, Any]]) -> None:
    name, objectives = rows[0]["study"], tuple(rows[0]["objectives"])
    study = studies.setdefault(name, StoredStudy(name, objectives))
    taken = any(entry["label"] == rows[0]["label"] for entry in study.entries)
    added: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for row in rows:
        fits = objectives == study.objectives and not taken
        if not fits or (instance := _present_instance(study, row)) is None:
            study.unfit.add((row["label"], row["instance"]))
            continue
        study.unfit.discard((row["label"], row["instance"]))
        if row["label"] is None:
            study.references[instance["instance"]] = np.array(row["reference"])
        else:
            row |= {key: instance[key] for key in ("instance", "instance_id")}
            added.setdefault((row["label"], row["instance"]), []).append(row)
    study.imported |= added


def _present_instance(study: StoredStudy, row: Mapping[str, Any]) -> dict[str, Any] | None:
    """The instance that an import is about: renamed perhaps, but with the same numbers."""
    if study.plan_file is None:
        unknown = dict.fromkeys(("instance_key", "instance_id", *SIZES))
        return study.instances.setdefault(row["instance"], {"instance": row["instance"], **unknown})
    named = study.instances.get(row["instance"])
    if named and row["instance_id"] in (None, named["instance_id"]):
        return named
    same = (each for each in study.instances.values() if each["instance_id"] == row["instance_id"])
    return next(same, None)
