"""Picks a study, and runs of it, by the names that a user gave."""

import logging
import os
from collections.abc import Sequence

import numpy as np
import pandas as pd

from flowfront.analysis.fronts import Floats
from flowfront.output.amounts import plural
from flowfront.store.results import StudyResults, read_study
from flowfront.store.store import Store
from flowfront_solvers.errors import InputError, suggestion

_log = logging.getLogger("flowfront")


def open_study(store: Store | str | os.PathLike[str], study: str | None) -> StudyResults:
    return read_study(store if isinstance(store, Store) else Store(store), study)


def require_known(kind: str, names: Sequence[str], known: pd.Series) -> list[str]:
    """The names, each once, all of which must be the study's."""
    wanted = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    choices = list(known.unique())
    for name in wanted:
        if name not in choices:
            hint = suggestion(name, choices)
            hint = hint if len(hint) < 400 else f"The first is {choices[0]}."
            raise InputError(f"The study has no {kind} '{name}'. {hint}")
    return wanted


def chosen_budgets(budgets: Sequence[str], budget: str | float | None) -> tuple[str, ...]:
    """The one that a user named, in which spaces do not matter, or else all."""
    if budget is None:
        return tuple(budgets)
    known = {"".join(each.split()): each for each in budgets}
    wanted = known.get("".join(str(budget).split()), str(budget))
    return tuple(require_known("budget", [wanted], pd.Series(budgets)))


def fronts_of(runs: pd.DataFrame, fronts: dict[str, Floats]) -> list[Floats]:
    """A front per row, empty where the run failed."""
    return [fronts.get(run_id, np.empty((0, 0))) for run_id in runs.run_id]


def warn_if_unfinished(results: StudyResults) -> None:
    """Before its results are written for others to read."""
    if missing := int((results.columns(["status"]).status == "missing").sum()):
        _log.warning("Warning: the study is unfinished, and lacks %s.", plural(missing, "run"))
