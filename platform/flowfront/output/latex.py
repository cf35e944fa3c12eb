"""Tables as plain `tabular`s that fit an article's page or column, with no package but booktabs.

Long text wraps. A table that is still too wide is set in parts, each with the columns that name a
row, and one that is too long in parts with its heading.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flowfront.output.latex_text import latex, width

Cell = tuple[str, bool]  # its text, and whether that is bold
Row = Sequence[Cell]

# In points, for \footnotesize in a 10-point article, with lines of 345, or 229 in two columns.
_EM, _PADDING, _PAGE_WIDTH, _COLUMN_WIDTH, _MOST_LINES = 8.55, 8.0, 343.0, 227.0, 46
_BOLD = 1.16
_WIDEST_HEADING = 62.0
_WIDEST_TEXT, _ALL_KEYS = 0.365, 0.58  # shares of the line: one column, and all that name a row


class _Column(NamedTuple):
    place: int
    numeric: bool
    points: float
    continues: bool  # it ends an interval, which stays in one part


def latex_table(
    title: str, caption: str, header: Sequence[tuple[str, bool]], keys: int, rows: Sequence[Row]
) -> str:
    """`header` has each heading, and whether it is over numbers. `keys` columns name a row."""
    headings = [(heading, False) for heading, _ in header]
    contents = [max((_points(row[at]) for row in rows), default=0) for at in range(len(header))]

    def layout(line: float) -> list[list[_Column]]:
        columns = [_column(at, *header[at], contents[at], line) for at in range(len(header))]
        return list(_parts(_narrowed(columns[:keys], line), columns[keys:], line))

    def text(parts: list[list[_Column]]) -> str:
        pages = ((part, page) for part in parts for page in _pages(part, headings, rows))
        return "\n\\par\\medskip\n".join(_tabular(part, headings, page) for part, page in pages)

    body = [text(wide := layout(_PAGE_WIDTH))]
    if len(wide) > 1 or _width_of(wide[0]) > _COLUMN_WIDTH:
        narrow = [r"\else % The same again, for one of two columns.", text(layout(_COLUMN_WIDTH))]
        body = [rf"\ifdim\linewidth>{max(map(_width_of, wide)) - 1:.0f}pt", *body, *narrow, r"\fi"]
    opening = [f"% {latex(title)}. Needs booktabs.", f"% {latex(caption)}"]
    return "\n".join([*opening, r"{\footnotesize\setlength{\tabcolsep}{4pt}", *body, "\\par}\n"])


def _points(cell: Cell) -> float:
    return _EM * width(cell[0]) * (_BOLD if cell[1] else 1)


def _width_of(part: Sequence[_Column]) -> float:
    return sum(each.points + _PADDING for each in part)


def _column(place: int, heading: str, numeric: bool, content: float, line: float) -> _Column:
    whole, words = _points((heading, False)), [_points((w, False)) for w in heading.split(" ")]
    # A heading may take two lines before it widens its column.
    needed = min(max(*words, 0.65 * whole if whole > _WIDEST_HEADING else whole), _WIDEST_HEADING)
    most = _WIDEST_TEXT * (_PAGE_WIDTH if numeric else line)
    return _Column(place, numeric, max(min(content, most), needed), heading == "to")


def _narrowed(keys: list[_Column], line: float) -> list[_Column]:
    """The widest give way, until they leave room for the other columns."""
    room, most = _ALL_KEYS * line - _PADDING * len(keys), math.inf
    for placed, points in enumerate(sorted(each.points for each in keys)):
        most = room / (len(keys) - placed)  # an equal share of what is left
        if points > most:
            break
        room -= points
    return [each._replace(points=min(each.points, most)) for each in keys]


def _parts(keys: list[_Column], others: list[_Column], line: float) -> Iterator[list[_Column]]:
    part = list(keys)
    for column in others:
        if len(part) > len(keys) and _width_of([*part, column]) > line:
            fits = _width_of([*keys, part[-1], column]) <= line
            carried = [part.pop()] if column.continues and fits else []
            yield part
            part = [*keys, *carried]
        part.append(column._replace(points=min(column.points, line - _width_of(keys) - _PADDING)))
    yield part


def _pages(part: list[_Column], headings: Row, rows: Sequence[Row]) -> Iterator[list[Row]]:
    room, page, used = _MOST_LINES - _lines(headings, part), list[Row](), 0
    for row in rows:
        if page and used + _lines(row, part) > room:
            yield page
            page, used = [], 0
        page.append(row)
        used += _lines(row, part)
    yield page


def _lines(row: Row, part: list[_Column]) -> int:
    shares = (_points(row[each.place]) / max(each.points, 1) for each in part)
    return max(1 if share <= 1 else math.ceil(1.2 * share) for share in shares)


def _tabular(part: list[_Column], headings: Row, rows: Sequence[Row]) -> str:
    def line(row: Row, anchor: str) -> str:
        return " & ".join(_cell(row[each.place], each, anchor) for each in part) + r" \\"

    alignment = "".join("r" if each.numeric else "l" for each in part)
    return "\n".join(
        [
            rf"\noindent\begin{{tabular}}{{{alignment}}}",
            r"\toprule",
            line(headings, "b"),
            r"\midrule",
            *(line(row, "t") for row in rows),
            r"\bottomrule",
            r"\end{tabular}",
        ]
    )


def _cell(cell: Cell, column: _Column, anchor: str) -> str:
    wraps = _points(cell) > column.points
    text = latex(cell[0], column.points / _points(("m", cell[1])) if wraps else math.inf)
    text = rf"\textbf{{{text}}}" if cell[1] else text
    if not wraps:
        return text
    side = "raggedleft" if column.numeric else "raggedright"
    return rf"\parbox[{anchor}]{{{column.points:.1f}pt}}{{\{side}\strut {text}\strut}}"
