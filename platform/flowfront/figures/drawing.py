"""The look that all figures share, and their rendering as files."""

import io
import logging
import os
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, cast

import matplotlib.style
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from flowfront.output.escaping import without_controls

WIDTH = 8.4  # inches
INK, MUTED, RULE, ALARM = "#1f2933", "#66727f", "#e3e7eb", "#c62f3e"
# Okabe and Ito's colours, which the colour-blind tell apart, then some of Paul Tol's.
COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#332288", "#882255", "#999933", "#66727f", "#44aa99"),
)
_MARKERS = "osD^vPX"
_DASHES = ("-", "--", ":")
_WIDE_FONTS = ("Noto Sans CJK SC", "Microsoft YaHei", "Arial Unicode MS", "Droid Sans Fallback")

_STYLE: dict[str, Any] = {
    "text.parse_math": False,  # users' labels are text, whatever dollar signs they hold
    "font.size": 8.5,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": "#aab3bc",
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "grid.color": RULE,
    "grid.linewidth": 0.6,
    "xtick.color": "#aab3bc",
    "ytick.color": "#aab3bc",
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "savefig.dpi": 170,
    "svg.fonttype": "none",
    "svg.hashsalt": "flowfront",
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


class Look(NamedTuple):
    """How one solver is drawn, the same in every figure."""

    colour: str
    marker: str
    dashes: str
    name: str  # short, and unlike the others


Looks = Mapping[str, Look]  # by label


def looks(labels: Sequence[str]) -> dict[str, Look]:
    names = distinct(labels, 36)
    return {
        label: Look(
            COLOURS[place % len(COLOURS)],
            _MARKERS[place % len(_MARKERS)],
            _DASHES[place // len(COLOURS) % len(_DASHES)],
            names[place],
        )
        for place, label in enumerate(labels)
    }


@contextmanager
def house_style() -> Iterator[None]:
    """Draw and render inside this. It ignores the user's matplotlibrc and leaves it as it was."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    families = ["DejaVu Sans", *(name for name in _WIDE_FONTS if name in installed), "sans-serif"]
    subsetter = logging.getLogger("fontTools")
    level = subsetter.level
    subsetter.setLevel(logging.ERROR)
    try:
        style = _STYLE | {"font.family": families}
        with matplotlib.style.context(["default", style]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            yield
    finally:
        subsetter.setLevel(level)


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """So that a notebook shows it without pyplot."""
        buffer = io.BytesIO()
        with house_style():
            self.savefig(buffer, format="png", dpi=110)
        return buffer.getvalue()


def new_figure(height: float, width: float = WIDTH) -> Figure:
    return _Figure(figsize=(width, height), layout="constrained")


def canvas(height: float, given: Axes | None) -> tuple[Figure, Axes]:
    """The user's axes in their figure, or else new ones."""
    if given is None:
        figure = new_figure(height)
        return figure, figure.subplots()
    return cast(Figure, given.figure.figure), given


def render(figure: Figure, form: str) -> bytes:
    # Laid out once here: savefig would draw the whole figure an extra time for each format.
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)
    buffer = io.BytesIO()
    figure.savefig(buffer, format=form, metadata=_UNDATED.get(form))
    return buffer.getvalue()


def short(label: object, most: int = 44) -> str:
    """A label that fits a figure. The middle goes, since variants differ at the end."""
    text = without_controls(str(label))
    return text if len(text) <= most else f"{text[: most // 3]}…{text[most // 3 + 1 - most :]}"


def distinct(labels: Sequence[object], most: int = 44) -> list[str]:
    """Each one `short`, but with the part kept in which it differs from those like it."""
    texts = [without_controls(str(label)) for label in labels]
    names = [short(text, most) for text in texts]
    for name, count in Counter(names).items():
        alike = [place for place, other in enumerate(names) if other == name and count > 1]
        shared = os.path.commonprefix([texts[place] for place in alike])  # noqa: RUF071
        start = max(shared.rfind(" ") + 1, len(shared) - most // 3)
        for place in alike if start > most // 4 else ():
            text, room = texts[place], most - most // 4 - 2
            rest = text[start : start + room] + ("…" if len(text) > start + room else "")
            names[place] = f"{text[: most // 4]}…{rest}"
    counts = Counter(names)
    return [f"{name} #{n}" if counts[name] > 1 else name for n, name in enumerate(names, 1)]


def objective_axes(axes: Axes, ticks: int = 6) -> None:
    """Few ticks, with thousands marked, for objective values that run into millions."""
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(thousands())


def thousands() -> FuncFormatter:
    return FuncFormatter(lambda value, _: f"{value + 0.0:,.10g}")


def legend(
    axes: Axes, given: Axes | None, handles: Sequence[Any], labels: Sequence[str], **layout: Any
) -> None:
    """Beside a figure of our own, and inside axes that were `given`."""
    # matplotlib before 3.10 hides a label that begins with an underscore.
    texts = [f"\u200b{label}" if label.startswith("_") else label for label in labels]
    if given is None:
        layout.setdefault("loc", "outside right upper")
        axes.figure.legend(handles, texts, **layout)
    else:
        axes.legend(handles, texts, fontsize="small")
