"""The objectives, all minimised. Other code asks their records, and never reads their names."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.shop.instance import Floats, Instance
from flowfront_solvers.shop.own_objective import OwnObjective

# A COUNT is that of the terms above 0.
Aggregate = Enum("Aggregate", ["MAX", "SUM", "COUNT"])
# The first three are by job. SETUP is by operation, and UNITS of resources are by stage. OWN is
# the one value that a user's function returns.
Term = Enum("Term", ["COMPLETION", "FLOW", "TARDINESS", "SETUP", "UNITS", "OWN"])


@dataclass(frozen=True)
class Objective:
    """An aggregate of terms, each multiplied by its factor."""

    aggregate: Aggregate
    term: Term
    weighted: bool = False  # the factors are the jobs' weights
    costed: bool = False  # the factors are the costs in the shop's `resources`

    def lacking(self, shop: Instance) -> str | None:
        """The data that it needs, if this shop has none."""
        if self.dated and shop.due is None:
            return "due dates"
        if self.term is Term.SETUP and not shop.has_setups:
            return "setup times"
        return "resources" if self.costed and shop.resources is None else None

    @property
    def dated(self) -> bool:
        return self.term is Term.TARDINESS

    @property
    def is_makespan(self) -> bool:
        """Whether it is the makespan, or a multiple of it."""
        return self.aggregate is Aggregate.MAX and self.term is Term.COMPLETION

    @property
    def needs_only_makespan(self) -> bool:
        """Whether no other time of a schedule changes it."""
        return self.is_makespan or self.term is Term.UNITS

    def weights(self, shop: Instance) -> Floats:
        """By job."""
        return shop.weight if self.weighted else np.ones(shop.job_count)

    def factors(self, shop: Instance) -> Floats:
        """One for each term, or one for all."""
        if self.costed and (costs := shop.resources):
            return np.array(costs.cost if self.term is Term.UNITS else [costs.time_cost])
        return shop.weight if self.weighted else np.ones(1)

    def least_scale(self, shop: Instance) -> float:
        """The size of one typical term, for an objective that can reach 0. Otherwise it is 0."""
        if self.aggregate is Aggregate.COUNT:
            return 1.0
        mean_job = float(np.nansum(shop.processing)) / shop.job_count
        sizes = {Term.TARDINESS: mean_job, Term.SETUP: mean_job / shop.step_count}
        return sizes.get(self.term, 0.0) * float(self.factors(shop).mean())


MAKESPAN = Objective(Aggregate.MAX, Term.COMPLETION)
FLOWTIME = Objective(Aggregate.SUM, Term.FLOW)
OWN = Objective(Aggregate.SUM, Term.OWN)
OBJECTIVES = {
    "makespan": MAKESPAN,
    "flowtime": FLOWTIME,
    "weighted_flowtime": Objective(Aggregate.SUM, Term.FLOW, weighted=True),
    "tardiness": Objective(Aggregate.SUM, Term.TARDINESS),
    "weighted_tardiness": Objective(Aggregate.SUM, Term.TARDINESS, weighted=True),
    "setup_time": Objective(Aggregate.SUM, Term.SETUP),
    "resource_cost": Objective(Aggregate.SUM, Term.UNITS, costed=True),
    "time_cost": Objective(Aggregate.MAX, Term.COMPLETION, costed=True),
    "max_tardiness": Objective(Aggregate.MAX, Term.TARDINESS),
    "tardy_jobs": Objective(Aggregate.COUNT, Term.TARDINESS),
}


def records(names: Iterable[str]) -> list[Objective]:
    """For names that `require_objectives` has passed, so any unknown one is the user's own."""
    return [OBJECTIVES.get(name, OWN) for name in names]


def need_all_times(names: Sequence[str]) -> bool:
    """Whether they are beyond the fast evaluators, which price one or two built-in objectives."""
    return len(names) > 2 or OWN in records(names)


def own_among(shop: Instance, names: Iterable[str]) -> list[OwnObjective]:
    own = shop.own_objectives or {}
    return [own[name] for name in names if name in own]


def default_objectives(instance: Instance) -> tuple[str, ...]:
    """The pair that the shop's own data suggest."""
    if instance.resources is not None:
        return "time_cost", "resource_cost"
    second = "flowtime" if instance.due is None else "tardiness"
    return "makespan", f"weighted_{second}" if (instance.weight != 1).any() else second


def parse_objectives(names: str | Sequence[str], own: Collection[str] = ()) -> tuple[str, ...]:
    """Distinct objectives, from a list or from text such as 'makespan,flowtime'.

    `own` are the names of the user's own.
    """
    parts = names.split(",") if isinstance(names, str) else names
    objectives = tuple(str(part).strip() for part in parts)
    for name in objectives:
        if name not in (known := [*OBJECTIVES, *own]):
            is_miscased = name.lower() in known
            own_way = "" if is_miscased else " A function of your own is given as module:name."
            raise InputError(f"There is no objective '{name}'. {suggestion(name, known)}{own_way}")
    if not objectives or len(set(objectives)) < len(objectives):
        hint = " To name your own, give {name: ..., function: ...}." * bool(own)
        raise InputError(
            f"Give one objective or several different ones, not {list(objectives)}.{hint}"
        )
    return objectives


def defined_objectives(instance: Instance) -> dict[str, Objective]:
    """The built-in objectives that mean something on this shop."""
    return {name: each for name, each in OBJECTIVES.items() if not each.lacking(instance)}


def require_objectives(instance: Instance, objectives: Sequence[str]) -> None:
    """Refuse an unknown objective, and one whose data the shop lacks."""
    names = parse_objectives(objectives, instance.own_objectives or ())
    for name, objective in zip(names, records(names), strict=True):
        if lacking := objective.lacking(instance):
            raise InputError(
                f"{instance.name} has no {lacking}, so '{name}' is undefined. "
                f"Use a file with {lacking}, or `generate`."
            )
