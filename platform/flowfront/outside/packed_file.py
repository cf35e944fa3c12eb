"""A file that travels to workers."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path


@dataclass(frozen=True)
class PackedFile:
    """A file's content, under the name by which the study knows it."""

    name: str
    content: bytes = field(repr=False)
    executable: bool = False

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    def is_at(self, path: Path) -> bool:
        try:
            return path.read_bytes() == self.content
        except OSError:
            return False

    def unpack(self, path: Path) -> Path:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(self.content)
        path.chmod(0o700 if self.executable else 0o600)
        return path
