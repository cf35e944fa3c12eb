"""Users' text, made fit for terminals, figures and file names."""

import re
from collections.abc import Iterable

COLOURS = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def without_controls(text: str) -> str:
    """Without control characters, which make an SVG file unreadable."""
    return _CONTROL.sub(" ", text)


def file_stem(text: str) -> str:
    return re.sub(r"[^\w=+.-]+", "-", text).strip("-.")[:80] or "study"


def distinct_stems(names: Iterable[str]) -> dict[str, str]:
    """A file name for each name, distinct even where letter case does not count."""
    stems: dict[str, str] = {}
    taken = set()
    for name in dict.fromkeys(names):
        stem = file_stem(name)
        while stem.casefold() in taken:
            stem += "+"
        taken.add(stem.casefold())
        stems[name] = stem
    return stems


def printable(text: str) -> str:
    """One line, with nothing in it that a terminal would obey."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def printable_lines(text: str) -> str:
    """A program's output, without its colours."""
    lines = re.split(r"\r\n?|\n", COLOURS.sub("", text).removesuffix("\n"))
    return "\n".join("\t".join(map(printable, line.split("\t"))) for line in lines)
