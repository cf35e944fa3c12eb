"""Instances of any problem that have no file: a name, or a Python object."""

import hashlib
import json
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

from flowfront.run.instances.interface import StudyInstance
from flowfront.run.instances.opaque import OPAQUE, Listing
from flowfront_solvers.errors import InputError


class Loadable(Protocol):
    @property
    def digest(self) -> str: ...

    def load(self) -> Any: ...


@dataclass(frozen=True)
class _Fileless(StudyInstance):
    instance: Listing

    def to_dict(self) -> dict[str, Any]:
        return {"format": OPAQUE, "name": self.name, "sha256": None}

    def original(self, scratch: Path) -> str:
        return ""


@dataclass(frozen=True)
class Named(_Fileless):
    text: str = field(kw_only=True)  # which a `prefix` leaves as it is

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(json.dumps(["name", self.text]).encode()).hexdigest()

    def opened(self) -> AbstractContextManager[str]:
        return nullcontext(self.text)

    def arguments(self, scratch: Path) -> list[str]:
        return [self.text]


@dataclass(frozen=True)
class PythonObject(_Fileless):
    content: Loadable = field(kw_only=True)

    @property
    def digest(self) -> str:
        return self.content.digest

    def opened(self) -> AbstractContextManager[Any]:
        """A copy, so that no run sees what another did to it."""
        return nullcontext(self.content.load())

    def require_arguments(self) -> None:
        raise InputError(
            f"{self.name} is a Python object, which only a 'function' can take. For a command, "
            "give files or `names`."
        )

    def arguments(self, scratch: Path) -> list[str]:
        return []
