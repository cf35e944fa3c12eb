"""Solvers ranked instance by instance, so that failed and missing runs cannot flatter one."""

import numpy as np
import pandas as pd

from flowfront.analysis.flags import FLAGS, counted
from flowfront.analysis.runtimes import TIMED

# Means of equal scores differ in their last bits with the order of summing, and must still tie.
_TIE_DIGITS = 12


def comparable_runs(runs: pd.DataFrame, indicator: str, higher_is_better: bool) -> pd.DataFrame:
    """The runs on which solvers can be compared fairly, with `indicator` as the column `value`.

    `runs` has label, instance, seed, status (ok, failed or missing) and the indicator. An
    instance-seed pair that one solver has yet to run is left out for all, and so is an instance
    that one lacks. A solver that has run under half as many instances as another is left out
    itself, so that it does not take the others' evidence with it.
    """
    runs = runs.assign(value=_penalised(runs, indicator, higher_is_better))
    coverage = runs[runs.value.notna()].groupby("label", sort=False).instance.nunique()
    coverage = coverage[2 * coverage >= coverage.max()].sort_values(ascending=False, kind="stable")
    for count in range(len(coverage), 0, -1):
        kept = runs[runs.label.isin(coverage.index[:count])]
        waiting = (kept.status == "missing").groupby([kept.instance, kept.seed]).transform("any")
        kept = kept[~waiting & kept.value.notna()]
        kept = kept[kept.groupby("instance").label.transform("nunique") == count]
        if len(kept):
            return kept
    return runs.iloc[:0]


def instance_means(comparable: pd.DataFrame) -> pd.DataFrame:
    """A row per instance and a column per solver: the mean value over seeds."""
    means = comparable.groupby(["instance", "label"]).value.mean().unstack()
    means = means.reindex(index=comparable.instance.unique()).rename_axis("instance")
    return means.round(_TIE_DIGITS)


def ranking(
    runs: pd.DataFrame, indicator: str = "hypervolume", higher_is_better: bool = True
) -> pd.DataFrame:
    """A row per solver, best first: label, mean_rank, mean, wins, instances, ok, failed, missing.

    If `runs` has `flags`, a count of runs follows for each flag. A solver that cannot be compared
    comes last, with no rank and no mean.
    """
    means = instance_means(comparable_runs(runs, indicator, higher_is_better))
    return ranked(runs, means, higher_is_better)


def ranked(runs: pd.DataFrame, means: pd.DataFrame, higher_is_better: bool) -> pd.DataFrame:
    labels = pd.Index(runs.label.unique(), name="label")
    ranks = means.rank(axis=1, ascending=not higher_is_better)
    counts = {"wins": ranks.eq(ranks.min(axis=1), axis=0).sum(), "instances": means.count()}
    for status in ("ok", "failed", "missing"):
        counts[status] = runs.label[runs.status == status].value_counts()
    if "solved" in runs and runs.solved.notna().any():
        counts["solved"] = runs.label[runs.solved == 1].value_counts()
    if "flags" in runs:
        lists = runs["flags"].tolist()
        for flag in FLAGS:
            flagged = np.array([flag in each for each in lists], bool)
            counts[flag] = runs.label[flagged].value_counts()
    columns = {"mean_rank": ranks.mean().reindex(labels), "mean": means.mean().reindex(labels)}
    columns |= {name: n.reindex(labels, fill_value=0).astype(int) for name, n in counts.items()}
    order = [True, not higher_is_better]
    table = pd.DataFrame(columns).sort_values(["mean_rank", "mean"], ascending=order, kind="stable")
    return table.reset_index()


def flagged_solvers(table: pd.DataFrame) -> dict[str, str]:
    """For each solver of a ranking that has flagged runs, how many have which flag."""
    return {
        row["label"]: counted({flag: row[flag] for flag in FLAGS}, row["ok"] + row["failed"])
        for row in table.to_dict("records")
        if any(row.get(flag) for flag in FLAGS)
    }


def _penalised(runs: pd.DataFrame, indicator: str, higher_is_better: bool) -> pd.Series:
    """The indicator, where a failed run is worse than every run that ended well.

    Where none ended well, the instance tells nothing and stays without values. The indicators of
    time to solution have a value of their own for a failed run, that of a timeout.
    """
    values = runs[indicator].astype(float).where(runs.status == "ok")
    if indicator in TIMED and runs[indicator][runs.status == "failed"].notna().all():
        return runs[indicator].astype(float).where(runs.status != "missing")
    if not (runs.status == "failed").any():
        return values
    by_instance = values.groupby(runs.instance)
    least, greatest = by_instance.transform("min"), by_instance.transform("max")
    # Strictly worse, or a solver that always crashes would tie with its only rival.
    if higher_is_better:
        worst = np.minimum(least, 0.0) - np.where(least <= 0, 1e-9, 0.0)
    else:
        size = np.maximum(greatest.abs(), least.abs())
        worst = greatest + 0.1 * size.where(size > 0, 1.0)
    return values.where(runs.status != "failed", worst)
