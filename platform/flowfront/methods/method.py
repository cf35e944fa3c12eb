"""All that the platform may ask of a method."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Self

from flowfront.analysis.fronts import Floats, signs_of
from flowfront.analysis.runtimes import Cutoff
from flowfront.input.blocks import Block, Name, Values, key, shown
from flowfront.input.place import Place
from flowfront.methods.failures import Interrupted
from flowfront.methods.files.edits import Originals
from flowfront.methods.log import Log
from flowfront.methods.memory import Meter
from flowfront.run.instances.interface import StudyInstance
from flowfront.run.kind import TIMED_WITH_START_UP
from flowfront.run.limits import Limits, TimeLimit, hang_seconds
from flowfront.run.packed_file import PackedFile
from flowfront_solvers.budget import Budget
from flowfront_solvers.errors import InputError
from flowfront_solvers.parameters import Declaration
from flowfront_solvers.result import Result
from flowfront_solvers.solver import Solver

ParamValues = Mapping[str, Any]

_WHOLE_BUDGET = 0.9  # a run that has used this share has not been cut short


class SharedKeys(Block):
    """A kind of method adds the key that chooses it, and then any others of its own."""

    params: Values = key({}, "Parameter values.")
    files: Any = key(None, "Further files, folders or patterns that your command or code needs.")
    version: Name | None = key(None, "What a run's id takes in place of the content of its files.")


@dataclass(frozen=True)
class Call:
    """One run, as a worker hands it to a method."""

    instance: StudyInstance
    objectives: tuple[str, ...]
    budget: Budget
    seed: int
    params: ParamValues
    memory: int | None = None  # the most bytes that it may take
    time_limit: TimeLimit | None = None  # in a study of time to solution
    maximised: tuple[str, ...] = ()
    cpus: int = 1
    # The run fills these, even if it fails.
    peaks: list[int] = field(default_factory=list)  # the bytes that it took
    metrics: dict[Any, Any] = field(default_factory=dict)
    log: Log = field(default_factory=Log)

    @property
    def signs(self) -> Floats:
        return signs_of(self.objectives, self.maximised)

    def refuse_if_spoilt(self, cpu_seconds: float) -> None:
        """For a run that was suspended, which it may have taken for the passing of its time."""
        if self.time_limit or cpu_seconds < _WHOLE_BUDGET * (self.budget.seconds or 0):
            raise Interrupted("it was suspended, and may have had less time than its rivals")


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """The defaults suit code that runs in the worker's own process and declares no parameters."""

    kind: ClassVar[str]  # stored with each run
    # Users' Python code runs in a child of the worker, which limits its memory and its time.
    needs_own_process: ClassVar[bool] = False
    calls_objectives: ClassVar[bool] = False  # as it searches, so a user's own are such code too

    name: str  # the store's column `solver`
    version: str  # changes whenever a result could
    stated_version: str | None = None  # the user's word that edits change no result until this does
    tuning_version: str | None = None  # what a tuning's fingerprint takes, if not `version`
    label: str  # for an entry that gives none
    needs_all_params: bool = False  # it has no defaults of its own for what is tuned
    varies_seed_by_instance: bool = False

    @abstractmethod
    def entry_keys(self, folder: Path) -> dict[str, Any]:
        """The keys by which a study in `folder` would ask for it."""

    @property
    def id_version(self) -> str:
        """What a run's id takes, from the `portable` form."""
        return self.stated_version or self.version

    # Its parameters.

    def declarations(self) -> list[Declaration] | None:
        """Its parameters with their defaults and ranges, or None if it takes whatever is given."""
        return None

    def default_space(self) -> dict[str, dict[str, Any]]:
        return {}

    def parameter(self, name: str, value: Any) -> tuple[str, Any]:
        """A parameter as this method spells it. Raises `InputError`."""
        finite = not isinstance(value, float) or math.isfinite(value)
        if not (isinstance(value, str | int | float | None) and finite) or "\0" in f"{name}{value}":
            raise InputError(
                f"'{name}' should be a number, text, true or null, not {shown(value)}."
            )
        return name, value

    def resolve(self, given: ParamValues, objectives: tuple[str, ...]) -> dict[str, Any]:
        """The values that a run gets. Raises `InputError`."""
        return dict(given)

    def with_switches(self, switches: Mapping[str, str]) -> Self:
        """With what irace's parameter file puts before each value."""
        return self

    def command_line(self, params: ParamValues) -> str:
        """How a user would start it with these values, if that is by a command."""
        return ""

    # What it refuses.

    def require_params(self, place: Place) -> None:  # noqa: B027
        """Raise `InputError` if parameters would never reach it."""

    def require_trace(self, budget: Budget) -> None:  # noqa: B027
        """Raise `InputError` if its runs would have no anytime curve."""

    def check_cutoff(self, cutoff: Cutoff | None, place: Place) -> None:
        """Raise `InputError` if it cannot be timed, or needs a cutoff and the study has none."""
        if cutoff:
            raise place.error(
                f"{self.name} searches until its budget is spent, so it has no time to solution. "
                "A study with a `cutoff` takes a 'command' or a 'function'."
            )

    def require_solver(self, refusal: str) -> Solver:
        """The search that `flowfront.solve` can run without a study."""
        raise InputError(refusal)

    def check(  # noqa: B027
        self, instance: StudyInstance, objectives: tuple[str, ...], given: ParamValues
    ) -> None:
        """Raise `InputError` unless it can run here with these values."""

    def check_study(  # noqa: B027
        self,
        instances: Sequence[StudyInstance],
        objectives: tuple[str, ...],
        budget_unit: str | None,
        place: Place,
    ) -> None:
        """Raise `InputError` for what it cannot do under any values."""

    @property
    def home(self) -> str:
        """Where it runs, if the entry names a folder. It may read anything there."""
        return ""

    def folders(self) -> list[Path]:
        """Where it may read and write by itself."""
        return []

    def known_by_home(self) -> Self:
        """With that folder in its version."""
        return self

    # What travels.

    def portable(self, params: ParamValues) -> Self:
        """Complete in itself for these values, so that it can be pickled for any worker."""
        return self

    def instance_for(self, instance: StudyInstance) -> StudyInstance:
        """The instance in the form in which this method takes it."""
        return instance

    def packed_files(self, params: ParamValues) -> dict[Path, PackedFile]:
        """All files that decide its results under these values, by where they were read."""
        return {}

    def unfiled_sources(self) -> Sequence[PackedFile]:
        """The source of code that travels without a file, such as a notebook's cell."""
        return ()

    def files_named_now(self, params: ParamValues) -> list[Path]:
        """The files that it would name if it were read again."""
        return []

    # How to run it.

    def limits(self, budget: Budget, instance: StudyInstance) -> Limits:
        return Limits(hang_seconds(budget, instance.sizes.operations))

    @property
    def is_timed_with_start_up(self) -> bool:
        return self.kind in TIMED_WITH_START_UP

    def claim(self, params: ParamValues, instance: StudyInstance) -> Hashable | None:
        """What a run must have to itself. Two runs with the same claim never overlap."""
        return None

    def imports(self) -> Collection[str]:
        """The libraries whose versions are stored with a run, beside those that it loads itself."""
        return ()

    def pin_data(self) -> Originals:
        """In a process of its own, before it is prepared: the files to watch for edits."""
        return Originals({})

    def prepare(self, call: Call) -> None:  # noqa: B027
        """Import and compile what the call needs, off the clock."""

    def run(self, call: Call) -> Result:
        """`search` within the limit on memory. Raises `OverLimit`, or what the method raised."""
        meter = Meter()
        try:
            with meter.limited(call.memory):
                return self.search(call)
        finally:
            call.peaks.append(meter.peak())

    @abstractmethod
    def search(self, call: Call) -> Result:
        """One run, in a process that does no other meanwhile."""
