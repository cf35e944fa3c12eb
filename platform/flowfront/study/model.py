"""A validated study."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from flowfront.analysis.flags import Rules
from flowfront.outside.function import Function
from flowfront.outside.named_files import digest_of
from flowfront.outside.packed_file import PackedFile
from flowfront.outside.plug_in import PlugIn
from flowfront.outside.program import Program, parameter_words
from flowfront.store.files.opaque import AnyInstance
from flowfront.study.entry_files import ParameterFiles
from flowfront.study.place import Place
from flowfront_solvers.budget import Budget
from flowfront_solvers.shop.best_known import Known
from flowfront_solvers.solver import Solver

Method = Solver | Program | Function
KnownValues = dict[str, dict[str, Known]]  # by instance and objective


@dataclass(frozen=True)
class StudyInstance:
    """An instance, and the user's file that it came from, if any."""

    instance: AnyInstance
    file: Path | None = None


@dataclass(frozen=True)
class Entry:
    """One labelled way to solve: a solver, a program or a function, with its parameters."""

    label: str
    method: Method
    params: dict[str, Any]  # a solver's are resolved, defaults included
    given: dict[str, Any] = field(default_factory=dict)  # only those that the study sets
    plug_in: PlugIn | None = None  # the files of a function, or of a solver that is not built in
    listed: tuple[str, ...] = ()  # those of them that only `files` names
    finder: ParameterFiles | None = None
    parameter_files: tuple[PackedFile, ...] = ()

    @property
    def solver(self) -> str:
        """The name for the store: `tp-pls`, `module:name`, or `command`."""
        if isinstance(self.method, Function):
            return self.method.target
        return self.method.name if isinstance(self.method, Solver) else "command"

    @cached_property
    def portable(self) -> str | PlugIn | Program:
        """What a worker needs in order to run it: for a built-in solver, just the name."""
        if isinstance(self.method, Program):
            return replace(self.method, files=self.method.files + self.parameter_files)
        return self.plug_in or self.solver

    @cached_property
    def version(self) -> str:
        """What a run's id takes from the method besides its name."""
        if isinstance(portable := self.portable, Program):
            return portable.digest
        digests = [self.plug_in.digest] if self.plug_in else []
        digests += [digest_of(self.parameter_files)] if self.parameter_files else []
        return ".".join(
            [getattr(self.method, "version", "function"), *(each[:16] for each in digests)]
        )

    def varied(self, label: str, params: Mapping[str, Any], objectives: tuple[str, ...]) -> "Entry":
        """This entry with `params` set on top of the given ones. Raises `InputError`."""
        given, method = {**self.given, **params}, self.method
        if not isinstance(method, Program):
            resolved = method.resolve(given, objectives) if isinstance(method, Solver) else given
            words = list[str]()
            listed = self.plug_in.files if self.plug_in else ()
        else:  # null leaves a switch out
            resolved = {name: value for name, value in given.items() if value is not None}
            words, listed = parameter_words(_texts(resolved), dict(method.switches)), method.files
        words += _texts(resolved).values()
        files = self.finder.named_by(words, listed) if self.finder else ()
        return replace(self, label=label, params=resolved, given=given, parameter_files=files)


def _texts(params: Mapping[str, Any]) -> dict[str, str]:
    return {name: str(value) for name, value in params.items() if isinstance(value, str | Path)}


@dataclass(frozen=True)
class Tuning:
    """A study's `tune` block."""

    entry: Entry  # what is tuned, labelled `default`; the block's `params` are its given ones
    instances: tuple[StudyInstance, ...]  # for training
    runs: int | None
    seconds: float | None  # in place of `runs`
    seed: int
    budget: Callable[[AnyInstance], Budget]  # the block's own, or else the study's
    block: Mapping[str, Any]  # as written, for the keys that the tuner reads itself
    place: Place

    @property
    def amount(self) -> float:
        return self.runs or self.seconds or 0


@dataclass(frozen=True)
class Study:
    """Every entry runs on every instance with every seed."""

    name: str
    objectives: tuple[str, ...]
    budget: Callable[[AnyInstance], Budget]
    seeds: Sequence[int]
    instances: tuple[StudyInstance, ...]  # with distinct names; a tuning may do without
    entries: tuple[Entry, ...]  # with distinct labels; may be empty if there is a `tune` block
    tune: Tuning | None
    rules: Rules
    best_known: KnownValues  # the user's own
    store: str  # an absolute folder, or s3://...
    folder: Path  # relative paths and plug-in modules are looked for here
    text: str  # the study file, or a mapping's YAML
    place: Place
