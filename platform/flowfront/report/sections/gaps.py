"""The report's section on best-known values: the mean gap by size, and records."""

import numpy as np
import pandas as pd

from flowfront.analysis.paper_indicators import gap
from flowfront.analysis.ranking import flagged_solvers
from flowfront.output.amounts import plural
from flowfront.report.blocks import Block, Note, Section, Table, unlike
from flowfront.report.cautions import unproven_bests
from flowfront.report.evidence import Evidence
from flowfront.store.new_bests import new_bests


def gap_section(evidence: Evidence) -> Section:
    study, blocks = evidence.study, list[Block]()
    for number, objective in enumerate(study.objectives):
        blocks += _gap_table(evidence, objective, number)
    records, claims = new_bests(study, evidence.runs)
    blocks += [Note(text, "warning") for text in unproven_bests(claims)]
    if len(records):
        titles = ["Instance", "Objective", "Value", "Best known", "Source", "Solver", "Seed"]
        frame = records.iloc[:, :-1].astype({"seed": str}).set_axis(titles, axis=1)
        first = records.iloc[0]
        caption = (
            f"On {first.instance}, {first.label} found {first.value:,.10g}, which is below the "
            f"value of {first.source}. Each of these has a schedule that the checker accepts, but "
            "later work may have done better still. “flowfront export STORE --format records” "
            "gives the solutions."
        )
        formats = dict.fromkeys(titles, ",.10g")
        blocks.append(Table("records", "Below the published values", caption, frame, formats))
    return Section("gaps", "Best-known values", blocks)


def _gap_table(evidence: Evidence, objective: str, number: int) -> list[Block]:
    study, ranking = evidence.study, evidence.comparison.ranking
    known = {name: own[objective] for name, own in study.best_known.items() if objective in own}
    usable = [name for name in known if known[name].value]
    runs = evidence.runs[evidence.runs.instance.isin(usable)]
    if not (runs.status == "ok").any():
        return []
    found = [front[:, number].min() if front.size else np.nan for front in evidence.fronts_of(runs)]
    runs = runs.assign(gap=gap(found, [known[name].value for name in runs.instance]))
    means = runs.groupby(["instance", "label"]).gap.mean().unstack()
    means = means.reindex(columns=evidence.labels)
    sizes = study.instances.set_index("instance").loc[means.index, ["jobs", "stages"]].dropna()
    groups = {f"{n:.0f} × {m:.0f}": own.index for (n, m), own in sizes.groupby(["jobs", "stages"])}
    groups |= {"All": means.index}
    # A mean over only the instances on which a solver ended well would flatter it.
    gaps = pd.DataFrame([means.loc[names].mean(skipna=False) for names in groups.values()])
    flagged = flagged_solvers(ranking)
    best = gaps.drop(columns=list({*flagged, *runs.label[runs.status == "failed"]})).round(9)
    best = best.eq(best.min(axis=1), axis=0) & (gaps.shape[1] > 1)
    titles = {label: _title(label, runs[runs.label == label], label in flagged) for label in gaps}
    frame = pd.DataFrame({"Jobs × stages": list(groups), "Instances": map(len, groups.values())})
    frame = pd.concat([frame, gaps.rename(columns=titles)], axis=1)
    sources = " · ".join(list(dict.fromkeys(known[name].source for name in usable))[:8])
    lag = "best known − value" if objective in study.maximised else "value − best known"
    caption = (
        f"100 · ({lag}) / best known: the mean over the runs that ended well, and then "
        f"over instances. A solver with failed or flagged runs is never bold. "
        f"Sources: {sources}."
    )
    if lacking := len(study.instances) - len(usable):
        caption += (
            f" Left out, with no best-known value or one of 0: {plural(lacking, 'instance')}."
        )
    name = "gaps" if len(study.objectives) == 1 else f"gaps-f{number + 1}"
    title = f"Mean gap to the best-known {objective.replace('_', ' ')}, in %"
    formats = dict.fromkeys(titles.values(), ",.2f")
    return [Table(name, title, caption, frame, formats, best.rename(columns=titles))]


def _title(label: str, runs: pd.DataFrame, flagged: bool) -> str:
    """The caveats stand in the heading, so that they go wherever the table does."""
    counts = runs.status[runs.status != "ok"].value_counts()
    notes = [f"{count:,} {status}" for status, count in counts.items()]
    notes += ["flagged"] if flagged else []
    label = unlike(label, ["Instances"])
    return f"{label} ({', '.join(notes)})" if notes else label
