"""`flowfront.compare`: the verdict on a stored study, or on a frame of runs."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from flowfront.analysis.flags import FLAGS
from flowfront.analysis.indicators import find_indicator
from flowfront.analysis.verdict import Comparison, compare_runs, over_budgets, with_claims_of
from flowfront.report.evidence import Scaling, gather
from flowfront.report.judging import judge_each_budget
from flowfront.report.scope import Scope, scope_of
from flowfront.store.selection import chosen_budgets, open_study, require_known
from flowfront.store.store import Store
from flowfront_solvers.errors import InputError


def compare(
    source: Store | str | Path | pd.DataFrame,
    study: str | None = None,
    *,
    indicator: str | None = None,
    weight: float = 0.5,
    power: float = 1,
    baseline: str | None = None,
    labels: Sequence[str] = (),
    budget: str | float | None = None,
) -> Comparison:
    """Rank solvers, and test which of them differ significantly.

    Args:
        source: A `Store`, its folder or address, or a frame with a row for each run. A frame needs
            the columns `label`, `instance` and the indicator, which is NaN for a failed run. It may
            also have `seed`, `status`, `budget`, `flags` and `instance_id`, as the view `runs` has
            them.
        study: The study's name, if the store has several.
        indicator: What the solvers are ranked by. The default is hypervolume, or RPD for a stored
            study of one objective, or PAR for one with a cutoff. Unless you name one, the verdict
            is that of the study's report, which may go by the gap to best-known values.
        weight: The weight of the first objective in RPD, FDH and Z.
        power: The exponent in the indicator `rpd_hmh`.
        baseline: The only solver to test against each other one. The default is the study's
            baseline, and "" tests all pairs.
        labels: The solvers to keep. The default is all.
        budget: One of several budgets, as the study writes it. By default each is compared in turn.

    Returns:
        A `Comparison`, with the ranking, the tests of the pairs and the verdict.

    Examples:
        >>> comparison = flowfront.compare("results", labels=["tuned", "default"])
        >>> comparison.pairs.better.item()
        'tuned'
    """
    if isinstance(source, pd.DataFrame):
        indicator = indicator or "hypervolume"
        return _of_frame(_completed(source, study, indicator), indicator, baseline, labels, budget)
    results, scaling = open_study(source, study), Scaling(None, weight, power)
    scope = scope_of(results, labels, baseline, budget, titled=False)
    if indicator or results.ranked_by != "gap":
        return gather(results, indicator, scaling, scope).comparison
    evidence = gather(results, "rpd", scaling, scope)
    return with_claims_of(
        evidence.comparison, judge_each_budget(results, evidence.pool, "gap", scope)
    )


def _of_frame(
    runs: pd.DataFrame,
    indicator: str,
    baseline: str | None,
    labels: Sequence[str],
    budget: str | float | None,
) -> Comparison:
    kept = require_known("solver", labels, runs.label)
    first = require_known("solver", [baseline] if baseline else [], runs.label)
    # A column of that name is no factor if it only differs between instances or between solvers.
    if budget is None and runs.groupby(["instance", "label"]).budget.nunique().max() == 1:
        runs = runs.assign(budget="")
    budgets = [each for each in runs.budget.unique() if each] or [""]
    scope = Scope({}, (*first, *kept) if kept else (), None, chosen_budgets(budgets, budget))
    return over_budgets(
        {
            key: compare_runs(own.kept(runs), indicator, baseline=baseline or None)
            for key, own in scope.by_budget().items()
        }
    )


def _completed(frame: pd.DataFrame, study: str | None, indicator: str) -> pd.DataFrame:
    """One study's runs, with the columns that a frame may leave out."""
    find_indicator(indicator)
    if lacking := [name for name in ("label", "instance", indicator) if name not in frame]:
        raise InputError(f"The frame of runs lacks the column '{lacking[0]}'.")
    runs = frame.reset_index(drop=True).astype({"label": str})
    if study is not None and "study" in runs:
        runs = runs[runs.study == study]
    if "study" in runs and runs.study.nunique() > 1:
        raise InputError("The frame holds several studies, whose scores differ in scale. Name one.")
    given = runs.budget.astype(object) if "budget" in runs else pd.Series("", runs.index, object)
    runs = runs.assign(budget=given.where(given.notna(), "").astype(str))
    if "seed" not in runs:
        runs = runs.assign(seed=runs.groupby(["label", "instance", "budget"]).cumcount())
    if "status" not in runs:
        runs = runs.assign(status=np.where(runs[indicator].notna(), "ok", "failed"))
    if "flags" in runs:  # a CSV file or an outer join turns the lists into text or NaN
        named = runs["flags"].map(lambda given: [flag for flag in FLAGS if flag in str(given)])
        runs = runs.assign(flags=named)
    return runs
