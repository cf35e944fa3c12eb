"""What a function may return: a point, a front, a time, or a dict that has metrics too."""

import math
import reprlib
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from flowfront.analysis.fronts import Floats
from flowfront.methods.method import Call
from flowfront_solvers.errors import InputError


def without_metrics(returned: Any, call: Call) -> Any:
    """The values of a dict's objectives. Its other keys become the call's metrics."""
    if not isinstance(returned, Mapping):
        return returned
    call.metrics.update({key: returned[key] for key in returned if key not in call.objectives})
    if call.time_limit:
        return returned.get(call.objectives[0])
    for name in call.objectives:
        if name not in returned:
            raise InputError(
                f"The function returned a dict without the objective '{name}'. Its keys are "
                f"{reprlib.repr(list(returned))}."
            )
    columns = [returned[name] for name in call.objectives]
    if not any(map(np.ndim, columns)):
        return columns
    if not all(np.ndim(each) == 1 for each in columns) or len(set(map(len, columns))) > 1:
        raise InputError(
            "In the function's dict, each objective needs one number, or else each a list of the "
            f"same length, not {reprlib.repr(columns)}."
        )
    return list(zip(*columns, strict=True))


def time_in(returned: Any) -> float:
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


def points_in(returned: Any, objectives: tuple[str, ...]) -> Floats:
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
        raise InputError(f"The function returned {shown}, not {_wanted(objectives)}.")
    if not np.isfinite(points := points.astype(np.float64)).all():
        raise InputError(f"The function returned {shown}, which is not finite.")
    return points


def _wanted(objectives: tuple[str, ...]) -> str:
    *first, last = objectives
    if len(first) > 1:
        return f"{len(objectives)} numbers for {', '.join(first)} and {last}, or a list of such"
    if first:
        return f"a pair of numbers for {first[0]} and {last}, or a list of pairs"
    return f"a number for {last}"
