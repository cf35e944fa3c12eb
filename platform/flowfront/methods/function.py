"""A user's Python function as a method: it gets an instance and parameters, and returns values."""

import inspect
import math
import reprlib
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from flowfront.analysis.fronts import Floats, nondominated
from flowfront.analysis.runtimes import Cutoff
from flowfront.input.blocks import Text, key
from flowfront.input.place import Place
from flowfront.methods.cpu_time import all_cpu_time
from flowfront.methods.files.packing import listed_files
from flowfront.methods.method import Call, SharedKeys
from flowfront.methods.python_code import PythonCode, pack_code
from flowfront.methods.timing import timed_result
from flowfront.run.kind import FUNCTION
from flowfront.run.packed_file import readable
from flowfront_solvers.budget import Budget
from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.result import Point, Result
from flowfront_solvers.running.reloading import fresh_import

ARGUMENTS = ("instance", "params", "seed", "budget", "cutoff", "scratch")


class FunctionKeys(SharedKeys):
    function: Text | None = key(None, "A Python function, as module:name.")


@dataclass(frozen=True, kw_only=True)
class Function(PythonCode):
    arguments: tuple[str, ...]  # those of ARGUMENTS that it names
    needs_cutoff: bool = False  # it names that argument, and has no default for it

    kind = FUNCTION

    @cached_property
    def function(self) -> Callable[..., Any]:
        return self.code.load(_imported)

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
        if self.needs_cutoff and not cutoff:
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
        if call.time_limit:
            measured = call.time_limit.on_clock(seconds, wall_seconds)
            return timed_result(call, measured if returned is None else _time(returned), seconds)
        front = nondominated(_points(returned, call.objectives)).tolist()
        trace = np.array([(seconds, 0, *values) for values in front])
        points = tuple(Point(tuple(values), {}) for values in front)
        return Result(call.objectives, points, seconds, 0, trace, {})


def read_function(keys: FunctionKeys, folder: Path, place: Place) -> Function:
    target, listed = str(keys.function), tuple(listed_files(keys.files, folder, place["files"]))
    with place["function"].blame(), readable():
        arguments, required = _arguments_of(_imported(target, folder), target)
        code, finder = pack_code(target, listed, folder)
    return Function(
        name=target,
        label=target,
        version=f"function.{code.digest[:16]}",
        stated_version=keys.version,
        tuning_version=code.digest,
        needs_all_params=True,
        arguments=arguments,
        needs_cutoff="cutoff" in required,
        code=code,
        listed=listed,
        finder=finder,
    )


def _arguments_of(function: Callable[..., Any], target: str) -> tuple[tuple[str, ...], set[str]]:
    """Those that it takes, and those that it cannot do without."""
    try:
        declared = inspect.signature(function).parameters.values()
    except ValueError:
        raise InputError(f"'{target}' does not say which arguments it takes. Wrap it.") from None
    arguments: list[str] = []
    for each in declared:
        if each.kind is each.VAR_KEYWORD:
            arguments += (name for name in ARGUMENTS if name != "scratch")  # which takes time
        elif each.name in ARGUMENTS and each.kind is not each.POSITIONAL_ONLY:
            arguments.append(each.name)
        elif each.default is each.empty and each.kind is not each.VAR_POSITIONAL:
            raise InputError(
                f"'{target}' needs the argument '{each.name}'. A function is called by keyword, "
                f"with those that it names of: {', '.join(ARGUMENTS)}."
            )
    named = (each for each in declared if each.kind is not each.VAR_KEYWORD)
    required = {each.name for each in named if each.default is each.empty}
    return tuple(dict.fromkeys(arguments)), required


def name_of(function: Callable[..., Any]) -> str:
    """The module:name by which workers import it."""
    module = sys.modules.get(getattr(function, "__module__", ""))
    name, file = getattr(function, "__name__", ""), getattr(module, "__file__", None)
    if not module or not file or getattr(module, name, None) is not function:
        raise InputError(
            "Workers must import the function, so define it at the top level of a .py file."
        )
    if module.__name__ != "__main__":
        return f"{module.__name__}:{name}"
    if "__main__" not in Path(file).read_text(errors="replace"):
        raise InputError(
            f"Workers import {Path(file).name} for its function, which would start the study "
            'again. Put the call under `if __name__ == "__main__":`.'
        )
    return f"{Path(file).stem}:{name}"


def _imported(target: str, folder: Path) -> Callable[..., Any]:
    module_name, colon, attribute = target.partition(":")
    if not colon or module_name.endswith(".py") or "/" in module_name:
        raise InputError(f"A function is given as module:name, as in tsp:solve, not '{target}'.")
    try:
        module = fresh_import(module_name, folder)
    except (Exception, SystemExit) as error:
        missing = isinstance(error, ModuleNotFoundError) and error.name == module_name
        hint = f" Put {module_name}.py in {folder}, or install it." if missing else ""
        raise InputError(
            f"Function '{target}': cannot import '{module_name}'. "
            f"{type(error).__name__}: {error}.{hint}"
        ) from None
    if not callable(found := getattr(module, attribute, None)):
        offered = [name for name, value in vars(module).items() if inspect.isfunction(value)]
        raise InputError(
            f"'{module_name}' has no function '{attribute}' at its top level. "
            f"{suggestion(attribute, offered)}"
        )
    return found


def _time(returned: Any) -> float:
    if isinstance(returned, bool) or not isinstance(returned, Real) or math.isnan(returned):
        raise InputError(
            f"The function returned {reprlib.repr(returned)}. With a `cutoff` it returns its "
            "own time in seconds, or None in order to be timed."
        )
    return float(returned)


def _is_masked(returned: Any) -> bool:
    if isinstance(returned, list | tuple):
        return any(map(_is_masked, returned))
    return bool(np.ma.is_masked(returned))


def _points(returned: Any, objectives: tuple[str, ...]) -> Floats:
    shown, width = reprlib.repr(returned), len(objectives)
    if _is_masked(returned):  # numpy would give whatever lies under the mask
        raise InputError(f"The function returned {shown}, in which a value is masked.")
    try:
        points = np.array(returned, ndmin=2)
    except ValueError:
        points = np.empty(0)
    numeric = points.dtype.kind in "iuf" or (
        points.dtype.kind == "O" and all(hasattr(each, "__float__") for each in points.flat)
    )
    if not numeric or not points.size or points.shape[1:] != (width,):
        wanted = f"a pair of numbers for {' and '.join(objectives)}, or a list of pairs"
        wanted = wanted if width == 2 else f"a number for {objectives[0]}"
        raise InputError(f"The function returned {shown}, not {wanted}.")
    if not np.isfinite(points := points.astype(np.float64)).all():
        raise InputError(f"The function returned {shown}, which is not finite.")
    return points
