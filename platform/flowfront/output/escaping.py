"""Users' text, made fit for terminals, spreadsheets, figures, LaTeX and file names."""

import re

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_LATEX = str.maketrans(
    {mark: f"\\{mark}" for mark in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # After the \\ that ends a row, these two would be read as its options.
        "[": "{[}",
        "*": "{*}",
        "]": "{]}",
        "↑": r"$\uparrow$",
        "↓": r"$\downarrow$",
        "×": r"$\times$",
        "−": "$-$",
        "–": "--",
    }
)


def without_controls(text: str) -> str:
    """Without control characters, which make an SVG file unreadable."""
    return _CONTROL.sub(" ", text)


def latex(text: str) -> str:
    return without_controls(text).translate(_LATEX)


def file_stem(text: str) -> str:
    return re.sub(r"[^\w=+.-]+", "-", text).strip("-.")[:80] or "study"


def printable(text: str) -> str:
    """One line, with nothing in it that a terminal would obey."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def spreadsheet_safe(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    formula = text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if formula else text
