"""One model for every shop, from a permutation flow shop to a re-entrant hybrid one."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowfront_solvers.shop.calendar import Calendar
from flowfront_solvers.shop.features import BLOCKING, FEATURES, NO_WAIT

Floats = NDArray[np.float64]

UNLIMITED = "unlimited"
BUFFERS = UNLIMITED, BLOCKING, NO_WAIT

_NAMES = ("name", "jobs", "stages")


@dataclass(frozen=True)
class Resources:
    """Units of a resource, 1 to `most[stage]`, that each shorten a stage's processing."""

    most: tuple[int, ...]
    saving: tuple[float, ...]
    cost: tuple[float, ...]
    time_cost: float


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """What `read` returns: a validated shop.

    Its attributes are the keys of the JSON format, such as `processing[job, step]`, `due` and
    `machines`. Tables are read-only numpy arrays, in which NaN skips a step. It also has
    `job_count`, `stage_count`, `step_count` and `features`.
    """

    name: str
    jobs: tuple[str, ...]
    stages: tuple[str, ...]
    machines: tuple[int, ...]  # [stage]
    route: tuple[int, ...]  # [step] -> stage
    permutation: bool
    processing: Floats  # [job, step]; NaN skips the step
    due: Floats | None  # [job]; infinite for one that is never late
    weight: Floats  # [job]
    setup: Floats | None  # [step, previous, next]
    first_setup: Floats | None  # [step, job]
    anticipatory_setups: bool
    learning: float
    speed: tuple[Floats, ...] | None  # [step][job, machine]; NaN where it cannot do the job
    resources: Resources | None
    release: Floats | None = None  # [job]
    buffers: str = UNLIMITED
    calendar: Calendar | None = None  # from a table, to show its times by; no key of the file
    factories: int = 1  # copies of the shop. Each job is made whole in one
    data: Mapping[str, Any] | None = None  # the user's own numbers and arrays, by name
    # By name, each an `OwnObjective` that is defined on it. This is no key of the file either.
    own_objectives: Mapping[str, Any] | None = None

    @property
    def job_count(self) -> int:
        return len(self.jobs)

    @property
    def stage_count(self) -> int:
        return len(self.machines)

    @property
    def step_count(self) -> int:
        return len(self.route)

    @cached_property
    def features(self) -> tuple[str, ...]:
        """What sets it apart from a plain permutation flow shop, such as 'blocking'."""
        return tuple(name for name, is_in in FEATURES.items() if is_in(self))

    @property
    def has_setups(self) -> bool:
        return self.setup is not None or self.first_setup is not None

    @cached_property
    def has_eligibility(self) -> bool:
        """Whether some machine cannot do some job."""
        return any(np.isnan(speeds).any() for speeds in self.speed or ())

    @property
    def ready(self) -> Floats:
        """The release dates, or zeros."""
        return np.zeros(self.job_count) if self.release is None else self.release

    @cached_property
    def digest(self) -> str:
        """A hash of all that decides a schedule and its values. Names are left out."""
        content = {key: value for key, value in self.to_dict().items() if key not in _NAMES}
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()

    def to_dict(self) -> dict[str, Any]:
        """The content of the JSON file. Keys that hold their default are left out."""
        data: dict[str, Any] = {"name": self.name}
        for key, names in (("jobs", self.jobs), ("stages", self.stages)):
            if names != tuple(map(str, range(len(names)))):
                data[key] = list(names)
        data |= {
            "machines": list(self.machines),
            "route": list(self.route),
            "permutation": self.permutation,
        }
        for key in ("processing", "due", "setup", "first_setup", "release"):
            if getattr(self, key) is not None:
                data[key] = _lists(getattr(self, key))
        if (self.weight != 1).any():
            data["weight"] = _lists(self.weight)
        if self.anticipatory_setups:
            data["anticipatory_setups"] = True
        if self.buffers != UNLIMITED:
            data["buffers"] = self.buffers
        if self.factories > 1:
            data["factories"] = self.factories
        if self.learning:
            data["learning"] = self.learning
        if self.speed is not None:
            data["speed"] = [_lists(speeds) for speeds in self.speed]
        if self.resources is not None:
            data["resources"] = {key: _lists(value) for key, value in vars(self.resources).items()}
        if self.data:
            data["data"] = {key: _as_given(value) for key, value in self.data.items()}
        return data

    def __repr__(self) -> str:
        return f"<Instance {self.name}: {self.job_count} jobs, {self.stage_count} stages>"


def _lists(numbers: Any) -> Any:
    """Nested lists in which whole numbers are ints and what is not finite is None."""
    array = np.asarray(numbers, dtype=np.float64)
    whole = (array == np.floor(array)) & (np.abs(array) < 2**53)
    if whole.all():
        return array.astype(np.int64).tolist()
    cells = array.astype(object)
    cells[whole] = array[whole].astype(np.int64).astype(object)
    cells[~np.isfinite(array)] = None
    return cells.tolist()


def _as_given(numbers: Any) -> Any:
    """Nested lists in which ints stay ints and floats stay floats, and NaN is None."""
    cells = np.array(numbers, dtype=object)
    cells[np.isnan(numbers)] = None
    return cells.tolist()
