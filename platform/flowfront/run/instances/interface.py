"""All that the platform may ask of an instance."""

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

from flowfront.run.limits import ID_LENGTH
from flowfront.run.objective import StudyObjective
from flowfront.run.packed_file import PackedFile
from flowfront_solvers.errors import InputError
from flowfront_solvers.shop.best_known import Known
from flowfront_solvers.shop.instance import Instance


class Sizes(NamedTuple):
    jobs: int | None = None
    stages: int | None = None
    steps: int | None = None
    machines: int | None = None

    @property
    def operations(self) -> int:
        return (self.jobs or 0) * (self.steps or 0)


@dataclass(frozen=True)
class StudyInstance(ABC):
    """A thin wrapper around what the user gave. The defaults suit one that is never read."""

    instance: Any  # what the user gave, which has a `name`
    file: Path | None = None  # the user's own, if the instance has it to itself
    packed: PackedFile | None = None  # that file, once it is to travel
    listed_as: str = ""  # its id in an irace scenario
    factors: tuple[tuple[str, Any], ...] = ()  # names and levels, unless its name alone tells them

    has_scale: ClassVar[bool] = False  # whether values can be judged before any run has ended

    @property
    def name(self) -> str:
        return self.instance.name

    def renamed(self, name: str) -> Self:
        return replace(self, instance=replace(self.instance, name=name))

    @property
    @abstractmethod
    def digest(self) -> str:
        """A hash of all that decides a result. Names are left out."""

    def among(self, twins: Sequence["StudyInstance"]) -> Self:
        """As one of a list's instances that share a digest."""
        return self

    @property
    def further_identity(self) -> list[str]:
        """What a run's id takes beside the digest."""
        return [self.packed.digest] if self.packed else []

    @property
    def id(self) -> str:
        return self.digest[:ID_LENGTH]

    @property
    def short_id(self) -> str:
        """For files that people read."""
        return self.digest[:10]

    @cached_property
    def key(self) -> str:
        """Like `id`, but with the names."""
        named = json.dumps([self.digest, self.name, *self._inner_names()])
        return hashlib.sha256(named.encode()).hexdigest()[:ID_LENGTH]

    def _inner_names(self) -> list[Sequence[str]]:
        return []

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What the store keeps of it."""

    # What is known of it.

    @property
    def sizes(self) -> Sizes:
        return Sizes()

    @property
    def profile(self) -> Hashable:
        """Instances of one profile take about as long, and a solver refuses all or none of them."""
        return None

    @property
    def shop(self) -> Instance | None:
        return None

    def require_shop(self, refusal: str) -> Instance:
        if self.shop is None:
            raise InputError(refusal)
        return self.shop

    def require_objectives(self, objectives: Sequence[StudyObjective]) -> None:  # noqa: B027
        """Raise `InputError` for one that has no meaning here."""

    def measured_by(self, objectives: Sequence[StudyObjective]) -> Self:
        """With the user's own among them defined on it. They are no part of its `cargo`."""
        return self

    def require_no_budget(self) -> None:  # noqa: B027
        """Raise `InputError` if it cannot be solved without a budget."""

    def require_arguments(self) -> None:  # noqa: B027
        """Raise `InputError` if a program cannot be given it."""

    def bounds(self) -> dict[str, float]:
        """Lower bounds, by the names of objectives."""
        return {}

    def best_known(self) -> dict[str, Known]:
        return {}

    def least_scales(self, objectives: Sequence[StudyObjective]) -> list[float]:
        return [0.0] * len(objectives)

    def evaluate(self, printed: str) -> tuple[dict[str, Any], dict[str, float]] | None:
        """The solution in a program's text and its true values, or None if that cannot be known."""
        return None

    # What travels, and what a method gets.

    def with_original(self) -> Self:
        """For a method that reads the user's own file."""
        return self

    @property
    def cargo_key(self) -> str:
        """What tells `cargo` from others, at less cost."""
        return f"{self.key} {self.packed.digest} {self.packed.name}" if self.packed else self.key

    def cargo(self) -> Self:
        """Complete in itself, for a worker."""
        return self

    @abstractmethod
    def opened(self) -> AbstractContextManager[Any]:
        """What Python code gets as `instance`."""

    @abstractmethod
    def arguments(self, scratch: Path) -> list[str]:
        """What a program gets as {instance}."""

    @abstractmethod
    def original(self, scratch: Path) -> str:
        """What a program gets as {instance_file}."""
