"""Which solver is better, and whether that is chance. Every claim is made here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from flowfront.analysis import statistics
from flowfront.analysis.claims import Claims, caveats
from flowfront.analysis.decision import (
    Decision,
    Objection,
    all_pairs,
    decide,
    decide_against,
    duels,
    in_blocks,
)
from flowfront.analysis.indicators import Indicator, find_indicator
from flowfront.analysis.ranking import (
    Standings,
    comparable_runs,
    copies,
    flagged_solvers,
    instance_means,
    ranked,
    with_values,
)
from flowfront_solvers.notebooks import html_table


class OtherScale(NamedTuple):
    """A second way to scale the runs, which has to agree with a claim."""

    name: str  # to follow "it does not lead"
    values: Callable[[], pd.Series]  # by the runs' rows. Less is better
    has_means: bool  # whether a mean over instances is meaningful on it, and has to agree too


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `compare` returns: solvers compared on one indicator, over the instances.

    Attributes:
        indicator: What the solvers are ranked by.
        verdict: The outcome of the tests, in words.
        ranking: A frame with a row for each solver, the best first.
        means: A frame with a row for each instance and a column for each ranked solver.
        pairs: A frame with a row for each tested pair. `better` holds a label only if that solver
            is shown to be better.
        friedman_p: The p-value of Friedman's test.
        post_hoc: The test of the pairs: "wilcoxon", "ranks", or "none" if the data are too few.
        by_budget: With several budgets, each one's own comparison. The frames above then hold those
            of all, under the column or index level `budget`.
    """

    indicator: str
    verdict: str
    ranking: pd.DataFrame = field(repr=False)
    means: pd.DataFrame = field(repr=False)
    pairs: pd.DataFrame = field(repr=False)
    friedman_p: float
    post_hoc: str
    _claims: Claims | None = field(default=None, repr=False)
    by_budget: dict[str, "Comparison"] = field(default_factory=dict, repr=False)

    def by_factor(self, levels: Mapping[str, Any] | pd.Series) -> pd.DataFrame:
        """Average over groups of instances.

        Args:
            levels: Each instance's group, by its name.

        Returns:
            A frame with each solver's mean and its 95% interval in each group.
        """
        if self.by_budget:
            return _stacked({key: each.by_factor(levels) for key, each in self.by_budget.items()})
        means = self._claims.shown.means if self._claims else self.means
        return statistics.means_by_factor(means, pd.Series(levels))

    def _repr_html_(self) -> str:
        table = self.ranking.rename(columns={"mean": self.indicator}).round(4)
        return html_table(self.verdict, table.to_dict("records"))


def over_budgets(comparisons: Mapping[str, Comparison]) -> Comparison:
    """Side by side. Runs of different budgets are never pooled."""
    first, *others = comparisons.values()
    if not others:
        return first
    return Comparison(
        first.indicator,
        "\n".join(f"At the budget {key}: {each.verdict}" for key, each in comparisons.items()),
        _stacked({key: each.ranking for key, each in comparisons.items()}),
        pd.concat({key: each.means for key, each in comparisons.items()}, names=["budget"]),
        _stacked({key: each.pairs for key, each in comparisons.items()}),
        np.nan,
        first.post_hoc,
        by_budget=dict(comparisons),
    )


