"""Which solver is better, and whether that is chance."""

from collections.abc import Container, Mapping
from dataclasses import astuple, dataclass, field
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from flowfront.analysis import statistics
from flowfront.analysis.fronts import Floats
from flowfront.analysis.indicators import find_indicator
from flowfront.analysis.ranking import comparable_runs, flagged_solvers, instance_means, ranked
from flowfront.analysis.signed_ranks import wilcoxon
from flowfront.analysis.statistics import ALPHA, FEWEST_INSTANCES
from flowfront_solvers.notebooks import html_table

_TEST_COLUMNS = ["instances", *list(statistics.PairedTest.__annotations__)[1:]]


class Decision(NamedTuple):
    friedman_p: float
    post_hoc: str
    p_holm: Floats  # per pair of solvers
    shown: np.ndarray  # whether the pair's first is shown to be better


@dataclass(frozen=True, eq=False)
class Comparison:
    """Solvers compared on one indicator, with the instance as the unit of evidence."""

    indicator: str
    verdict: str
    ranking: pd.DataFrame = field(repr=False)  # a row per solver, best first
    means: pd.DataFrame = field(repr=False)  # a row per instance and a column per ranked solver
    pairs: pd.DataFrame = field(repr=False)  # a row per pair; `better` is a label only if shown
    friedman_p: float
    post_hoc: str  # wilcoxon, ranks, or none when the data are too few

    def by_factor(self, levels: Mapping[str, Any] | pd.Series) -> pd.DataFrame:
        """Means with 95% intervals per solver and level, given each instance's level."""
        return statistics.means_by_factor(self.means, pd.Series(levels))

    def _repr_html_(self) -> str:
        table = self.ranking.rename(columns={"mean": self.indicator}).round(4)
        return html_table(self.verdict, table.to_dict("records"))


def compare_runs(runs: pd.DataFrame, indicator: str) -> Comparison:
    higher = find_indicator(indicator).higher_is_better
    means = instance_means(comparable_runs(runs, indicator, higher))
    table = ranked(runs, means, higher)
    labels = list(table.label[table.mean_rank.notna()])
    means = means.reindex(columns=labels)
    values = means.to_numpy()
    places = list(combinations(range(len(labels)), 2))
    tests = [statistics.paired_test(values[:, a], values[:, b]) for a, b in places]
    decision = decide(values if higher else -values)
    rows = [
        (labels[a], labels[b], *astuple(test), p, labels[a] if shown else None)
        for (a, b), test, p, shown in zip(
            places, tests, decision.p_holm, decision.shown, strict=True
        )
    ]
    pairs = pd.DataFrame(rows, columns=["first", "second", *_TEST_COLUMNS, "p_holm", "better"])
    claim = _claim(labels, pairs, len(means), indicator, flagged_solvers(table))
    verdict = " ".join([claim, *_caveats(table, runs.instance.nunique())])
    return Comparison(
        indicator, verdict, table, means, pairs, decision.friedman_p, decision.post_hoc
    )


def decide(gains: Floats) -> Decision:
    """Friedman's test, then Holm-corrected tests of all pairs. A claim needs both.

    `gains` has a row per instance and a column per solver, best first; higher is better.
    """
    instances, solvers = gains.shape
    first, second = np.triu_indices(solvers, 1)
    if solvers < 2 or instances < FEWEST_INSTANCES:
        return Decision(np.nan, "none", np.full(len(first), np.nan), np.zeros(len(first), bool))
    friedman_p = statistics.friedman(gains)[1]
    p, effect = np.transpose([wilcoxon(gap) for gap in (gains[:, first] - gains[:, second]).T])
    ranks = statistics.row_ranks(gains).mean(axis=0)
    lead = ranks[first] - ranks[second]
    # Chosen by the size of the study, never by its results: Wilcoxon's test unless its least
    # possible p could not survive the correction.
    post_hoc = "wilcoxon" if len(first) * 2.0 ** (1 - instances) <= ALPHA else "ranks"
    if post_hoc == "ranks":
        p = statistics.rank_test(lead, solvers, instances)
    p = statistics.holm(p)
    # A claim that the mean ranks and the signed ranks do not both support is not made.
    shown = (p <= ALPHA) & (lead > 0) & (effect > 0) & (friedman_p <= ALPHA or solvers == 2)
    return Decision(friedman_p, post_hoc, p, shown)


