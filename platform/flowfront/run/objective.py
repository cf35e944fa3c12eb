"""What is measured. Runs keep the user's own values, which analysis turns into minimised ones."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import ClassVar

from flowfront.analysis.runtimes import Cutoff
from flowfront.run.packed_file import PackedFile
from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.objectives import OBJECTIVES, require_objectives
from flowfront_solvers.shop.own_objective import OwnObjective
from flowfront_solvers.shop.own_trial import with_own_objectives

RUNTIME = "runtime"


@dataclass(frozen=True)
class StudyObjective:
    """A free name, whose values are taken on trust. Other kinds know more."""

    name: str
    is_maximised: bool = False
    is_checked: ClassVar[bool] = False  # against the schedule, where a point comes with one
    least_value: ClassVar[float] = -math.inf
    has_code: ClassVar[bool] = False  # of the user's, which has to travel with each run

    @property
    def identity(self) -> str:
        """What a run's id takes from it."""
        return f"{self.name}, maximised" if self.is_maximised else self.name  # no name has a comma

    def require(self, shop: Instance) -> None:
        """Raise `InputError` unless it has a meaning on this shop."""
        hint = suggestion(self.name, OBJECTIVES)
        raise InputError(f"There is no objective '{self.name}'. {hint}")

    def least_scale(self, shop: Instance) -> float:
        """What to measure differences by, where the best value is at or near 0."""
        return 0.0

    def loaded(self) -> list[OwnObjective]:
        """Its function, if it has one."""
        return []

    @property
    def files(self) -> dict[Path, PackedFile]:
        """All files that decide its values, by where they were read."""
        return {}

    @property
    def sources(self) -> list[PackedFile]:
        """Those, and the source of code that has no file."""
        return []


class ShopObjective(StudyObjective):
    is_checked = True
    least_value = 0.0

    def require(self, shop: Instance) -> None:
        require_objectives(shop, [self.name])

    def least_scale(self, shop: Instance) -> float:
        return OBJECTIVES[self.name].least_scale(shop)


@dataclass(frozen=True)
class TimeToSolution(StudyObjective):
    cutoff: Cutoff = field(kw_only=True)

    least_value = 0.0

    @property
    def identity(self) -> str:
        """The penalty is left out, since it changes no run."""
        return f"{self.name} up to {self.cutoff.seconds!r} s, {self.cutoff.clock}"

    def require(self, shop: Instance) -> None:
        """It has a meaning on any."""


def cutoff_of(objectives: Iterable[StudyObjective]) -> Cutoff | None:
    """That of a study of time to solution."""
    return next((each.cutoff for each in objectives if isinstance(each, TimeToSolution)), None)


def objective_named(name: str, is_maximised: bool = False) -> StudyObjective:
    is_a_shops = name in OBJECTIVES and not is_maximised
    return ShopObjective(name) if is_a_shops else StudyObjective(name, is_maximised)


def with_code(objectives: Iterable[StudyObjective]) -> tuple[StudyObjective, ...]:
    return tuple(objective for objective in objectives if objective.has_code)


@lru_cache(maxsize=256)
def measured_shop(shop: Instance, objectives: tuple[StudyObjective, ...]) -> Instance:
    """With the user's functions among these defined on it. Raises `InputError`."""
    return with_own_objectives(shop, [own for each in objectives for own in each.loaded()])


def maximised_among(objectives: Iterable[StudyObjective]) -> tuple[str, ...]:
    return tuple(objective.name for objective in objectives if objective.is_maximised)


def require_maximised(given: Iterable[str], objectives: Sequence[str]) -> tuple[str, ...]:
    """The objectives that a user's `maximise` names, in their own order."""
    for name in (names := list(given)):
        if name not in objectives:
            hint = suggestion(name, objectives)
            raise InputError(f"'{name}' is to be maximised, but it is no objective here. {hint}")
    return tuple(name for name in objectives if name in names)


def names_of(objectives: Iterable[StudyObjective]) -> tuple[str, ...]:
    """Solvers, programs and the store know objectives by their names."""
    return tuple(objective.name for objective in objectives)
