"""The source behind runs, for studies that say `keep_code`."""

from collections.abc import Collection, Iterable

import pyarrow as pa

from flowfront.run.packed_file import PackedFile
from flowfront.store.files.filesystem import Files
from flowfront.store.files.names import new_name
from flowfront.store.files.schema import SOURCES

_LISTED = ["code_id", "path", "sha256"]


def source_listing(files: Files) -> list[dict[str, str]]:
    """The kept files, without their content."""
    return [row for name in files.sizes("sources") for row in files.read(name, _LISTED).to_pylist()]


def source_contents(files: Files, hashes: Collection[str]) -> dict[str, bytes]:
    """By hash, those of these files that are kept."""
    found: dict[str, bytes] = {}
    for name in files.sizes("sources"):
        if not set(hashes).isdisjoint(files.read(name, ["sha256"])["sha256"].to_pylist()):
            rows = (row for row in files.read(name).to_pylist() if row["content"] is not None)
            found |= {row["sha256"]: row["content"] for row in rows if row["sha256"] in hashes}
    return found


class SourceKeeper:
    """Adds what the store lacks. The content of a file is kept once, however many use it."""

    def __init__(self, files: Files) -> None:
        self._files, rows = files, source_listing(files)
        self._code_ids = {row["code_id"] for row in rows}
        self._hashes = {row["sha256"] for row in rows}

    def keep(self, code_id: str | None, packed: Iterable[PackedFile]) -> None:
        if code_id is None or code_id in self._code_ids:
            return
        rows, hashes = [], set(self._hashes)
        for file in packed:
            is_new = file.has_content and file.sha256 not in hashes
            values = code_id, file.name, file.sha256, file.content if is_new else None
            rows.append(dict(zip(SOURCES.names, values, strict=True)))
            hashes.add(file.sha256)
        self._files.write(new_name("sources"), pa.Table.from_pylist(rows, SOURCES))
        self._code_ids.add(code_id)
        self._hashes = hashes
