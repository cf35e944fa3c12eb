"""CSV files: numbers in full, and text that a spreadsheet cannot take for a formula."""

import csv
import io
from collections.abc import Iterable
from typing import Any

from flowfront.output.escaping import spreadsheet_safe


def csv_rows(rows: Iterable[Iterable[Any]]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(_cell, row) for row in rows)
    return buffer.getvalue().encode(errors="replace")


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return spreadsheet_safe(value)
    whole = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
    return int(value) if whole else value
