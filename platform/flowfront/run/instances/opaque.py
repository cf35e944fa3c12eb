"""An instance of any problem: a file that is hashed and shipped but never read, or a line."""

import hashlib
import json
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from flowfront.run.instances.interface import StudyInstance
from flowfront.run.limits import MOST_PROGRAM_BYTES
from flowfront.run.packed_file import LargeFile, PackedFile, readable
from flowfront_solvers.errors import InputError

OPAQUE = "opaque"
_EMPTY = hashlib.sha256().hexdigest()


@dataclass(frozen=True)
class Listing:
    """How the user listed it: by a file's name, or as a line of irace's list of instances."""

    name: str
    words: tuple[str | None, ...] = (None,)  # what a program is given, where None is the path
    line: str = ""  # a target runner may act on all of it, the file's name included


@dataclass(frozen=True)
class Opaque(StudyInstance):
    instance: Listing
    sha256: str = ""  # of the file
    is_known_by_name: bool = False

    @classmethod
    def of_file(cls, listing: Listing, path: Path, listed_as: str = "") -> Self:
        with readable(), path.open("rb") as file:
            sha256 = hashlib.file_digest(file, "sha256").hexdigest()
        return cls(listing, path, listed_as=listed_as, sha256=sha256)

    @cached_property
    def digest(self) -> str:
        content = [OPAQUE, self.sha256, self.instance.line]
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()

    def among(self, twins: Sequence[StudyInstance]) -> Self:
        """A method may act on the file's name, and likely does if the content says nothing."""
        has_twin = any(twin.file != self.file for twin in twins)
        return replace(self, is_known_by_name=True) if has_twin or self.sha256 == _EMPTY else self

    @property
    def further_identity(self) -> list[str]:
        by_name = [self.name] if self.is_known_by_name and not self.instance.line else []
        return super().further_identity + by_name

    def to_dict(self) -> dict[str, Any]:
        return {"format": OPAQUE, "name": self.name, "sha256": self.sha256 or None}

    def cargo(self) -> Self:
        if self.file is None:
            return self
        with readable():
            large = self.file.stat().st_size > MOST_PROGRAM_BYTES // 4
            packed = (LargeFile if large else PackedFile).read(self.file.parent, self.file.name)
        if packed.sha256 != self.sha256:
            raise InputError(f"{self.file} has changed since the study was loaded. Start it again.")
        return replace(self, packed=packed)

    @contextmanager
    def opened(self) -> Iterator[Path]:
        if self.packed and self.file and self.packed.is_at(self.file):  # a folder takes time
            yield self.file
            return
        with tempfile.TemporaryDirectory(prefix="flowfront-") as folder:
            yield Path(self.original(Path(folder)))

    def arguments(self, scratch: Path) -> list[str]:
        return [self.original(scratch) if word is None else word for word in self.instance.words]

    def original(self, scratch: Path) -> str:
        if self.packed is None or self.file is None:
            return ""
        return str(self.packed.here(self.file, scratch / "original"))
