"""Keeps compiled kernels on disk.

numba's own cache needs a folder that it can write to, raises on a damaged file, and goes on running
old code after a kernel in another file has changed.
"""

import fcntl
import hashlib
import os
import pickle
import re
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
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
# Those of numba's settings that change the code that it makes.
_SETTINGS = (
    *("OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "ENABLE_AVX", "DISABLE_INTEL_SVML", "BOUNDSCHECK"),
    *("DEBUGINFO_DEFAULT", "ENABLE_PROFILING", "EXTEND_VARIABLE_LIFETIMES", "DEBUG_NRT"),
    *("DEBUG_JIT", "LLVM_REFPRUNE_PASS", "LLVM_REFPRUNE_FLAGS"),
)


class DiskCache(NullCache):
    """One function's compiled versions, by the types of their arguments and the CPU."""

    def __init__(self, function: Callable[..., Any], variant: str) -> None:
        self._function, self._variant = function, variant
        self._source = _source_hash(Path(function.__code__.co_filename))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        name = self._name(sig, target_context.codegen())
        if (content := load(name)) is None and TURN.take():
            content = load(name)
        if content is None:
            return None
        # numba would first import all that compiling needs, which takes most of a second.
        rtsys.initialize(target_context)
        return CompileResult._rebuild(target_context, *pickle.loads(content))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not (cres.lifted or cres.library.has_dynamic_globals):
            save(self._name(sig, cres.codegen), serialize.dumps(cres._reduce()))

    def _name(self, signature: Any, codegen: Any) -> str:
        function = f"{self._function.__module__}.{self._function.__qualname__}"
        decisive = signature, codegen.magic_tuple(), _settings()
        key = hashlib.sha256(repr(decisive).encode()).hexdigest()[:16]
        return f"kernels/{self._source}/{function}.{self._variant}.{key}.nbc"


class Turn:
    """Lets one process compile while the others wait for its result. It only saves work.

    It is a lock of the kernel's, which a killed holder cannot leave behind.
    """

    def __init__(self) -> None:
        self.is_wanted = False  # by someone who will `give_up`
        self._file: int | None = None
        self._works = True

    def take(self) -> bool:
        """Whether it was taken just now, so that another may have compiled meanwhile."""
        if not (self.is_wanted and self._works) or self._file is not None:
            return False
        usable = (path for path in places("kernels/lock") if is_writable(path.parent))
        try:
            self._file = _locked(next(usable))
        except (OSError, StopIteration):  # no locks here, or the holder is stuck
            self._works = False
        return self._works

    def give_up(self) -> None:
        self.is_wanted = False
        if self._file is not None:
            os.close(self._file)
            self._file = None


TURN = Turn()


def _locked(path: Path) -> int:
    path.parent.mkdir(parents=True, exist_ok=True)
    file, deadline = os.open(path, os.O_RDWR | os.O_CREAT), time.monotonic() + _LOCK_SECONDS
    try:
        with suppress(PermissionError):  # other users may share the cache
            os.fchmod(file, 0o666)
        while time.monotonic() < deadline:
            with suppress(BlockingIOError):
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return file
            time.sleep(0.05)
        raise TimeoutError
    except BaseException:
        os.close(file)
        raise


@cache
def _settings() -> list[str]:
    return [repr(getattr(numba.config, name, None)) for name in _SETTINGS]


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
