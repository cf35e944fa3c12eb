"""A store's files, on disk or on S3. Each appears whole or not at all, and never changes."""

import os
import secrets
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import fs

from flowfront.output.saving import write_atomically
from flowfront.store.errors import StoreError, Vanished
from flowfront.store.files.schema import FOLDERS

T = TypeVar("T")
R = TypeVar("R")

_ROW_GROUP_BYTES = 16 * 2**20
_READERS = 8
_ATTEMPTS = 20


class Files:
    """Names are relative to the store, as in `runs/a.parquet`."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.location = os.fspath(location)
        self.folder: Path | None = None
        if self.location.startswith("s3://"):
            from flowfront.store.files.s3 import open_s3

            self.filesystem, self._root = open_s3(self.location)
        elif "://" in self.location:
            raise StoreError(f"A store is a folder or an s3:// address, not {self.location}.")
        else:
            self.folder = Path(self.location).expanduser().absolute()
            self.location = str(self.folder)
            self.filesystem, self._root = fs.LocalFileSystem(), self.folder.as_posix()

    def path(self, name: str) -> str:
        return f"{self._root}/{name}"

    def sizes(self, folder: str) -> dict[str, int]:
        """The size of each Parquet file in a folder, in order of name."""
        # A listing that overlaps a merge can miss both the old files and the new one. The next
        # listing then has the new one, so it counts unless it has lost files itself.
        earlier = self._list(folder)
        for _ in range(_ATTEMPTS):
            later = self._list(folder)
            if earlier.keys() <= later.keys():
                return later
            earlier = later
        raise Vanished(f"The files of {self.location} keep changing. Try again.")

    def _list(self, folder: str) -> dict[str, int]:
        selector = fs.FileSelector(self.path(folder), allow_not_found=True)
        try:
            found = self.filesystem.get_file_info(selector)
        except OSError as error:
            raise self._unreadable(error) from error
        return dict(
            sorted(
                (f"{folder}/{info.base_name}", info.size)
                for info in found
                if info.is_file and info.extension == "parquet" and info.base_name[0] not in "._"
            )
        )

    def read_bytes(self, name: str) -> bytes | None:
        try:
            with self.filesystem.open_input_stream(self.path(name)) as stream:
                return stream.read()
        except (FileNotFoundError, NotADirectoryError):
            return None
        except OSError as error:
            raise self._unreadable(error) from error

    @contextmanager
    def open(self, name: str) -> Iterator[pq.ParquetFile]:
        """A Parquet file. A fault met while it is open is reported with its name."""
        try:
            with self.filesystem.open_input_file(self.path(name)) as source:
                file = pq.ParquetFile(source, page_checksum_verification=True)
                if lacking := set(schema_of(name).names) - set(file.schema_arrow.names):
                    raise pa.ArrowInvalid(f"It has no column '{min(lacking)}'")
                yield file
        except (OSError, pa.ArrowException, UnicodeDecodeError) as error:
            raise self._diagnosis(name, error) from error

    def read(self, name: str, columns: Sequence[str] | None = None) -> pa.Table:
        schema = schema_of(name)
        wanted = pa.schema([schema.field(column) for column in columns or schema.names])
        with self.open(name) as file:
            return file.read(wanted.names, use_threads=False).cast(wanted)

    def write(self, name: str, table: pa.Table) -> None:
        buffer = pa.BufferOutputStream()
        rows = max(1, len(table) * _ROW_GROUP_BYTES // max(table.nbytes, _ROW_GROUP_BYTES))
        pq.write_table(
            table, buffer, row_group_size=rows, compression="zstd", write_page_checksum=True
        )
        self.write_bytes(name, buffer.getvalue())

    def write_bytes(self, name: str, content: bytes | pa.Buffer) -> None:
        try:
            if self.folder:
                write_atomically(self.folder / name, content)
            else:
                with self.filesystem.open_output_stream(self.path(name)) as stream:
                    stream.write(content)
        except OSError as error:
            raise self._unwritable(error) from error

    def delete(self, name: str) -> None:
        try:
            with suppress(FileNotFoundError):
                self.filesystem.delete_file(self.path(name))
        except OSError as error:
            raise self._unwritable(error) from error

    def require_writable(self) -> None:
        probe = f"runs/.{secrets.token_hex(8)}.tmp"
        self.write_bytes(probe, b"probe")
        self.delete(probe)

    def _diagnosis(self, name: str, error: Exception) -> StoreError:
        if isinstance(error, FileNotFoundError) or name not in self._list(name.split("/")[0]):
            return Vanished(f"{self.path(name)} was removed while it was being read. Try again.")
        if isinstance(error, PermissionError | MemoryError) or "AWS Error" in str(error):
            return self._unreadable(error)
        return StoreError(
            f"{self.path(name)} is damaged: {str(error).strip().rstrip('.')}. The other files are "
            "unharmed. Restore it, or move it out of the store and sweep to redo what it held."
        )

    def _unreadable(self, error: Exception) -> StoreError:
        return StoreError(f"Cannot read the store {self.location}: {_cause(error)}.")

    def _unwritable(self, error: OSError) -> StoreError:
        return StoreError(
            f"Cannot write to the store {self.location}: {_cause(error)}. What it holds is "
            "unharmed, and the same command carries on from there."
        )


def schema_of(name: str) -> pa.Schema:
    return FOLDERS[name.partition("/")[0]]


def in_parallel(work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """Reading many files is mostly waiting, above all on S3."""
    if len(items) < 2:
        return [work(item) for item in items]
    with ThreadPoolExecutor(_READERS) as readers:
        return list(readers.map(work, items))


def consistently(read: Callable[[], T]) -> T:
    """Call `read` until no other process has removed a file from under it."""
    for attempt in range(_ATTEMPTS):
        with suppress(Vanished):
            return read()
        time.sleep(0.05 * attempt)
    return read()


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).strip().rstrip(".")
