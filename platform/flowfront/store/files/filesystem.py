"""A store's files, on disk or on S3. Each appears whole or not at all, and never changes."""

import copy
import errno
import json
import os
import re
import secrets
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import fs

from flowfront.output.saving import write_atomically
from flowfront.store.errors import Damaged, Full, Gone, StoreError, Unavailable, Vanished
from flowfront.store.files.schema import ADDED_COLUMNS, FOLDERS, MARKER, conformed
from flowfront.store.files.waiting import ATTEMPTS, with_retries

T = TypeVar("T")
R = TypeVar("R")

_ROW_GROUP_BYTES = 16 * 2**20
_READERS = 8
# Faults that may pass: a network file system is cut off, or the machine is short of something.
_PASSING = {
    *("EIO", "ESTALE", "ETIMEDOUT", "ENOTCONN", "EHOSTDOWN", "ESHUTDOWN", "EREMOTEIO"),
    *("EHOSTUNREACH", "ECONNRESET", "ECONNABORTED", "EMFILE", "ENFILE", "EAGAIN", "EBUSY"),
}
# The files of a change that has several carry its mark, and do not count while it is pending.
PENDING, MARK = "pending", re.compile(r"-(c[0-9a-f]{10})\b")
REMOVED = "removed"  # such a change's list of the files that no longer count once it has ended
_BUSY = re.compile(
    r"AWS Error (SLOW_DOWN|SERVICE_UNAVAILABLE|INTERNAL_FAILURE|THROTTLING|REQUEST_TIMEOUT)"
    r"|HTTP status (5\d\d|429)"
)


