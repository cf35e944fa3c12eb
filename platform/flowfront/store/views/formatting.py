"""A table as text, CSV, JSON or Parquet, printed or saved."""

import io
import json
import math
import sys
from collections.abc import Iterator
from datetime import date, time, timedelta
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import pyarrow as pa
import pyarrow.parquet as pq
from rich.cells import cell_len

from flowfront.output.escaping import printable
from flowfront.output.spreadsheets import write_csv
from flowfront_solvers.errors import InputError, suggestion

if TYPE_CHECKING:
    import pandas as pd

FORMATS = ("table", "csv", "json", "parquet")
_BATCH_ROWS = 10_000


def write_table(table: pa.Table, format: str = "table", out: Path | None = None) -> None:
    """Write to the file `out`, or else to standard output."""
    if format not in FORMATS:
        raise InputError(f"There is no format '{format}'. {suggestion(format, FORMATS)}")
    if format in ("json", "parquet"):
        table = table.rename_columns(_unique_names(table.column_names))
    if format == "parquet":
        table = _for_parquet(table)
    if out is None:
        if format != "parquet":
            _TEXT_WRITERS[format](table, sys.stdout)
        elif sys.stdout.isatty():
            raise InputError("Parquet is not text. Give a file with --out.")
        else:
            pq.write_table(table, sys.stdout.buffer)
        return
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with out.open("wb") as stream:
            if format == "parquet":
                pq.write_table(table, stream, compression="zstd")
            else:
                with io.TextIOWrapper(stream, encoding="utf-8", newline="") as text:
                    _TEXT_WRITERS[format](table, text)
    except OSError as error:
        raise InputError(f"Cannot write {out}: {error.strerror or error}.") from None


def frame_table(frame: "pd.DataFrame") -> pa.Table:
    return pa.Table.from_pandas(frame, preserve_index=False)


def _write_text(table: pa.Table, stream: TextIO) -> None:
    lines = [list(map(printable, table.column_names))]
    lines += [[_shown(value) for value in row] for row in _rows(table)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    right = [_is_number(column.type) for column in table.schema]
    for line in lines:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = zip(line, gaps, right, strict=True)
        padded = (gap + cell if number else cell + gap for cell, gap, number in cells)
        stream.write("  ".join(padded).rstrip() + "\n")


def _write_csv(table: pa.Table, stream: TextIO) -> None:
    rows = chain([table.column_names], _rows(table))
    write_csv((map(_flat, row) for row in rows), stream, "\n")


def _write_json(table: pa.Table, stream: TextIO) -> None:
    stream.write("[")
    for number, row in enumerate(_rows(table)):
        record = dict(zip(table.column_names, map(_finite, row), strict=True))
        stream.write(("," if number else "") + "\n" + json.dumps(record, ensure_ascii=False))
    stream.write("\n]\n")


_TEXT_WRITERS = {"table": _write_text, "csv": _write_csv, "json": _write_json}


def _rows(table: pa.Table) -> Iterator[list[Any]]:
    for batch in table.to_batches(_BATCH_ROWS):
        for row in zip(*(column.to_pylist() for column in batch.columns), strict=True):
            yield [_plain(value) for value in row]


def _plain(value: Any) -> Any:
    """The value in JSON's types. SQL's sums of whole numbers come as decimals."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Decimal):
        return int(value) if value.as_tuple().exponent == 0 else float(value)
    if isinstance(value, pa.MonthDayNano):
        return _duration(*value)
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _duration(months: int, days: int, nanoseconds: int) -> str:
    """As SQL writes an INTERVAL, and reads it back: 2 days 00:03:51.96."""
    counts = {"month": months, "day": days}
    words = [f"{n} {unit}{'' if abs(n) == 1 else 's'}" for unit, n in counts.items() if n]
    minutes, rest = divmod(abs(nanoseconds), 60 * 10**9)
    seconds = f"{rest // 10**9:02}.{rest % 10**9:09}".rstrip("0").rstrip(".")
    clock = f"{'-' if nanoseconds < 0 else ''}{minutes // 60:02}:{minutes % 60:02}:{seconds}"
    return " ".join([*words, clock] if nanoseconds or not words else words)


def _for_parquet(table: pa.Table) -> pa.Table:
    """Parquet has no INTERVAL. A month becomes 30 days, as in the engine's own arithmetic."""
    for place, field in enumerate(table.schema):
        if field.type == pa.month_day_nano_interval():
            spans = [
                each and timedelta(30 * each[0] + each[1], microseconds=each[2] // 1000)
                for each in table.column(place).to_pylist()
            ]
            table = table.set_column(place, field.name, pa.array(spans, pa.duration("us")))
        elif "month_day_nano_interval" in str(field.type):
            raise InputError(f"Parquet cannot hold the intervals in '{field.name}'. Use epoch().")
    return table


def _finite(value: Any) -> Any:
    """JSON has no NaN and no infinity."""
    if isinstance(value, list):
        return [_finite(each) for each in value]
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _flat(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}" if abs(value) < 1e4 else f"{value:.2f}".rstrip("0").rstrip(".")
    return "" if value is None else printable(str(_flat(value)))


def _is_number(kind: pa.DataType) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def _unique_names(names: list[str]) -> list[str]:
    """A join can give two columns one name, and a record would keep only one of them."""
    distinct: list[str] = []
    for name in names:
        candidates = (name, *(f"{name}_{number}" for number in range(1, len(names) + 1)))
        distinct.append(next(each for each in candidates if each not in distinct))
    return distinct
