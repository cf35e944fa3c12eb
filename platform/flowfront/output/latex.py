"""Tables as LaTeX that fit an article's page, with no package but booktabs and longtable.

Long text wraps, and a table that is still too wide is set in parts, each with its first columns.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

from flowfront.output.latex_text import latex, width

Cell = tuple[str, bool]  # its text, and whether that is bold

# In points, for \footnotesize on the 345 by 550 of a 10-point article.
_EM, _PADDING, _PAGE_WIDTH, _MOST_LINES = 8.55, 8.0, 343.0, 46
_BOLD = 1.16
_WIDEST_HEADING, _WIDEST_TEXT, _WIDEST_KEY = 62.0, 125.0, 105.0
_ALL_KEYS = 180.0


class _Column(NamedTuple):
    place: int
    numeric: bool
    points: float
    continues: bool  # it ends an interval, which stays in one part


def latex_table(
    title: str, caption: str, header: Sequence[tuple[str, bool]], rows: list[list[Cell]]
) -> str:
    """`header` has each column's heading, and whether it holds numbers."""
    # The first run of text columns names a row, with any rank before it.
    first = next((place for place, (_, numeric) in enumerate(header[:2]) if not numeric), 0)
    further = list(takewhile(lambda column: not column[1], header[first + 1 : -1][:2]))
    keys = first + 1 + len(further)
    columns = [
        _column(place, *header[place], [row[place] for row in rows], keys if place < keys else 0)
        for place in range(len(header))
    ]
    parts = list(_parts(columns[:keys], columns[keys:]))
    headings = [(heading, False) for heading, _ in header]
    lines = sum(2 + sum(_lines(row, part) for row in (headings, *rows)) for part in parts)
    kind = "longtable" if lines > _MOST_LINES else "tabular"
    return "\n".join(
        [
            f"% {latex(title)}. Needs booktabs{' and longtable' if kind == 'longtable' else ''}.",
            f"% {latex(caption)}",
            r"{\footnotesize\setlength{\tabcolsep}{4pt}",
            "\n\\par\\medskip\n".join(_part(kind, part, headings, rows) for part in parts),
            "\\par}\n",
        ]
    )


def _points(cell: Cell) -> float:
    return _EM * width(cell[0]) * (_BOLD if cell[1] else 1)


def _column(place: int, heading: str, numeric: bool, cells: list[Cell], keys: int) -> _Column:
    """`keys` is the number of columns that name a row, if this is one of them."""
    content = max(map(_points, cells), default=0)
    most = min(_WIDEST_KEY, _ALL_KEYS / keys) if keys else _WIDEST_TEXT
    whole, words = _points((heading, False)), [_points((w, False)) for w in heading.split(" ")]
    # A heading may take two lines before it widens its column.
    needed = min(max(*words, 0.65 * whole if whole > 45 else whole), _WIDEST_HEADING)
    return _Column(place, numeric, max(min(content, most), needed), heading == "to")


def _parts(keys: list[_Column], others: list[_Column]) -> Iterator[list[_Column]]:
    part = list(keys)
    for column in others:
        needed = sum(each.points + _PADDING for each in (*part, column))
        if len(part) > len(keys) and needed > _PAGE_WIDTH:
            carried = [part.pop()] if column.continues and len(part) > len(keys) + 1 else []
            yield part
            part = [*keys, *carried]
        part.append(column)
    yield part


def _lines(row: Sequence[Cell], part: list[_Column]) -> int:
    shares = (_points(row[each.place]) / max(each.points, 1) for each in part)
    return max(1 if share <= 1 else math.ceil(1.2 * share) for share in shares)


def _part(kind: str, part: list[_Column], headings: list[Cell], rows: list[list[Cell]]) -> str:
    def line(row: Sequence[Cell], anchor: str) -> str:
        return " & ".join(_cell(row[each.place], each, anchor) for each in part) + r" \\"

    alignment = "".join("r" if each.numeric else "l" for each in part)
    return "\n".join(
        [
            (r"\noindent" if kind == "tabular" else "") + rf"\begin{{{kind}}}{{{alignment}}}",
            r"\toprule",
            line(headings, "b"),
            r"\midrule \endhead" if kind == "longtable" else r"\midrule",
            *(line(row, "t") for row in rows),
            r"\bottomrule",
            rf"\end{{{kind}}}",
        ]
    )


def _cell(cell: Cell, column: _Column, anchor: str) -> str:
    wraps = _points(cell) > column.points
    text = latex(cell[0], breakable=wraps)
    text = rf"\textbf{{{text}}}" if cell[1] else text
    if not wraps:
        return text
    side = "raggedleft" if column.numeric else "raggedright"
    return rf"\parbox[{anchor}]{{{column.points:.1f}pt}}{{\{side}\strut {text}\strut}}"
