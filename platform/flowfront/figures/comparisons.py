"""Figures that compare the solvers over all instances."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from flowfront.analysis.fronts import Floats
from flowfront.analysis.statistics import mean_interval
from flowfront.figures import drawing
from flowfront.figures.drawing import (
    INK,
    MUTED,
    Looks,
    canvas,
    distinct,
    legend,
    new_figure,
    thousands,
)

_MOST_DOTS = 120


def critical_difference(
    ranks: pd.Series,
    groups: Sequence[tuple[int, int]],
    looks: Looks,
    ax: Axes | None = None,
) -> Figure:
    """Mean ranks on one axis, with a bar across each group that the tests cannot tell apart."""
    count = len(ranks)
    half, top = (count + 1) // 2, 0.7 + 0.42 * len(groups)
    figure, axes = canvas(0.65 + 0.22 * (top + half), ax)
    margin = 0.03 * max(count - 1, 1)
    for place, (label, rank) in enumerate(ranks.items()):
        left = place < half
        depth = top + (place if left else count - 1 - place)
        edge = 1 - margin if left else count + margin
        colour = looks[label].colour
        axes.plot([rank, rank, edge], [0, depth, depth], color=colour, lw=1.2, clip_on=False)
        axes.plot(rank, 0, "o", color=colour, clip_on=False, zorder=5)
        axes.annotate(
            f"{looks[label].name} ({rank:.2f})",
            (edge, depth),
            xytext=(-4 if left else 4, 0),
            textcoords="offset points",
            ha="right" if left else "left",
            va="center",
            annotation_clip=False,
        )
    for row, (first, last) in enumerate(groups):
        ends = [ranks.iloc[first] - margin / 3, ranks.iloc[last] + margin / 3]
        axes.plot(ends, [0.5 + 0.42 * row] * 2, color=INK, lw=3, solid_capstyle="round", zorder=4)
    axes.set(xlim=(1 - margin, count + margin), ylim=(top + half - 0.5, 0), yticks=[])
    axes.set_xticks(range(1, count + 1, 1 + count // 21))
    axes.set_xlabel("mean rank (1 is best)")
    axes.xaxis.tick_top()
    axes.xaxis.set_label_position("top")
    axes.grid(visible=False)
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set(visible=True, bounds=(1, count))
    return figure


def paired_differences(
    means: pd.DataFrame, title: str, looks: Looks, ax: Axes | None = None
) -> Figure:
    """Each solver less the first, per instance and on average."""
    leader, *others = means.columns
    figure, axes = canvas(0.75 + 0.3 * len(others), ax)
    jitter = np.random.default_rng(0).uniform(-0.22, 0.22, len(means))
    crowded = len(means) > _MOST_DOTS
    dots: dict[str, Any] = {"lw": 0, "alpha": 0.35, "s": 4 if crowded else 12}
    for row, label in enumerate(others):
        gaps = means[label] - means[leader]
        axes.scatter(gaps, row + jitter, color=looks[label].colour, rasterized=crowded, **dots)
        mean, low, high = mean_interval(gaps)
        axes.plot([low, high], [row, row], color=INK, lw=1.6)
        axes.plot(mean, row, "o", color=looks[label].colour, mec=INK, ms=5.5)
    axes.axvline(0, color=MUTED, lw=1)
    axes.set_yticks(range(len(others)), [looks[label].name for label in others])
    axes.set(ylim=(len(others) - 0.5, -0.5), xlabel=f"{title}, less that of {looks[leader].name}")
    axes.xaxis.set_major_formatter(thousands())
    return figure


def factor_means(table: pd.DataFrame, title: str, looks: Looks, ax: Axes | None = None) -> Figure:
    """Each solver's mean and interval at each level: a panel per factor, or the first on `ax`."""
    factors, labels = table.factor.unique()[: 1 if ax else None], table.label.unique()
    figure = canvas(0, ax)[0] if ax else new_figure(max(2.9, 0.4 + 0.18 * len(labels)))
    panels = [ax] if ax else figure.subplots(1, len(factors), sharey=True, squeeze=False)[0]
    handles = {}
    for axes, factor in zip(panels, factors, strict=True):
        rows = table[table.factor == factor]
        levels = rows.level.unique()
        for shift, label in zip(np.linspace(-0.15, 0.15, len(labels)), labels, strict=True):
            own, (colour, marker, dashes, name) = rows[rows.label == label], looks[label]
            places = pd.Index(levels).get_indexer(own.level) + shift
            axes.vlines(places, own.low, own.high, color=colour, lw=0.9, alpha=0.6)
            (handles[name],) = axes.plot(places, own["mean"], marker + dashes, color=colour, lw=1)
        axes.set_xticks(range(len(levels)), distinct(levels, 12 if len(factors) > 1 else 24))
        axes.set(xlabel=factor, xlim=(-0.45, len(levels) - 0.55))
    panels[0].set_ylabel(title)
    panels[0].yaxis.set_major_formatter(thousands())
    legend(panels[0], ax, list(handles.values()), list(handles))
    return figure


