"""Keeps an edit during a sweep from reaching runs whose ids were made before it."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from flowfront.methods.failures import Interrupted
from flowfront.run.packed_file import PackedFile


class Originals:
    """The user's own files, while runs read them in place of the packed ones."""

    def __init__(self, files: Mapping[Path, PackedFile]) -> None:
        self._files, self._stamps = files, {path: _stamp(path) for path in files}

    def are_intact(self) -> bool:
        return all(file.is_at(path) for path, file in self._files.items())

    def refuse_edits(self) -> None:
        """After a run, which may have read the new content. The next try gets a copy."""
        for path, file in self._files.items():
            if _stamp(path) != self._stamps[path] and not file.is_at(path):
                raise Interrupted(f"{path.name} changed while it ran")


def _stamp(path: Path) -> tuple[int, ...]:
    with suppress(OSError):
        status = os.stat(path)
        return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    return ()
