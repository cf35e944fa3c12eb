"""Changes of several files, which count all at once or not at all."""

import copy
import json
import secrets
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress

from flowfront.store.errors import StoreError
from flowfront.store.files.filesystem import PENDING, REMOVED, Files, in_parallel, mark_of
from flowfront.store.files.names import stamp_of
from flowfront.store.files.schema import FOLDERS

_LONGEST_SECONDS = 7 * 86_400


@contextmanager
def one_change(files: Files, removing: Collection[str] = ()) -> Iterator[Files]:
    """The store as the change sees it. New files must have its `mark` in their names.

    Nobody else sees them until the block ends well, when the deletion of one file makes them count.
    In that same moment, the files in `removing` cease to count.
    """
    own = copy.copy(files)
    own.mark = f"c{secrets.token_hex(5)}"
    pending = f"{PENDING}/{time.time_ns() // 1000:017d}-{own.mark}.json"
    files.write_bytes(pending, b"{}\n")
    try:
        if removing:
            files.write_bytes(_list_of(pending), json.dumps(list(removing)).encode())
        yield own
    except BaseException:
        with suppress(StoreError):
            _undo(files.without_waiting(), pending)
        raise
    files.delete(pending)
    if removing:
        finish_removals(files)


def finish_removals(files: Files) -> None:
    """Delete the files that no longer count, which a killed command may have left."""
    lists = files.listing(REMOVED, "json")
    ended = files.ended_changes(lists)
    for name in (name for name in lists if mark_of(name) in ended):
        in_parallel(files.delete, sorted(filter(_is_data, files.removed_by([name]))))
        files.delete(name)


def _is_data(name: str) -> bool:
    """Whatever a list says, nothing else is deleted."""
    folder, _, rest = name.partition("/")
    return folder in FOLDERS and "/" not in rest and rest.endswith(".parquet")


def _list_of(pending: str) -> str:
    return REMOVED + pending.removeprefix(PENDING)


def remove_abandoned(files: Files) -> None:
    """What killed commands left. A recent change may belong to a live one."""
    finish_removals(files)
    for pending in files.listing(PENDING, "json"):
        if time.time() - stamp_of(pending) / 1e6 > _LONGEST_SECONDS:
            _undo(files, pending)


def _undo(files: Files, pending: str) -> None:
    files.delete(_list_of(pending))
    for name in (name for folder in FOLDERS for name in files.listing(folder)):
        if mark_of(name) == mark_of(pending):
            files.delete(name)
    files.delete(pending)
