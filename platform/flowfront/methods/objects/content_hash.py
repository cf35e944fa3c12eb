"""A hash of what a Python object is and does.

Its pickle will not do: that holds the number of a notebook's cell, the order of sets and which
equal texts are the same object, so it changes when a cell is merely run again.
"""

import functools
import hashlib
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from flowfront_solvers.functions import values_read_by

CACHED: Any = type(functools.cache(len))

_PLAIN = {type(None), bool, int, float, complex, str, bytes, type(...), type(NotImplemented)}
# What a class has that says where it was written, or that Python fills in as it is used.
_NOT_OF_CLASS = {
    "__dict__",
    "__weakref__",
    "__doc__",
    "__firstlineno__",
    "__slotnames__",
    "_abc_impl",
}
_OF_CODE = (
    *("co_code", "co_consts", "co_names", "co_varnames", "co_freevars", "co_cellvars", "co_flags"),
    *("co_argcount", "co_posonlyargcount", "co_kwonlyargcount", "co_exceptiontable"),
)


def content_hash(value: Any) -> bytes:
    """For a value that can be pickled."""
    return _Hasher().hash(value)


def is_importable(value: Any) -> bool:
    """Whether a function or a class is pickled as its name."""
    module, name = getattr(value, "__module__", None), getattr(value, "__qualname__", None)
    if not (isinstance(module, str) and isinstance(name, str)) or module == "__main__":
        return False
    with suppress(AttributeError, KeyError):
        return functools.reduce(getattr, name.split("."), sys.modules[module]) is value
    return False


class _Hasher:
    def __init__(self) -> None:
        # By id. Each object is kept beside its hash, so that no other can take that id.
        self._seen: dict[int, tuple[Any, bytes]] = {}
        self._depth = 0

    def hash(self, value: Any) -> bytes:
        if type(value) in _PLAIN:
            return _digest(value if type(value) is bytes else _spelt(value), type(value).__name__)
        if id(value) not in self._seen:
            self._depth += 1
            self._seen[id(value)] = value, _digest(b"%d" % self._depth, "a part of itself")
            self._seen[id(value)] = value, _digest(self._content(value), type(value).__name__)
            self._depth -= 1
        return self._seen[id(value)][1]

    def _joined(self, parts: Iterable[Any]) -> bytes:
        return b"".join(map(self.hash, parts))

    def _content(self, value: Any) -> bytes:
        kind = type(value)
        if kind in (list, tuple):
            is_flat = set(map(type, value)) <= {float, str}
            return ascii(value).encode() if is_flat else self._joined(value)
        if kind is dict:  # whose order a function can see
            return self._joined([list(value), list(value.values())])
        if isinstance(value, set | frozenset):
            state = getattr(value, "__dict__", None) and [kind, vars(value)]
            return self.hash(state) + b"".join(sorted(map(self.hash, value)))
        if kind is np.ndarray:
            return self._array(value)
        return self._joined(_parts(value))

    def _array(self, array: np.ndarray) -> bytes:
        start = self._joined([str(array.dtype), array.shape])
        if array.dtype.names:  # the bytes between its fields may be anything
            return start + self._joined(array[name] for name in array.dtype.names)
        return start + (self.hash(array.tolist()) if array.dtype.hasobject else array.tobytes())


def _parts(value: Any) -> list[Any]:
    if isinstance(value, ModuleType) and value.__name__ in sys.modules:
        return [value.__name__]
    if callable(value) and is_importable(value):
        return [value.__module__, value.__qualname__]
    if isinstance(value, CodeType):
        return [getattr(value, name) for name in _OF_CODE]
    if isinstance(value, FunctionType):
        return [value.__code__, values_read_by(value), vars(value)]
    if isinstance(value, type):
        own = {name: each for name, each in vars(value).items() if name not in _NOT_OF_CLASS}
        is_built_in = value.__module__ == "builtins"
        return [value.__qualname__, *([] if is_built_in else [type(value), value.__bases__, own])]
    if isinstance(value, CACHED):
        return [value.__wrapped__]
    if isinstance(value, functools.cached_property):
        return [value.func]
    if type(value) is getattr(sys.modules.get("pandas"), "DataFrame", None):
        # Its pickle tells which columns share an array.
        return [
            value.columns,
            value.index,
            value.attrs,
            *(each.values for _, each in value.items()),
        ]
    if type(value).__module__.startswith("numba.") and hasattr(value, "py_func"):
        return [value.py_func, value.targetoptions, str(value.locals)]  # it pickles a random id
    reduce = cloudpickle.Pickler.dispatch_table.get(type(value))
    recipe = reduce(value) if reduce else value.__reduce_ex__(4)
    if isinstance(recipe, str):
        return [getattr(value, "__module__", None), recipe]
    return [list(part) if isinstance(part, Iterator) else part for part in recipe]


def _spelt(value: Any) -> bytes:
    return (hex(value) if type(value) is int else ascii(value)).encode()


def _digest(content: bytes, kind: str) -> bytes:
    return hashlib.sha256(f"{kind} ".encode() + content).digest()
