"""A user's Python function as a solver: it gets an instance and parameters, and returns values."""

import inspect
import reprlib
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from flowfront.analysis.fronts import Floats, nondominated
from flowfront.outside.cpu_time import all_cpu_time
from flowfront.outside.plug_in import PlugIn, pack_plug_in
from flowfront_solvers.budget import Budget
from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.reloading import fresh_import
from flowfront_solvers.result import Point, Result

ARGUMENTS = ("instance", "params", "seed", "budget")


@dataclass(frozen=True)
class Function(PlugIn):
    arguments: tuple[str, ...]  # those of ARGUMENTS that it names

    def find(self, folder: Path) -> Callable[..., Any]:
        return _imported(self.target, folder)

    def uses(self, argument: str) -> bool:
        return argument in self.arguments


def pack_function(target: str, folder: Path, further: Iterable[Path]) -> Function:
    try:
        declared = inspect.signature(_imported(target, folder)).parameters.values()
    except ValueError as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"'{target}' does not say which arguments it takes. Wrap it.") from None
    arguments: list[str] = []
    for each in declared:
        if each.kind is each.VAR_KEYWORD:
            arguments += ARGUMENTS
        elif each.name in ARGUMENTS and each.kind is not each.POSITIONAL_ONLY:
            arguments.append(each.name)
        elif each.default is each.empty and each.kind is not each.VAR_POSITIONAL:
            raise InputError(
                f"'{target}' needs the argument '{each.name}'. A function is called by keyword, "
                f"with those that it names of: {', '.join(ARGUMENTS)}."
            )
    packed = pack_plug_in(target, further)
    return Function(packed.target, packed.root, packed.files, tuple(dict.fromkeys(arguments)))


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


def run_function(
    function: Function,
    call: Callable[..., Any],
    instance: Any,
    objectives: tuple[str, ...],
    budget: Budget,
    seed: int,
    params: Mapping[str, Any],
) -> Result:
    """One run, in a process that does no other meanwhile."""
    values = instance, dict(params), seed, budget.seconds or budget.evaluations
    given = dict(zip(ARGUMENTS, values, strict=True))
    start = all_cpu_time()
    returned = call(**{name: given[name] for name in function.arguments})
    seconds = max(all_cpu_time() - start, 0.0)
    front = nondominated(_points(returned, objectives)).tolist()
    trace = np.array([(seconds, 0, *point) for point in front])
    return Result(objectives, tuple(Point(tuple(p), {}) for p in front), seconds, 0, trace, {})


def _points(returned: Any, objectives: tuple[str, ...]) -> Floats:
    shown, width = reprlib.repr(returned), len(objectives)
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
