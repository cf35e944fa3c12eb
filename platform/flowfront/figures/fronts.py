"""Figures of one instance: fronts, attainment surfaces and EAF differences."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from flowfront.analysis.attainment import attained_share, attainment_surface
from flowfront.analysis.fronts import Floats, nondominated, scaled, signed
from flowfront.figures import drawing
from flowfront.figures.drawing import INK, MUTED, Looks, canvas, legend, new_figure, objective_axes

Runs = Mapping[str, Sequence[Floats]]  # by label; a failed run's front is empty

_PIXELS = 420
_MOST_IN_MATRIX = 4  # objectives
_MOST_LINES = 150  # of one front, in parallel coordinates


class Measured(NamedTuple):
    """The figures get minimised values, and show the user's own."""

    names: Sequence[str]
    signs: Floats

    def own(self, points: Floats) -> Floats:
        """A row per objective."""
        return signed(points, self.signs).T

    def title(self, number: int) -> str:
        name = self.names[number].replace("_", " ")
        return f"{name} ↑" if self.signs[number] < 0 else name

    def limit(self, axes: Axes, low: Floats, high: Floats) -> None:
        across, up = np.sort(self.own(np.array([low, high])))
        axes.set(xlim=across, ylim=up)


def fronts(
    shown: Mapping[str, Floats],
    reference: Floats | None,
    objectives: Measured,
    looks: Looks,
    ax: Axes | None = None,
) -> Figure:
    """With more than two objectives, a panel for each pair, or else parallel coordinates."""
    if (count := len(objectives.names)) > 2:
        is_matrix = count <= _MOST_IN_MATRIX and ax is None
        return (
            _pairs(shown, objectives, looks)
            if is_matrix
            else _parallel(shown, objectives, looks, ax)
        )
    figure, axes = canvas(3.6, ax)
    handles = []
    for place, (label, front) in enumerate(shown.items()):
        colour, marker, *_ = looks[label]
        points, layer = objectives.own(nondominated(front)), 3 - place / 100  # the first on top
        handles += axes.step(
            *points, f"{marker}-", where="post", color=colour, lw=0.7, ms=3.6, mew=0, zorder=layer
        )
    names = [looks[label].name for label in shown]
    if reference is not None:
        best = objectives.own(reference)
        handles += axes.plot(*best, "o", color=INK, mfc="none", mew=0.5, ms=5.5, zorder=2)
        names.append("reference front")
    _name_axes([axes], objectives)
    objective_axes(axes)
    legend(axes, ax, handles, names)
    return figure


