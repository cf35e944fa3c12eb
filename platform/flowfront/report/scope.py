"""Which of a study's runs a comparison takes, and which solver it sets against the others."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from flowfront.store.results import StudyResults
from flowfront.store.selection import chosen_budgets, require_known


@dataclass(frozen=True)
class Scope:
    """It leaves every score on the scale of the whole study. Solvers go by their titles."""

    titles: dict[str, str]  # for `tuned` and `default`, if they are to be called more fully
    labels: tuple[str, ...]  # all, if there are none
    baseline: str | None
    budgets: tuple[str, ...]

    def kept(self, runs: pd.DataFrame) -> pd.DataFrame:
        """Imported runs have no budget, so they stand beside those of each."""
        runs = runs[runs.budget.isin([*self.budgets, ""])]
        return runs[runs.label.isin(self.labels)] if self.labels else runs

    def narrowed_to(self, labels: Sequence[str]) -> Self:
        baseline = self.baseline if self.baseline in labels else None
        return replace(self, labels=tuple(labels), baseline=baseline)

    def by_budget(self) -> dict[str, Self]:
        return {budget: replace(self, budgets=(budget,)) for budget in self.budgets}


def scope_of(
    study: StudyResults,
    labels: Sequence[str] = (),
    baseline: str | None = None,
    budget: str | float | None = None,
    titled: bool = True,
) -> Scope:
    """From what a user gave. An empty `baseline` does away with the study's own."""
    titles = study.titles if titled else {}
    known = pd.Series([titles.get(label, label) for label in study.labels], dtype=object)
    by_title = {} if titled else {title: label for label, title in study.titles.items()}

    def named(given: Sequence[str]) -> list[str]:
        names = [given] if isinstance(given, str) else given
        return require_known("solver", [(titles | by_title).get(n, n) for n in names], known)

    chosen = study.protocol.baseline if baseline is None else baseline
    first = named([chosen])[0] if chosen else None
    scope = Scope(titles, (), first, chosen_budgets(study.budgets, budget))
    if not (kept := named(labels)):
        return scope
    return scope.narrowed_to([first, *kept] if baseline and first and first not in kept else kept)
