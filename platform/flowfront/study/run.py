"""A run that a study asks for, and its id."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

from flowfront.run.identity import IdRecipe
from flowfront.run.instances.interface import StudyInstance
from flowfront.run.limits import TimeLimit
from flowfront.run.objective import StudyObjective, cutoff_of, names_of
from flowfront.study.model import Code, Entry, Study
from flowfront_solvers.budget import Budget

_ONLY_SEED = 1  # of a deterministic entry


@dataclass(frozen=True, eq=False)
class Run:
    """One entry on one instance with one seed. Only `study`, the label and `training` are names."""

    study: str
    entry: Entry
    instance: StudyInstance
    objectives: tuple[StudyObjective, ...]
    budget: Budget
    seed: int
    training: bool = False
    limit: float | None = None  # seconds, if a tuner lowered the cutoff. It is no part of the id
    budget_text: str = ""  # as the study has it, which is a name too
    cpus: int = 1

    def __post_init__(self) -> None:
        if self.entry.deterministic:
            object.__setattr__(self, "seed", _ONLY_SEED)

    @property
    def time_limit(self) -> TimeLimit | None:
        cutoff = cutoff_of(self.objectives)
        return TimeLimit(self.limit or cutoff.seconds, cutoff.clock) if cutoff else None

    @property
    def code(self) -> Code:
        return self.entry.code_with(self.objectives)

    @cached_property
    def id(self) -> str:
        """A hash of all that decides the result. Names and labels are no part of it."""
        recipe = IdRecipe(
            self.entry.method.instance_for(self.instance), self.objectives, self.budget, self.cpus
        )
        return recipe.ids([self.entry.identity], [self.seed])[0]

    def identity(self) -> dict[str, Any]:
        """The store's columns that say which run this is."""
        return {
            "run_id": self.id,
            "study": f"{self.study}/tuning" if self.training else self.study,
            "instance": self.instance.name,
            "instance_id": self.instance.id,
            "training": self.training,
            "objectives": names_of(self.objectives),
            "kind": self.entry.method.kind,
            "budget_seconds": self.budget.seconds,
            "budget_evaluations": self.budget.evaluations,
            "budget": self.budget_text,
            "code_id": self.code.id,
            "seed": self.seed,
            **entry_columns(self.entry),
        }


def entry_columns(entry: Entry) -> dict[str, str]:
    return {
        "label": entry.label,
        "solver": entry.solver,
        "solver_version": entry.version,
        "params": json.dumps(entry.params, sort_keys=True),
    }


def planned_ids(study: Study, cases: Iterable[tuple[StudyInstance, Budget]]) -> Iterator[list[str]]:
    """For each instance and budget, the ids of its runs by entry and then by seed."""
    grids = []  # whose entries share a method, and so a recipe
    for _, group in groupby(study.entries, lambda entry: (id(entry.method), entry.deterministic)):
        first = (entries := list(group))[0]
        seeds = [_ONLY_SEED] * len(study.seeds) if first.deterministic else study.seeds
        grids.append((first.method, [entry.identity for entry in entries], seeds))
    for instance, budget in cases:
        ids = []
        for method, identities, seeds in grids:
            recipe = IdRecipe(method.instance_for(instance), study.objectives, budget, study.cpus)
            ids += recipe.ids(identities, seeds)
        yield ids
