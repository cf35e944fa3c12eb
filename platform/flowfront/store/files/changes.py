"""Changes of several files, which count all at once or not at all."""

import copy
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from flowfront.store.errors import StoreError
from flowfront.store.files.filesystem import MARK, PENDING, Files
from flowfront.store.files.names import stamp_of
from flowfront.store.files.schema import FOLDERS

_LONGEST_SECONDS = 7 * 86_400


@contextmanager
def one_change(files: Files) -> Iterator[Files]:
    """The store as the change sees it. New files must have its `mark` in their names.

    Nobody else sees them until the block ends well, when the deletion of one file makes them count.
    """
    own = copy.copy(files)
    own.mark = f"c{secrets.token_hex(5)}"
    pending = f"{PENDING}/{time.time_ns() // 1000:017d}-{own.mark}.json"
    files.write_bytes(pending, b"{}\n")
    try:
        yield own
    except BaseException:
        with suppress(StoreError):
            _undo(files.without_waiting(), pending)
        raise
    files.delete(pending)


def remove_abandoned(files: Files) -> None:
    """What killed commands left. A recent change may belong to a live one."""
    for pending in files.listing(PENDING, "json"):
        if time.time() - stamp_of(pending) / 1e6 > _LONGEST_SECONDS:
            _undo(files, pending)


def _undo(files: Files, pending: str) -> None:
    marks = MARK.findall(pending)
    for name in (name for folder in FOLDERS for name in files.listing(folder)):
        if MARK.findall(name) == marks:
            files.delete(name)
    files.delete(pending)
