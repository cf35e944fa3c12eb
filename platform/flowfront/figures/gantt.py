"""The Gantt chart of a schedule: machines above, and below them each job against its due date."""

from base64 import b64encode
from collections.abc import Iterator
from html import escape
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from flowfront.figures import drawing
from flowfront.figures.drawing import ALARM, INK, MUTED, short
from flowfront.figures.time_axis import time_axis
from flowfront.output.saving import check_path, write_file
from flowfront_solvers.shop.extremes import deadlines
from flowfront_solvers.shop.instance import BLOCKING, Instance
from flowfront_solvers.shop.objectives import OBJECTIVES, OWN
from flowfront_solvers.shop.schedule import Operation, Schedule, entry_time

Machine = tuple[int, int, int]  # its factory, its stage, and its number there

FORMS = ("svg", "pdf", "png", "html")
_WIDTH = 10.0
_JOB_COLOURS = (
    *("#77aadd", "#ee8866", "#44bb99", "#eedd88", "#c2a5cf", "#99ddff"),
    *("#ffaabb", "#bbcc33", "#d8b08c", "#8fa3ef", "#f6b656", "#a6dba0"),
)
_SETUP = "#56616c"
_MOST_NAMED_ROWS = 60
_MOST_VECTOR_BARS = 4000
_MOST_MACHINES_SHOWN_IDLE = 12


def check_gantt_path(path: Path) -> None:
    check_path(path, "a Gantt chart", FORMS)


def write_gantt(instance: Instance, schedule: Schedule, path: Path) -> None:
    check_gantt_path(path)
    form = path.suffix[1:].lower()
    with drawing.house_style():
        content = drawing.render(gantt(instance, schedule), "svg" if form == "html" else form)
    if form == "html":
        content = (
            f'<!doctype html><meta charset="utf-8"><title>{escape(instance.name)}</title>'
            '<link rel="icon" href="data:,"><img alt="Gantt chart" style="width:100%" '
            f'src="data:image/svg+xml;base64,{b64encode(content).decode()}">'
        ).encode(errors="replace")
    write_file(path, content)


def gantt(instance: Instance, schedule: Schedule, ax: Axes | None = None) -> Figure:
    """On `ax`, only the machines."""
    rows = _machine_rows(instance, schedule)
    heights = [float(np.clip(0.24 * len(rows), 0.8, 11))]
    dated = instance.due is not None or instance.release is not None
    if dated or instance.jobs != tuple(map(str, range(instance.job_count))):
        heights.append(float(np.clip(0.135 * instance.job_count, 0.6, 6)))
    if ax:
        figure, panels = drawing.canvas(0, ax)[0], [ax]
        heights = [ax.get_window_extent().height / figure.dpi]
    else:
        figure = drawing.new_figure(sum(heights) + 1.15, _WIDTH)
        grid = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)
        panels = list(grid[:, 0])
    makespan = schedule.objectives["makespan"] or 1.0
    latest_due = (
        0.0
        if instance.due is None
        else float(instance.due[np.isfinite(instance.due)].max(initial=0))
    )
    horizon = 1.01 * max(makespan, min(latest_due, 1.15 * makespan))
    legend = _draw_machines(panels[0], instance, schedule, rows, horizon, heights[0] / len(rows))
    if len(panels) > 1:
        legend |= _draw_jobs(panels[1], instance, schedule, horizon)
    for panel in panels:
        panel.grid(visible=False, axis="y")
        panel.tick_params(axis="y", length=0)
    time_axis(panels[-1], instance.calendar, horizon)
    shown = [
        name
        for name in schedule.objectives
        if name not in ("weighted_flowtime", "time_cost", "max_tardiness")
    ]
    if (instance.weight == 1).all():
        shown = [name for name in shown if not OBJECTIVES.get(name, OWN).weighted]
    values = [
        f"{name.replace('_', ' ')} {round(schedule.objectives[name], 2):,.12g}" for name in shown
    ]
    panels[0].set_title(f"{short(instance.name, 80)}\n{' · '.join(values)}")
    if legend:
        drawing.legend(
            panels[0], ax, [*legend.values()], [*legend], loc="outside lower center", ncols=8
        )
    return figure


def _machine_of(operation: Operation) -> Machine:
    return operation.factory, operation.stage, operation.machine


def _machine_rows(instance: Instance, schedule: Schedule) -> dict[Machine, int]:
    machines = set(map(_machine_of, schedule.operations))
    for stage, count in enumerate(instance.machines):
        idle = count if count <= _MOST_MACHINES_SHOWN_IDLE else 1
        machines.update(product(range(instance.factories), [stage], range(idle)))
    return {machine: row for row, machine in enumerate(sorted(machines))}


