"""The searches that make an order from nothing, and do better the more budget they get."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from flowfront_solvers.algorithms.auto.beams import both_ends, forward
from flowfront_solvers.algorithms.auto.improvers import Walker
from flowfront_solvers.algorithms.auto.simpler import simpler_shops
from flowfront_solvers.algorithms.auto.weights import only
from flowfront_solvers.kernels.codes import Jobs
from flowfront_solvers.search import Search
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.objectives import OWN, Term

Run = Callable[[Search], None]


class Start(NamedTuple):
    run: Callable[[], Jobs | None]  # spends the phase
    is_unrivalled: bool = False  # so that a race would only cost time


def starts_for(walker: Walker, index: int, solver: Run) -> Iterator[Start]:
    """Those that suit the shop and this objective. `solver` is what simpler shops are given to."""
    search, objective = walker.search, walker.objectives[index]
    if not walker.params.beam_share or objective is OWN:
        return
    if search.layout.plain and objective.is_makespan:
        if both_ends.is_long(search.instance):
            yield Start(partial(both_ends.widening_beams, search, index), is_unrivalled=True)
    elif forward.suits(search, objective):
        is_unrivalled = search.layout.plain and objective.term is Term.FLOW
        yield Start(partial(_by_beam, walker, walker.beam(index)), is_unrivalled)
    for shop in simpler_shops(search.instance, objective):
        yield Start(partial(_by_simpler_shop, search, shop, search.objectives[index], solver))


def _by_beam(walker: Walker, beam: forward.ForwardBeam) -> Jobs | None:
    # It cannot see which jobs would end an order well.
    if beam.guide.record.is_makespan and not beam.ending.size:
        jobs, machines = walker.search.instance.processing.shape
        walker.resume_best(only(walker.search, beam.objective))
        beam.ending = walker.chain.order[jobs - min(jobs // 3, 2 + machines // 5) :].copy()
    return beam.widen()


def _by_simpler_shop(search: Search, shop: Instance, objective: str, solver: Run) -> Jobs | None:
    point = search.solve_alone(shop, objective, solver)
    return np.array(point.solution["order"], np.int32) if point else None
