"""A user's function as a study's objective, complete in itself so that it can travel."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from pydantic import InstanceOf
from pydantic.json_schema import SkipJsonSchema

from flowfront.input.blocks import Block, Held, Name, Text, key
from flowfront.input.place import Place
from flowfront.methods.files.packing import listed_files
from flowfront.methods.files.plug_in import PlugIn, pack_files
from flowfront.methods.objects.pickled import Pickled
from flowfront.methods.python_code import pack_code
from flowfront.run.objective import StudyObjective, measured_shop
from flowfront.run.packed_file import PackedFile, readable
from flowfront_solvers.functions import name_for
from flowfront_solvers.running.reloading import imported
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.objectives import own_among
from flowfront_solvers.shop.own_objective import OwnObjective
from flowfront_solvers.shop.own_trial import require_own_name


class ObjectiveKeys(Block):
    name: Name | None = key(None, "Its name in tables and figures. By default the function's.")
    function: Text | SkipJsonSchema[InstanceOf[Held]] = key(
        ..., "A Python function of a schedule's times, as module:name."
    )
    files: Any = key(None, "Further files, folders or patterns that it reads.")


@dataclass(frozen=True, kw_only=True)
class UsersObjective(StudyObjective):
    digest: str  # of its code
    code: PlugIn = field(compare=False, repr=False)
    pickled: Pickled | None = field(compare=False, repr=False)  # if no worker can import it

    is_checked = True
    has_code = True

    @property
    def identity(self) -> str:
        return f"{self.name}, by {self.digest}"  # no name has a comma

    def require(self, shop: Instance) -> None:
        """It is tried on one schedule, where most faults show."""
        measured_shop(shop, (self,))

    def least_scale(self, shop: Instance) -> float:
        """One job's share in an arbitrary schedule."""
        (own,) = own_among(measured_shop(shop, (self,)), [self.name])
        return abs(own.first_value) / shop.job_count

    def loaded(self) -> list[OwnObjective]:
        return [_loaded(self)]

    @cached_property
    def files(self) -> dict[Path, PackedFile]:
        packed = {self.code.root / file.name: file for file in self.code.files}
        return packed | (self.pickled.files if self.pickled else {})

    @property
    def sources(self) -> list[PackedFile]:
        return [*self.files.values(), *(self.pickled.sources if self.pickled else ())]


# This is kept apart from the objectives, which are pickled.
@lru_cache(maxsize=32)
def _loaded(objective: UsersObjective) -> OwnObjective:
    function = objective.pickled.load() if objective.pickled else objective.code.load(imported)
    return OwnObjective(objective.name, function)


def read_objective(given: Any, folder: Path, place: Place) -> UsersObjective:
    """From its keys, or from `module:name` alone."""
    block = {"function": given} if isinstance(given, str) else given
    keys = ObjectiveKeys.read(block, place, "An objective")
    listed = tuple(listed_files(keys.files, folder, place["files"]))
    with place["function"].blame(), readable():
        if isinstance(keys.function, Held):
            from flowfront.methods.objects.pickling import pickled

            name = keys.name or name_for(keys.function.value)
            packed = pickled(keys.function.value, f"The objective '{name}'")
            code = PlugIn(name, folder, pack_files(name, folder, (folder / n for n in listed)))
            digest = f"{packed.digest[:32]}.{code.digest[:16]}"
        else:
            imported(keys.function, folder)
            name, packed = keys.name or keys.function.partition(":")[2], None
            code, _ = pack_code(keys.function, listed, folder)
            digest = f"{keys.function}.{code.digest[:32]}"
    with place["name"].blame():
        require_own_name(name)
    return UsersObjective(name, digest=digest, code=code, pickled=packed)
