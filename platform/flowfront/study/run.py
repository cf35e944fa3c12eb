"""A run that a study asks for, and its id."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from flowfront.outside.packed_file import LargeFile, PackedFile
from flowfront.outside.program import Program
from flowfront.store.files.instances import instance_id
from flowfront.store.files.opaque import Opaque
from flowfront.store.files.schema import ID_LENGTH
from flowfront.study.entry_files import readable
from flowfront.study.limits import MOST_PROGRAM_BYTES
from flowfront.study.model import Entry, StudyInstance
from flowfront_solvers.budget import Budget
from flowfront_solvers.errors import InputError


@dataclass(frozen=True, eq=False)
class Run:
    """One entry on one instance with one seed. Only `study`, the label and `training` are names."""

    study: str
    entry: Entry
    instance: StudyInstance
    objectives: tuple[str, ...]
    budget: Budget
    seed: int
    training: bool = False

    @cached_property
    def id(self) -> str:
        return self.ids_for([self.seed])[0]

    def ids_for(self, seeds: Iterable[int]) -> list[str]:
        """The ids of this run under other seeds. Stores depend on this recipe staying as it is."""
        decisive = [
            *(self.instance.instance.digest, self.objectives),
            *(self.entry.solver, self.entry.version, self.entry.params),
            *(self.budget.seconds, self.budget.evaluations),
        ]
        if not isinstance(self.instance.instance, Opaque) and (file := self.instance_file()):
            decisive.append(file.digest)
        start = json.dumps(decisive, sort_keys=True).encode()
        return [hashlib.sha256(b"%b%d" % (start, seed)).hexdigest()[:ID_LENGTH] for seed in seeds]

    def instance_file_key(self) -> str | None:
        """What tells `instance_file` from others. An opaque one is not read for it."""
        if isinstance(instance := self.instance.instance, Opaque):
            return f"{instance.sha256} {instance.path}" if instance.path else None
        return f"{file.digest} {file.name}" if (file := self.instance_file()) else None

    def instance_file(self) -> PackedFile | None:
        """The user's own file, for a program or a function that reads it."""
        method, path, instance = self.entry.method, self.instance.file, self.instance.instance
        with readable():
            if isinstance(instance, Opaque) and path:
                return _unchanged(instance, path)
            if isinstance(method, Program) and path and method.reads_original:
                return _packed(path, path.stat().st_ctime_ns)
        return None

    def identity(self) -> dict[str, Any]:
        """The store's columns that say which run this is."""
        return {
            "run_id": self.id,
            "study": f"{self.study}/tuning" if self.training else self.study,
            "instance": self.instance.instance.name,
            "instance_id": instance_id(self.instance.instance),
            "training": self.training,
            "objectives": self.objectives,
            "budget_seconds": self.budget.seconds,
            "budget_evaluations": self.budget.evaluations,
            "seed": self.seed,
            **entry_columns(self.entry),
        }


def entry_columns(entry: Entry) -> dict[str, str]:
    return {
        "label": entry.label,
        "solver": entry.solver,
        "solver_version": entry.version,
        "params": json.dumps(entry.params, sort_keys=True),
    }


@lru_cache(maxsize=256)
def _packed(path: Path, changed: int) -> PackedFile:
    return PackedFile(path.name, path.read_bytes())


def _unchanged(instance: Opaque, path: Path) -> PackedFile:
    large = path.stat().st_size > MOST_PROGRAM_BYTES // 4
    file = (LargeFile if large else PackedFile).read(path.parent, path.name)
    if (file.content.hex() if large else file.digest) != instance.sha256:
        raise InputError(f"{path} has changed since the study was loaded. Start it again.")
    return file
