"""How results show in a notebook."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

_MOST_ROWS, _MOST_CHARACTERS = 60, 100


def html_table(caption: str, rows: Sequence[Mapping[str, Any]]) -> str:
    header = "".join(f"<th>{_text(name)}</th>" for row in rows[:1] for name in row)
    body = "".join(
        "<tr>" + "".join(f"<td>{_text(value)}</td>" for value in row.values()) + "</tr>"
        for row in rows[:_MOST_ROWS]
    )
    more = f"<p>{len(rows) - _MOST_ROWS:,} more rows</p>" if len(rows) > _MOST_ROWS else ""
    table = f"<table><thead><tr>{header}</tr></thead><tbody>{body}</tbody></table>" if rows else ""
    # The classes keep a notebook from reading dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(caption)}</p>{table}{more}</div>'


def _text(value: Any) -> str:
    if value is None or value != value:
        return "–"
    text = f"{value:.10g}" if isinstance(value, float) else str(value)
    return escape(text if len(text) <= _MOST_CHARACTERS else f"{text[:_MOST_CHARACTERS]}…")
