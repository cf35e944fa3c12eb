"""The report's section on what the runs measured beside their objectives."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

import pandas as pd

from flowfront.report.blocks import Section, Table, unlike
from flowfront.report.evidence import Evidence

_MOST_METRICS = 30


def metric_section(evidence: Evidence) -> Section:
    stored = evidence.study.columns(["metrics"]).dropna(subset="metrics").drop_duplicates("run_id")
    runs = evidence.runs[evidence.runs.status == "ok"]
    runs = runs[["run_id", "label", "instance"]].merge(stored[["run_id", "metrics"]])
    rows = [dict(_numbers(json.loads(text))) for text in runs.metrics]
    counts = Counter(name for row in rows for name in row)
    if not counts:
        return Section("metrics", "Metrics", [])
    names = [name for name, _ in counts.most_common(_MOST_METRICS)]
    values = pd.DataFrame(rows, columns=names, dtype=float)
    by_instance = values.groupby([runs.label, runs.instance]).mean()
    means = by_instance.groupby(level=0).mean().reindex(evidence.labels).dropna(how="all")
    frame = means.rename_axis(unlike("Solver", names)).reset_index()
    caption = (
        "Means over the instances of each instance's mean, among the runs that ended well and gave "
        "the metric. True counts as 1. The column “metrics” of the SQL view “runs” has every value"
    )
    caption += (
        f", also of {len(counts) - len(names):,} further ones." if counts.keys() - names else "."
    )
    return Section("metrics", "Metrics", [Table("metrics", "Metrics", caption, frame, keys=1)])


def _numbers(metrics: dict[str, Any], start: str = "") -> Iterator[tuple[str, float]]:
    for name, value in metrics.items():
        if isinstance(value, dict):
            yield from _numbers(value, f"{start}{name}.")
        elif isinstance(value, int | float) and abs(value) < 1e300:
            yield start + name, value
