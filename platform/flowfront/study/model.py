"""A validated study."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

from flowfront.analysis.flags import Rules
from flowfront.analysis.fronts import Floats, signs_of
from flowfront.analysis.runtimes import Cutoff
from flowfront.input.place import Place
from flowfront.methods.files.named_files import digest_of
from flowfront.methods.method import Method, ParamValues
from flowfront.run.identity import method_identity
from flowfront.run.instances.interface import StudyInstance
from flowfront.run.objective import StudyObjective, cutoff_of, maximised_among, names_of
from flowfront.run.packed_file import PackedFile
from flowfront.store.protocol import TableLayout
from flowfront.study.budget_rule import BudgetRule
from flowfront_solvers.shop.best_known import Known

KnownValues = dict[str, dict[str, Known]]  # by instance and objective


class Code(NamedTuple):
    id: str | None
    sources: list[PackedFile]


class Variation(NamedTuple):
    """What an entry changes in the winner of one of the study's tunings."""

    tuning: str  # its name
    params: dict[str, Any]
    place: Place


@dataclass(frozen=True)
class Entry:
    """One labelled way to solve: a method with its parameters."""

    label: str
    method: Method
    given: dict[str, Any]  # the values that the study sets
    params: dict[str, Any]  # those that a run gets, with the method's defaults
    portable: Method  # what a worker needs in order to run it
    deterministic: bool = False  # so one run stands for all seeds
    trained_on: frozenset[str] = frozenset()  # the `short_id` of each instance that it was tuned on
    grid: tuple[str, dict[str, Any]] | None = None  # the label of its grid, and its values there
    variation: Variation | None = None  # while this is set, the defaults stand in for the winner

    @classmethod
    def of(
        cls, method: Method, label: str, given: ParamValues, objectives: tuple[str, ...]
    ) -> Self:
        """Raises `InputError`."""
        params = method.resolve(given, objectives)
        return cls(label, method, dict(given), params, method.portable(params))

    @property
    def solver(self) -> str:
        """The name for the store: `tp-pls`, `module:name`, or `command`."""
        return self.method.name

    @cached_property
    def version(self) -> str:
        return self.portable.id_version

    @cached_property
    def files(self) -> dict[Path, PackedFile]:
        return self.method.packed_files(self.params)

    @property
    def sources(self) -> list[PackedFile]:
        return [*self.files.values(), *self.method.unfiled_sources()]

    @cached_property
    def code_id(self) -> str | None:
        """A hash of its files, whatever `version` says."""
        return digest_of(self.sources) if self.sources else None

    def code_with(self, objectives: Sequence[StudyObjective]) -> Code:
        """All that is behind its runs, which includes the user's own objectives."""
        if not (further := [file for each in objectives for file in each.sources]):
            return Code(self.code_id, self.sources)
        sources = list({(f.name, f.sha256): f for f in (*self.sources, *further)}.values())
        return Code(digest_of(sources), sources)

    @cached_property
    def identity(self) -> bytes:
        return method_identity(self.solver, self.version, self.params)


@dataclass(frozen=True)
class Tuning:
    """A study's `tune` block, or one of a list of them."""

    label: str | None  # a study's only tuning needs none
    entry: Entry  # what is tuned, labelled `default`; the block's `params` are its given ones
    instances: tuple[StudyInstance, ...]  # for training
    runs: int | None
    seconds: float | None  # in place of `runs`
    seed: int
    patience: int | None
    capping: bool
    capping_digits: int | None
    budget: BudgetRule  # the block's own, or else the study's
    block: Mapping[str, Any]  # as written, for the keys that the tuner reads itself
    place: Place

    @property
    def amount(self) -> float:
        return self.runs or self.seconds or 0

    @property
    def name(self) -> str:
        """What an entry's `tuned` calls it."""
        return self.label or self.entry.method.label

    @property
    def training_id(self) -> str:
        """A hash of the training instances, whatever their names and their order."""
        digests = sorted(instance.digest for instance in self.instances)
        return hashlib.sha256(" ".join(digests).encode()).hexdigest()[:16]

    @property
    def added_labels(self) -> tuple[str, ...]:
        """Those that it brings to the test sweep, the winner's first."""
        return (f"tuned {self.label}",) if self.label else ("tuned", "default")


@dataclass(frozen=True)
class FilesRead:
    """The files that a study is made from, other than its own and those of its methods."""

    settings: dict[Path, bytes] = field(default_factory=dict)  # such as a space, with its content
    instances: set[Path] = field(default_factory=set)

    def note(self, path: Path, content: bytes) -> None:
        self.settings[Path(os.path.abspath(path))] = content


@dataclass(frozen=True)
class Study:
    """Every entry runs on every instance with every budget and every seed."""

    name: str
    objectives: tuple[StudyObjective, ...]
    budgets: tuple[BudgetRule, ...]  # of one unit
    seeds: Sequence[int]
    instances: tuple[StudyInstance, ...]  # with distinct names; a tuning may do without
    entries: tuple[Entry, ...]  # with distinct labels; may be empty if there is a `tune` block
    tunings: tuple[Tuning, ...]
    rules: Rules
    best_known: KnownValues  # the user's own
    store: str  # an absolute folder, or s3://...
    folder: Path  # relative paths and plug-in modules are looked for here
    text: str  # the study file, or a mapping's YAML
    place: Place
    retries: int = 0  # further tries of a run that fails
    cpus: int = 1  # of each run
    logs: str = "failed"  # the runs whose output is kept
    workers: int | None = None  # runs at a time unless the user says, as an irace scenario sets it
    baseline: str | None = None
    table: TableLayout | None = None
    keep_code: bool = False
    file_name: str = "study.yaml"
    quick: bool = False  # its `quick` block is applied
    is_in_files: bool = True  # unless it was given functions or objects that no file holds
    source: str | None = None  # the study file as the user named it
    given_store: str | None = None  # in place of its own
    files: FilesRead = field(default_factory=FilesRead)
    tried: tuple[Entry, ...] = ()  # between them, they have every file that its tunings have used

    @property
    def objective_names(self) -> tuple[str, ...]:
        return names_of(self.objectives)

    @property
    def maximised(self) -> tuple[str, ...]:
        return maximised_among(self.objectives)

    @property
    def signs(self) -> Floats:
        return signs_of(self.objective_names, self.maximised)

    @property
    def cutoff(self) -> Cutoff | None:
        return cutoff_of(self.objectives)

    @property
    def overlaps(self) -> dict[str, list[str]]:
        """By label, the instances that a tuned entry is tested on and was trained on."""
        found = {
            entry.label: [each.name for each in self.instances if each.short_id in entry.trained_on]
            for entry in self.entries
            if entry.trained_on
        }
        return {label: names for label, names in found.items() if names}
