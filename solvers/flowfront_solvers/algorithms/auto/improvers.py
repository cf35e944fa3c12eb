"""The searches that improve on an order, and the shops and objectives that each of them suits."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from flowfront_solvers.algorithms.auto.annealing.search import anneal, new_chain, reprice, resume
from flowfront_solvers.algorithms.auto.beams.forward import ForwardBeam
from flowfront_solvers.algorithms.auto.cooling import LEVELS, cooling, finds_better
from flowfront_solvers.algorithms.auto.decoders import decoders
from flowfront_solvers.algorithms.auto.parameters import AutoParams
from flowfront_solvers.algorithms.auto.weights import Slopes, best_point
from flowfront_solvers.kernels.codes import BACKWARD, Jobs
from flowfront_solvers.kernels.state.randomness import below
from flowfront_solvers.search import Search
from flowfront_solvers.shop import features
from flowfront_solvers.shop.objectives import need_all_times, records
from flowfront_solvers.shop.schedule import build_schedule

# For ruin and recreate, except on an accelerated makespan. The heats are in usual losses.
_BLOCK, _HOT, _COLD = 7, 0.3, 0.05


class Walker:
    """One current solution, on which the improvers take turns."""

    def __init__(self, search: Search, params: AutoParams) -> None:
        self.search, self.params, self.objectives = search, params, records(search.objectives)
        self.chain = new_chain(search, params)
        self.steps = 100 + int(params.steps * search.instance.job_count**2)
        self.decoders = decoders(search)
        cooler = search.layout.hybrid and not search.state.single
        self.hot, self.reheat, self.cold = (
            heat * (params.hybrid_heat if cooler else 1)
            for heat in (params.hot, params.reheat, params.cold)
        )
        self.converged = False  # the last search took all its steps: there is budget to spare
        self._beams: dict[int, ForwardBeam] = {}

    def beam(self, index: int) -> ForwardBeam:
        """That of this objective, with what it has learnt so far."""
        if index not in self._beams:
            self._beams[index] = ForwardBeam(self.search, index)
        return self._beams[index]

    def resume_best(self, slopes: Slopes) -> None:
        state = self.search.state
        resume(state, self.chain, point := best_point(state, slopes))
        if state.explicit[state.slots[point]] > 0:  # its order alone has other values
            reprice(state, self.chain)

    def take(self, order: Jobs) -> None:
        self.chain.order[:] = order
        reprice(self.search.state, self.chain)

    def improvers(self, slopes: Slopes) -> list["Improver"]:
        """Those that are worth a race, the likeliest first."""
        shop = self.search.instance
        able = (each for each in IMPROVERS if not features.unsupported(shop, each.features))
        suited = [each for each in able if each.suits(self, slopes)]
        return suited[:1] if suited[0].is_unrivalled else suited

    def improve(self, improver: "Improver", slopes: Slopes, heat: float) -> float:
        """From the current solution, at a heat from 0 to 1.

        Returns the least cost that it meets, or NaN if it is unrivalled and so never asked.
        """
        least = improver.run(self, slopes, heat)
        self.converged = not self.search.exhausted()
        return least


@dataclass(frozen=True)
class Improver:
    name: str
    features: Collection[str]  # that it supports
    run: Callable[[Walker, Slopes, float], float]
    suits: Callable[[Walker, Slopes], bool] = lambda *_: True
    is_unrivalled: bool = False  # where it suits, so that a race would only cost time


def _between(cold: float, hot: float, heat: float) -> float:
    return cold * (hot / cold) ** heat


def _anneal(walker: Walker, slopes: Slopes, heat: float) -> float:
    if (walker.converged and walker.search.layout.hybrid) or walker.search.instance.factories > 1:
        _vary_decoding(walker)
    hot = float(np.interp(heat, (0, 0.5, 1), (walker.cold, walker.reheat, walker.hot)))
    cold = walker.cold if heat else walker.cold / 2
    return anneal(walker.search.state, walker.chain, slopes, hot, cold, walker.steps)


def _vary_decoding(walker: Walker) -> None:
    """Some schedules are out of one decoder's reach. Try another, or choose first machines.

    In a shop of several factories, those stand for the factories.
    """
    search, chain, state = walker.search, walker.chain, walker.search.state
    if search.layout.hybrid and below(state, 2):
        walker.decoders[below(state, len(walker.decoders))].use(search)
        reprice(state, chain)
    placeable = chain.machines > 1 and chain.placement[0] < 0 and not state.rules[BACKWARD]
    if placeable and below(state, 2):
        chain.placement[:] = 0
        solution = search.solution(chain.order, state.units, state.rules)
        for operation in build_schedule(search.instance, solution).operations:
            if operation.step == 0:
                chain.placement[operation.job] = operation.machine + operation.factory  # one is 0


def _rebuild(walker: Walker, slopes: Slopes, heat: float) -> float:
    from flowfront_solvers.algorithms.auto.ruin_and_recreate import new_ruin, rebuild

    search, params, shop = walker.search, walker.params, walker.search.instance
    block, unit, hot, cold = _BLOCK, None, _HOT, _COLD
    if _is_fast_makespan(walker, slopes):
        unit = shop.processing.mean() + (0 if shop.setup is None else shop.setup.mean()) or 1.0
        unit *= sum(slopes)
        block, hot, cold = params.block, params.rebuild_hot, params.rebuild_cold
    ruin, least = new_ruin(search, block, unit), math.inf
    for heats in cooling(search, _between(cold, hot, heat), cold):
        if finds_better(search):
            walker.resume_best(slopes)
        steps = 20 * walker.steps // LEVELS
        least = min(least, rebuild(search.state, ruin, walker.chain.order, slopes, *heats, steps))
    return least


def _relocate(walker: Walker, slopes: Slopes, _: float) -> float:
    from flowfront_solvers.algorithms.auto.iterated_greedy.search import relocate_greedily

    search, params = walker.search, walker.params
    for heats in cooling(search, params.temperature, params.temperature):
        if finds_better(search):
            walker.resume_best(slopes)
        relocate_greedily(search, walker.chain.order, params.removed_jobs, heats[0])
    return math.nan


def _shorten_tour(walker: Walker, slopes: Slopes, _: float) -> float:
    from flowfront_solvers.algorithms.auto.tours.search import shorten_tour

    shorten_tour(walker.search, walker.params, slopes)
    return math.nan


def _rebuild_factories(walker: Walker, slopes: Slopes, heat: float) -> float:
    from flowfront_solvers.algorithms.auto import factories

    search = walker.search
    plan = factories.new_plan(search)
    cold = factories.COLD
    for level, heats in enumerate(cooling(search, _between(cold, factories.HOT, heat), cold)):
        if finds_better(search) or not level:
            factories.resume(search, plan, best_point(search.state, slopes))
        factories.rebuild(search.state, plan, slopes, *heats, 20 * walker.steps // LEVELS)
    return math.nan


def _is_fast_makespan(walker: Walker, slopes: Slopes) -> bool:
    """Whether no other objective counts, and the evaluator accelerates it."""
    counted = (each for each, slope in zip(walker.objectives, slopes, strict=False) if slope)
    is_accelerated = walker.search.layout.kernels.price_makespan_insertions is not None
    return is_accelerated and all(objective.is_makespan for objective in counted)


def _suits_tour(walker: Walker, slopes: Slopes) -> bool:
    shop = walker.search.instance
    is_tour = features.NO_WAIT in shop.features and shop.job_count > 3
    return walker.params.tour and is_tour and _is_fast_makespan(walker, slopes)


def _suits_rebuilding(walker: Walker, _: Slopes) -> bool:
    """Where jobs are not held in place by their neighbours, annealing has always done better."""
    return walker.params.rebuild and features.is_tight(walker.search.instance)


def _suits_annealing(walker: Walker, slopes: Slopes) -> bool:
    return not (_suits_rebuilding(walker, slopes) and _is_fast_makespan(walker, slopes))


def _suits_factories(walker: Walker, _: Slopes) -> bool:
    search = walker.search
    return (
        walker.params.rebuild
        and search.instance.factories > 1
        and not need_all_times(search.objectives)
    )


IMPROVERS = (
    Improver("iterated greedy", (), _relocate, _is_fast_makespan, True),
    Improver("tour", features.ANY_SETUPS | {features.NO_WAIT}, _shorten_tour, _suits_tour, True),
    Improver("factories", features.DISTRIBUTED, _rebuild_factories, _suits_factories, True),
    Improver("ruin and recreate", features.LINE, _rebuild, _suits_rebuilding),
    Improver("annealing", features.WITH_FACTORIES, _anneal, _suits_annealing),
)
