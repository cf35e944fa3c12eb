"""The report's close look at one instance: fronts, attainment and a schedule."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from flowfront.analysis.fronts import nondominated
from flowfront.analysis.indicators import INDICATORS
from flowfront.analysis.paper_indicators import deviation
from flowfront.analysis.statistics import mean_interval
from flowfront.figures import fronts as front_plots
from flowfront.figures.gantt import gantt
from flowfront.output.escaping import file_stem
from flowfront.report.blocks import Block, Chart, Note, Section, Table
from flowfront.report.evidence import Evidence
from flowfront.report.sections.comparison import heading
from flowfront_solvers.errors import InputError
from flowfront_solvers.shop.schedule import build_schedule

_MOST_FRONTS, _MOST_PANELS = 6, 15


def typical_instance(evidence: Evidence) -> list[str]:
    """The instance on which the first solver's lead is the median one, so that none is picked."""
    means, scored = evidence.comparison.means, evidence.runs[evidence.runs.status == "ok"]
    means = means[means.index.isin(scored.instance)]
    if means.shape[1] < 2 or means.empty:
        return list(scored.instance[:1])
    lead = (means.iloc[:, 0] - means.iloc[:, 1]).sort_values(kind="stable")
    return [lead.index[(len(lead) - 1) // 2]]


def instance_section(
    evidence: Evidence, instance: str, number: int, pair: Sequence[str]
) -> Section:
    stem, title = f"{number}-{file_stem(instance)}", f"Instance {instance}"
    title += f", at the budget {evidence.scope.budgets[0]}" if evidence.study.budgets[1:] else ""
    runs = evidence.runs[(evidence.runs.instance == instance) & (evidence.runs.status != "missing")]
    scored = set(runs.label[runs.status == "ok"])
    groups = {label: runs[runs.label == label] for label in evidence.labels if label in scored}
    if not groups:
        return Section(f"instance-{number}", title, [Note("No run on it has a result.")])
    fronts = {label: evidence.fronts_of(own) for label, own in groups.items()}
    objectives = front_plots.Measured(evidence.study.objectives, evidence.study.signs)
    blocks: list[Block] = []
    if len(objectives.names) == 1:
        draw = partial(front_plots.values, fronts, objectives, evidence.looks)
        caption = "A dot per run that ended well, and a line at their median."
        blocks.append(Chart(f"values-{stem}", "Values found", caption, draw))
    else:
        blocks += _front_charts(evidence, objectives, instance, groups, stem)
        rivals = {label: fronts[label] for label in (pair or list(fronts)[:2]) if label in fronts}
        if len(rivals) == len(objectives.names) == 2:
            caption = (
                "Colour marks the outcomes that one solver attains in a greater share of its runs "
                "than the other, and by how much."
            )
            draw = partial(front_plots.eaf_difference, rivals, objectives, evidence.looks)
            blocks.append(Chart(f"eaf-difference-{stem}", "EAF difference", caption, draw))
    blocks += _schedule_chart(evidence, instance, runs[runs.status == "ok"], stem)
    blocks.append(_seed_table(evidence, runs, stem))
    return Section(f"instance-{number}", title, blocks)


def _front_charts(
    evidence: Evidence,
    objectives: front_plots.Measured,
    instance: str,
    groups: dict[str, pd.DataFrame],
    stem: str,
) -> list[Block]:
    fronts = {label: evidence.fronts_of(own) for label, own in groups.items()}
    pool = evidence.pool[(evidence.pool.instance == instance) & (evidence.pool.status == "ok")]
    found = np.concatenate(evidence.fronts_of(pool))
    reference = nondominated(evidence.study.references.get(instance, found))
    medians = {}
    for label, own in list(groups.items())[:_MOST_FRONTS]:
        ordered = own[own.status == "ok"].sort_values("hypervolume", kind="stable")
        medians[label] = evidence.fronts[ordered.run_id.iloc[(len(ordered) - 1) // 2]]
    whose = "each solver" if len(medians) == len(groups) else f"the first {len(medians)} solvers"
    caption = f"For {whose}, the run of median hypervolume among those that ended well."
    draw = partial(front_plots.fronts, medians, reference, objectives, evidence.looks)
    charts: list[Block] = [Chart(f"fronts-{stem}", "Fronts", caption, draw)]
    if len(objectives.names) > 2:
        text = "Attainment surfaces and the EAF difference are left out: they need two objectives."
        return [*charts, Note(text)]
    caption = (
        "Half of a solver's runs attain its median surface, one its best and all its worst. "
        "A failed run attains nothing."
    )
    if len(fronts) > _MOST_PANELS:
        caption += f" The first {_MOST_PANELS} solvers are shown."
    shown = dict(list(fronts.items())[:_MOST_PANELS])
    draw = partial(front_plots.attainment, shown, reference, objectives, evidence.looks)
    return [*charts, Chart(f"attainment-{stem}", "Attainment surfaces", caption, draw)]


def _schedule_chart(evidence: Evidence, name: str, runs: pd.DataFrame, stem: str) -> list[Block]:
    instance = evidence.study.instance(name)
    if instance is None:
        return []
    fronts = evidence.fronts_of(runs)
    best = np.concatenate(fronts).min(axis=0)
    gaps = [deviation(front, best).sum(axis=1) for front in fronts]
    runs = runs.assign(gap=[gap.min() for gap in gaps], point=[gap.argmin() for gap in gaps])
    # Each solver's best, since imported fronts and some programs' have no solutions.
    runs = runs.sort_values("gap", kind="stable").drop_duplicates("label")
    solutions = evidence.study.solutions(runs.run_id)
    for run in runs.itertuples():
        if solution := solutions[run.run_id][run.point]:
            label, seed = run.label, run.seed
            break
    else:
        return []
    try:
        schedule = build_schedule(instance, solution)
    except InputError as error:  # an external program's solution is stored as it was printed
        return [Note(f"The best solution, by {label}, gives no schedule: {error}", "warning")]
    caption = f"The schedule nearest to the best value of each objective: {label}, seed {seed}."
    return [Chart(f"gantt-{stem}", "Schedule", caption, partial(gantt, instance, schedule))]


def _seed_table(evidence: Evidence, runs: pd.DataFrame, stem: str) -> Table:
    indicator, objectives = evidence.comparison.indicator, evidence.study.objectives
    rows = []
    for label in evidence.labels:
        own = runs[runs.label == label]
        found = [front for front in evidence.fronts_of(own) if front.size]
        scores = own[indicator].dropna()
        least = np.concatenate(found).min(axis=0) if found else [np.nan] * len(objectives)
        interval = mean_interval(scores) if len(scores) else [np.nan] * 3
        rows.append(
            (label, len(found), len(own) - len(found), *interval, *evidence.study.signs * least)
        )
    columns = ["Solver", "Runs", "Failed", heading(indicator), "95% from", "to"]
    bests = [f"Best {name.replace('_', ' ')}" for name in objectives]
    caption = (
        f"{INDICATORS[indicator].title} over the runs that ended well. The interval is over seeds, "
        "so it speaks of this instance only."
    )
    frame = pd.DataFrame(rows, columns=[*columns, *bests])
    formats = dict.fromkeys(bests, ",.10g")
    return Table(f"runs-{stem}", "Runs on this instance", caption, frame, formats, folded=True)
