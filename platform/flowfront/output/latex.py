"""Tables as plain `tabular`s that fit an article's page or column, with no package but booktabs.

Long text wraps, and a bracket may go below its number. A table that is still too wide is set in
parts, each with the columns that name a row, and one that is too long in parts with its heading.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flowfront.output.latex_text import latex, width

Cell = tuple[str, bool]  # its text, and whether that is bold
Row = Sequence[Cell]

# In points, for \footnotesize in a 10-point article. Its lines have 345 in one column. In two they
# have 229, and 469 across both.
_SPREAD_WIDTH, _PAGE_WIDTH, _COLUMN_WIDTH = 467.0, 343.0, 227.0
_EM, _PADDING, _MOST_LINES = 8.55, 8.0, 46
_BOLD = 1.16
_WIDEST_HEADING = 62.0
_WIDEST_TEXT, _ALL_KEYS = 0.365, 0.58  # shares of the line: one column, and all that name a row


class _Column(NamedTuple):
    place: int
    numeric: bool
    points: float
    continues: bool  # it ends an interval, which stays in one part
    folds: bool = False  # the bracket of each cell stands below its number


def latex_table(
    title: str, caption: str, header: Sequence[tuple[str, bool]], keys: int, rows: Sequence[Row]
) -> str:
    """`header` has each heading, and whether it is over numbers. `keys` columns name a row."""
    headings = [(heading, False) for heading, _ in header]
    contents = [max((_points(row[at]) for row in rows), default=0) for at in range(len(header))]

    def layout(line: float) -> list[list[_Column]]:
        columns = [_column(at, *header[at], contents[at], line) for at in range(len(header))]
        named = _narrowed(columns[:keys], line)
        folded = [_folded(each, header[each.place][0], rows) for each in columns[keys:]]
        return min((list(_parts(named, each, line)) for each in (columns[keys:], folded)), key=len)

    def text(parts: list[list[_Column]]) -> str:
        pages = ((part, page) for part in parts for page in _pages(part, headings, rows))
        return "\n\\par\\medskip\n".join(_tabular(part, headings, page) for part, page in pages)

    # Each layout is followed by one for narrower lines, unless it fits those too.
    layouts = [layout(_SPREAD_WIDTH)]
    for line in (_PAGE_WIDTH, _COLUMN_WIDTH):
        if max(map(_width_of, layouts[-1])) > line:
            layouts.append(layout(line))
    body = [text(layouts[-1])]
    for wider in reversed(layouts[:-1]):
        condition = rf"\ifdim\linewidth>{max(map(_width_of, wider)) - 1:.0f}pt"
        body = [
            condition,
            text(wider),
            r"\else % The same again, for narrower lines.",
            *body,
            r"\fi",
        ]
    opening = [f"% {latex(title)}. Needs booktabs.", f"% {latex(caption)}"]
    if r"\medskip" in text(layouts[-1]):
        opening.append("% It may come in parts. If they overflow a float, use table*, or no float.")
    return "\n".join([*opening, r"{\footnotesize\setlength{\tabcolsep}{4pt}", *body, "\\par}\n"])


def _points(cell: Cell) -> float:
    return _EM * width(cell[0]) * (_BOLD if cell[1] else 1)


def _width_of(part: Sequence[_Column]) -> float:
    return sum(each.points + _PADDING for each in part)


def _column(place: int, heading: str, numeric: bool, content: float, line: float) -> _Column:
    whole, words = _points((heading, False)), [_points((w, False)) for w in heading.split(" ")]
    # A heading may take two lines before it widens its column.
    needed = min(max(*words, 0.65 * whole if whole > _WIDEST_HEADING else whole), _WIDEST_HEADING)
    most = _WIDEST_TEXT * (_PAGE_WIDTH if numeric else min(line, _PAGE_WIDTH))
    return _Column(place, numeric, max(min(content, most), needed), heading == "to")


def _folded(column: _Column, heading: str, rows: Sequence[Row]) -> _Column:
    cells = [row[column.place] for row in rows]
    if not (column.numeric and any(" (" in text for text, _ in cells)):
        return column
    content = max(_points((line, bold)) for text, bold in cells for line in _two_lines(text))
    words = min(max(_points((word, False)) for word in heading.split(" ")), _WIDEST_HEADING)
    points = max(content, words)
    return column._replace(points=points, folds=True) if points < column.points else column


def _two_lines(text: str) -> list[str]:
    return text.replace(" (", "\n(", 1).split("\n")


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
    if column.folds and anchor == "t" and " (" in cell[0]:
        lines = (
            _cell((line, cell[1]), column._replace(folds=False), anchor)
            for line in _two_lines(cell[0])
        )
        return (
            rf"\parbox[t]{{{column.points:.1f}pt}}{{\raggedleft\strut "
            + r"\\".join(lines)
            + r"\strut}"
        )
    wraps = _points(cell) > column.points
    text = latex(cell[0], column.points / _points(("m", cell[1])) if wraps else math.inf)
    text = rf"\textbf{{{text}}}" if cell[1] else text
    if not wraps:
        return text
    side = "raggedleft" if column.numeric else "raggedright"
    return rf"\parbox[{anchor}]{{{column.points:.1f}pt}}{{\{side}\strut {text}\strut}}"
