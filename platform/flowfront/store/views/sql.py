"""Answers SQL over a store. A query can read the views and nothing else, and writes nothing."""

import os
import re
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeVar

import duckdb
import psutil
import pyarrow as pa

from flowfront.store.files.filesystem import Files
from flowfront.store.files.waiting import consistently
from flowfront.store.views.definitions import VIEWS, Views
from flowfront.store.views.narrowing import studies_asked_for
from flowfront_solvers.errors import InputError

T = TypeVar("T")

# DuckDB rewrites PIVOT as several statements, all its own.
_READING = (duckdb.StatementType.SELECT, duckdb.StatementType.MULTI)
_ASKS_FOR_ALL_VIEWS = re.compile(r"\b(show\s+(all|tables)|information_schema|duckdb_\w+)\b", re.I)
_SETTINGS: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
}


def answer(
    files: Files,
    sql: str,
    parameters: Sequence[Any] | Mapping[str, Any] | None,
    fetch: Callable[[duckdb.DuckDBPyRelation], T],
) -> T:
    """Run one SELECT and `fetch` its result."""
    return consistently(lambda: _answer(files, sql, parameters, fetch))


def _answer(
    files: Files, sql: str, parameters: Any, fetch: Callable[[duckdb.DuckDBPyRelation], T]
) -> T:
    with (
        tempfile.TemporaryDirectory(prefix="flowfront-") as spill,
        duckdb.connect(
            config=_SETTINGS | _memory_limit() | {"temp_directory": spill}
        ) as connection,
    ):
        connection.execute("SET TimeZone = 'UTC'")
        with suppress(duckdb.InvalidInputException):  # in Jupyter without widgets, where it is off
            connection.execute("SET enable_progress_bar = false")
        connection.execute("SET enable_external_access = false; SET lock_configuration = true")
        views = Views(files, connection)
        try:
            _require_reading(connection, sql)
            for view in VIEWS:
                if re.search(rf"\b{view}\b", sql, re.I) or _ASKS_FOR_ALL_VIEWS.search(sql):
                    is_scored = view in ("scores", "indicators")
                    asked = is_scored and studies_asked_for(connection, sql, parameters, view)
                    views.create(view, asked or None)
            return fetch(connection.sql(sql, params=parameters))
        except (duckdb.ParserException, duckdb.BinderException, duckdb.CatalogException) as error:
            raise _refusal(error) from None
        except (duckdb.Error, pa.ArrowException, OSError) as error:
            if isinstance(error, duckdb.InterruptException):
                raise KeyboardInterrupt from None
            if not isinstance(error, duckdb.PermissionException | duckdb.ConversionException):
                _find_bad_file(files, views.scanned)
            raise _refusal(error) from None
        except RuntimeError as error:
            if isinstance(error.__cause__ or error.__context__, KeyboardInterrupt):
                raise KeyboardInterrupt from None
            raise


def _memory_limit() -> dict[str, str]:
    """To Slurm a memory of 0 means all of it, and to DuckDB none."""
    given = (os.environ.get(name, "") for name in ("SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU"))
    if not any(re.fullmatch(r"0+[KMGT]?", each) for each in given):
        return {}
    return {"memory_limit": f"{int(0.8 * psutil.virtual_memory().total)}B"}


def _require_reading(connection: duckdb.DuckDBPyConnection, sql: str) -> None:
    statements = connection.extract_statements(sql)
    if len(statements) != 1:
        raise _refusal(f"Give one SELECT statement, not {len(statements)} statements.")
    if statements[0].type not in _READING:
        raise _refusal(
            f"A query only reads the store, so {statements[0].type.name} is refused. "
            "Use SELECT, and --out to save its result."
        )


def _find_bad_file(files: Files, names: Sequence[str]) -> None:
    """The engine does not say which file it could not read. Raise for the first such file."""
    for name in names:
        with files.open(name):
            pass  # one that has been merged away shows at once
    for name in names:
        with files.open(name) as file:
            for group in range(file.num_row_groups):
                file.read_row_group(group)


def _refusal(cause: object) -> InputError:
    # The engine knows only the views that the query names, so it would suggest its own tables.
    message = re.sub(r'(Table with name .*)\nDid you mean ".*"\?', r"\1", str(cause).strip())
    return InputError(f"{message}\nThe views are: {', '.join(VIEWS)}.")
