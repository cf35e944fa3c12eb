"""An instance of any problem. Workers load this module, so it stays light."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from flowfront_solvers.errors import InputError
from flowfront_solvers.shop.instance import Instance

OPAQUE = "opaque"


@dataclass(frozen=True)
class Opaque:
    """A file that is hashed and shipped but never read, or a line of irace's list of instances."""

    name: str
    path: Path | None = None
    sha256: str = ""  # of the file
    words: tuple[str | None, ...] = (None,)  # what a program is given, where None is the path
    line: str = ""  # a target runner may act on all of it, the file's name included
    number: int = 1  # its place in that list

    @classmethod
    def of_file(cls, name: str, path: Path, **rest: Any) -> Self:
        try:
            with path.open("rb") as file:
                return cls(name, path, hashlib.file_digest(file, "sha256").hexdigest(), **rest)
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from None

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(json.dumps([OPAQUE, self.sha256, self.line]).encode()).hexdigest()

    def to_dict(self) -> dict[str, Any]:
        """What the store keeps of it."""
        return {"format": OPAQUE, "name": self.name, "sha256": self.sha256 or None}


AnyInstance = Instance | Opaque
