"""Keeps finished runs on this machine while their store cannot take them."""

import hashlib
import logging
import os
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from platformdirs import user_state_path

from flowfront.output.saving import write_atomically
from flowfront.store.errors import StoreError, Vanished
from flowfront.store.files.filesystem import Files
from flowfront.store.files.schema import MARKER, MARKER_TEXT

_log = logging.getLogger("flowfront")


class Spill:
    """A folder of run files for each store. It is no cache: nothing else holds these runs."""

    def __init__(self, store: Files) -> None:
        self._store = store
        self._key = hashlib.sha256(os.fsencode(store.identity)).hexdigest()[:16]

    def keep(self, name: str, content: bytes) -> Path | None:
        """Save a run file in the first place with room, since one may share the store's disk."""
        for root in _roots():
            with suppress(OSError):
                root.mkdir(mode=0o700, parents=True, exist_ok=True)
                if _is_own(root):
                    write_atomically(root / self._key / MARKER, MARKER_TEXT)  # for `merge`
                    write_atomically(root / self._key / name, content)
                    return root / self._key / name
        return None

    def files(self) -> list[Path]:
        own = filter(_is_own, _roots())
        return [file for root in own for file in sorted(root.glob(f"{self._key}/runs/*.parquet"))]

    def hand_over(self, file: Path) -> int:
        """Move a file to the store, and count its runs. It keeps its name, so twice is harmless."""
        name, source = f"runs/{file.name}", Files(file.parents[1])
        try:
            count = len(source.read(name))
        except Vanished:  # another sweep has taken it
            return 0
        except StoreError as error:
            raise DamagedSpill(f"{file} cannot be read, and stays where it is.") from error
        if content := source.read_bytes(name):
            self._store.write_bytes(name, content)
        with suppress(OSError):
            file.unlink()
            file.parent.rmdir()
            (file.parents[1] / MARKER).unlink(missing_ok=True)
            file.parents[1].rmdir()
        return count


class DamagedSpill(StoreError):
    """A file of the spill that must not reach the store."""


def warn_of_spill(store: Files) -> None:
    if kept := Spill(store).files():
        _log.warning(
            "Not in the store yet: finished runs in %s. A sweep takes them in.", kept[0].parent
        )


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("FLOWFRONT_SPILL"):
        yield Path(chosen).absolute()
    yield user_state_path("flowfront") / "spill"
    shared = ["/var/tmp", "/tmp", "/dev/shm"]
    with suppress(OSError):  # which it raises if every disk that it knows is full
        shared.insert(0, tempfile.gettempdir())
    for folder in filter(os.path.isdir, dict.fromkeys(shared)):
        yield Path(folder) / f"flowfront-spill-{os.getuid()}"


def _is_own(root: Path) -> bool:
    """Anyone can make a folder of that name in /tmp, and fill it with made-up runs."""
    try:
        return root.stat().st_uid == os.getuid()
    except OSError:
        return False
