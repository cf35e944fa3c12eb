"""A stored study with every indicator of every run, and the comparison that follows from them."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from flowfront.analysis.fronts import Floats
from flowfront.analysis.indicators import (
    INDICATORS,
    PAIRWISE,
    PER_RUN,
    indicator_table,
    require_weight_and_power,
    unsuited,
)
from flowfront.analysis.scoring import FARTHEST
from flowfront.analysis.verdict import Comparison
from flowfront.report.judging import judge_each_budget
from flowfront.report.scope import Scope, scope_of
from flowfront.store.reading.scores import known_values
from flowfront.store.results import StudyResults
from flowfront.store.selection import fronts_of, require_known
from flowfront_solvers.errors import InputError

if TYPE_CHECKING:
    from flowfront.figures.drawing import Looks

MOST_PAIRED_RUNS = 1000


class Scaling(NamedTuple):
    """The arguments of `indicators` that a user may set."""

    normalisation: str | None = None
    weight: float = 0.5
    power: float = 1


@dataclass(frozen=True, eq=False)
class Evidence:
    study: StudyResults
    scaling: Scaling
    scope: Scope
    pool: pd.DataFrame  # all of the study's runs, with a column per indicator
    fronts: dict[str, Floats]  # by run id: minimised, and with penalties cut to a drawable size
    comparison: Comparison
    whole: "Evidence | None" = None  # if this is one budget of several

    @cached_property
    def runs(self) -> pd.DataFrame:
        """Those in the scope."""
        return self.scope.kept(self.pool)

    @cached_property
    def by_budget(self) -> dict[str, "Evidence"]:
        comparisons = self.comparison.by_budget or {self.scope.budgets[0]: self.comparison}
        return {
            budget: replace(self, scope=scope, comparison=comparisons[budget], whole=self)
            for budget, scope in self.scope.by_budget().items()
        }

    @property
    def labels(self) -> list[str]:
        """Best first."""
        return list(self.comparison.ranking.label.unique())

    @cached_property
    def looks(self) -> "Looks":
        from flowfront.figures.drawing import looks  # `compare` does without matplotlib

        return self.whole.looks if self.whole else looks(self.labels)

    def narrowed(self, scope: Scope) -> "Evidence":
        """With every run's indicators as they are."""
        comparison = judge_each_budget(self.study, self.pool, self.comparison.indicator, scope)
        return replace(self, scope=scope, comparison=comparison)

    def pair_of(self, labels: Sequence[str]) -> list[str]:
        """The titles of the two solvers of an EAF difference, if any are given."""
        given = [labels] if isinstance(labels, str) else labels
        titles = [self.scope.titles.get(label, label) for label in given]
        if len(pair := require_known("solver", titles, self.runs.label)) not in (0, 2):
            raise InputError(f"An EAF difference needs two different solvers, not {pair}.")
        return pair

    def fronts_of(self, runs: pd.DataFrame) -> list[Floats]:
        return fronts_of(runs, self.fronts)


def has_few_runs(runs: pd.DataFrame) -> bool:
    """Whether all pairs of runs on an instance can be compared in about the time of the rest."""
    return bool((runs.instance.value_counts() <= MOST_PAIRED_RUNS).all())


def require_suited(study: StudyResults, indicator: str) -> None:
    if indicator in study.objectives and indicator not in INDICATORS:
        raise InputError(
            f"'{indicator}' is an objective, and solvers are ranked by an indicator such as "
            f"{study.ranked_by}. For a table of its values, give the study `table: {{indicator: "
            f"{indicator}}}`."
        )
    if refusal := unsuited(indicator, study.name, study.signs, bool(study.cutoff)):
        raise InputError(refusal)
    if indicator.startswith("gap") and not study.best_known:
        raise InputError(f"No instance of {study.name} has a best-known value. Add `best_known`.")


def gather(
    study: StudyResults,
    indicator: str | None,
    scaling: Scaling | None = None,
    scope: Scope | None = None,
) -> Evidence:
    """Z and the Pareto sense set a run against those of the other solvers in the scope."""
    indicator, scaling = indicator or study.ranked_by, scaling or Scaling()
    scope = scope or scope_of(study, titled=False)
    require_weight_and_power(scaling.weight, scaling.power)
    require_suited(study, indicator)
    runs, fronts = study.runs.reset_index(drop=True), study.fronts()
    fronts = {run: np.clip(front, -FARTHEST, FARTHEST) for run, front in fronts.items()}
    runs = runs.assign(label=runs.label.replace(scope.titles))
    pairwise = indicator in PAIRWISE or has_few_runs(runs)
    values = np.full((len(runs), len(PER_RUN)), np.nan)
    for instance, group in runs[runs.status == "ok"].groupby("instance", sort=False):
        table = indicator_table(
            fronts_of(group, fronts),
            study.references.get(instance),
            labels=list(group.label),
            budgets=list(group.budget),
            among=scope.labels,
            preferred=[_preferred(notes) for notes in group.notes],
            best_known=known_values(study.best_known.get(instance, {}), study.objectives),
            cutoff=study.cutoff,
            pairwise=pairwise,
            is_maximised=bool(study.maximised),
            **scaling._asdict(),
        )
        values[group.index] = np.column_stack([table[name] for name in PER_RUN])
    runs = study.with_failures_timed_out(runs.join(pd.DataFrame(values, columns=PER_RUN)))
    comparison = judge_each_budget(study, runs, indicator, scope)
    return Evidence(study, scaling, scope, runs, fronts, comparison)


def _preferred(notes: object) -> int | None:
    marked = isinstance(notes, str) and "preferred" in notes
    return json.loads(str(notes)).get("preferred") if marked else None
