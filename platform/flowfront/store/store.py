"""A store, as users open it."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from flowfront.store.errors import StoreError
from flowfront.store.files.filesystem import Files
from flowfront.store.files.formats import require_format
from flowfront.store.files.readme import add_readme
from flowfront.store.files.schema import MARKER, MARKER_TEXT
from flowfront.store.files.waiting import consistently

if TYPE_CHECKING:
    import pandas as pd


class Store:
    """The runs, instances and studies in a folder or under an `s3://` address."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        self._files = Files(location)
        marker = self._files.read_bytes(MARKER)
        if marker is None:
            hint = "Give the folder that a sweep wrote to, which is `results` by default."
            if not self.folder and "#" in self.location:
                hint = "The first release cut an address off at #, so try it without that part."
            raise StoreError(f"There is no store at {self.location}: it has no {MARKER}.", hint)
        require_format(self._files, marker)
        self._files.is_store = True

    @classmethod
    def create(cls, location: str | os.PathLike[str]) -> Self:
        """Open the store, making an empty one if there is none."""
        files = Files(location)
        if files.read_bytes(MARKER) is None:
            files.write_bytes(MARKER, MARKER_TEXT)
            add_readme(files)
        return cls(location)

    @property
    def location(self) -> str:
        """The absolute folder, or the address."""
        return self._files.location

    @property
    def folder(self) -> Path | None:
        """The folder, unless the store is on S3."""
        return self._files.folder

    def studies(self) -> list[str]:
        """The names of the studies, in alphabetical order."""
        from flowfront.store.reading.catalog import read_catalog

        return list(consistently(lambda: read_catalog(self._files)))

    def query(
        self, sql: str, parameters: Sequence[Any] | Mapping[str, Any] | None = None
    ) -> "pd.DataFrame":
        """Answer one SELECT over the views. `parameters` fill its `?` or `$name` places."""
        from flowfront.store.views.sql import answer

        return answer(self._files, sql, parameters, lambda result: result.df())

    def log(self, run_id: str) -> str:
        """What a run printed, with its traceback if it raised. The start of its id will do.

        It is empty if the run printed nothing, or if the study's `logs` did not keep it.
        """
        from flowfront.store.reading.one_run import read_run

        return read_run(self._files, run_id, ["log"])["log"] or ""

    def delete(self, study: str) -> int:
        """Remove a study with its imports and tunings, and the runs that no other study holds.

        Returns the number of runs removed. Raises `InputError` while that study is running.
        """
        from flowfront.store.writing.studies import delete_study

        return delete_study(self._files, study)

    def rename(self, study: str, new: str) -> None:
        """Give a study a name that no other has. Raises `InputError` while either is running."""
        from flowfront.store.writing.studies import rename_study

        rename_study(self._files, study, new)

    def __repr__(self) -> str:
        return f"Store({self.location!r})"


def files_of(store: Store) -> Files:
    return store._files


def existing_store(location: str | os.PathLike[str]) -> Store | None:
    return None if Files(location).read_bytes(MARKER) is None else Store(location)
