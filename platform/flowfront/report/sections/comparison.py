"""The report's sections on all instances together: the ranking and the tests."""

from functools import partial

import numpy as np
import pandas as pd

from flowfront.analysis.decision import Objection
from flowfront.analysis.indicators import INDICATORS
from flowfront.analysis.ranking import flagged_solvers
from flowfront.analysis.statistics import FEWEST_INSTANCES, mean_interval
from flowfront.analysis.verdict import Comparison, alike_groups, claims_of
from flowfront.figures import comparisons
from flowfront.output.amounts import plural
from flowfront.report.blocks import Block, Chart, Note, Section, Table
from flowfront.report.evidence import Evidence

MOST_PAIRED = 30  # solvers, of which all pairs are listed
_OBJECTIONS = {
    Objection.FAILURES: "neither: A fails more",
    Objection.MEANS: "neither: B's mean is better",
    Objection.WINS: "neither: B wins as often",
    Objection.SCALING: "neither: it hangs on the scaling",
}
_STANDINGS = {"better": "better", "worse": "worse", "unclear": "undecided"}
_POST_HOC = {
    "wilcoxon": "Wilcoxon's signed-rank test",
    "ranks": "the test of mean ranks (Wilcoxon's would need more instances for this many pairs)",
}


def heading(indicator: str) -> str:
    known = INDICATORS[indicator]
    return f"{known.title} {'↑' if known.higher_is_better else '↓'}"


def ranking_section(evidence: Evidence) -> Section:
    comparison = evidence.comparison
    table, means, pairs = comparison.ranking, claims_of(comparison).shown.means, comparison.pairs
    intervals = pd.DataFrame(
        [mean_interval(means[label]) for label in means],
        columns=["mean", "low", "high"],
        dtype=float,
    ).where(table["mean"].notna(), axis=0)
    frame = pd.DataFrame(
        {
            "Rank": table.mean_rank.rank(method="min"),
            "Solver": table.label,
            "Mean rank": table.mean_rank,
            heading(comparison.indicator): table["mean"],
            "95% from": intervals.low,
            "to": intervals.high,
            "Best on": table.wins,
            "Beats": table.label.map(pairs.better.value_counts()).fillna(0).astype(int),
            "Runs": table.ok,
            "Failed": table.failed,
            "Missing": table.missing,
        }
    )
    beats = ", and “Beats” the solvers that are significantly worse"
    if (baseline := claims_of(comparison).baseline) is not None:
        standings = (claims_of(comparison).standing(label, baseline) for label in table.label)
        frame["Beats"], beats = [_STANDINGS[each] for each in standings], ""
        frame.loc[table.label == baseline, "Beats"] = "baseline"
        frame = frame.rename(columns={"Beats": "Against the baseline"})
    caption = (
        f"Solvers are ranked on each of {plural(len(means), 'instance')} by their mean over seeds. "
        f"“Best on” counts instances, ties included{beats}. The interval is that of the mean over "
        "instances."
    )
    if flagged := flagged_solvers(table):
        frame.insert(2, "Flags", table.label.map(flagged).fillna(""))
        frame.loc[table.label.isin(flagged), "Best on"] = np.nan
        caption += " A solver with flagged runs is not counted as best anywhere."
    formats = {"Best on": ",.0f", "Rank": ".0f", "Mean rank": ".2f"}
    blocks: list[Block] = [Table("ranking", "Ranking", caption, frame, formats)]
    if comparison.post_hoc != "none":
        blocks.append(ranking_chart(evidence))
    return Section("ranking", "Ranking", blocks)


def ranking_chart(evidence: Evidence) -> Chart:
    ranks = evidence.comparison.ranking.set_index("label").mean_rank.dropna()
    groups = alike_groups(evidence.comparison)
    draw = partial(comparisons.critical_difference, ranks, groups, evidence.looks)
    caption = "A black bar joins solvers that the corrected tests cannot tell apart."
    if claims_of(evidence.comparison).baseline is not None:
        caption = "Only the baseline's pairs are tested, so no bars join the solvers."
    return Chart("critical-difference", "Critical differences", caption, draw)


def statistics_section(evidence: Evidence) -> Section:
    comparison = evidence.comparison
    claims, pairs = claims_of(comparison), comparison.pairs
    means = claims.shown.means
    if pairs.empty:
        return Section("statistics", "Statistics", [])
    blocks: list[Block] = [Note(_method(comparison))]
    title = heading(comparison.indicator)
    if len(means) > 1:
        caption = "A dot per instance, and their mean with its 95% confidence interval."
        ordered = means[sorted(means, key=lambda label: label != claims.baseline)]
        draw = partial(comparisons.paired_differences, ordered, title, evidence.looks)
        origin = "first" if claims.baseline is None else "baseline"
        blocks.append(Chart("differences", f"Distance from the {origin}", caption, draw))
    columns = {
        "first": "A",
        "second": "B",
        "difference": "A − B",
        "low": "95% from",
        "high": "to",
        "rank_biserial": "Effect r",
        "cohen_d": "Cohen's d",
        "p_t": "p, t-test",
        "p_wilcoxon": "p, Wilcoxon",
        "p_holm": "p, Holm" if comparison.post_hoc == "wilcoxon" else "p, ranks, Holm",
        "better": "Better",
    }
    if comparison.post_hoc != "none":
        formats = {name: "p" for name in columns.values() if name.startswith("p, ")}
        formats |= {"Effect r": ".2f", "Cohen's d": ".2f"}
        caption = (
            f"By {claims.measure}, paired by instance. r is the rank-biserial correlation. "
            "Only the p after Holm's correction allows for the number of pairs; the intervals "
            "do not."
        )
        if means.shape[1] > MOST_PAIRED and claims.baseline is None:
            pairs = pairs[pairs["first"] == means.columns[0]]
            caption += " Only the first solver's pairs are listed; flowfront.compare gives all."
        findings = pairs.objection.map(_OBJECTIONS).astype(object).mask(pairs.better.notna(), "A")
        frame = pairs.assign(better=findings)
        frame = frame[list(columns)].rename(columns=columns)
        blocks.append(Table("pairs", "Pairs of solvers", caption, frame, formats))
    return Section("statistics", "Statistics", blocks)


def _method(comparison: Comparison) -> str:
    instances, solvers = claims_of(comparison).shown.means.shape
    if comparison.post_hoc == "none":
        return (
            f"No test was made: the solvers share {plural(instances, 'instance')}, and a test "
            f"needs {FEWEST_INSTANCES}. More seeds do not help, since runs on one instance say "
            "little about another."
        )
    if (baseline := claims_of(comparison).baseline) is not None:
        return (
            f"The baseline {baseline} is set against each other solver on {instances} instances by "
            f"Wilcoxon's signed-rank test, at 5% with Holm's correction over "
            f"{plural(solvers - 1, 'comparison')}. No other pair is tested."
        )
    if solvers == 2:
        return f"The solvers are compared on {instances} instances by Wilcoxon's test, at 5%."
    p = comparison.friedman_p
    return (
        f"Friedman's test over {instances} instances and {solvers} solvers gives "
        f"{'p < 0.0001' if p < 1e-4 else f'p = {p:.4f}'}. A difference is claimed only if that is "
        f"at most 0.05 and the pair also differs, after Holm's correction, by "
        f"{_POST_HOC[comparison.post_hoc]}."
    )
