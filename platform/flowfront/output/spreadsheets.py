"""CSV files: numbers in full, and text that a spreadsheet cannot take for a formula."""

import csv
import io
import re
from collections.abc import Iterable
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    import pandas as pd

# Text that looks as if it were guarded is guarded too, so that the guard can be taken off again.
_FORMULA = re.compile(r"'*([\t\r]|\s*[-=+@])")
_SIGNS = ("+", "=", "-")  # which are text where they stand alone


def write_csv(rows: Iterable[Iterable[Any]], stream: TextIO, line_end: str) -> None:
    # Only with its own line end does the writer quote a cell that holds a lone carriage return.
    lines = SimpleNamespace(write=lambda line: stream.write(line.removesuffix("\r\n") + line_end))
    csv.writer(lines).writerows(map(_guarded, row) for row in rows)


def csv_rows(rows: Iterable[Iterable[Any]]) -> bytes:
    """A file to hand out: its lines end in CRLF, and 3.0 is written as 3."""
    write_csv((map(_whole_as_int, row) for row in rows), buffer := io.StringIO(), "\r\n")
    return buffer.getvalue().encode(errors="replace")


def csv_bytes(frame: "pd.DataFrame") -> bytes:
    """A missing value gives an empty cell."""
    cells = frame.astype(object).where(frame.notna(), None)
    return csv_rows([frame.columns, *cells.itertuples(index=False)])


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _guarded(value: Any) -> Any:
    is_formula = isinstance(value, str) and value not in _SIGNS and _FORMULA.match(value)
    return f"'{value}" if is_formula else value


def _whole_as_int(value: Any) -> Any:
    whole = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
    return int(value) if whole else value
