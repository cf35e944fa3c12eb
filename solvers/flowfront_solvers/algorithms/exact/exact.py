"""The true front of a small shop over all its schedules, by OR-Tools' CP-SAT."""

from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from importlib.util import find_spec

import numpy as np

from flowfront_solvers.algorithms.exact.enumeration import candidate_count, orders_cover, price_all
from flowfront_solvers.algorithms.parts.neh import neh
from flowfront_solvers.errors import InputError
from flowfront_solvers.kernels.goal import new_goal
from flowfront_solvers.parameters import Params as BaseParams
from flowfront_solvers.parameters import parameter
from flowfront_solvers.search import Search
from flowfront_solvers.shop.features import WITH_FACTORIES
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.objectives import own_among
from flowfront_solvers.solver import Solver

_FIRST_OR_TOOLS = (
    "9.15.6755"  # plain version 1 stands for this one, so that its runs keep their ids
)
_MOST_JOBS = 50
_MOST_OPERATIONS = 300
_MOST_CHOICES = 60_000
_MOST_UNITS = 100
_MOST_ENUMERATED = 4_000_000  # 10 jobs
_ENUMERATION_SHARE = 0.5


class Params(BaseParams):
    warm_start: bool = parameter(
        True,
        "Start from NEH and, up to 10 jobs, from every job order; the model then has less to find.",
        tune=False,
    )


def run(search: Search, params: Params) -> None:
    # OR-Tools is optional and slow to load. The rehearsal loads it, off the clock.
    from flowfront_solvers.algorithms.exact.front import complete_front

    proved = params.warm_start and _warm_start(search)
    search.notes["optimal"] = proved or complete_front(search)


def _warm_start(search: Search) -> bool:
    """Says whether the front is the true one already."""
    shop = search.instance
    for weight in (1.0, 0.0)[: len(search.objectives)]:
        neh(search, new_goal(shop.job_count, weight))
    if candidate_count(shop) > _MOST_ENUMERATED:
        return False
    with search.phase(1 if orders_cover(shop) else _ENUMERATION_SHARE):
        return price_all(search) and orders_cover(shop)


def _choices(instance: Instance) -> int:
    """About how many constraints the model has: per step, by job, neighbour, machine and place."""
    total = 0
    for stage, jobs in zip(instance.route, np.isfinite(instance.processing).sum(0), strict=True):
        machines = instance.machines[stage] * instance.factories
        places = jobs if instance.learning else 1
        total += jobs * (machines * places + jobs * (machines + places))
    return int(total)


def _refuse(instance: Instance, objectives: tuple[str, ...], params: Params) -> None:
    for own in own_among(instance, objectives):
        raise InputError(
            f"exact needs a model of each objective, and has none of your own '{own.name}'. Use a "
            "heuristic, such as auto."
        )
    for count, what, limit in (
        (instance.job_count, "jobs", _MOST_JOBS),
        (int(np.isfinite(instance.processing).sum()), "operations", _MOST_OPERATIONS),
        (_choices(instance), "choices of machine, neighbour and position", _MOST_CHOICES),
        (
            max(instance.resources.most) if instance.resources else 1,
            "units at a stage",
            _MOST_UNITS,
        ),
    ):
        if count > limit:
            raise InputError(
                f"{instance.name} is too large for exact: it has {count:,} {what}, and the limit "
                f"is {limit:,}. Use a heuristic, such as auto."
            )
    if find_spec("ortools") is None:
        raise InputError("The solver exact needs OR-Tools. Install it with: pip install ortools")


def _version() -> str:
    """Which schedules CP-SAT finds, and how soon, changes with its release."""
    with suppress(PackageNotFoundError):
        if (found := version("ortools")) != _FIRST_OR_TOOLS:
            return f"1+ortools.{found}"
    return "1"


SOLVER = Solver(
    "exact",
    run,
    Params,
    "The true front of a small shop over all schedules, by CP-SAT",
    _version(),
    varies_resources=True,
    refuse=_refuse,
    features=WITH_FACTORIES,
)
