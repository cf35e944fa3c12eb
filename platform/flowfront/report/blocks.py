"""What a report is made of: sections of notes, charts and tables, each in its export formats."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import takewhile
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from flowfront.output.latex import latex_table
from flowfront.output.spreadsheets import csv_bytes

if TYPE_CHECKING:  # the terminal's tables do without matplotlib
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Cell(NamedTuple):
    text: str
    best: bool
    shade: float  # 0 to 1


@dataclass(frozen=True)
class Note:
    text: str
    style: str = "plain"  # or warning, or code
    title: str = ""


@dataclass(frozen=True)
class Chart:
    name: str  # of its files
    title: str
    caption: str
    draw: Callable[["Axes | None"], "Figure"]  # on these axes, or else on a figure of its own


@dataclass(frozen=True, eq=False)
class Table:
    name: str  # of its files
    title: str
    caption: str
    frame: pd.DataFrame
    formats: Mapping[str, str] = field(default_factory=dict)  # by column; "p" suits p-values
    best: pd.DataFrame | None = None  # the cells to set in bold, by row and column
    shade: pd.DataFrame | None = None
    folded: bool = False
    figures: Collection[str] = ()  # columns of text that hold numbers, such as 0.93 (0.02) +
    data: pd.DataFrame | None = None  # for the CSV file, where `frame` has such columns
    keys: int | None = None  # how many columns name a row, if not the usual ones

    def header(self) -> list[tuple[str, bool]]:
        """Each column's title, and whether it holds numbers."""
        return [
            (str(name), name in self.figures or pd.api.types.is_numeric_dtype(kind))
            for name, kind in self.frame.dtypes.items()
        ]

    def key_count(self) -> int:
        """Usually the first few columns of text name a row, with any rank before them."""
        if self.keys is not None:
            return self.keys
        numeric = [holds_numbers for _, holds_numbers in self.header()]
        first = numeric.index(False) if False in numeric[:2] else 0
        return first + 1 + len(list(takewhile(lambda each: not each, numeric[first + 1 : -1][:2])))

    def rows(self) -> Iterator[list[Cell]]:
        forms = [
            self.formats.get(column) or format_for(self.frame.iloc[:, place])
            for place, column in enumerate(self.frame.columns)
        ]
        best, shade = self._aligned(self.best), self._aligned(self.shade)
        for row, values in enumerate(self.frame.itertuples(index=False)):
            yield [
                Cell(shown(value, forms[column]), bool(best[row][column]), shade[row][column])
                for column, value in enumerate(values)
            ]

    def to_csv(self) -> bytes:
        return csv_bytes(self.frame if self.data is None else self.data)

    def to_latex(self) -> bytes:
        rows = [[(cell.text, cell.best) for cell in row] for row in self.rows()]
        return latex_table(self.title, self.caption, self.header(), self.key_count(), rows).encode()

    def _aligned(self, marks: pd.DataFrame | None) -> list[list[float]]:
        known = pd.DataFrame() if marks is None else marks.astype(float)
        cells = known.reindex(index=self.frame.index, columns=self.frame.columns)
        return cells.fillna(0.0).to_numpy(dtype=float).tolist()


Block = Note | Chart | Table


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    blocks: list[Block]


def unlike(name: str, taken: Collection[str]) -> str:
    """A heading that differs from the others, which may be users' labels, but looks the same."""
    return unlike(f"{name} ", taken) if name in taken else name


def format_for(column: pd.Series) -> str:
    """The same number of decimals down a column: four digits of its greatest value."""
    if not pd.api.types.is_float_dtype(column) or not (greatest := column.abs().max()) > 0:
        return ",.0f"
    return f",.{min(6, max(0, 3 - math.floor(math.log10(min(greatest, 1e9)))))}f"


def shown(value: Any, form: str) -> str:
    if pd.isna(value):
        return "–"
    if not isinstance(value, Real):
        return str(value)
    number = float(value)
    if form == "p":
        return "<0.0001" if number < 1e-4 else f"{number:.4f}"
    form = ".3g" if abs(number) >= 1e15 else form  # a penalty
    return format(number, f"z{form}").replace("-", "−")
