"""A flow shop as an instance."""

from collections.abc import Hashable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

import numpy as np

from flowfront.run.instances.interface import Sizes, StudyInstance
from flowfront.run.objective import StudyObjective, measured_shop, with_code
from flowfront.run.packed_file import PackedFile, readable
from flowfront_solvers.errors import InputError
from flowfront_solvers.shop.best_known import Known, best_known
from flowfront_solvers.shop.bounds import lower_bounds
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.schedule import build_schedule


@dataclass(frozen=True)
class Shop(StudyInstance):
    instance: Instance
    own_objectives: tuple[StudyObjective, ...] = ()

    has_scale = True

    @property
    def digest(self) -> str:
        return self.instance.digest

    def _inner_names(self) -> list[Sequence[str]]:
        return [self.instance.jobs, self.instance.stages]

    def to_dict(self) -> dict[str, Any]:
        return self.instance.to_dict()

    @property
    def sizes(self) -> Sizes:
        shop = self.instance
        return Sizes(
            shop.job_count, shop.stage_count, shop.step_count, sum(shop.machines) * shop.factories
        )

    @property
    def profile(self) -> Hashable:
        shop = self.instance
        return (
            shop.job_count,
            shop.machines,
            shop.route,
            shop.features,
            shop.due is None,
            shop.resources,
        )

    @property
    def shop(self) -> Instance:
        own = self.own_objectives
        return measured_shop(self.instance, own) if own else self.instance

    def measured_by(self, objectives: Sequence[StudyObjective]) -> Self:
        own = with_code(objectives)
        return self if own == self.own_objectives else replace(self, own_objectives=own)

    def cargo(self) -> Self:
        return self.measured_by(())

    def require_objectives(self, objectives: Sequence[StudyObjective]) -> None:
        for objective in objectives:
            objective.require(self.instance)

    def require_no_budget(self) -> None:
        raise InputError(f"{self.name} is a shop, which needs a 'budget'.")

    def bounds(self) -> dict[str, float]:
        try:
            return lower_bounds(self.instance)
        except InputError:  # a program may well solve a shop whose features no bound supports
            return {}

    def best_known(self) -> dict[str, Known]:
        return best_known(self.instance)

    def least_scales(self, objectives: Sequence[StudyObjective]) -> list[float]:
        return [objective.least_scale(self.instance) for objective in objectives]

    def evaluate(self, printed: str) -> tuple[dict[str, Any], dict[str, float]]:
        from flowfront_solvers.formats.json_file import parse_json

        solution = parse_json(printed, "its output")
        return solution, build_schedule(self.shop, solution).objectives

    def with_original(self) -> Self:
        if self.file is None:
            return self
        with readable():
            return replace(self, packed=_packed(self.file, self.file.stat().st_ctime_ns))

    def opened(self) -> AbstractContextManager[Instance]:
        # Pickling drops the flag that keeps one run from changing the shop under the next.
        shop = self.shop
        for value in (*vars(shop).values(), *(shop.speed or ()), *(shop.data or {}).values()):
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        return nullcontext(shop)

    def arguments(self, scratch: Path) -> list[str]:
        from flowfront_solvers.formats.json_file import write_instance

        write_instance(self.instance, path := scratch / "instance.json")
        return [str(path)]

    def original(self, scratch: Path) -> str:
        return (
            str(self.packed.unpack(scratch / "original" / self.packed.name)) if self.packed else ""
        )


@lru_cache(maxsize=256)
def _packed(path: Path, changed: int) -> PackedFile:
    return PackedFile(path.name, path.read_bytes())
