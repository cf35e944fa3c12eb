"""Pickles a function or an object with all that it needs, or says which part cannot be."""

import dis
import functools
import hashlib
import io
import linecache
import marshal
import site
import sys
from collections.abc import Mapping
from contextlib import suppress
from importlib.util import find_spec
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from flowfront.methods.files.plug_in import PlugIn, pack_module
from flowfront.methods.objects.content_hash import CACHED, content_hash, is_importable
from flowfront.methods.objects.pickled import Pickled
from flowfront.methods.objects.unseen import (
    variables_read_by,
    warn_of_assignments,
    warn_of_variables,
)
from flowfront_solvers.errors import InputError
from flowfront_solvers.functions import values_read_by

MOST_PICKLED_BYTES = 1024 * 2**20
_MOST_BLAMED = 8


def pickled(value: Any, what: str, packed: dict[str, PlugIn] | None = None) -> Pickled:
    """Errors call it `what`. `packed` keeps the user's modules from one call to the next."""
    pickler = _Pickler(buffer := io.BytesIO())
    try:
        pickler.dump(value)
    except Exception as error:
        part = f", because of {' in '.join(path)}" if (path := _blamed(value, [])) else ""
        raise InputError(
            f"{what} cannot be pickled for the workers{part}: {str(error).rstrip('.')}. Make that "
            "within the function, or import it from a module of your own."
        ) from None
    if len(content := buffer.getvalue()) > MOST_PICKLED_BYTES:
        raise InputError(
            f"{what} takes {len(content) >> 20:,} MiB, and at most {MOST_PICKLED_BYTES >> 20:,} "
            "can travel to workers. Put its data in a file that the nodes have."
        )
    packed = {} if packed is None else packed
    own = {name: file for name in sorted(pickler.modules) if (file := _users_file(name))}
    for name in own.keys() - packed.keys():
        packed[name] = pack_module(name, own[name])
        warn_of_assignments(name, own[name])
    warn_of_variables(what, pickler.variables)
    modules = tuple(packed[name] for name in own)
    try:
        hashed = content_hash(value)
    except RecursionError:  # the pickle serves too, though it may differ for equal values
        hashed = content
    digest = hashlib.sha256(hashed + " ".join(each.digest for each in modules).encode()).hexdigest()
    libraries = frozenset(name.partition(".")[0] for name in pickler.modules - set(own))
    return Pickled(content, digest, modules, libraries, pickler.texts)


class _Pickler(cloudpickle.Pickler):
    """Notes the modules and the source that it meets."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.modules: set[str] = set()
        self.texts: dict[str, str] = {}
        self.variables: set[str] = set()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
        elif isinstance(value, CodeType):
            self._note_code(value)
            return marshal.loads, (marshal.dumps(value),)  # cloudpickle would drop its file's name
        elif callable(value) and is_importable(value):
            self.modules.add(value.__module__)
        elif isinstance(value, CACHED):  # which would be looked up by its name
            return _cached, (value.__wrapped__, value.cache_parameters())
        elif isinstance(value, functools.cached_property):  # which holds a lock
            return type(value), (value.func,), {"attrname": value.attrname}
        return super().reducer_override(value)

    def _note_code(self, code: CodeType) -> None:
        imports = (each for each in dis.get_instructions(code) if each.opname == "IMPORT_NAME")
        self.modules.update(each.argval for each in imports if each.argval)
        for inner in (each for each in code.co_consts if isinstance(each, CodeType)):
            self._note_code(inner)
        name = code.co_filename
        if not _is_installed(name):
            self.variables.update(variables_read_by(code))
        if not _is_installed(name) and (text := "".join(linecache.getlines(name))):
            self.texts[name] = text


def _cached(function: FunctionType, settings: dict[str, Any]) -> Any:
    return functools.lru_cache(**settings)(function)


def _users_file(module: str) -> str | None:
    """That of a module which the nodes cannot be expected to have."""
    if module.partition(".")[0] in (
        "__main__",
        "flowfront",
        "flowfront_solvers",
        "flowfront_tuning",
    ):
        return None
    file = getattr(sys.modules.get(module), "__file__", None)
    if module not in sys.modules:  # it is imported within a function
        with suppress(Exception):
            spec = find_spec(module)
            file = spec.origin if spec and spec.has_location else None
    return file if isinstance(file, str) and not _is_installed(file) else None


def _is_installed(file: str) -> bool:
    homes = *site.getsitepackages(), site.getusersitepackages(), f"{sys.base_prefix}/lib/python"
    return file.startswith(homes) or "/site-packages/" in file or "/dist-packages/" in file


def _blamed(value: Any, seen: list[Any]) -> list[str]:
    """The names that lead to the part that cannot be pickled, the innermost first."""
    parts: Mapping[Any, Any] = getattr(value, "__dict__", {})
    if isinstance(value, FunctionType):
        parts = values_read_by(value)
    elif isinstance(value, Mapping):
        parts = value
    seen = [*seen, value]
    for name, part in parts.items() if len(seen) < _MOST_BLAMED else ():
        try:
            if not any(part is each for each in seen):
                _Pickler(io.BytesIO()).dump(part)
        except Exception:
            return [*_blamed(part, seen), repr(name)]
    return []
