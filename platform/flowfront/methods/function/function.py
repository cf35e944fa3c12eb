"""A user's Python function as a method: it gets an instance and parameters, and returns values."""

import time
from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from flowfront.analysis.fronts import own_nondominated
from flowfront.analysis.runtimes import Cutoff
from flowfront.input.place import Place
from flowfront.methods.cpu_time import all_cpu_time
from flowfront.methods.function.returned import points_in, time_in, without_metrics
from flowfront.methods.method import Call, ParamValues
from flowfront.methods.objects.pickled import Pickled
from flowfront.methods.python_code import PythonCode
from flowfront.methods.timing import timed_result
from flowfront.run.kind import FUNCTION
from flowfront.run.packed_file import PackedFile
from flowfront_solvers.budget import Budget
from flowfront_solvers.errors import InputError
from flowfront_solvers.result import Point, Result
from flowfront_solvers.running.reloading import imported

ARGUMENTS = ("instance", "params", "seed", "budget", "cutoff", "scratch", "cpus")


@dataclass(frozen=True, kw_only=True)
class Function(PythonCode):
    arguments: tuple[str, ...]  # those of ARGUMENTS that it names
    required: frozenset[str]  # those for which it has no default
    needs_all_params: bool = True

    kind = FUNCTION

    @cached_property
    def function(self) -> Callable[..., Any]:
        return self.code.load(imported)

    def entry_keys(self, folder: Path) -> dict[str, Any]:
        return {"function": self.name, **self.listed_keys()}

    def parameter(self, name: str, value: Any) -> tuple[str, Any]:
        return (name, value) if isinstance(value, list | dict) else super().parameter(name, value)

    def require_params(self, place: Place) -> None:
        if "params" not in self.arguments:
            raise place["function"].error(
                "This function never gets its parameters. Add the argument `params`."
            )

    def require_trace(self, budget: Budget) -> None:
        raise InputError("A function returns only once, so it has no anytime curve.")

    def check_cutoff(self, cutoff: Cutoff | None, place: Place) -> None:
        if "cutoff" in self.required and not cutoff:
            raise place["function"].error(
                f"'{self.name}' needs the argument 'cutoff', and the study has no `cutoff`."
            )

    def prepare(self, call: Call) -> None:
        _ = self.function

    def _called(self, call: Call) -> tuple[Any, float, float]:
        """What it returns, and its seconds of CPU and wall-clock time."""
        function, budget = self.function, call.budget.seconds or call.budget.evaluations
        given: dict[str, Any] = {"params": dict(call.params), "seed": call.seed, "budget": budget}
        given |= {"cutoff": call.time_limit.seconds} if call.time_limit else {}
        # A function's own default for `cpus` stands, unless the study gives it more.
        given |= {"cpus": call.cpus} if call.cpus > 1 or "cpus" in self.required else {}
        with ExitStack() as stack:
            if "instance" in self.arguments:
                given["instance"] = stack.enter_context(call.instance.opened())
            if "scratch" in self.arguments:
                folder = TemporaryDirectory(prefix="flowfront-", ignore_cleanup_errors=True)
                given["scratch"] = Path(stack.enter_context(folder))
            arguments = {name: given[name] for name in self.arguments if name in given}
            cpu_start, start = all_cpu_time(), time.perf_counter()
            returned = function(**arguments)
            wall_seconds = time.perf_counter() - start
            return returned, max(all_cpu_time() - cpu_start, 0.0), wall_seconds

    def search(self, call: Call) -> Result:
        returned, seconds, wall_seconds = self._called(call)
        returned = without_metrics(returned, call)
        if call.time_limit:
            measured = call.time_limit.on_clock(seconds, wall_seconds)
            return timed_result(call, measured if returned is None else time_in(returned), seconds)
        front = own_nondominated(points_in(returned, call.objectives), call.signs).tolist()
        trace = np.array([(seconds, 0, *values) for values in front])
        points = tuple(Point(tuple(values), {}) for values in front)
        return Result(call.objectives, points, seconds, 0, trace, {})


@dataclass(frozen=True, kw_only=True)
class GivenFunction(Function):
    """A callable that no worker can import. Its `code` holds only the files that it lists."""

    pickled: Pickled

    @property
    def function(self) -> Callable[..., Any]:
        """A new copy for each run, whose id stands for the values that it read at first."""
        return self.pickled.load()

    def imports(self) -> Collection[str]:
        return self.pickled.libraries

    def packed_files(self, params: ParamValues) -> dict[Path, PackedFile]:
        return super().packed_files(params) | self.pickled.files

    def unfiled_sources(self) -> Sequence[PackedFile]:
        return self.pickled.sources
