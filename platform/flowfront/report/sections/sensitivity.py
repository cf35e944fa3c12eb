"""The report's section on grids: a curve for each parameter that a grid varies over numbers."""

from collections import defaultdict
from functools import partial

import pandas as pd

from flowfront.analysis.indicators import INDICATORS
from flowfront.analysis.ranking import comparable_runs
from flowfront.analysis.statistics import mean_interval
from flowfront.analysis.verdict import claims_of
from flowfront.figures import comparisons
from flowfront.output.amounts import value_text, values_text
from flowfront.output.escaping import distinct_stems
from flowfront.report.blocks import Block, Chart, Section, Table
from flowfront.report.evidence import Evidence
from flowfront.report.sections.comparison import heading
from flowfront_solvers.shop.values import choice

_MOST_CURVES = 8


def sensitivity_section(evidence: Evidence, only: str | None = None) -> Section:
    samples, unit = _samples(evidence)
    points = _points(evidence, list(samples.columns))
    if only is not None and points:
        points = {only: points[choice(only, "parameter with a grid of numbers", points)]}
    title, blocks, tables = heading(evidence.comparison.indicator), list[Block](), []
    has_values = evidence.comparison.ranking.set_index("label")["mean"].notna()
    caption = f"Means over {unit}, with 95% confidence intervals."
    if evidence.comparison.ranking.failed.any():
        caption += " A failed run counts as the worst, so a mean that holds one is no measurement."
    stems = distinct_stems(points)
    for parameter, own in points.items():
        is_pooled = own.curve.nunique() > _MOST_CURVES
        rows = [
            (curve, value, *mean_interval(samples[list(group.label)].mean(axis=1).dropna()))
            for (curve, value), group in own.groupby(["grid" if is_pooled else "curve", "value"])
            if has_values[group.label].any()
        ]
        table = pd.DataFrame(rows, columns=["curve", "value", "mean", "low", "high"])
        if table.empty:
            continue
        name = f"sensitivity-{stems[parameter]}"
        pooled = " Each is also a mean over the grid's other parameters." if is_pooled else ""
        draw = partial(comparisons.sensitivity, table, parameter, title)
        blocks.append(Chart(name, f"The effect of {parameter}", caption + pooled, draw))
        tables.append(table.assign(parameter=parameter, value=table.value.map(value_text)))
    if tables:
        columns = {"parameter": "Parameter", "curve": "Solver", "value": "Value", "mean": title}
        columns |= {"low": "95% from", "high": "to"}
        frame = pd.concat(tables, ignore_index=True)[list(columns)].rename(columns=columns)
        blocks.append(Table("sensitivity", "Means by parameter", caption, frame, folded=True))
    return Section("sensitivity", "Sensitivity", blocks)


def _samples(evidence: Evidence) -> tuple[pd.DataFrame, str]:
    """A column for each solver and a row for each instance or, if there is only one, each seed."""
    means, indicator = claims_of(evidence.comparison).shown.means, evidence.comparison.indicator
    if len(means) != 1:
        return means, "the instances"
    runs = comparable_runs(evidence.runs, indicator, INDICATORS[indicator].higher_is_better)
    return runs.groupby(["seed", "label"]).value.mean().unstack(), "the seeds of the one instance"


def _points(evidence: Evidence, labels: list[str]) -> dict[str, pd.DataFrame]:
    """By parameter: the label, grid, curve and value of each entry that lies on a curve."""
    found, grids = defaultdict(list), evidence.study.protocol.grids
    for label in filter(set(labels).__contains__, grids):
        grid, values = grids[label]
        for parameter, value in values.items():
            if type(value) in (int, float):
                others = values_text({key: values[key] for key in values if key != parameter})
                curve = f"{grid}, {others}" if others else grid
                found[parameter].append((label, grid, curve, float(value)))
    points = {}
    for parameter, rows in found.items():
        frame = pd.DataFrame(rows, columns=["label", "grid", "curve", "value"])
        if len(frame := frame[frame.groupby("curve").value.transform("nunique") > 1]):
            points[parameter] = frame
    return points
