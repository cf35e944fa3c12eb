"""The versions under which a run was made."""

import json
import sys
from collections.abc import Collection
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version


class Libraries:
    """Those that a method names, and with `and_later` all that this process loads from now on."""

    def __init__(self, named: Collection[str], and_later: bool = False) -> None:
        self._named, self._earlier = set(named), set(sys.modules) if and_later else None
        self._text, self._modules = "", 0

    def as_json(self) -> str:
        if len(sys.modules) != self._modules:
            loaded = set(sys.modules)
            later = set() if self._earlier is None else loaded - self._earlier
            names = (self._named & loaded | later) - sys.stdlib_module_names
            found = {name: _version(name) for name in sorted(names) if _is_library(name)}
            known = {name: text for name, text in found.items() if text}
            self._text = json.dumps({"flowfront": _version("flowfront"), **known})
            self._modules = len(sys.modules)
        return self._text


def _is_library(name: str) -> bool:
    return "." not in name and not name.startswith(("_", "flowfront"))


def _version(name: str) -> str | None:
    """What is loaded counts, since an upgrade may have replaced the files."""
    if isinstance(stated := getattr(sys.modules[name], "__dict__", {}).get("__version__"), str):
        return stated
    with suppress(PackageNotFoundError):
        return version(name)
    return None
