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
    """The results in a folder or on S3, to be queried in SQL.

    Args:
        location: The folder that a sweep wrote to, or an `s3://` address.

    Raises:
        InputError: There is no store at that place, or its format is newer than this release.

    Examples:
        >>> store = flowfront.Store("results")
        >>> store.studies()
        ['gallery']
    """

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
        """Open a store, and make an empty one first if there is none.

        Args:
            location: A folder or an `s3://` address.

        Returns:
            The store.

        Examples:
            >>> flowfront.Store.create("empty").studies()
            []
        """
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
        """Answer a question in SQL, over views such as `runs`, `points` and `scores`.

        Args:
            sql: One SELECT, DESCRIBE, SUMMARIZE or PIVOT, in DuckDB's dialect.
            parameters: Values for the query's `?` or `$name` places.

        Returns:
            The answer as a pandas frame.

        Examples:
            >>> sql = "select label, count(*) as runs from runs where label = ? group by label"
            >>> flowfront.Store("results").query(sql, ["pls"])
              label  runs
            0   pls    60
        """
        from flowfront.store.views.sql import answer

        return answer(self._files, sql, parameters, lambda result: result.df())

    def log(self, run_id: str) -> str:
        """What a run printed, with its traceback if it raised an exception.

        Args:
            run_id: The run's id, from the view `runs`. Its first characters will do.

        Returns:
            The text. It is empty if the run printed nothing, or if the study's `logs` did not keep
            it.

        Examples:
            >>> store = flowfront.Store("results")
            >>> store.log(store.query("select run_id from runs").run_id[0])
            ''
        """
        from flowfront.store.reading.one_run import read_run

        return read_run(self._files, run_id, ["log"])["log"] or ""

    def delete(self, study: str) -> int:
        """Remove a study for good, with its imports, its tunings and its runs.

        A run that another study holds too is kept.

        Args:
            study: The study's name.

        Returns:
            The number of runs removed.

        Raises:
            InputError: The study is running, or a file of the store is damaged.

        Examples:
            >>> import shutil
            >>> store = flowfront.Store(shutil.copytree("results", "thinned"))
            >>> removed = store.delete("gallery")
            >>> store.studies()
            []
        """
        from flowfront.store.writing.studies import delete_study

        return delete_study(self._files, study)

    def rename(self, study: str, new: str) -> None:
        """Give a study another name. No run is repeated.

        Args:
            study: The study's name.
            new: A name that no other study has.

        Raises:
            InputError: That name is taken, or a study of either name is running.

        Examples:
            >>> import shutil
            >>> store = flowfront.Store(shutil.copytree("results", "renamed"))
            >>> store.rename("gallery", "june")
            >>> store.studies()
            ['june']
        """
        from flowfront.store.writing.studies import rename_study

        rename_study(self._files, study, new)

    def __repr__(self) -> str:
        return f"Store({self.location!r})"


def files_of(store: Store) -> Files:
    return store._files


def existing_store(location: str | os.PathLike[str]) -> Store | None:
    return None if Files(location).read_bytes(MARKER) is None else Store(location)
