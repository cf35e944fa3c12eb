"""The journal's table: each solver's mean on each group of instances, and its mark.

A row of one instance rests on its seeds, which are independent, so the test is Wilcoxon's rank-sum
test. A row of several rests on their means, paired by instance, so it is his signed-rank test.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from flowfront.analysis.decision import decide_against, duels, instances_needed
from flowfront.analysis.fronts import Floats
from flowfront.analysis.ranking import Standings, with_first_names
from flowfront.analysis.statistics import ALPHA, holm

BY_INSTANCE, BY_SIZE = "instance", "size"
SIZE_FACTORS = ("jobs", "stages")
BETTER, SAME, WORSE = "+", "=", "-"

_COLUMNS = ["row", "label", "mean", "sd", "failed", "p_holm", "mark", "is_testable"]


def summarise(runs: pd.DataFrame, higher_is_better: bool, baseline: str | None) -> pd.DataFrame:
    """`_COLUMNS` for each row and solver. `runs` come from `comparable_runs`, with their `row`.

    The mean and the standard deviation are those of the runs that ended well. In the tests, a
    failed run is worse than all others.
    """
    parts = [pd.DataFrame(columns=_COLUMNS)] if runs.empty else []
    for row, own in runs.groupby("row", sort=True):
        own = with_first_names(own)
        is_paired = own.instance.nunique() > 1
        measured = own.value.mask(own.failed)
        if is_paired:
            by_instance = measured.groupby([own.instance, own.label]).mean()
            values = by_instance.groupby(level="label")
        else:
            values = measured.groupby(own.label)
        cells = pd.DataFrame({"mean": values.mean(), "sd": values.std()})
        cells = cells.assign(row=row, failed=own.failed.groupby(own.label).sum())
        if baseline in cells.index and len(cells) > 1:
            test = _signed_rank_marks if is_paired else _rank_sum_marks
            marks = pd.DataFrame(test(own, higher_is_better, str(baseline)))
            cells = cells.join(marks.set_index("label"))
        parts.append(cells.reset_index().reindex(columns=_COLUMNS))
    return pd.concat(parts, ignore_index=True)


def _signed_rank_marks(
    runs: pd.DataFrame, higher_is_better: bool, baseline: str
) -> Iterator[dict[str, Any]]:
    standings = Standings.of(runs, higher_is_better)
    labels, failed = list(standings.means.columns), standings.failed.sum().to_numpy().round(9)
    values = standings.gains, standings.stand_ins.to_numpy(dtype=float)
    decision = decide_against(labels.index(baseline), *values)
    leads = duels(*values, decision.pairs).leads_on_average
    is_testable = len(standings.means) >= instances_needed(len(labels) - 1)
    for pair, (first, second) in enumerate(zip(*decision.pairs, strict=True)):
        stands = decision.is_ahead[pair] and leads[pair] and failed[first] <= failed[second]
        other, mark = (second, WORSE) if labels[first] == baseline else (first, BETTER)
        yield _marked(labels[other], decision.p_holm[pair], mark if stands else SAME, is_testable)


def _rank_sum_marks(
    runs: pd.DataFrame, higher_is_better: bool, baseline: str
) -> Iterator[dict[str, Any]]:
    gains = {
        str(label): own.to_numpy() * (1 if higher_is_better else -1)
        for label, own in runs.value.groupby(runs.label)
    }
    failed, theirs = runs.failed.groupby(runs.label).mean(), gains.pop(baseline)
    p, leads = zip(*(_rank_sum(own, theirs) for own in gains.values()), strict=True)
    for label, p_holm, lead in zip(gains, holm(p), leads, strict=True):
        agrees = lead * (gains[label].mean() - theirs.mean()) > 0
        stands = p_holm <= ALPHA and agrees and lead * (failed[label] - failed[baseline]) <= 0
        mark = (BETTER if lead > 0 else WORSE) if stands else SAME
        yield _marked(label, p_holm, mark, len(gains) * _least_p(gains[label], theirs) <= ALPHA)


def _rank_sum(first: Floats, second: Floats) -> tuple[float, float]:
    """The two-sided p, and a number that is positive if the first sample tends to be greater."""
    from scipy.stats import mannwhitneyu  # which takes a second to import

    if np.ptp(np.concatenate([first, second])) == 0:
        return 1.0, 0.0
    statistic, p = mannwhitneyu(first, second)
    # With ties scipy approximates, and can then give a p that so few values could never have.
    return max(p, _least_p(first, second)), statistic - len(first) * len(second) / 2


def _least_p(first: Floats, second: Floats) -> float:
    return 2 / math.comb(len(first) + len(second), len(first))


def _marked(label: str, p_holm: float, mark: str, is_testable: bool) -> dict[str, Any]:
    return {"label": label, "p_holm": p_holm, "mark": mark, "is_testable": is_testable}
