"""Records what a study asks for, in place of what it asked for before."""

import hashlib
import json
import platform
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from flowfront.analysis.flags import Rules
from flowfront.analysis.runtimes import Cutoff
from flowfront.run.instances.interface import StudyInstance
from flowfront.store.files.filesystem import Files
from flowfront.store.files.formats import make_room_for
from flowfront.store.files.instances import save_instances
from flowfront.store.files.names import new_name, plan_of, revisions, study_tag
from flowfront.store.files.readme import add_readme
from flowfront.store.files.schema import PLANS, STUDIES
from flowfront.store.protocol import Protocol
from flowfront.store.reading.index import id_column

_PACKAGES = ("flowfront", "numpy", "numba", "ray", "optuna", "moocore", "pyarrow", "ortools")


@dataclass(frozen=True, eq=False)
class Design:
    study: str
    objectives: Sequence[str]
    definition: str
    instances: Sequence[StudyInstance]
    entries: Sequence[Mapping[str, str]]
    seeds: Sequence[int]
    run_ids: NDArray[np.bytes_]  # by budget, then instance, entry and seed
    rules: Rules
    best_known: Mapping[str, Mapping[str, tuple[float, str]]]
    cutoff: Cutoff | None
    overlaps: Mapping[str, Sequence[str]]
    protocol: Protocol


def save_study(files: Files, design: Design) -> None:
    """Make this the study's current plan. Nothing is written if it is so already."""
    make_room_for(files, design.objectives, design.protocol.maximised, design.protocol.budgets)
    save_instances(files, design.instances)
    row = {
        "study": design.study,
        "objectives": list(design.objectives),
        "definition": design.definition,
        "entries": list(design.entries),
        "instance_keys": [instance.key for instance in design.instances],
        "plan_digest": hashlib.sha256(design.run_ids.tobytes()).hexdigest(),
        "rules": None if design.rules == Rules() else json.dumps(vars(design.rules)),
        "best_known": json.dumps(design.best_known) if design.best_known else None,
        "cutoff": json.dumps(vars(design.cutoff)) if design.cutoff else None,
        "overlaps": json.dumps(design.overlaps) if design.overlaps else None,
        "protocol": design.protocol.to_json(),
    }
    earlier, plans = (revisions(files, folder, design.study) for folder in ("studies", "plans"))
    unchanged = earlier and files.read(earlier[-1], list(row)).to_pylist() == [row]
    if unchanged and plan_of(earlier[-1]) in plans:
        current = earlier[-1]
    else:
        current = new_name("studies", after=[*earlier, *plans], tag=study_tag(design.study))
        written = {"written_at": datetime.now(UTC), "versions": json.dumps(_versions())}
        # The plan counts from the moment its study file exists, so it goes first.
        files.write(plan_of(current), _plan_table(design))
        files.write(current, pa.Table.from_pylist([row | written], STUDIES))
        add_readme(files)
    for replaced in plans:
        if replaced < plan_of(current):
            files.delete(replaced)


def _plan_table(design: Design) -> pa.Table:
    budgets = design.protocol.budgets
    shape = len(budgets), len(design.instances), len(design.entries), len(design.seeds)
    budget, instance, entry, seed = np.unravel_index(np.arange(len(design.run_ids)), shape)
    columns = {
        "run_id": id_column(design.run_ids),
        "study": pa.repeat(design.study, len(design.run_ids)),
        "label": _texts(each["label"] for each in design.entries).take(entry),
        "instance": _texts(each.name for each in design.instances).take(instance),
        "instance_id": _texts(each.id for each in design.instances).take(instance),
        "seed": np.array(design.seeds, dtype=np.int64)[seed],
        "budget": _texts(budgets).take(budget),
    }
    return pa.table(columns, schema=PLANS)


def _texts(texts: Iterable[str]) -> pa.Array:
    return pa.array(list(texts), pa.string())


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    return versions
