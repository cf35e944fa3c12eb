"""Writing an output file whole or not at all."""

import os
import secrets
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from flowfront_solvers.errors import InputError


def check_path(path: Path, what: str, forms: Sequence[str]) -> None:
    """Refuse a file that could not be written, before time is spent on its content."""
    if path.suffix[1:].lower() not in forms:
        raise InputError(
            f"{path}: {what}'s file ends in .{', .'.join(forms[:-1])} or .{forms[-1]}."
        )
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    if not next(parent for parent in path.absolute().parents if parent.exists()).is_dir():
        raise InputError(f"Cannot write {path}: it would lie inside a file.")


def write_file(path: Path, content: bytes) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    try:
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
            path.write_bytes(content)
            return
        write_atomically(path.resolve(), content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def write_atomically(path: Path, content: bytes) -> None:
    """Write so that neither a kill nor a power cut leaves part of a file under this name."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    with suppress(OSError):  # some network file systems cannot sync a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
