"""A stored study with every indicator of every run, and the comparison that follows from them."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from flowfront.analysis.flags import FLAGS
from flowfront.analysis.fronts import Floats
from flowfront.analysis.indicators import (
    INDICATORS,
    PAIRWISE,
    PER_RUN,
    find_indicator,
    indicator_table,
    require_weight_and_power,
)
from flowfront.analysis.runtimes import TIMED
from flowfront.analysis.scoring import FARTHEST
from flowfront.analysis.verdict import Comparison, compare_runs, with_claims_of
from flowfront.report.judging import judge
from flowfront.store.reading.scores import known_values
from flowfront.store.results import StudyResults
from flowfront.store.selection import fronts_of, open_study, require_known
from flowfront.store.store import Store
from flowfront_solvers.errors import InputError

if TYPE_CHECKING:
    from flowfront.figures.drawing import Looks

MOST_PAIRED_RUNS = 1000


@dataclass(frozen=True, eq=False)
class Evidence:
    study: StudyResults
    runs: pd.DataFrame  # the study's runs, with a column per indicator
    fronts: dict[str, Floats]  # by run id, with penalties cut to a size that can be drawn
    comparison: Comparison

    @property
    def labels(self) -> list[str]:
        """Best first."""
        return list(self.comparison.ranking.label)

    @cached_property
    def looks(self) -> "Looks":
        from flowfront.figures.drawing import looks  # `compare` does without matplotlib

        return looks(self.labels)

    def titles_of(self, labels: Sequence[str]) -> list[str]:
        """What labels that a user gave are called in `runs`."""
        given = [labels] if isinstance(labels, str) else labels
        titles = [self.study.titles.get(label, label) for label in given]
        return require_known("solver", titles, self.runs.label)

    def pair_of(self, labels: Sequence[str]) -> list[str]:
        """The titles of the two solvers of an EAF difference, if any are given."""
        if len(pair := self.titles_of(labels)) not in (0, 2):
            raise InputError(f"An EAF difference needs two different solvers, not {pair}.")
        return pair

    def fronts_of(self, runs: pd.DataFrame) -> list[Floats]:
        return fronts_of(runs, self.fronts)


def has_few_runs(runs: pd.DataFrame) -> bool:
    """Whether all pairs of runs on an instance can be compared in about the time of the rest."""
    return bool((runs.instance.value_counts() <= MOST_PAIRED_RUNS).all())


def gather(
    study: StudyResults,
    indicator: str | None,
    normalisation: str | None = None,
    weight: float = 0.5,
    power: float = 1,
    titled: bool = False,
) -> Evidence:
    """With `titled`, the labels `tuned` and `default` gain the name of their algorithm."""
    indicator = indicator or study.ranked_by
    require_weight_and_power(weight, power)
    if find_indicator(indicator).needs_two_objectives and len(study.objectives) == 1:
        usable = [name for name, known in INDICATORS.items() if not known.needs_two_objectives]
        raise InputError(
            f"'{indicator}' needs two objectives, and {study.name} has one. "
            f"Choose from: {', '.join(usable)}."
        )
    if indicator == "gap" and len(study.objectives) == 2:
        raise InputError(f"{study.name} has two objectives. Choose gap_f1 or gap_f2.")
    if indicator.startswith("gap") and not study.best_known:
        raise InputError(f"No instance of {study.name} has a best-known value. Add `best_known`.")
    if indicator in TIMED and not study.cutoff:
        raise InputError(f"'{indicator}' needs a study with a `cutoff`, and {study.name} has none.")
    runs, fronts = study.runs.reset_index(drop=True), study.fronts()
    fronts = {run: np.clip(front, -FARTHEST, FARTHEST) for run, front in fronts.items()}
    runs = runs.assign(label=runs.label.replace(study.titles)) if titled else runs
    pairwise = indicator in PAIRWISE or has_few_runs(runs)
    values = np.full((len(runs), len(PER_RUN)), np.nan)
    for instance, group in runs[runs.status == "ok"].groupby("instance", sort=False):
        table = indicator_table(
            fronts_of(group, fronts),
            study.references.get(instance),
            labels=list(group.label),
            preferred=[_preferred(notes) for notes in group.notes],
            normalisation=normalisation,
            weight=weight,
            power=power,
            best_known=known_values(study.best_known.get(instance, {}), study.objectives),
            cutoff=study.cutoff,
            pairwise=pairwise,
        )
        values[group.index] = np.column_stack([table[name] for name in PER_RUN])
    runs = study.with_failures_timed_out(runs.join(pd.DataFrame(values, columns=PER_RUN)))
    return Evidence(study, runs, fronts, judge(study, runs, indicator))


def compare(
    source: Store | str | Path | pd.DataFrame,
    study: str | None = None,
    *,
    indicator: str | None = None,
    weight: float = 0.5,
    power: float = 1,
) -> Comparison:
    """Rank and test the solvers of a stored study, or those of a frame with a row per run.

    The indicator is hypervolume by default, RPD for a stored study of one objective, and PAR for
    one with a cutoff. Unless one is named, the verdict is that of the study's report. A frame has
    the columns label, instance and the indicator, which is NaN for a failed run. It may have seed,
    status (ok, failed or missing), and flags and instance_id as in the view `runs`. For a stored
    study, `weight` and `power` are those of `indicators`.
    """
    if not isinstance(source, pd.DataFrame):
        results = open_study(source, study)
        if indicator or results.ranked_by != "gap":
            return gather(results, indicator or results.ranked_by, None, weight, power).comparison
        evidence = gather(results, "rpd", None, weight, power)
        return with_claims_of(evidence.comparison, judge(results, evidence.runs, "gap"))
    indicator = indicator or "hypervolume"
    find_indicator(indicator)
    if lacking := [name for name in ("label", "instance", indicator) if name not in source]:
        raise InputError(f"The frame of runs lacks the column '{lacking[0]}'.")
    runs = source.reset_index(drop=True).astype({"label": str})
    if study is not None and "study" in runs:
        runs = runs[runs.study == study]
    if "study" in runs and runs.study.nunique() > 1:
        raise InputError("The frame holds several studies, whose scores differ in scale. Name one.")
    if "seed" not in runs:
        runs = runs.assign(seed=runs.groupby(["label", "instance"]).cumcount())
    if "status" not in runs:
        runs = runs.assign(status=np.where(runs[indicator].notna(), "ok", "failed"))
    if "flags" in runs:  # a CSV file or an outer join turns the lists into text or NaN
        named = runs["flags"].map(lambda given: [flag for flag in FLAGS if flag in str(given)])
        runs = runs.assign(flags=named)
    return compare_runs(runs, indicator)


def _preferred(notes: object) -> int | None:
    marked = isinstance(notes, str) and "preferred" in notes
    return json.loads(str(notes)).get("preferred") if marked else None