def _draw_machines(
    axes: Axes,
    instance: Instance,
    schedule: Schedule,
    rows: dict[Machine, int],
    horizon: float,
    row_inches: float,
) -> dict[str, Any]:
    passes = [instance.route[:step].count(stage) for step, stage in enumerate(instance.route)]
    width = 1.1 * axes.get_window_extent().width / axes.figure.dpi
    work, colours, setups, stripes = [], [], [], []
    for operation in schedule.operations:
        row, start, end = rows[_machine_of(operation)], operation.start, operation.end
        work.append(_bar(start, end, row, 0.4))
        colours.append(_job_colour(operation.job))
        if operation.setup:
            setups.append(
                _bar(operation.setup_start, operation.setup_start + operation.setup, row, 0.17)
            )
        if max(passes):
            stripes.append((_bar(start, end, row + 0.33, 0.07), passes[operation.step]))
        name = short(instance.jobs[operation.job], 24)
        inches = (end - start) / horizon * width
        if row_inches > 0.12 and inches > 0.058 * len(name) + 0.015:
            axes.text(
                (start + end) / 2, row, name, ha="center", va="center", size=6.3, in_layout=False
            )
    crowded = len(work) > _MOST_VECTOR_BARS
    edges: dict[str, Any] = {
        "edgecolors": "white",
        "linewidths": 0.4 if instance.job_count <= 100 else 0,
    }
    axes.add_collection(PolyCollection(work, facecolors=colours, rasterized=crowded, **edges))
    legend: dict[str, Any] = {}
    if setups:
        axes.add_collection(PolyCollection(setups, facecolors=_SETUP, rasterized=crowded))
        legend["setup"] = Patch(color=_SETUP)
    if blocked := [
        _bar(*span, rows[machine], 0.4) for machine, span in _blocked(instance, schedule)
    ]:
        hatching: dict[str, Any] = {
            "facecolor": "none",
            "edgecolor": MUTED,
            "hatch": "/////",
            "lw": 0,
        }
        axes.add_collection(PolyCollection(blocked, rasterized=crowded, **hatching))
        legend["blocked"] = Patch(**hatching)
    for number in sorted({number for _, number in stripes}):
        colour = drawing.COLOURS[(6, 1, 2, 7, 4, 0)[number % 6]]
        bars = [bar for bar, its_pass in stripes if its_pass == number]
        axes.add_collection(PolyCollection(bars, facecolors=colour, rasterized=crowded))
        if number < 6:
            legend[f"pass {number + 1}"] = Line2D([], [], color=colour, linewidth=2.5)
    within = 1 if instance.factories > 1 else 2  # what counts the rows of a group
    named = [key for key in rows if len(rows) <= _MOST_NAMED_ROWS or key[within] == 0]
    named = named[:: 1 + (len(named) - 1) // _MOST_NAMED_ROWS]
    axes.set_yticks([rows[key] for key in named], [_machine_name(instance, *key) for key in named])
    borders = [row - 0.5 for key, row in rows.items() if key[within] == 0 and row]
    if len(rows) > instance.stage_count:
        axes.hlines(borders, 0, horizon, colors="#c5ccd3", linewidths=0.6)
    axes.set_ylim(len(rows) - 0.45, -0.55)
    return legend


def _blocked(
    instance: Instance, schedule: Schedule
) -> Iterator[tuple[Machine, tuple[float, float]]]:
    """Each machine that a finished job holds, with from when to when."""
    entries = {(each.job, each.step): entry_time(instance, each) for each in schedule.operations}
    for each in schedule.operations if instance.buffers == BLOCKING else ():
        if (leaves := entries.get((each.job, each.step + 1), 0)) > each.end:
            yield _machine_of(each), (each.end, leaves)


def _draw_jobs(
    axes: Axes, instance: Instance, schedule: Schedule, horizon: float
) -> dict[str, Any]:
    first, last = np.full(instance.job_count, np.inf), np.zeros(instance.job_count)
    for operation in schedule.operations:
        first[operation.job] = min(first[operation.job], operation.start)
        last[operation.job] = max(last[operation.job], operation.end)
    first = np.minimum(first, last)
    jobs = np.lexsort((last, first))
    bars = [_bar(first[job], last[job], row, 0.36) for row, job in enumerate(jobs)]
    axes.add_collection(PolyCollection(bars, facecolors=[_job_colour(job) for job in jobs]))
    rows = np.arange(len(jobs))
    named = rows[:: 1 + (len(jobs) - 1) // _MOST_NAMED_ROWS]
    axes.set_yticks(named, [short(instance.jobs[job], 24) for job in jobs[named]], size=6.5)
    axes.set(ylim=(len(jobs) - 0.3, -0.7), ylabel="job")
    legend: dict[str, Any] = {}
    size = 3.6 if len(jobs) <= _MOST_NAMED_ROWS else 1.8
    if instance.release is not None:
        (legend["release"],) = axes.plot(instance.release[jobs], rows, "|", color=INK, ms=2 * size)
    if instance.due is None:
        return legend
    due = np.maximum(instance.due[jobs], 0)
    late, beyond = last[jobs] > deadlines(instance)[jobs], (due > horizon) & np.isfinite(due)
    shown = due <= horizon
    (legend["due date"],) = axes.plot(
        due[shown], rows[shown], "D", color=INK, ms=size, clip_on=False
    )
    if late.any():
        legend["late"] = axes.hlines(rows[late], due[late], last[jobs][late], ALARM, lw=size / 2.4)
    if beyond.any():
        edge = np.full(beyond.sum(), 0.996 * horizon)
        (legend["due later"],) = axes.plot(edge, rows[beyond], ">", color=MUTED, ms=size)
    return legend


def _machine_name(instance: Instance, factory: int, stage: int, machine: int) -> str:
    """Named stages count their machines and factories from 1, as a plan does."""
    name = instance.stages[stage]
    machine, factory = machine + (name != str(stage)), factory + (name != str(stage))
    name = f"stage {name}" if name == str(stage) else short(name, 24)
    name = f"factory {factory} · {name}" if instance.factories > 1 else name
    return name if instance.machines[stage] == 1 else f"{name} · M{machine}"


def _job_colour(job: int) -> tuple[float, float, float]:
    return to_rgb(_JOB_COLOURS[job % len(_JOB_COLOURS)])


def _bar(start: float, end: float, row: float, reach: float) -> list[tuple[float, float]]:
    return [(start, row - reach), (end, row - reach), (end, row + reach), (start, row + reach)]
