"""Imports a user's module as it is on disk now, which in a notebook may not be as it was."""

import importlib
import inspect
import marshal
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib.machinery import PathFinder
from importlib.util import cache_from_source
from pathlib import Path
from types import ModuleType
from typing import Any
from warnings import catch_warnings

from flowfront_solvers.errors import InputError, suggestion

_BYTECODE_HEADER = 16  # bytes, by PEP 552

# By folder, the modules that were imported from it, each with the state of its file at the time.
_imported: dict[str, dict[str, tuple[int, int] | None]] = {}


def fresh_import(name: str, folder: Path | None) -> ModuleType:
    """Looks in `folder` first."""
    if folder is None:
        return importlib.import_module(name)
    root, top = str(folder), name.partition(".")[0]
    importlib.invalidate_caches()
    if root not in sys.path or PathFinder.find_spec(top, [root]):
        sys.path[:] = [root, *(entry for entry in sys.path if entry != root)]
    for other, modules in list(_imported.items()):
        shadowed = other != root and any(PathFinder.find_spec(each, [root]) for each in modules)
        if shadowed or any(_state(each) != then for each, then in modules.items()):
            for each in _imported.pop(other):
                if file := _file(each):
                    remove_stale_bytecode(Path(file))
                sys.modules.pop(each, None)
    if name not in sys.modules:
        for source in (*folder.glob("*.py"), *(folder / top).rglob("*.py")):
            remove_stale_bytecode(source)
    before = set(sys.modules)
    try:
        return importlib.import_module(name)
    finally:
        own = (each for each in sys.modules.keys() - before if _is_from(folder, each))
        _imported.setdefault(root, {}).update((each, _state(each)) for each in own)


def imported(target: str, folder: Path) -> Callable[..., Any]:
    """The function that `module:name` names."""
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


def _file(name: str) -> str:
    return getattr(sys.modules.get(name), "__file__", None) or ""


def _is_from(folder: Path, name: str) -> bool:
    """Not a library in an environment that happens to lie below the folder."""
    path, top = Path(_file(name)), name.partition(".")[0]
    return path.suffix == ".py" and (path.parent == folder or path.is_relative_to(folder / top))


def _state(name: str) -> tuple[int, int] | None:
    with suppress(OSError):
        status = os.stat(_file(name))
        return status.st_mtime_ns, status.st_size
    return None


def remove_stale_bytecode(source: Path) -> None:
    """Python misses an edit that keeps a file's size and its second, and would run the old code."""
    cached = Path(cache_from_source(str(source)))
    with suppress(OSError, EOFError, SyntaxError, ValueError), catch_warnings(action="ignore"):
        code = marshal.loads(cached.read_bytes()[_BYTECODE_HEADER:])
        if code != compile(source.read_bytes(), source, "exec", dont_inherit=True):
            cached.unlink()
