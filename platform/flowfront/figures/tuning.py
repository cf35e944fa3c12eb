"""Figures of a tuning: its history, the importance of parameters, and the ablation."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from flowfront.figures.drawing import ALARM, COLOURS, INK, MUTED, canvas, distinct, legend
from flowfront.output.amounts import values_text

_LOSS = "loss, relative to the defaults ↓"
_MOST_BARS = 20


def draw_history(
    trials: pd.DataFrame, leaders: Sequence[Mapping[str, Any]], spent: int, ax: Axes | None = None
) -> Figure:
    figure, axes = canvas(2.9, ax)
    details = [json.loads(text or "{}") for text in trials.details]
    start = np.array([detail.get("first_run", 0) for detail in details])
    loss = trials.loss.to_numpy(dtype=float, na_value=np.nan)
    winner, failed = (trials.state == "winner").to_numpy(), np.isnan(loss)
    key = {"configuration": axes.plot(start, loss, "o", color=MUTED, alpha=0.4, mew=0)[0]}
    key["defaults"] = axes.axhline(0, color=INK, lw=0.8, ls="--")
    if leaders:
        runs = [*(leader["runs"] for leader in leaders), max(spent, leaders[-1]["runs"])]
        losses = [leader["loss"] for leader in (*leaders, leaders[-1])]
        (key["leader"],) = axes.step(runs, losses, where="post", color=COLOURS[0])
    if winner.any():
        (key["winner"],) = axes.plot(start[winner], loss[winner], "*", color=COLOURS[1], ms=11)
    if (crashed := failed & (trials.state == "failed").to_numpy()).any():
        top, along = np.full(crashed.sum(), 0.98), axes.get_xaxis_transform()
        (key["failed"],) = axes.plot(start[crashed], top, "x", color=ALARM, transform=along)
    axes.set(xlabel="runs spent", ylabel=_LOSS)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend(axes, ax, list(key.values()), list(key))
    return figure


def draw_importance(shares: Mapping[str, float], ax: Axes | None = None) -> Figure:
    names = sorted(shares, key=lambda name: -shares[name])[:_MOST_BARS]
    figure, axes = canvas(0.65 + 0.24 * len(names), ax)
    axes.barh(range(len(names)), [shares[name] for name in names], 0.62, color=COLOURS[0])
    axes.set_yticks(range(len(names)), distinct(names))
    axes.set(ylim=(len(names) - 0.5, -0.5), xlabel="estimated importance")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(visible=False, axis="y")
    return figure


def draw_ablation(
    steps: Sequence[Mapping[str, Any]], source: str, ax: Axes | None = None
) -> Figure:
    figure, axes = canvas(0.65 + 0.26 * len(steps), ax)
    changes = [values_text(step["changed"]) for step in steps]
    axes.plot([step[source] for step in steps], range(len(steps)), "o-", color=COLOURS[0], ms=5)
    axes.axvline(0, color=INK, lw=0.8, ls="--")
    axes.set_yticks(range(len(steps)), distinct([each or "defaults" for each in changes], 56))
    axes.set(ylim=(len(steps) - 0.5, -0.5), xlabel=f"{source} {_LOSS}")
    return figure
