"""Where things go that can be made again: compiled kernels, scores, and copies of users' code.

A cache may be damaged, full, read-only, or in use by other processes and users. None of that is an
error. An entry is one file, which appears whole and carries its own checksum.
"""

import hashlib
import os
import secrets
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

_CHECKSUM_BYTES = 32
# A folder that someone else will remove, for when no cache can be written. Workers set it.
last_resort: list[Path] = []


def cache_folder(name: str) -> Path:
    """In the cache that the user chose, or else in the usual one."""
    return Path(os.environ.get("FLOWFRONT_CACHE") or user_cache_path("flowfront")) / name


def places(name: str) -> Iterator[Path]:
    """Where an entry may be. The user's own cache stands in for a shared one that is read-only."""
    roots = dict.fromkeys([cache_folder(""), user_cache_path("flowfront"), *last_resort])
    return (root / name for root in roots)


def load(name: str) -> bytes | None:
    """The entry, unless it is missing or damaged."""
    for path in places(name):
        with suppress(OSError):
            stored = path.read_bytes()
            checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if checksum == hashlib.sha256(content).digest():
                return content
        if is_writable(path.parent) and not os.path.exists(path):  # it would have been saved here
            break
    return None


def save(name: str, content: bytes) -> Path | None:
    """Keep it in the first place that takes it, if any does."""
    for path in places(name):
        with suppress(OSError):
            replace_file(path, hashlib.sha256(content).digest() + content)
            return path
    return None


def replace_file(path: Path, content: bytes) -> None:
    """A reader sees the old file or the new. Nothing waits for the disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def is_writable(folder: Path) -> bool:
    """Whether files could be put in it, if need be after making it."""
    nearest = next(each for each in (folder, *folder.absolute().parents) if os.path.exists(each))
    return os.path.isdir(nearest) and os.access(nearest, os.W_OK | os.X_OK)
