"""A sheet from a file: from delimited text here, and from a workbook by way of `workbook`."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.decoding import decode, read_bytes, require_few_lines
from flowfront_solvers.formats.numerals import is_number
from flowfront_solvers.formats.sheets import (
    MOST_CELLS,
    Row,
    Sheet,
    clean,
    shown_decimal,
    too_many_cells,
)
from flowfront_solvers.formats.workbook import is_workbook, workbook_sheets

MOST_COLUMNS = 16_384  # as in a spreadsheet
_NUMBER = r" [-+]?([0-9]*[.,]?[0-9]+|[0-9]+\.)([eE][-+]?[0-9]+)?"  # after a blank
_WORD = re.compile(r'"([^"]*)"(?!\S)|\S+')  # R quotes text, which may then hold blanks
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}


def text_sheet(
    text: str,
    place: str,
    *,
    spaces: bool = False,
    decimal: str | None = None,
) -> Sheet:
    """With `spaces`, text that has no other separator is split at blanks."""
    require_few_lines(text, place)
    text = re.sub("(?m)^```.*", "", text)  # the fence of a table copied from Markdown
    if declared := re.match(r'"?sep=([\t;|,])"?[;,]*(?=\n)', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(text, spaces)
    if separator != " " and text.count(separator) > MOST_CELLS:
        raise too_many_cells(place)
    rows: list[Row] = []
    count = 0
    for line, cells in _records(text, separator, place):
        if (count := count + len(cells)) > MOST_CELLS:
            raise too_many_cells(place)
        if len(cells) > MOST_COLUMNS:
            raise InputError(f"{place}:{line}: The row has over {MOST_COLUMNS:,} cells, the limit.")
        if any(cleaned := [clean(cell) for cell in cells]):
            rows.append(Row(line, cleaned))
    # Where the comma is the decimal mark, spreadsheets separate by semicolons.
    decimal = decimal or shown_decimal(rows, "," if separator == ";" else ".")
    return Sheet(place, rows, decimal, _SEPARATORS[separator])


def _separator(text: str, spaces: bool) -> str:
    """The first that most lines hold. The comma comes late, since it is also a decimal mark."""
    unquoted = re.sub(r'"[^"]*"', "x", text[:2_000_000])
    written = (line.strip(" ")[:500] for line in unquoted.split("\n") if line.strip())
    sample = [line for line in islice(written, 200) if not line.startswith("# ")]
    lines = [re.sub(r"\s*([,;])\s*", r"\1", line) for line in sample]
    counts = {mark: sum(mark in line for line in lines) for mark in "\t;|,"}
    for mark in ";|":
        # In a column of remarks these are punctuation, and never set off a number.
        cells = (cell.strip() for line in lines for cell in line.split(mark))
        if counts[mark] < counts[","] and not any(map(is_number, cells)):
            counts[mark] = 0
    if spaces:
        # Blanks within names are common, so they count only next to a number that stands alone.
        number = _NUMBER + ("$" if any(counts.values()) else "( |$)")
        counts[" "] = sum(bool(re.search(number, line)) for line in lines)
        if counts[" "] >= counts[","] and not _comma_separates(lines):
            counts[","] = 0
    most = max(counts.values())
    return next((mark for mark, count in counts.items() if count * 3 > most * 2), ",")


def _comma_separates(lines: list[str]) -> bool:
    """Whether the last line with a comma has one that cannot be a decimal comma."""
    last = next((line for line in reversed(lines) if "," in line), "")
    return re.search(r"[^0-9],|,[^0-9]|,[0-9]+,", last) is not None


def _records(text: str, separator: str, place: str) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        for number, line in enumerate(text.split("\n"), start=1):
            words = islice(_WORD.finditer(line), MOST_COLUMNS + 1) if '"' in line else ()
            unquoted = [word[0] if word[1] is None else word[1] for word in words]
            yield number, unquoted or line.split(maxsplit=MOST_COLUMNS)
        return
    if '"' in text:
        # Strict reading catches an unclosed quote, which would swallow rows, but allows no padding.
        text = re.sub(rf'" +(?=[{separator}\n]|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    line_number = 1
    try:
        for cells in reader:
            yield line_number, cells
            line_number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{place}:{line_number}: The row cannot be split into cells ({error}). "
            "Check its quotation marks."
        ) from None


def read_sheets(
    path: str | Path, encoding: str | None = None, decimal: str | None = None
) -> list[Sheet]:
    """Those of a workbook, or the one of a text file, which blanks may separate."""
    data, place = read_bytes(path), str(path)
    if is_workbook(data):
        return workbook_sheets(data, place, decimal)
    return [text_sheet(decode(data, place, encoding=encoding), place, spaces=True, decimal=decimal)]