def sensitivity(table: pd.DataFrame, parameter: str, title: str, ax: Axes | None = None) -> Figure:
    """From rows of curve, value, mean, low and high: each curve in the band of its interval."""
    curves, values = list(table.curve.unique()), np.unique(table.value.astype(float))
    figure, axes = canvas(3.0, ax)
    handles, styles = [], drawing.looks(curves)
    for curve, (colour, marker, dashes, _) in styles.items():
        own = table[table.curve == curve].sort_values("value")
        axes.fill_between(own.value, own.low, own.high, color=colour, alpha=0.15, lw=0)
        handles += axes.plot(own.value, own["mean"], marker + dashes, color=colour)
    if len(values) > 2 and values[0] > 0 and _unevenness(np.log(values)) < _unevenness(values):
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
    ticks = values[:: 1 + len(values) // 13]
    axes.set_xticks(ticks, [f"{value:g}" for value in ticks])
    axes.set(xlabel=drawing.short(parameter), ylabel=title)
    axes.yaxis.set_major_formatter(thousands())
    legend(axes, ax, handles, [look.name for look in styles.values()])
    return figure


def _unevenness(ascending: Floats) -> float:
    return np.diff(ascending).max() / np.diff(ascending).min()


def cactus(
    times: Mapping[str, Floats], cutoff: float, runs: int, looks: Looks, ax: Axes | None = None
) -> Figure:
    """`times` are those of each solver's solved runs, of `runs` in all."""
    figure, axes = canvas(max(3.0, 0.4 + 0.18 * len(times)), ax)
    handles = []
    for label, seconds in times.items():
        colour, marker, dashes, _ = looks[label]
        counts, ends = np.arange(1, len(seconds) + 1), [-1] if len(seconds) else []
        handles += axes.plot(
            counts, np.sort(seconds), marker + dashes, color=colour, markevery=ends
        )
    axes.axhline(cutoff, color=MUTED, lw=0.8, ls="--")
    axes.set(xlim=(0, 1.02 * max(runs, 1)), ylim=(0, 1.04 * cutoff))
    axes.set(xlabel="runs solved", ylabel="seconds")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend(axes, ax, handles, [looks[label].name for label in times])
    return figure


def anytime(
    shares: Floats,
    curves: Mapping[str, Floats],
    title: str,
    looks: Looks,
    ax: Axes | None = None,
) -> Figure:
    figure, axes = canvas(max(3.0, 0.4 + 0.18 * len(curves)), ax)
    handles = [
        axes.plot(100 * shares, curve, marker + dashes, color=colour, markevery=[-1])[0]
        for label, curve in curves.items()
        for colour, marker, dashes, _ in [looks[label]]
    ]
    axes.set(xscale="log", xlabel="share of the budget", ylabel=title)
    axes.set_xticks([0.1, 0.3, 1, 3, 10, 30, 100])
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}%"))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_locator(MaxNLocator(6))
    legend(axes, ax, handles, [looks[label].name for label in curves])
    return figure
