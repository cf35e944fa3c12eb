"""A validated study."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from flowfront.outside.program import Program
from flowfront.study.place import Place
from flowfront_solvers.budget import Budget
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.solver import Solver


@dataclass(frozen=True)
class StudyInstance:
    """An instance, and the user's file that it came from, if any."""

    instance: Instance
    file: Path | None = None


@dataclass(frozen=True)
class Entry:
    """One labelled way to solve: a solver or an external program, with its parameters."""

    label: str
    method: Solver | Program
    params: dict[str, Any]  # a solver's are resolved, defaults included
    given: dict[str, Any] = field(default_factory=dict)  # only those that the study sets

    @property
    def solver(self) -> str:
        """The name for the store: `tp-pls`, `module:name`, or `command`."""
        return self.method.name if isinstance(self.method, Solver) else "command"

    @property
    def version(self) -> str:
        """What a run's id takes from the method besides its name."""
        return self.method.version if isinstance(self.method, Solver) else self.method.digest

    def varied(self, label: str, params: Mapping[str, Any], objectives: tuple[str, ...]) -> "Entry":
        """This entry with `params` set on top of the given ones. Raises `InputError`."""
        given = {**self.given, **params}
        method = self.method
        resolved = method.resolve(given, objectives) if isinstance(method, Solver) else given
        return replace(self, label=label, params=resolved, given=given)


@dataclass(frozen=True)
class Tuning:
    """A study's `tune` block."""

    entry: Entry  # what is tuned, labelled `default`; the block's `params` are its given ones
    instances: tuple[StudyInstance, ...]  # for training
    runs: int
    seed: int
    budget: Callable[[Instance], Budget]  # the block's own, or else the study's
    block: Mapping[str, Any]  # as written, for the keys that the tuner reads itself
    place: Place


@dataclass(frozen=True)
class Study:
    """Every entry runs on every instance with every seed."""

    name: str
    objectives: tuple[str, ...]
    budget: Callable[[Instance], Budget]
    seeds: Sequence[int]
    instances: tuple[StudyInstance, ...]  # with distinct names
    entries: tuple[Entry, ...]  # with distinct labels; may be empty if there is a `tune` block
    tune: Tuning | None
    store: str  # an absolute folder, or s3://...
    folder: Path  # relative paths and plug-in modules are looked for here
    text: str  # the study file, or a mapping's YAML
    place: Place
