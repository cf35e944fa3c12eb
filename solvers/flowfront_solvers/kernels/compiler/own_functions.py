"""Compiles a user's own objective into a C function that kernels call by its address.

It is compiled apart from the kernels, which so stay in the cache on disk. Every index is checked,
and whatever it raises becomes NaN.
"""

import ctypes
import inspect
import math
import pickle
import re
import warnings
from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numba
from numba import types

from flowfront_solvers.errors import InputError
from flowfront_solvers.functions import (
    is_users_function,
    names_in,
    reached_from,
    uncompiled,
    with_helpers,
)
from flowfront_solvers.kernels.compiler.structs import Struct, read_only
from flowfront_solvers.shop.own_objective import OwnObjective

CALLBACK = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p)  # the same signature, from Python

_UNCHECKED = ("flat", "as_strided", "ctypes", "carray", "farray")  # numba checks no index of these
_MOST_REMEMBERED = 64
_ENTRY = """
def entry(given):
    try:
        return float(function({arguments}))
    except Exception:
        return math.nan
"""


@dataclass(frozen=True)
class Compiled:
    entry: Any = None  # numba's C function, which takes the struct of its arguments
    hindrance: str = ""  # why there is none

    @property
    def address(self) -> int:
        return self.entry.address if self.entry else 0


_remembered: dict[Hashable, Compiled] = {}


def compiled(objective: OwnObjective, given: Struct, names: list[str]) -> Compiled:
    """`given` has the arguments with these names, as its fields `given0`, `given1` and so on."""
    if not objective.compiles:
        return Compiled()
    # numba freezes all that a function reads, and in a notebook that may have changed since.
    reached = list(reached_from(objective.function))
    key = tuple(map(_fingerprint, reached)), tuple(names), given._numba_type_
    if key not in _remembered:
        if len(_remembered) >= _MOST_REMEMBERED:
            del _remembered[next(iter(_remembered))]
        try:
            _require_checked_indices(reached)
            _remembered[key] = Compiled(_entry(objective, given, names))
        except Exception as error:  # numba raises errors of many kinds
            _remembered[key] = Compiled(hindrance=_in_one_line(error))
    return _remembered[key]


def _fingerprint(value: Any) -> Hashable:
    if is_users_function(plain := uncompiled(value)):
        return plain.__code__
    if inspect.ismodule(value):
        return value.__name__
    if isinstance(value, partial):  # its function and its values follow
        return len(value.args), *value.keywords
    try:
        return pickle.dumps(value)
    except Exception:
        return object()


def _require_checked_indices(reached: list[Any]) -> None:
    for function in filter(is_users_function, map(uncompiled, reached)):
        for name in sorted(names_in(function.__code__).intersection(_UNCHECKED)):
            raise InputError(f"it would check no index of `{name}`")


def _entry(objective: OwnObjective, given: Struct, names: list[str]) -> Any:
    function: Any = with_helpers(objective.function, _for_numba)
    leading: tuple[Any, ...] = ()
    if isinstance(function, partial):  # its keywords are among the defaults
        leading, function = function.args, function.func
    if uncompiled(function) is function:
        raise InputError(f"it takes only a plain function, not a {type(function).__name__}")
    scope = {"function": function, "math": math, "read_only": read_only}

    def constant(value: Any) -> str:
        scope[name := f"constant{len(scope)}"] = with_helpers(value, _for_numba)
        return name

    texts = {each.name: constant(each.default) for each in objective.parameters}
    texts |= {name: f"read_only(given.given{number})" for number, name in enumerate(names)}
    by_position, by_name = objective.split(texts)
    arguments = [*map(constant, leading), *by_position, *map("=".join, by_name.items())]
    exec(_ENTRY.format(arguments=", ".join(arguments)), scope)
    with warnings.catch_warnings(action="ignore"):
        return numba.cfunc(types.float64(given._numba_type_))(scope["entry"])


def _for_numba(value: Any) -> Any:
    """numba takes no list from outside a function, but a tuple serves in its place."""
    if is_users_function(value):
        return numba.njit(value, boundscheck=True)
    return tuple(map(_for_numba, value)) if type(value) is list else value


def _in_one_line(error: Exception) -> str:
    """numba's errors run to pages. This is the cause, and the line of the user's that it is in."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    lines = (line.strip(" -") for line in text.splitlines())
    cause = next((line for line in lines if line and not line.startswith("Failed in")), "")
    if keyword := re.search(r"unexpected keyword argument '(\w+)'", text):
        cause = f"it lacks the argument `{keyword[1]}` of a call"
    elif call := re.search(r"No implementation of function .*\n\s*>>> (.*)", text):
        cause = f"it has no {call[1]}"
    cause = cause.rstrip(".:")[:200] or type(error).__name__
    if place := re.search(r'File "([^<"][^"]*)", line (\d+):\n(?:.*\n)*?(.*)\n *\^', text):
        file, line, source = place.groups()
        return f"{cause}, in `{source.strip()}` ({Path(file).name}:{line})"
    return cause
