"""The report's tables of indicators."""

import numpy as np
import pandas as pd

from flowfront.analysis.fronts import Floats
from flowfront.analysis.indicators import INDICATORS, PAIRWISE, unsuited
from flowfront.analysis.paper_indicators import better_percentages
from flowfront.analysis.ranking import comparable_runs, flagged_solvers, instance_means
from flowfront.analysis.runtimes import TIMED
from flowfront.report.blocks import Block, Note, Section, Table
from flowfront.report.evidence import MOST_PAIRED_RUNS, Evidence, has_few_runs
from flowfront.report.sections.comparison import MOST_PAIRED, heading

_GROUPS = {
    "indicators": ("hypervolume", "igd", "igd_plus", "epsilon", "rpd", "rpd_f1", "rpd_f2"),
    "paper-indicators": (
        *("hypervolume_tp_pls", "mid", "sns", "ras", "alc", "nps", "nds", "fdh"),
        *("rpd_hmh", "z_score", "pareto_better"),
    ),
}


def indicator_section(evidence: Evidence, scale: str) -> Section:
    if evidence.comparison.means.empty:
        return Section("indicators", "Indicators", [])
    study, several = evidence.study, len(evidence.study.objectives) > 1
    deviations: tuple[str, ...] = ("gap", "rpd") if evidence.runs.gap.notna().any() else ("rpd",)
    deviations = TIMED if study.cutoff else deviations
    single = tuple(dict.fromkeys([evidence.comparison.indicator, *deviations]))
    groups = _GROUPS if several else {"indicators": single}
    titles = {"indicators": "Quality of the results", "paper-indicators": "The papers' indicators"}
    blocks: list[Block] = [Note(scale)]
    listed = [name for group in groups.values() for name in group]
    if unfit := [name for name in listed if unsuited(name, "", study.signs, bool(study.cutoff))]:
        groups = {key: tuple(n for n in group if n not in unfit) for key, group in groups.items()}
        need = "two objectives" if len(study.objectives) > 2 else "both objectives minimised"
        names = ", ".join(INDICATORS[name].title for name in unfit)
        blocks.append(Note(f"Left out, since they need {need}: {names}."))
    is_paired = has_few_runs(evidence.pool)
    if several and not is_paired:
        groups = {
            name: tuple(n for n in group if n not in PAIRWISE) for name, group in groups.items()
        }
        text = (
            f"Z and the Pareto sense set each run against every other, and are left out above "
            f"{MOST_PAIRED_RUNS:,} runs on an instance. The view `indicators` has them."
        )
        blocks.append(Note(text))
    blocks += [
        _indicator_table(evidence, name, titles[name], group)
        for name, group in groups.items()
        if group
    ]
    if several and is_paired and 1 < len(evidence.comparison.means.columns) <= MOST_PAIRED:
        blocks += _pareto_tables(evidence)
    return Section("indicators", "Indicators", [*blocks, *_per_instance(evidence)])


def _indicator_table(evidence: Evidence, name: str, title: str, group: tuple[str, ...]) -> Table:
    ranking = evidence.comparison.ranking.dropna(subset="mean_rank")
    runs = evidence.runs[evidence.runs.label.isin(ranking.label)]
    frame, best, meanings = pd.DataFrame({"Solver": ranking.label}), {}, []
    flagged = flagged_solvers(ranking)
    for indicator in group:
        known = INDICATORS[indicator]
        means = instance_means(comparable_runs(runs, indicator, known.higher_is_better)).mean()
        column = ranking.label.map(means).astype(float)
        column = column.where((ranking.ok > 0) | (indicator in TIMED))
        frame[heading(indicator)] = column
        top = column.max() if known.higher_is_better else column.min()
        best[heading(indicator)] = (column == top) & ~ranking.label.isin(flagged)
        meanings.append(f"{known.title}: {known.meaning}.")
    if ranking.failed.any() or ranking.missing.any():
        frame["Failed"], frame["Missing"] = ranking.failed, ranking.missing
        if not evidence.study.cutoff:
            meanings.append("A failed run counts as worse than every other on its instance.")
    if flagged:
        frame["Flags"] = ranking.label.map(flagged).fillna("")
    caption = " ".join(["Means over instances; ↑ higher is better, ↓ lower is.", *meanings])
    return Table(name, title, caption, frame, best=pd.DataFrame(best))