def _stacked(frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(frames, names=["budget"]).reset_index(level=0).reset_index(drop=True)


def claims_of(comparison: Comparison) -> Claims:
    assert comparison._claims
    return comparison._claims


def compare_runs(
    runs: pd.DataFrame,
    indicator: str,
    known: Indicator | None = None,
    *,
    own_units: pd.Series | None = None,
    own_sign: float = 1.0,
    other_scale: OtherScale | None = None,
    baseline: str | None = None,
) -> Comparison:
    """`runs` are as for `comparable_runs`, and `known` describes an indicator that is not listed.

    If the indicator's values on different instances cannot be set side by side, the tests take
    `own_units` in their place. Those must order the runs on an instance alike. They are
    minimised, and `own_sign` turns them into the user's own.
    """
    known = known or find_indicator(indicator)
    comparable = comparable_runs(runs, indicator, known.higher_is_better)
    shown = Standings.of(comparable, known.higher_is_better)
    table = ranked(runs, shown)
    labels = list(table.label[table.mean_rank.notna()])

    def standings_by(values: pd.Series) -> Standings:
        revalued = with_values(comparable, values.reindex(comparable.index), False)
        return Standings.of(revalued, False).among(labels)

    shown = shown.among(labels)
    tested = shown if own_units is None else standings_by(own_units)
    values = tested.gains, tested.stand_ins.to_numpy(dtype=float)
    if baseline is None:
        decision = decide(*values)
    else:
        decision = decide_against(labels.index(baseline) if baseline in labels else None, *values)
    pairs = _pairs(tested, decision, own_sign)
    if other_scale and (standing := pairs.better.notna().to_numpy()).any():
        rescaled = standings_by(other_scale.values())
        against = standing & ~_agrees(rescaled, decision, other_scale.has_means)
        pairs.loc[against, ["better", "objection"]] = None, Objection.SCALING.value
    measure = known.in_a_sentence if own_units is None else "the objective in its own units"
    scale = other_scale.name if other_scale else ""
    claims = Claims(measure, shown, tested, pairs, scale, baseline, own_sign)
    notes = caveats(table, copies(comparable), runs.instance.nunique() - _count(copies(runs)))
    verdict = " ".join([claims.overall(flagged_solvers(table)), *notes])
    means = instance_means(comparable).reindex(columns=labels)
    return Comparison(
        indicator, verdict, table, means, pairs, decision.friedman_p, decision.post_hoc, claims
    )


def with_claims_of(figures: Comparison, judged: Comparison) -> Comparison:
    """The figures of one indicator, with the verdict by another that ranks the solvers alike."""
    if figures.by_budget:
        parts = figures.by_budget.items()
        return over_budgets({key: with_claims_of(own, judged.by_budget[key]) for key, own in parts})
    found = judged.pairs.set_index(["first", "second"])[["better", "objection"]]
    if claims_of(judged).baseline is not None:  # each pair's own test decides which comes first
        found = pd.concat([found, found.swaplevel()])
    pairs = figures.pairs.drop(columns=found.columns).join(found, on=["first", "second"])
    return replace(figures, verdict=judged.verdict, pairs=pairs[figures.pairs.columns])


def _count(groups: list[list[str]]) -> int:
    """Of the copies, without the one that stands for each group."""
    return sum(len(names) - 1 for names in groups)


def _pairs(standings: Standings, decision: Decision, sign: float) -> pd.DataFrame:
    labels, values = standings.means.columns.to_numpy(object), standings.means.to_numpy(float).T
    first, second = places = decision.pairs
    instances = len(standings.means)
    values = sign * values if instances else np.zeros((0, 1))
    blocks = (
        statistics.paired_tests(values[a], values[b]) for a, b in in_blocks(places, instances)
    )
    tests = pd.concat(map(pd.DataFrame, blocks), ignore_index=True)
    duel = duels(standings.gains, standings.stand_ins.to_numpy(dtype=float), places)
    failed = standings.failed.sum().to_numpy(dtype=float).round(9)
    objections = {
        Objection.FAILURES: failed[first] > failed[second],
        Objection.MEANS: ~duel.leads_on_average,
        Objection.WINS: duel.wins <= duel.losses,
    }
    objection = np.select(list(objections.values()), [each.value for each in objections], "")
    return pd.DataFrame(
        {
            "first": labels[first],
            "second": labels[second],
            "instances": instances,
            **tests,
            "p_holm": decision.p_holm,
            "better": pd.Series(labels[first]).where(decision.is_ahead & (objection == "")),
            "wins": duel.wins,
            "losses": duel.losses,
            "objection": pd.Series(objection, dtype=object).where(
                decision.is_ahead & (objection != "")
            ),
        }
    )


def _agrees(standings: Standings, decision: Decision, by_means: bool) -> np.ndarray:
    duel = duels(standings.gains, standings.stand_ins.to_numpy(dtype=float), decision.pairs)
    return (duel.wins > duel.losses) & (duel.leads_on_average | (not by_means))


def alike_groups(comparison: Comparison) -> list[tuple[int, int]]:
    """The longest stretches of the ranking, as first and last place, with no shown difference."""
    if claims_of(comparison).baseline is not None:  # most pairs have not been tested
        return []
    count = comparison.means.shape[1]
    apart = np.zeros((count, count), dtype=bool)
    apart[all_pairs(count)] = comparison.pairs.better.notna()
    groups: list[tuple[int, int]] = []
    end = 0
    for start in range(count):
        end = max(end, start)
        while end + 1 < count and not apart[start : end + 1, end + 1].any():
            end += 1
        if end > start and (not groups or end > groups[-1][1]):
            groups.append((start, end))
    return groups
