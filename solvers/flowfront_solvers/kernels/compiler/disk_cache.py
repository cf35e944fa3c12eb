"""Keeps compiled kernels on disk.

numba's own cache needs a folder that it can write to, raises on a damaged file, and goes on running
old code after a kernel in another file has changed.
"""

import hashlib
import pickle
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from filelock import FileLock
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

import flowfront_solvers
from flowfront_solvers.cache import is_writable, load, places, save

_PACKAGE = Path(flowfront_solvers.__file__).parent
_IMPORT = re.compile(r"^from flowfront_solvers\.((?:kernels|algorithms)[\w.]*) import (.+)", re.M)
_TOOLS = f"{numba.__version__} {llvmlite.__version__} {sys.implementation.cache_tag}"
_LOCK_SECONDS = 120


class DiskCache(NullCache):
    """One function's compiled versions, by the types of their arguments and the CPU."""

    def __init__(self, function: Callable[..., Any], variant: str) -> None:
        self._function, self._variant = function, variant
        self._source = _source_hash(Path(function.__code__.co_filename))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if (content := load(self._name(sig, target_context.codegen()))) is None:
            return None
        # numba would first import all that compiling needs, which takes most of a second.
        rtsys.initialize(target_context)
        return CompileResult._rebuild(target_context, *pickle.loads(content))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not (cres.lifted or cres.library.has_dynamic_globals):
            save(self._name(sig, cres.codegen), serialize.dumps(cres._reduce()))

    def _name(self, signature: Any, codegen: Any) -> str:
        function = f"{self._function.__module__}.{self._function.__qualname__}"
        key = hashlib.sha256(repr((signature, codegen.magic_tuple())).encode()).hexdigest()[:16]
        return f"kernels/{self._source}/{function}.{self._variant}.{key}.nbc"


class Turn:
    """Lets one process compile while the others wait for its result. It only saves work."""

    def __init__(self) -> None:
        usable = (path for path in places("kernels/lock") if is_writable(path.parent))
        path = next(usable, None)
        self._lock = path and FileLock(path, timeout=_LOCK_SECONDS, mode=0o666)

    def take(self) -> None:
        try:
            if self._lock:
                self._lock.acquire()
        except (OSError, NotImplementedError):  # no locks here, or the holder is stuck
            self._lock = None

    def give_up(self) -> None:
        with suppress(OSError):
            if self._lock:
                self._lock.release()


@cache
def _source_hash(file: Path) -> str:
    """Covers the compiled code that the file imports."""
    source = file.read_text(encoding="utf-8")
    imported = []
    for module, names in _IMPORT.findall(source):
        path = _PACKAGE / module.replace(".", "/")
        modules = [path / name for name in names.split(", ")] if path.is_dir() else [path]
        imported += [each.with_suffix(".py") for each in modules]
    content = "".join([source, _TOOLS, *map(_source_hash, imported)])
    return hashlib.sha256(content.encode()).hexdigest()[:16]
