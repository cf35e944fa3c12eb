"""Rows of cells, before any meaning is given to them."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.formats.numerals import decimal_mark, parse_number

MOST_CELLS = 10_000_000

_CONTROL = re.compile(r"[\x00-\x1f\x7f]")


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


@dataclass(frozen=True)
class Sheet:
    """The rows that hold anything, with their cells stripped."""

    file: str
    rows: list[Row]
    decimal: str | None  # None where the sheet leaves it open
    separator: str | None = None  # in words; None in a workbook
    title: str | None = None  # in a workbook
    hidden: frozenset[int] = frozenset()  # lines

    @property
    def label(self) -> str:
        return self.file if self.title is None else f"{self.file}[{self.title}]"

    def place(self, line: int) -> str:
        return f"{self.label}:{line}"

    def number(self, text: str) -> float | None:
        """The finite number in a cell, if it holds one. An ambiguous one is refused."""
        return parse_number(text, self.decimal)


def sheet_titled(sheets: Sequence[Sheet], title: str) -> Sheet:
    titles = {sheet.title.casefold(): sheet for sheet in sheets if sheet.title}
    if title.casefold() not in titles:
        hint = suggestion(title, [str(sheet.title) for sheet in titles.values()])
        raise InputError(f"{sheets[0].file} has no sheet '{title}' that holds anything. {hint}")
    return titles[title.casefold()]


def shown_decimal(rows: Sequence[Row], usual: str) -> str | None:
    """Where other columns show a mark the first is not asked, since it may hold names like 1.2."""
    later = (cell for row in rows for cell in row.cells[1:])
    every = (cell for row in rows for cell in row.cells)
    return decimal_mark(later, None) or decimal_mark(every, usual)


def clean(cell: str) -> str:
    """One line with single spaces, without the ="..." that keeps a spreadsheet from converting."""
    if cell.isascii() and cell.replace(".", "").isalnum():
        return cell
    cell = " ".join(_CONTROL.sub(" ", unicodedata.normalize("NFC", cell)).split())
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def too_many_cells(place: str) -> InputError:
    return InputError(f"{place}: The table has more cells than the limit of {MOST_CELLS:,}.")
