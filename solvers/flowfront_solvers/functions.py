"""A user's Python function: its name, what it reads, and copies with other helpers."""

import dis
import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from traceback import FrameSummary
from types import CellType, CodeType, FunctionType
from typing import Any


def name_for(function: Callable[..., Any]) -> str:
    inner = getattr(function, "func", function)  # of a partial one
    return str(getattr(inner, "__name__", type(inner).__name__)).strip("<>")


def line_in_words(frame: FrameSummary) -> str:
    file = Path(frame.filename)
    if file.stem.isdigit() or file.name.startswith("<ipython"):
        return f"{frame.name}, line {frame.lineno} of its cell"
    return f"{file.name}:{frame.lineno}"


def values_read_by(function: FunctionType) -> dict[str, Any]:
    """By name: its globals, its closure and its defaults."""
    code = function.__code__
    values = _globals_of(function)
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # it has no value yet
            values[f"{name} (closure)" if name in values else name] = cell.cell_contents
    positional = reversed(code.co_varnames[: code.co_argcount])
    defaults = dict(zip(positional, reversed(function.__defaults__ or ()), strict=False))
    defaults |= function.__kwdefaults__ or {}
    return values | {f"{name}=": value for name, value in defaults.items()}


def names_in(code: CodeType) -> set[str]:
    """Of the globals and attributes that it uses, also in the functions within it."""
    inner = (names_in(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*inner)


def _globals_of(function: FunctionType) -> dict[str, Any]:
    known, names = function.__globals__, sorted(set(_global_names(function.__code__)))
    return {name: known[name] for name in names if name in known}


def _global_names(code: CodeType) -> Iterator[str]:
    for each in dis.get_instructions(code):
        if each.opname.endswith(("_GLOBAL", "_GLOBALS")) or each.opname == "LOAD_NAME":
            yield each.argval
        elif isinstance(each.argval, CodeType):
            yield from _global_names(each.argval)


def uncompiled(value: Any) -> Any:
    """The function under `numba.njit`, or else the value itself."""
    is_numbas = type(value).__module__.startswith("numba.")
    return getattr(value, "py_func", value) if is_numbas else value


def is_users_function(value: Any) -> bool:
    """One that is written in Python, other than numpy's and the like, which numba knows."""
    package = (getattr(value, "__module__", None) or "").partition(".")[0]
    is_known = package in ("numpy", "numba", "scipy", *sys.stdlib_module_names)
    return isinstance(value, FunctionType) and (package == "__main__" or not is_known)


def with_helpers(function: Any, change: Callable[[Any], Any]) -> Any:
    """A changed copy of it, which reads changed values, and calls such copies of its helpers."""
    copies: dict[FunctionType, Any] = {}

    def copied(value: Any) -> Any:
        if not is_users_function(plain := uncompiled(value)):
            return change(value)
        if plain not in copies:
            known = dict(plain.__globals__)
            cells = tuple(CellType() for _ in plain.__closure__ or ())
            copy = FunctionType(plain.__code__, known, None, plain.__defaults__, cells or None)
            copy.__kwdefaults__ = plain.__kwdefaults__
            copies[plain] = change(copy)
            known |= {name: copied(each) for name, each in _globals_of(plain).items()}
            for cell, original in zip(cells, plain.__closure__ or (), strict=True):
                with suppress(ValueError):  # it has no value yet
                    cell.cell_contents = copied(original.cell_contents)
        return copies[plain]

    if isinstance(function, partial):
        return partial(copied(function.func), *function.args, **function.keywords)
    return copied(function)


def reached_from(function: Any) -> Iterator[Any]:
    """It and all that it reads, also through the user's functions and modules' attributes."""
    waiting, seen = [function], set[int]()
    while waiting:
        yield (value := waiting.pop())
        if id(value) in seen:
            continue
        seen.add(id(value))
        if isinstance(value, partial):
            waiting += [value.func, *value.args, *value.keywords.values()]
        elif is_users_function(plain := uncompiled(value)):
            read, names = list(values_read_by(plain).values()), sorted(names_in(plain.__code__))
            modules = [vars(each) for each in read if inspect.ismodule(each)]
            waiting += [*read, *(each[name] for each in modules for name in names if name in each)]