def _per_instance(evidence: Evidence) -> list[Block]:
    comparison, runs = evidence.comparison, evidence.runs
    ended_well = (runs.status == "ok").groupby([runs.instance, runs.label]).any().unstack()
    has_result = ended_well.reindex_like(comparison.means).astype(bool)
    means = comparison.means if evidence.study.cutoff else comparison.means.where(has_result)
    means = means.rename(columns={"Instance": "Instance "}).rename_axis(columns=None)
    gain = means if INDICATORS[comparison.indicator].higher_is_better else -means
    lag = gain.rsub(gain.max(axis=1), axis=0).reset_index(drop=True)
    shade = (1 - lag.div(lag.max(axis=1), axis=0)) ** 2
    caption = f"{heading(comparison.indicator)}, the mean over seeds. The best of a row is bold."
    if comparison.ranking.failed.any() and not evidence.study.cutoff:
        caption += (
            " A failed run counts as the worst, so a mean that holds one is no measurement. "
            "A dash means that all runs failed."
        )
    frame = means.rename_axis("Instance").reset_index()
    in_percent = comparison.indicator.startswith("gap")
    greatest = means.abs().max().max()
    by_size = ".4f" if greatest < 10 else ",.1f"
    formats = dict.fromkeys(means.columns, ",.2f" if in_percent else by_size)
    best = (lag == 0).drop(columns=list(flagged_solvers(comparison.ranking)), errors="ignore")
    return [Table("instances", "Each instance", caption, frame, formats, best, shade)]


def _pareto_tables(evidence: Evidence) -> list[Table]:
    labels = evidence.comparison.means.columns
    runs = evidence.runs[evidence.runs.label.isin(labels)]
    runs = comparable_runs(runs, "hypervolume", True)
    labels = labels[labels.isin(runs.label)]
    fronts, solver = evidence.fronts_of(runs), labels.get_indexer(runs.label)
    by_instance = {
        name: better_percentages([fronts[row] for row in rows], solver[rows])
        for name, rows in runs.groupby("instance").indices.items()
    }
    shares = np.mean(list(by_instance.values()), axis=0)
    np.fill_diagonal(shares, np.nan)
    columns = [f"{place + 1}" for place in range(len(labels))]
    table = pd.DataFrame(shares, columns=columns)
    names = [f"{number}. {label}" for number, label in zip(columns, labels, strict=True)]
    caption = (
        "The % of pairs of runs in which the row's front is better than the column's: it covers "
        "every point, and the two differ. Averaged over instances."
    )
    frame = pd.concat([pd.DataFrame({"Solver": names}), table], axis=1)
    formats = dict.fromkeys(columns, ".1f")
    title = "Better in the Pareto sense"
    overall = Table("pareto-better", title, caption, frame, formats, shade=table / 100)
    return [overall, *_pareto_by_size(evidence, list(labels), by_instance)]


def _pareto_by_size(
    evidence: Evidence, labels: list[str], shares: dict[str, Floats]
) -> list[Table]:
    """As in Tables 7 and 8 of the TP+PLS paper."""
    sizes = evidence.study.instances[evidence.study.instances.instance.isin(shares)]
    groups = sizes.dropna(subset="jobs").groupby(["jobs", "stages"]).instance
    if groups.ngroups < 2:
        return []
    means = {size: np.mean([shares[name] for name in names], axis=0) for size, names in groups}
    own = labels.index(evidence.scope.baseline) if evidence.scope.baseline in labels else 0
    rows = [
        (f"{jobs:.0f} × {stages:.0f}", rival, mean[own, place], mean[place, own])
        for place, rival in enumerate(labels)
        if place != own
        for (jobs, stages), mean in means.items()
    ]
    columns = ["Jobs × stages", "Rival", f"{labels[own]} is better", "The rival is better"]
    caption = f"The same percentages for {labels[own]} against each other solver."
    frame, formats = pd.DataFrame(rows, columns=columns), dict.fromkeys(columns, ".1f")
    return [Table("pareto-by-size", "By size", caption, frame, formats, folded=True)]
