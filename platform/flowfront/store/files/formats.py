"""The number of a store's format, which keeps earlier releases from what they would misread."""

import json
from collections.abc import Sized

from flowfront.store.errors import StoreError
from flowfront.store.files.filesystem import Files
from flowfront.store.files.schema import FORMAT, LATEST_MARKER_TEXT, MARKER


def require_format(files: Files, marker: bytes) -> int:
    try:
        found = int(json.loads(marker)["format"])
    except (ValueError, KeyError, TypeError):
        raise StoreError(
            f'{files.path(MARKER)} is damaged. It should read like {{"format": 1}}.'
        ) from None
    if found > FORMAT:
        raise StoreError(
            f"{files.location} has format {found}, which is newer than the format {FORMAT} that "
            "this release knows. Upgrade Flowfront."
        )
    return found


def make_room_for(files: Files, objectives: Sized, maximised: Sized, budgets: Sized = ()) -> None:
    """Before such a study is stored. Only the marker changes."""
    if len(objectives) > 2 or maximised or len(budgets) > 1:
        _upgrade(files)


def take_format_of(source: Files, target: Files) -> None:
    if _format_of(source) == FORMAT:
        _upgrade(target)


def _format_of(files: Files) -> int:
    return require_format(files, files.read_bytes(MARKER) or b"")


def _upgrade(files: Files) -> None:
    if _format_of(files) < FORMAT:
        files.write_bytes(MARKER, LATEST_MARKER_TEXT)
