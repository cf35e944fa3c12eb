"""A solver as a method: one that is built in, or a user's `flowfront.Solver`."""

import socket
from abc import abstractmethod
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from flowfront.input.blocks import Text, key
from flowfront.input.place import Place
from flowfront.methods.cpu_time import with_all_cpu_time
from flowfront.methods.files.packing import listed_files
from flowfront.methods.method import Call, Method, ParamValues, SharedKeys
from flowfront.methods.python_code import PythonCode, pack_code
from flowfront.run.instances.interface import StudyInstance
from flowfront.run.kind import BUILT_IN, PYTHON_SOLVER
from flowfront.run.limits import LONG_GRACE_SECONDS, Limits, hang_seconds
from flowfront.run.packed_file import readable
from flowfront_solvers.budget import Budget
from flowfront_solvers.errors import InputError
from flowfront_solvers.parameters import Declaration
from flowfront_solvers.result import Result
from flowfront_solvers.running import registry
from flowfront_solvers.solver import Solver


class SolverKeys(SharedKeys):
    solver: Text | None = key(None, "A name from `flowfront solvers`, or module:name.")


class _SolverMethod(Method):
    calls_objectives = True

    @property
    @abstractmethod
    def solver(self) -> Solver: ...

    def declarations(self) -> list[Declaration]:
        return self.solver.params.declarations()

    def default_space(self) -> dict[str, dict[str, Any]]:
        return self.solver.space()

    def parameter(self, name: str, value: Any) -> tuple[str, Any]:
        fields = self.solver.params.model_fields
        if name not in fields and name.lower() in fields:
            name = name.lower()
        if name in fields and isinstance(value, str):
            choices = getattr(fields[name].annotation, "__args__", ())
            if value not in choices and value.strip().lower() in choices:
                value = value.strip().lower()
        return name, value

    def resolve(self, given: ParamValues, objectives: tuple[str, ...]) -> dict[str, Any]:
        return self.solver.resolve(given, objectives)

    def require_solver(self, refusal: str) -> Solver:
        return self.solver

    def check(
        self, instance: StudyInstance, objectives: tuple[str, ...], given: ParamValues
    ) -> None:
        shop = instance.require_shop(
            f"{self.name} solves flow shops, and {instance.name} is opaque. Use a 'command' or "
            "a 'function', or give it as a shop, without `format: opaque` or `names`."
        )
        self.solver.check(shop, objectives, given)

    def imports(self) -> Collection[str]:
        return {"numba", "numpy", *super().imports()}

    def prepare(self, call: Call) -> None:
        from flowfront_solvers.running.solve import prepare  # a sweep of programs needs no numba

        with call.instance.opened() as shop:
            prepare(shop, self.solver, call.objectives, call.params)


class BuiltIn(_SolverMethod):
    """Only its name and version travel."""

    kind = BUILT_IN

    @property
    def solver(self) -> Solver:
        return registry.find_solver(self.name)

    def entry_keys(self, folder: Path) -> dict[str, Any]:
        return {"solver": self.name}

    def limits(self, budget: Budget, instance: StudyInstance) -> Limits:
        hang = hang_seconds(budget, instance.sizes.operations, LONG_GRACE_SECONDS)
        return Limits(hang, sure_seconds=budget.seconds or 0.0)

    def search(self, call: Call) -> Result:
        if (solver := self.solver).version != self.version:
            raise InputError(
                f"{socket.gethostname()} has {self.name} {solver.version}, "
                f"and the driver {self.name} {self.version}."
            )
        return _solve(solver, call)


@dataclass(frozen=True, kw_only=True)
class PythonSolver(_SolverMethod, PythonCode):
    imported: Solver | None  # a worker imports its own

    kind = PYTHON_SOLVER

    @cached_property
    def solver(self) -> Solver:
        return self.imported or self.code.load(registry.find_solver)

    def entry_keys(self, folder: Path) -> dict[str, Any]:
        return {"solver": self.name, **self.listed_keys()}

    def portable(self, params: ParamValues) -> Self:
        return replace(super().portable(params), imported=None)

    def search(self, call: Call) -> Result:
        return with_all_cpu_time(self.solver, lambda timed: _solve(timed, call), call.cpus)


def _solve(solver: Solver, call: Call) -> Result:
    from flowfront_solvers.running.solve import solve

    with call.instance.opened() as shop:
        return solve(shop, solver, call.objectives, call.budget, call.seed, call.params)


def read_solver(keys: SolverKeys, folder: Path, place: Place) -> Method:
    name = str(keys.solver)
    if name.lower() in registry.BUILT_IN:
        if keys.files:
            raise place["files"].error("'files' belongs to a 'command', not to a 'solver'.")
        if keys.version:
            raise place["version"].error(f"{name} is built in, and has a version of its own.")
        solver = registry.find_solver(name.lower())
        return BuiltIn(name=solver.name, label=solver.name, version=solver.version)
    listed = tuple(listed_files(keys.files, folder, place["files"]))
    with place["solver"].blame(), readable():
        solver = registry.find_solver(name, folder)
        code, finder = pack_code(name, listed, folder)
    return PythonSolver(
        name=name,
        label=name,
        version=f"{solver.version}.{code.digest[:16]}",
        stated_version=keys.version,
        tuning_version=solver.version if len(code.files) == 1 else None,  # it covers one file
        imported=solver,
        code=code,
        listed=listed,
        finder=finder,
    )
