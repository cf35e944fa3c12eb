"""A file that travels to workers."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import ClassVar, Self

from flowfront_solvers.errors import InputError


@dataclass(frozen=True)
class PackedFile:
    """A file's content, under the name by which the study knows it."""

    name: str
    content: bytes = field(repr=False)
    executable: bool = False

    has_content: ClassVar[bool] = True

    @classmethod
    def read(cls, folder: Path, name: str) -> Self:
        return cls(name, (folder / name).read_bytes(), os.access(folder / name, os.X_OK))

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    @property
    def sha256(self) -> str:
        """Of the file on disk."""
        return self.digest

    def is_at(self, path: Path) -> bool:
        try:
            return path.read_bytes() == self.content
        except OSError:
            return False

    def here(self, original: Path, folder: Path) -> Path:
        """The original, beside which a program may look for more, or else a copy in `folder`."""
        return original if self.is_at(original) else self.unpack(folder / original.name)

    def unpack(self, path: Path) -> Path:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(self.content)
        path.chmod(0o700 if self.executable else 0o600)
        return path


@dataclass(frozen=True)
class LargeFile(PackedFile):
    """One that is too large to travel, so nodes must have it. Its `content` is only a hash."""

    path: Path = Path()
    size: int = 0

    has_content = False

    @classmethod
    def read(cls, folder: Path, name: str) -> Self:
        with (folder / name).open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").digest()
            return cls(name, digest, path=folder / name, size=file.tell())

    @property
    def sha256(self) -> str:
        return self.content.hex()

    def is_at(self, path: Path) -> bool:
        return os.path.isfile(path) and path.stat().st_size == self.size

    def unpack(self, path: Path) -> Path:
        path.parent.mkdir(parents=True, exist_ok=True)
        if not path.is_symlink():
            path.symlink_to(self.path)
        return path


@contextmanager
def readable() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from None
