"""What a report is made of: sections of notes, charts and tables, each in its export formats."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from flowfront.output.latex import latex_table
from flowfront.output.spreadsheets import csv_bytes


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
    draw: Callable[[Axes | None], Figure]  # on these axes, or else on a figure of its own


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

    def header(self) -> list[tuple[str, bool]]:
        """Each column's title, and whether it holds numbers."""
        kinds = map(pd.api.types.is_numeric_dtype, self.frame.dtypes)
        return list(zip(map(str, self.frame.columns), kinds, strict=True))

    def rows(self) -> Iterator[list[Cell]]:
        forms = [
            self.formats.get(column) or _format_for(self.frame.iloc[:, place])
            for place, column in enumerate(self.frame.columns)
        ]
        best, shade = self._aligned(self.best), self._aligned(self.shade)
        for row, values in enumerate(self.frame.itertuples(index=False)):
            yield [
                Cell(_shown(value, forms[column]), bool(best[row][column]), shade[row][column])
                for column, value in enumerate(values)
            ]

    def to_csv(self) -> bytes:
        return csv_bytes(self.frame)

    def to_latex(self) -> bytes:
        rows = [[(cell.text, cell.best) for cell in row] for row in self.rows()]
        return latex_table(self.title, self.caption, self.header(), rows).encode()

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


def _format_for(column: pd.Series) -> str:
    """The same number of decimals down a column: four digits of its greatest value."""
    if not pd.api.types.is_float_dtype(column) or not (greatest := column.abs().max()) > 0:
        return ",.0f"
    return f",.{min(6, max(0, 3 - math.floor(math.log10(min(greatest, 1e9)))))}f"


def _shown(value: Any, form: str) -> str:
    if pd.isna(value):
        return "–"
    if not isinstance(value, Real):
        return str(value)
    number = float(value)
    if form == "p":
        return "<0.0001" if number < 1e-4 else f"{number:.4f}"
    form = ".3g" if abs(number) >= 1e15 else form  # a penalty
    return format(number, f"z{form}").replace("-", "−")
