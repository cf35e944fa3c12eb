"""The sheets of an xlsx workbook, with every cell as text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import Any

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.numerals import is_number
from flowfront_solvers.formats.sheets import (
    MOST_CELLS,
    Row,
    Sheet,
    clean,
    shown_decimal,
    too_many_cells,
)

MOST_UNPACKED_BYTES = 100 * 2**20
# Real workbooks shrink about tenfold. Small ones are let through whatever their ratio.
_MOST_COMPRESSION = 100
_SMALL_BYTES = 2**20
_LAST_ROW = 2**20
# What openpyxl does not tell while it streams a sheet.
_TO_CALCULATE = re.compile(rb'fullCalcOnLoad="(1|true)"')
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row [^<>]*hidden="(?:1|true)"[^<>]*')
_LINE = re.compile(rb' r="(\d+)"')


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def workbook_sheets(data: bytes, place: str, decimal: str | None) -> list[Sheet]:
    """The sheets that hold anything, hidden ones last."""
    try:
        _require_modest(data, place)
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops, none of which matter here.
            warnings.simplefilter("ignore")
            found = list(_sheets(data, place))
    except InputError:
        raise
    except Exception as error:  # A damaged workbook makes openpyxl raise all sorts.
        raise InputError(
            f"{place}: This is no xlsx workbook, or a damaged one ({error}). "
            "Save it again as .xlsx or .csv."
        ) from None
    if not found:
        raise InputError(f"{place}: The workbook is empty.")
    return [
        Sheet(place, rows, decimal or _typed_decimal(rows), title=title, hidden=hidden)
        for title, rows, hidden in found
    ]


def _require_modest(data: bytes, place: str) -> None:
    """zipfile never unpacks more than the sizes that an archive declares."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    if size > min(MOST_UNPACKED_BYTES, max(_SMALL_BYTES, _MOST_COMPRESSION * len(data))):
        raise InputError(
            f"{place}: The workbook unpacks to {size / 2**20:,.0f} MB. The limit is "
            f"{MOST_UNPACKED_BYTES // 2**20} MB and {_MOST_COMPRESSION} times the file's size."
        )


def _sheets(data: bytes, place: str) -> Iterator[tuple[str, list[Row], frozenset[int]]]:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    formulas, count, archive = None, 0, zipfile.ZipFile(io.BytesIO(data))
    # A program that cannot calculate asks for it on loading, and meanwhile stores 0.
    uncalculated = _TO_CALCULATE.search(archive.read("xl/workbook.xml")) is not None
    for sheet in sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
        sheet.reset_dimensions()  # The stated ones are often wrong.
        rows: dict[int, list[str]] = {}
        unvalued, source = set(), archive.read(sheet._worksheet_path)
        has_formulas = _FORMULA.search(source)
        for line, cells in enumerate(sheet.iter_rows(), start=1):
            count += len(cells)
            if count > MOST_CELLS or line > _LAST_ROW:
                raise too_many_cells(place)
            if cells:
                rows[line] = [_text(cell.value) for cell in cells]
            for cell in cells if has_formulas else ():
                if _lacks_value(cell) or (uncalculated and cell.value in (0, datetime.min.time())):
                    unvalued.add((line, cell.column))
        if unvalued:
            # A formula that was never calculated must not pass for an empty cell, a skipped stage.
            formulas = formulas or load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
            formulas[sheet.title].reset_dimensions()
            for line, cells in enumerate(formulas[sheet.title].iter_rows(), start=1):
                for cell in cells:
                    if cell.data_type == "f" and (line, cell.column) in unvalued:
                        rows[line][cell.column - 1] = "=" + _text(cell.value).lstrip("=")
        for merged in _MERGED.findall(source):
            _fill_merged(rows, merged.decode())
        if filled := _rectangle(rows, place):
            lines = (_LINE.search(tag) for tag in _HIDDEN_ROW.findall(source))
            yield clean(sheet.title), filled, frozenset(int(each[1]) for each in lines if each)


def _fill_merged(rows: dict[int, list[str]], cells: str) -> None:
    """A value holds for all its rows. Text may head several columns, but a time may not."""
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = range_boundaries(cells)
    value = "".join(rows.get(top, [])[left - 1 : left])
    beside = ["#MERGED" if is_number(value) else ""] * min(right - left, 50)
    for line in range(top, min(bottom, max(rows, default=0)) + 1) if value else ():
        if any(row := rows.get(line, [])):
            row += [""] * (left + len(beside) - len(row))
            row[left - 1 : left + len(beside)] = value, *beside


def _lacks_value(cell: Any) -> bool:
    """Cells that the file leaves out have no column. A formula that gave "" has the type str."""
    return cell.value is None and cell.data_type == "n" and hasattr(cell, "column")


def _rectangle(rows: dict[int, list[str]], place: str) -> list[Row]:
    for cells in rows.values():
        while cells and not cells[-1]:
            cells.pop()
    filled = {line: cells for line, cells in rows.items() if cells}
    width = max(map(len, filled.values()), default=0)
    if width * len(filled) > MOST_CELLS:
        raise too_many_cells(place)
    return [Row(line, cells + [""] * (width - len(cells))) for line, cells in filled.items()]


def _text(value: Any) -> str:
    if isinstance(value, float):
        text = f"{value:.15g}"  # what the spreadsheet itself shows and exports
        # A fourth decimal keeps 1.234 from being taken for a thousand.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, datetime):
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    return "" if value is None else clean(str(value))


def _typed_decimal(rows: list[Row]) -> str | None:
    """Stored numbers say nothing of the mark in numbers that were typed as text."""
    typed = [Row(row.line, [cell for cell in row.cells if "," in cell]) for row in rows]
    return shown_decimal(typed, ".")
