"""The report's section on how far the runs can be trusted: their flags, and what was checked."""

import numpy as np
import pandas as pd

from flowfront.analysis.flags import in_words
from flowfront.output.amounts import plural
from flowfront.report.blocks import Block, Note, Section, Table
from flowfront.report.cautions import meaning_of_flags
from flowfront.report.evidence import Evidence
from flowfront.store.results import StudyResults

_MOST_RUNS = 200


def checks_section(evidence: Evidence) -> Section:
    if evidence.study.cutoff and not evidence.runs["flags"].map(len).any():
        return Section(
            "checks", "Checks", [Note("Runs are timed, but their answers are not checked.")]
        )
    blocks: list[Block] = [_sources(evidence), Note(meaning_of_flags(evidence.study.rules))]
    flagged = evidence.runs[evidence.runs["flags"].map(len) > 0]
    if len(flagged):
        blocks.append(_flagged_runs(evidence.study, flagged))
    else:
        blocks.append(Note("None of the compared runs is flagged."))
    return Section("checks", "Checks", blocks)


def trusted(evidence: Evidence) -> list[str]:
    """A warning about the values that no schedule bears out, if there are any."""
    if evidence.study.cutoff:  # times have no schedule
        return []
    counts = _point_counts(evidence)
    labels = ", ".join(counts.index[counts.checked < counts.points])
    return [f"Taken on trust, since no schedule came with the values: {labels}."] if labels else []


def _point_counts(evidence: Evidence) -> pd.DataFrame:
    """By label."""
    runs = evidence.runs[evidence.runs.status == "ok"]
    points = pd.Series(list(map(len, evidence.fronts_of(runs))), runs.index, int)
    checked = runs.run_id.map(evidence.study.points_with_solutions).fillna(points).astype(int)
    counts = pd.DataFrame({"points": points, "checked": checked})
    return counts.groupby(runs.label, sort=False).sum()


def _sources(evidence: Evidence) -> Table:
    counts = _point_counts(evidence)
    kinds = [counts.checked == counts.points, counts.checked == 0]
    words = ["checked against a schedule", "taken on trust"]
    frame = pd.DataFrame(
        {
            "Solver": counts.index,
            "Values": np.select(kinds, words, "partly taken on trust"),
            "Points": counts.points,
            "With a schedule": counts.checked,
        }
    )
    caption = (
        "Flowfront computes the values of every point that comes with a solution. Any other value "
        "is as a program, a function or a file gave it."
    )
    return Table("values", "Where the values come from", caption, frame.reset_index(drop=True))


def _flagged_runs(study: StudyResults, flagged: pd.DataFrame) -> Table:
    runs = flagged.head(_MOST_RUNS).reset_index(drop=True)
    frame = pd.DataFrame(
        {
            "Solver": runs.label,
            "Instance": runs.instance,
            "Seed": runs.seed.astype(str),
            "Flags": runs["flags"].map(in_words),
            "CPU seconds": runs.cpu_seconds,
            "Budget": runs.budget_seconds,
        }
    )
    bounds = np.array([study.bounds(name) for name in runs.instance])
    for name, column in zip(study.objectives, bounds.T, strict=True):
        frame[f"Bound on {name.replace('_', ' ')}"] = column
    caption = f"{plural(len(flagged), 'run')}. The column “flags” of the SQL view “runs” has all."
    return Table("flags", "Flagged runs", caption, frame)
