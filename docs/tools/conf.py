"""Sphinx's settings for `make docs`. The pages are plain Markdown, adapted as they are read."""

import re
from typing import Any

project = html_title = "Flowfront"
extensions = ["myst_parser"]
exclude_patterns = ["tools"]
myst_heading_anchors = 4
highlight_language = "text"
smartquotes = False  # which would turn --store into a dash
html_theme = "furo"
html_theme_options = {"light_css_variables": {"code-font-size": "0.72rem"}}  # fits 100 columns
html_show_search_summary = False  # a browser fetches those only from a server
html_copy_source = html_show_copyright = html_use_index = False

_KINDS = "tutorials", "guides", "reference", "explanation"
_MARKED_FENCE = re.compile(r'^```(\w+) (title|skip)="([^"]+)"$', re.MULTILINE)


def _fence(match: re.Match[str]) -> str:
    """A file's name becomes the block's caption."""
    language = {"csv": "text"}.get(match[1], match[1])
    if match[2] == "skip":
        return f"```{language}"
    return f"```{{code-block}} {language}\n:caption: {match[3]}"


def _navigation(index: str) -> str:
    """The pages of each kind, in the order in which the index lists them."""
    trees = []
    for kind in _KINDS:
        listed = index.partition(f"\n## {kind.title()}\n")[2].partition("\n## ")[0]
        pages = "\n".join(re.findall(rf"\(({kind}/[\w/-]+)\.md\)", listed))
        trees.append(f"\n```{{toctree}}\n:caption: {kind.title()}\n:hidden:\n\n{pages}\n```\n")
    return "".join(trees)


def _adapt(_: Any, page: str, source: list[str]) -> None:
    source[0] = _MARKED_FENCE.sub(_fence, source[0])
    if page == "index":
        source[0] += _navigation(source[0])


def setup(app: Any) -> None:
    app.connect("source-read", _adapt)