def alike_groups(comparison: Comparison) -> list[tuple[int, int]]:
    """The longest stretches of the ranking, as first and last place, with no shown difference."""
    labels = list(comparison.means.columns)
    shown = comparison.pairs[comparison.pairs.better.notna()]
    apart = set(zip(shown["first"], shown["second"], strict=True))
    groups: list[tuple[int, int]] = []
    for start in range(len(labels)):
        end = start
        while end + 1 < len(labels) and not any(
            (label, labels[end + 1]) in apart for label in labels[start : end + 1]
        ):
            end += 1
        if end > start and (not groups or end > groups[-1][1]):
            groups.append((start, end))
    return groups


def _claim(
    labels: list[str], pairs: pd.DataFrame, instances: int, indicator: str, flagged: Container[str]
) -> str:
    if not labels:
        return "No run has a score, so there is nothing to compare."
    leader = labels[0]
    if len(labels) == 1:
        return f"Only {leader} can be ranked, so there is nothing to compare."
    if instances < FEWEST_INSTANCES:
        return (
            f"Too little data to say which solver is better: a test needs {FEWEST_INSTANCES} "
            f"instances, and the solvers share {instances}. The ranking only describes these runs."
        )
    title = find_indicator(indicator).title.replace("Hyper", "hyper").replace("Eps", "eps")
    title = "the gap to the best-known values" if indicator == "gap" else title
    basis = f"by {title} over {instances} instances"
    if leader in flagged:
        return f"{leader} ranks first {basis}, but it has flagged runs, so there is no winner."
    shown = pairs[pairs.better.notna()]
    if shown.empty:
        return f"No difference is shown {basis}: the order of the ranking may be chance."
    beaten = list(shown["second"][shown["first"] == leader])
    level = [label for label in labels[1:] if label not in beaten]
    if not level:
        rivals = _listed(beaten) if len(beaten) < 4 else f"all {len(beaten)} other solvers"
        return f"{leader} is best: it is significantly better than {rivals}, {basis}."
    if beaten:
        return (
            f"{leader} ranks first {basis}. It is significantly better than {_listed(beaten)}, "
            f"but cannot be told apart from {_listed(level)}."
        )
    better, worse = shown.iloc[0][["first", "second"]]
    return (
        f"{leader} ranks first {basis}, but is not shown to beat any other solver. "
        f"{better} is significantly better than {worse}."
    )


def _caveats(table: pd.DataFrame, instances: int) -> list[str]:
    total = int(table[["ok", "failed", "missing"]].sum().sum())
    flagged = [f"{label} has {counts}" for label, counts in flagged_solvers(table).items()]
    more = f"; and {len(flagged) - 8} more solvers" if len(flagged) > 8 else ""
    notes = [f"Flagged: {'; '.join(flagged[:8])}{more}."] if flagged else []
    if missing := int(table.missing.sum()):
        notes.append(
            f"The study is unfinished: {missing:,} of {total:,} runs are missing, "
            "and only what all ranked solvers have run is compared."
        )
    elif 0 < (shared := table.instances.max()) < instances:
        notes.append(f"The ranked solvers share scores on {shared} of {instances} instances.")
    if failed := int(table.failed.sum()):
        notes.append(f"{failed:,} of {total:,} runs failed, and a failed run counts as the worst.")
    unranked = list(table.label[table.mean_rank.isna()])
    if 0 < len(unranked) < len(table):
        notes.append(f"Not ranked, for too few scored runs: {_listed(unranked)}.")
    return notes


def _listed(labels: list[str]) -> str:
    if len(labels) > 5:
        return f"{', '.join(labels[:3])} and {len(labels) - 3} others"
    return labels[0] if len(labels) == 1 else f"{', '.join(labels[:-1])} and {labels[-1]}"