class Files:
    """Names are relative to the store, as in `runs/a.parquet`."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.location = os.fspath(location)
        self.folder: Path | None = None
        self._waits, self._has_answered = True, False
        self.is_store = False  # it had its marker, so without that it has been moved or removed
        self.mark: str | None = None  # of the pending change that these files are seen from
        if self.location.startswith("s3://"):
            from flowfront.store.files.s3 import open_s3

            self.filesystem, self._root, endpoint = open_s3(self.location)
            self.identity = f"{endpoint} {self._root}"
        elif "://" in self.location:
            raise StoreError(f"A store is a folder or an s3:// address, not {self.location}.")
        else:
            self.folder = Path(self.location).expanduser().absolute()
            self.location = str(self.folder)
            self.filesystem, self._root = fs.LocalFileSystem(), self.folder.as_posix()
            self.identity = os.path.realpath(self.folder)

    def without_waiting(self) -> "Files":
        """The same files, for a caller that has better things to do while they are out of reach."""
        hasty = copy.copy(self)
        hasty._waits = False
        return hasty

    def path(self, name: str) -> str:
        return f"{self._root}/{name}"

    def sizes(self, folder: str) -> dict[str, int]:
        """The size of each Parquet file in a folder, in order of name."""
        # A listing that overlaps a merge can miss both the old files and the new one. The next
        # listing then has the new one, so it counts unless it has lost files itself.
        earlier = self.listing(folder)
        for _ in range(ATTEMPTS):
            # A change writes its list before its files, so a list is seen if any of those is.
            lists = self.listing(REMOVED, "json")
            counted = self.ended_changes([*earlier, *lists]) | {self.mark, None}
            removed = self.removed_by(name for name in lists if mark_of(name) in counted)
            later = self.listing(folder)
            if earlier.keys() <= later.keys():
                kept = (name for name in later if mark_of(name) in counted and name not in removed)
                return {name: later[name] for name in kept}
            earlier = later
        raise Vanished(f"The files of {self.location} keep changing. Try again.")

    def removed_by(self, lists: Iterable[str]) -> set[str]:
        """A list is deleted only after its files."""
        return {name for each in lists for name in json.loads(self.read_bytes(each) or "[]")}

    def ended_changes(self, names: Iterable[str]) -> set[str | None]:
        """Of those that wrote these files. The next listing has all files of each."""
        marks = set(map(mark_of, names)) - {None}
        return marks - set(map(mark_of, self.listing(PENDING, "json"))) if marks else marks

    def listing(self, folder: str, ending: str = "parquet") -> dict[str, int]:
        selector = fs.FileSelector(self.path(folder), allow_not_found=True)
        found = self._use(lambda: self.filesystem.get_file_info(selector), self._unreadable)
        return dict(
            sorted(
                (f"{folder}/{info.base_name}", info.size)
                for info in found
                if info.is_file and info.extension == ending and info.base_name[0] not in "._"
            )
        )

    def read_bytes(self, name: str) -> bytes | None:
        def read() -> bytes | None:
            try:
                with self.filesystem.open_input_stream(self.path(name)) as stream:
                    return stream.read()
            except (FileNotFoundError, NotADirectoryError):
                return None

        return self._use(read, self._unreadable)

    @contextmanager
    def open(self, name: str) -> Iterator[pq.ParquetFile]:
        """A Parquet file. A fault met while it is open is reported with its name."""
        try:
            with self.filesystem.open_input_file(self.path(name)) as source:
                file = pq.ParquetFile(source, page_checksum_verification=True)
                if lacking := {*schema_of(name).names} - {*file.schema_arrow.names, *ADDED_COLUMNS}:
                    raise pa.ArrowInvalid(f"It has no column '{min(lacking)}'")
                yield file
        except (OSError, pa.ArrowException, UnicodeDecodeError) as error:
            raise self._diagnosis(name, error) from error

    def read(self, name: str, columns: Sequence[str] | None = None) -> pa.Table:
        schema = schema_of(name)
        wanted = pa.schema([schema.field(column) for column in columns or schema.names])

        def read() -> pa.Table:
            with self.open(name) as file:
                table = file.read(wanted.names, use_threads=False)
                return conformed(table, wanted)

        return with_retries(read)

    def write(self, name: str, table: pa.Table) -> None:
        self.write_bytes(name, parquet_bytes(table))

    def write_bytes(self, name: str, content: bytes) -> None:
        def write() -> None:
            if self.folder:
                self._require_in_place(self.folder)
                write_atomically(self.folder / name, content)
            else:
                with self.filesystem.open_output_stream(self.path(name)) as stream:
                    stream.write(content)

        self._use(write, self._unwritable)

    def _require_in_place(self, folder: Path) -> None:
        """Or a write would make a new folder there, which nothing opens."""
        try:
            if self.is_store:
                (folder / MARKER).stat()
        except FileNotFoundError:
            raise Gone(f"The store {folder} has been moved or removed.") from None

    def delete(self, name: str) -> None:
        def delete() -> None:
            with suppress(FileNotFoundError):
                self.filesystem.delete_file(self.path(name))

        self._use(delete, self._unwritable)

    def require_writable(self) -> None:
        probe = f"runs/.{secrets.token_hex(8)}.tmp"
        self.write_bytes(probe, b"probe")
        self.delete(probe)

    def _use(self, action: Callable[[], T], fault: Callable[[Exception], StoreError]) -> T:
        def attempt() -> T:
            try:
                result = action()
            except OSError as error:
                raise fault(error) from error
            self._has_answered = True
            return result

        return with_retries(attempt)

    def _kind(self, error: Exception) -> type[StoreError]:
        """An address that has never answered is more likely wrong than down."""
        number = getattr(error, "errno", None)
        if number in (errno.ENOSPC, errno.EDQUOT):
            return Full
        text = str(error) if "AWS Error" in str(error) else ""
        may_pass = errno.errorcode.get(number or 0) in _PASSING or "NETWORK_CONNECTION" in text
        cut_off = self._has_answered and may_pass
        return Unavailable if self._waits and (cut_off or _BUSY.search(text)) else StoreError

    def _diagnosis(self, name: str, error: Exception) -> StoreError:
        if self._kind(error) is Unavailable:
            return self._unreadable(error)
        if isinstance(error, FileNotFoundError) or name not in self.listing(name.split("/")[0]):
            return Vanished(f"{self.path(name)} was removed while it was being read. Try again.")
        is_the_systems = getattr(error, "errno", None) not in (None, errno.EINVAL)  # a bad seek
        if is_the_systems or isinstance(error, MemoryError) or "AWS Error" in str(error):
            return self._unreadable(error)
        remedy = "import again" if name.startswith("imports/") else "sweep to redo"
        return Damaged(
            f"{self.path(name)} is damaged: {str(error).strip().rstrip('.')}. The other files are "
            f"unharmed. Restore it, or move it out of the store and {remedy} what it held."
        )

    def _unreadable(self, error: Exception) -> StoreError:
        return self._kind(error)(f"Cannot read the store {self.location}: {_cause(error)}.")

    def _unwritable(self, error: Exception) -> StoreError:
        return self._kind(error)(
            f"Cannot write to the store {self.location}: {_cause(error)}.",
            "What it holds is unharmed, and the same command carries on from there.",
        )


def parquet_bytes(table: pa.Table) -> bytes:
    buffer = pa.BufferOutputStream()
    rows = max(1, len(table) * _ROW_GROUP_BYTES // max(table.nbytes, _ROW_GROUP_BYTES))
    pq.write_table(table, buffer, row_group_size=rows, compression="zstd", write_page_checksum=True)
    return buffer.getvalue().to_pybytes()


def schema_of(name: str) -> pa.Schema:
    return FOLDERS[name.partition("/")[0]]


def in_parallel(work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """Reading many files is mostly waiting, above all on S3."""
    if len(items) < 2:
        return [work(item) for item in items]
    with ThreadPoolExecutor(_READERS) as readers:
        return list(readers.map(work, items))


def read_sound(
    read: Callable[[str], R], names: Iterable[str], damage: list[Damaged] | None = None
) -> dict[str, R]:
    """By name, for the files that are not damaged. The others' faults go to `damage`."""

    def attempt(name: str) -> R | Damaged:
        try:
            return read(name)
        except Damaged as error:
            return error

    names = list(names)
    found = dict(zip(names, in_parallel(attempt, names), strict=True))
    if damage is not None:
        damage += (each for each in found.values() if isinstance(each, Damaged))
    return {name: each for name, each in found.items() if not isinstance(each, Damaged)}


def mark_of(name: str) -> str | None:
    return found[1] if (found := MARK.search(name)) else None


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).strip().rstrip(".")
