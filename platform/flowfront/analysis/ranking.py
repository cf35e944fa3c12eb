"""Solvers ranked instance by instance, so that failed and missing runs cannot flatter one."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from flowfront.analysis.flags import FLAGS, counted, in_words
from flowfront.analysis.fronts import Floats
from flowfront.analysis.runtimes import TIMED
from flowfront.analysis.scoring import FARTHEST
from flowfront.analysis.statistics import row_ranks

# Means of equal scores differ in their last bits with the order of summing, and must still tie.
_TIED = 1e-12


def comparable_runs(runs: pd.DataFrame, indicator: str, higher_is_better: bool) -> pd.DataFrame:
    """The runs on which solvers can be compared fairly, with `indicator` as the column `value`.

    `runs` has label, instance, seed, status (ok, failed or missing) and the indicator. An
    instance-seed pair that one solver has yet to run is left out for all, and so is an instance
    that one lacks. A solver that has run under half as many instances as another is left out
    itself, so that it does not take the others' evidence with it.
    """
    runs = with_values(runs, runs[indicator], higher_is_better, indicator in TIMED)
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


def with_values(
    runs: pd.DataFrame, values: pd.Series, higher_is_better: bool, is_timed: bool = False
) -> pd.DataFrame:
    """With the column `value`, in which a failed run is worse than every run that ended well.

    Where none ended well, the instance tells nothing and stays without values. The indicators of
    time to solution have a value of their own for a failed run, that of a timeout. Others that are
    minimised have no worst value, so theirs is only a stand-in, which `is_stand_in` marks.
    """
    given, failed = values.astype(float).clip(-FARTHEST, FARTHEST), runs.status == "failed"
    runs = runs.assign(failed=failed, is_stand_in=False, value=given.where(runs.status == "ok"))
    if is_timed and given[failed].notna().all():
        return runs.assign(failed=False, value=given.where(runs.status != "missing"))
    if not failed.any():
        return runs
    by_instance = runs.groupby("instance").value
    least, greatest = by_instance.transform("min"), by_instance.transform("max")
    if higher_is_better:  # strictly worse, or one that always crashes would tie with its only rival
        worst = np.minimum(least, 0.0) - np.where(least <= 0, 1e-9, 0.0)
        return runs.assign(value=runs.value.mask(failed, worst))
    size = np.maximum(greatest.abs(), least.abs())
    seeds = runs.groupby(["instance", "label"]).status.transform("size")
    # One failure must outweigh all that a solver's other runs on the instance can gain.
    outweighing = (greatest - least) * (seeds.groupby(runs.instance).transform("max") - 1)
    worst = greatest + outweighing + 0.1 * size.where(size > 0, 1.0)
    return runs.assign(value=runs.value.mask(failed, worst), is_stand_in=failed)


def instance_means(comparable: pd.DataFrame) -> pd.DataFrame:
    """A row per instance and a column per solver: the mean value over seeds."""
    table = _by_instance(comparable.assign(size=comparable.value.abs()), ["value", "size"])
    if table.empty:
        return pd.DataFrame(index=table.index, dtype=float)
    means = table["value"]
    tied = _tied(means.to_numpy(), table["size"].to_numpy())
    return pd.DataFrame(tied, means.index, means.columns)


def _by_instance(runs: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    means = runs.groupby(["instance", "label"])[columns].mean().unstack()
    return means.reindex(index=runs.instance.unique()).rename_axis("instance")


def _tied(means: Floats, sizes: Floats) -> Floats:
    """Means of one row that differ only by the rounding of values of these sizes become equal."""
    order = np.argsort(means, axis=1)
    ascending, sizes = np.take_along_axis(means, order, 1), np.take_along_axis(sizes, order, 1)
    is_new = np.ones(means.shape, dtype=bool)
    is_new[:, 1:] = ~(np.diff(ascending) <= _TIED * np.maximum(sizes[:, 1:], sizes[:, :-1]))
    firsts = np.maximum.accumulate(is_new * np.arange(means.shape[1]), axis=1)
    tied = np.empty_like(means)
    np.put_along_axis(tied, order, np.take_along_axis(ascending, firsts, 1), 1)
    return tied


def copies(runs: pd.DataFrame) -> list[list[str]]:
    """The groups of instances that share an `instance_id`, if `runs` has that column."""
    if "instance_id" not in runs:
        return []
    known = runs[["instance", "instance_id"]].dropna().drop_duplicates("instance")
    twins = known[known.instance_id.duplicated(keep=False)]
    return sorted(sorted(names) for _, names in twins.groupby("instance_id").instance)


def with_first_names(runs: pd.DataFrame) -> pd.DataFrame:
    """With the copies of an instance under one name, so that they count once."""
    if first_names := {name: names[0] for names in copies(runs) for name in names}:
        return runs.assign(instance=runs.instance.map(first_names).fillna(runs.instance))
    return runs


@dataclass(frozen=True)
class Standings:
    """Each frame has a column per solver, and a row per instance, of which copies share one."""

    means: pd.DataFrame
    failed: pd.DataFrame  # the share of the runs that failed
    stand_ins: pd.DataFrame  # and of those whose value only stands for one beyond all others
    higher_is_better: bool

    @classmethod
    def of(cls, comparable: pd.DataFrame, higher_is_better: bool) -> Self:
        comparable = with_first_names(comparable)
        means = instance_means(comparable)
        if means.empty:
            return cls(means, means, means, higher_is_better)
        shares = _by_instance(comparable, ["failed", "is_stand_in"]).astype(float)
        return cls(means, shares["failed"], shares["is_stand_in"], higher_is_better)

    def among(self, labels: list[str]) -> Self:
        frames = (self.means, self.failed, self.stand_ins)
        means, failed, stand_ins = (frame.reindex(columns=labels) for frame in frames)
        return type(self)(means, failed, stand_ins, self.higher_is_better)

    @property
    def gains(self) -> Floats:
        """The means, where more is better."""
        return self.means.to_numpy(dtype=float) * (1 if self.higher_is_better else -1)

    @property
    def ranks(self) -> pd.DataFrame:
        """From 1 for the best on an instance. More stand-ins rank lower, whatever the means."""
        ranks = instance_ranks(self.gains, self.stand_ins.to_numpy(dtype=float))
        return pd.DataFrame(ranks, self.means.index, self.means.columns)


def instance_ranks(gains: Floats, stand_ins: Floats) -> Floats:
    return row_ranks(2 * gains.shape[1] * row_ranks(stand_ins) + row_ranks(-gains))


def ranked(runs: pd.DataFrame, standings: Standings) -> pd.DataFrame:
    """A row per solver, best first: label, mean_rank, mean, wins, instances, ok, failed, missing.

    If `runs` has `flags`, a count of runs follows for each flag. A solver that cannot be compared
    comes last, with no rank and no mean. Nor has one a mean whose values are all stand-ins.
    """
    labels = pd.Index(runs.label.unique(), name="label")
    means, ranks = standings.means, standings.ranks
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
    order = [True, not standings.higher_is_better]
    table = pd.DataFrame(columns).sort_values(["mean_rank", "mean"], ascending=order, kind="stable")
    has_no_value = standings.stand_ins.eq(1).all().reindex(table.index, fill_value=False)
    return table.assign(mean=table["mean"].mask(has_no_value)).reset_index()


def flagged_solvers(table: pd.DataFrame) -> dict[str, str]:
    """For each solver of a ranking that has flagged runs, how many have which flag."""
    if "budget" in table:
        table = table.groupby("label", sort=False, as_index=False).sum(numeric_only=True)
    return {
        row["label"]: counted({flag: row[flag] for flag in FLAGS}, row["ok"] + row["failed"])
        for row in table.to_dict("records")
        if any(row.get(flag) for flag in FLAGS)
    }


def printed_ranking(table: pd.DataFrame, indicator: str) -> pd.DataFrame:
    """With the mean under its indicator's name, and the flags in words."""
    flags = [in_words(name for name in FLAGS if row[name]) for row in table.to_dict("records")]
    table = table.rename(columns={"mean": indicator}).round(4).drop(columns=list(FLAGS))
    return table.assign(flags=flags) if any(flags) else table