def _pairs(shown: Mapping[str, Floats], objectives: Measured, looks: Looks) -> Figure:
    pairs = list(combinations(range(len(objectives.names)), 2))
    figure = new_figure(0.5 + 2.4 * len(pairs) / 3)
    panels, handles = figure.subplots(len(pairs) // 3, 3, squeeze=False).ravel(), {}
    for axes, (across, up) in zip(panels, pairs, strict=True):
        for place, (label, front) in enumerate(shown.items()):
            (colour, marker, _, name), own = looks[label], objectives.own(front)
            style = {"color": colour, "ms": 3, "mew": 0, "alpha": 0.7, "zorder": 3 - place / 100}
            (handles[name],) = axes.plot(own[across], own[up], marker, **style)
        axes.set(xlabel=objectives.title(across), ylabel=objectives.title(up))
        objective_axes(axes, 4)
    legend(
        panels[0], None, list(handles.values()), list(handles), loc="outside lower left", ncols=3
    )
    return figure


def _parallel(
    shown: Mapping[str, Floats], objectives: Measured, looks: Looks, ax: Axes | None
) -> Figure:
    """A line for each point, across an axis for each objective."""
    figure, axes = canvas(3.6, ax)
    pooled, handles = objectives.own(np.concatenate(list(shown.values()))), []
    least, greatest, places = pooled.min(axis=1), pooled.max(axis=1), range(len(pooled))
    for place, (label, front) in enumerate(shown.items()):
        points = objectives.own(front[:: math.ceil(len(front) / _MOST_LINES)]).T
        heights, colour = scaled(points, least, greatest).T, looks[label].colour
        lines = axes.plot(places, heights, color=colour, lw=0.7, alpha=0.5, zorder=3 - place / 100)
        handles.append(lines[0])
    for place in places:
        axes.axvline(place, color=MUTED, lw=0.8)
        for height, value in ((-0.05, least[place]), (1.05, greatest[place])):
            box = {"color": "white", "pad": 1}
            axes.text(place, height, f"{value:,.5g}", ha="center", va="center", size=7, bbox=box)
    names = [drawing.short(objectives.title(place), 120 // len(places)) for place in places]
    axes.set_xticks(places, names)
    axes.set(ylim=(-0.1, 1.1), yticks=[])
    axes.spines[["left", "bottom"]].set_visible(False)
    legend(axes, ax, handles, [looks[label].name for label in shown])
    return figure


def values(runs: Runs, objective: Measured, looks: Looks, ax: Axes | None = None) -> Figure:
    """With one objective, each run is one value."""
    figure, axes = canvas(0.75 + 0.3 * len(runs), ax)
    for row, (label, own) in enumerate(runs.items()):
        found = objective.signs * [front.min() for front in own if front.size]
        rows = row + np.linspace(-0.2, 0.2, len(found) + 2)[1:-1]
        axes.scatter(found, rows, s=18, lw=0, alpha=0.7, color=looks[label].colour)
        axes.vlines(np.median(found), row - 0.33, row + 0.33, color=INK)
    axes.set_yticks(range(len(runs)), [looks[label].name for label in runs])
    axes.set(ylim=(len(runs) - 0.5, -0.5), xlabel=objective.title(0))
    axes.xaxis.set_major_formatter(drawing.thousands())
    return figure


def attainment(
    runs: Runs, reference: Floats, objectives: Measured, looks: Looks, ax: Axes | None = None
) -> Figure:
    """The median surface in a band from best to worst: a panel per solver, or all on `ax`."""
    low, high = _window([reference, *(front for own in runs.values() for front in own)])
    columns = 2 if len(runs) == 4 else min(3, len(runs))
    rows = math.ceil(len(runs) / columns)
    figure = canvas(0, ax)[0] if ax else new_figure(0.75 + (2.3 if rows == 1 else 1.85) * rows)
    panels = [ax] if ax else list(figure.subplots(rows, columns, squeeze=False).ravel())
    medians = {}
    for place, (label, own) in enumerate(runs.items()):
        axes, (colour, *_, name) = ax or panels[place], looks[label]
        best, median, worst = (_stairs(attainment_surface(own, p), low, high) for p in (0, 50, 100))
        axes.fill(
            *objectives.own(np.concatenate([best, worst[::-1]])), color=colour, alpha=0.22, lw=0
        )
        (medians[name],) = axes.plot(*objectives.own(median), color=colour)
        axes.plot(*objectives.own(_stairs(reference, low, high)), color=INK, lw=0.7, ls=":")
        objectives.limit(axes, low, high)
        objective_axes(axes, 4)
        if not ax:
            axes.set_title(name)
            axes.tick_params(
                labelleft=place % columns == 0, labelbottom=place + columns >= len(runs)
            )
    for unused in panels[len(runs) :]:
        unused.remove()
    _name_axes(panels[: len(runs)][-columns:], objectives, panels[::columns])
    key: dict[str, Any] = medians if ax else {"median": Line2D([], [], color=MUTED)}
    key["best to worst"] = Patch(color=MUTED, alpha=0.22, lw=0)
    key["reference front"] = Line2D([], [], color=INK, lw=0.7, ls=":")
    legend(panels[0], ax, list(key.values()), list(key), loc="outside upper right", ncols=3)
    return figure


def eaf_difference(
    runs: Runs, objectives: Measured, looks: Looks, ax: Axes | None = None
) -> Figure:
    """Where each of two solvers attains more often than the other."""
    (first, ours), (second, theirs) = runs.items()
    low, high = _window([*ours, *theirs])
    centres = low + (high - low) * ((np.arange(_PIXELS) + 0.5) / _PIXELS)[:, None]
    lead = attained_share(ours, *centres.T) - attained_share(theirs, *centres.T)
    figure, axes = canvas(3.8, ax)
    # The solvers' own colours may be two shades of one, so any pair gets those of the first two.
    in_order = [label for label in looks if label in runs]
    colours = dict(zip(in_order, drawing.COLOURS, strict=False))
    ends = [colours[second], "white", colours[first]]
    shades = LinearSegmentedColormap.from_list("lead", ends, N=11)
    # Only an exact tie is white. The steps lie just past the fifths, which are common shares.
    steps = np.linspace(0, 1, 6) + 1e-6
    (left, right), (bottom, top) = objectives.own(np.array([low, high]))
    image = axes.imshow(
        np.broadcast_to(lead, (_PIXELS, _PIXELS)),
        extent=(left, right, bottom, top),
        origin="lower",
        aspect="auto",
        interpolation="none",
        cmap=shades,
        norm=BoundaryNorm([*-steps[::-1], *steps], 11),
    )
    lines = [(attainment_surface([*ours, *theirs], p), "-", 0.6) for p in (0, 100)]
    lines += [(attainment_surface(ours), "--", 1), (attainment_surface(theirs), ":", 1.2)]
    handles = [
        axes.plot(*objectives.own(_stairs(surface, low, high)), color=INK, ls=dashes, lw=width)[0]
        for surface, dashes, width in lines
    ]
    first, second = looks[first].name, looks[second].name
    names = ["best and worst of all", f"median of {first}", f"median of {second}"]
    legend(axes, ax, handles[1:], names, loc="outside lower left", ncols=3)
    objectives.limit(axes, low, high)
    axes.grid(visible=False)
    _name_axes([axes], objectives)
    objective_axes(axes)
    bar = axes.figure.colorbar(image, ax=axes, spacing="proportional", aspect=26, pad=0.02)
    marks = [f"100% {second}", "60%", "20%", "20%", "60%", f"100% {first}"]
    bar.set_ticks([-1, -0.6, -0.2, 0.2, 0.6, 1], labels=marks)
    bar.minorticks_off()
    return figure


def _window(sets: Sequence[Floats]) -> tuple[Floats, Floats]:
    points = np.concatenate([front for front in sets if front.size])
    low, high = points.min(axis=0), points.max(axis=0)
    margin = 0.05 * np.where(high > low, high - low, np.maximum(np.abs(high) / 10, 1.0))
    return low - margin, high + margin


def _stairs(surface: Floats, low: Floats, high: Floats) -> Floats:
    """The corners of a surface's outline, from above the window to beyond its right edge."""
    far = high + (high - low)
    first, second = np.append(surface[:, 0], far[0]), np.append(far[1], surface[:, 1])
    return np.column_stack([first.repeat(2)[:-1], second.repeat(2)[1:]])


def _name_axes(
    bottom: Iterable[Axes], objectives: Measured, left: Iterable[Axes] | None = None
) -> None:
    for axes in bottom:
        axes.set_xlabel(objectives.title(0))
    for axes in bottom if left is None else left:
        axes.set_ylabel(objectives.title(1))
