"""Which runs make up each study: its latest plan, and the imports that still fit it."""

import json
import logging
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flowfront.analysis.flags import Rules
from flowfront.analysis.fronts import Floats, signed, signs_of
from flowfront.analysis.runtimes import Cutoff
from flowfront.store.errors import Damaged, StoreError, Vanished
from flowfront.store.files.filesystem import Files, in_parallel, read_sound
from flowfront.store.files.instances import SIZES, instance_table
from flowfront.store.files.names import latest, plan_of, study_tag, tag_of
from flowfront.store.files.schema import PLANS
from flowfront.store.protocol import Protocol
from flowfront_solvers.errors import suggestion
from flowfront_solvers.shop.generators import factors_of

_log = logging.getLogger("flowfront")


@dataclass
class StoredStudy:
    """A study as it was last swept. One that is known only from imports has no `plan_file`."""

    name: str
    objectives: tuple[str, ...]
    maximised: tuple[str, ...] = ()
    definition: str = ""
    written_at: datetime | None = None
    versions: dict[str, str] = field(default_factory=dict)
    entries: list[dict[str, str]] = field(default_factory=list)
    instances: dict[str, dict[str, Any]] = field(default_factory=dict)  # rows, by name
    plan_file: str | None = None
    imported: dict[tuple[str, str], list[dict[str, Any]]] = field(default_factory=dict)
    references: dict[str, Floats] = field(default_factory=dict)  # minimised
    rules: Rules = field(default_factory=Rules)
    own_values: dict[str, dict[str, list[Any]]] = field(default_factory=dict)  # best known
    cutoff: Cutoff | None = None
    overlaps: dict[str, list[str]] = field(default_factory=dict)  # by label, what it trained on
    protocol: Protocol = field(default_factory=Protocol)
    # Imports that no longer fit the study, by label (None for a reference) and instance.
    unfit: set[tuple[str | None, str]] = field(default_factory=set)

    @property
    def signs(self) -> Floats:
        return signs_of(self.objectives, self.maximised)

    @property
    def labels(self) -> list[str]:
        own = [entry["label"] for entry in self.entries]
        return list(dict.fromkeys([*own, *(label for label, _ in self.imported)]))

    def imported_runs(self) -> pa.Table:
        return pa.Table.from_pylist([row for rows in self.imported.values() for row in rows], PLANS)

    def members(self, files: Files) -> pa.Table:
        """The planned runs, then the imported ones. A budget that is unknown is the empty text."""
        planned = [files.read(self.plan_file)] if self.plan_file else []
        table = pa.concat_tables([*planned, self.imported_runs()])
        column = PLANS.get_field_index("budget")
        return table.set_column(column, "budget", table["budget"].fill_null(""))

    def factors(self) -> dict[str, dict[str, Any]]:
        """By instance: those that the study reads from its name, and those of its generator."""
        own = self.protocol.factors
        return {
            name: factors_of(name) | own.get(row["instance_key"], {})
            for name, row in self.instances.items()
        }


def read_catalog(files: Files, names: Collection[str] | None = None) -> dict[str, StoredStudy]:
    """Every study by name, less the damaged ones, which draw a warning.

    With `names`, only those are read, and damage to one of them is raised.
    """
    wanted = None if names is None else set(map(study_tag, names))
    own: defaultdict[str, list[str]] = defaultdict(list)
    for file in (*latest(files.sizes("studies")), *files.sizes("imports")):
        if wanted is None or tag_of(file) in wanted:
            own[tag_of(file)].append(file)
    if not own:
        return {}
    reader, damage = _Reader(files), list[Damaged]()
    sound = read_sound(lambda tag: reader.study(own[tag]), own, damage)
    studies = {study.name: study for study in sound.values()}
    if damage and (names is not None or not studies):
        raise damage[0]
    for error in damage:
        _log.warning("Warning: a study is left out. %s", error)
    return dict(sorted(studies.items()))


def choose_study(files: Files, name: str | None) -> StoredStudy:
    """The study of that name, or the only one."""
    if name is not None and (found := read_catalog(files, [name])):
        return found[name]
    studies = read_catalog(files)
    if not studies:
        raise StoreError(f"{files.location} holds no study yet. Sweep one, or import fronts.")
    if name is not None:
        raise StoreError(f"{files.location} has no study '{name}'. {suggestion(name, studies)}")
    if len({*map(tag_of, [*files.sizes("studies"), *files.sizes("imports")])}) > 1:
        raise StoreError(
            f"{files.location} holds several studies. Name one with --study: {', '.join(studies)}."
        )
    return next(iter(studies.values()))


class _Reader:
    def __init__(self, files: Files) -> None:
        self._files, self._plans, self._damage = files, files.sizes("plans"), list[Damaged]()
        self._instances = instance_table(files, self._damage)

    def study(self, names: list[str]) -> StoredStudy:
        """From its latest study file, if it has one, and then its imports."""
        swept = [self._swept(name) for name in names if name.startswith("studies/")]
        imports = [
            table.to_pylist() for table in in_parallel(self._files.read, names[len(swept) :])
        ]
        study = (
            swept[0] if swept else StoredStudy(imports[0][0]["study"], *_measured(imports[0][0]))
        )
        for rows in imports:
            _add_import(study, rows)
        return study

    def _swept(self, file: str) -> StoredStudy:
        (row,) = self._files.read(file).to_pylist()
        is_own = pc.is_in(self._instances["instance_key"], pa.array(row["instance_keys"], "string"))
        known = {each["instance_key"]: each for each in self._instances.filter(is_own).to_pylist()}
        has_instances = known.keys() >= set(row["instance_keys"])
        if plan_of(file) not in self._plans or not has_instances:
            if file not in latest(self._files.sizes("studies")):
                raise Vanished(f"The study '{row['study']}' keeps changing. Try again.")
            if self._damage and not has_instances:
                raise self._damage[0]
            raise Damaged(
                f"{self._files.location} has lost the plan or the instances of the study "
                f"'{row['study']}'. Sweep it again: the stored runs are kept."
            )
        protocol = Protocol.from_json(row["protocol"])
        return StoredStudy(
            name=row["study"],
            objectives=tuple(row["objectives"]),
            maximised=tuple(protocol.maximised),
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
            protocol=protocol,
        )


def _measured(row: Mapping[str, Any]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """An import's objectives, and those of them that are maximised."""
    return tuple(row["objectives"]), tuple(row["maximised"] or ())


def _add_import(study: StoredStudy, rows: list[dict[str, Any]]) -> None:
    has_objectives = _measured(rows[0]) == (study.objectives, study.maximised)
    taken = {entry["label"] for entry in study.entries}
    added: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for row in rows:
        fits = has_objectives and row["label"] not in taken
        if not fits or (instance := _present_instance(study, row)) is None:
            study.unfit.add((row["label"], row["instance"]))
            continue
        study.unfit.discard((row["label"], row["instance"]))
        if row["label"] is None:
            study.references[instance["instance"]] = signed(np.array(row["reference"]), study.signs)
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
