"""`auto`: which search gets which part of the budget, on the shop and objectives at hand."""

from functools import partial
from typing import NamedTuple

import numpy as np

from flowfront_solvers.algorithms.auto.annealing.search import anneal
from flowfront_solvers.algorithms.auto.decoders import Decoder
from flowfront_solvers.algorithms.auto.improvers import Walker
from flowfront_solvers.algorithms.auto.parameters import AutoParams
from flowfront_solvers.algorithms.auto.race import Race
from flowfront_solvers.algorithms.auto.simpler import as_a_line, likeness_to_a_line
from flowfront_solvers.algorithms.auto.sweep import sweep
from flowfront_solvers.algorithms.parts.neh import Priority, by_priority
from flowfront_solvers.kernels.codes import BATCH, Jobs
from flowfront_solvers.kernels.evaluators.tables import columns
from flowfront_solvers.kernels.goal import insert_least
from flowfront_solvers.kernels.pricing import price
from flowfront_solvers.search import Search
from flowfront_solvers.shop import features
from flowfront_solvers.shop.objectives import FLOWTIME, OWN, Term, need_all_times, records
from flowfront_solvers.solver import MOST_OBJECTIVES, Solver

_CONSTRUCTION_SHARE = 0.1
_ALTERNATING_SHARE = 0.85  # of the budget for sequences
_MANY_JOBS = 50  # with fewer, the ends of a front are soon found
_LARGE = 1500  # operations
_LEAST_SIZE_WHEN_DATED = 0.7  # as a share of that: due dates make even a small shop hard
_MOST_ENUMERATED = 50_000  # candidates: the orders of 8 jobs


class _Trial(NamedTuple):
    cost: float
    decoder: Decoder
    order: Jobs


class Strategy:
    def __init__(self, search: Search, params: AutoParams) -> None:
        self.search, self.params, self.objectives = search, params, records(search.objectives)
        self.walker, self.solver = Walker(search, params), partial(run, params=params)
        self.chain, self.decoders = self.walker.chain, self.walker.decoders

    def run(self) -> None:
        search, count = self.search, len(self.search.objectives)
        self.decoders[0].use(search)
        for index in range(count):
            self._construct(index)
        if search.instance.job_count == 1 and not self.chain.resource_moves:
            return
        if need_all_times(search.objectives):
            self._enumerate()
            return self._search_orders(search.left())
        self._start_as_a_line()
        if not search.instance.permutation and self.params.sequence_share:
            # Imported late, since other shops should not wait for it.
            from flowfront_solvers.kernels.sequences import has_sequences

            if has_sequences(search.instance):
                return self._search_orders_and_sequences()
        self._search_orders(search.left())

    def _start_as_a_line(self) -> None:
        """A shop that is nearly a line gains from a line's searches, the more the larger it is."""
        search, shop, params = self.search, self.search.instance, self.params
        most = params.beam_share * likeness_to_a_line(shop)
        most *= 1 if search.state.single else params.end_share / 2
        size = min(1, shop.processing.size / _LARGE)
        for name, objective in zip(search.objectives, self.objectives, strict=True):
            share = most * (max(size, _LEAST_SIZE_WHEN_DATED) if objective.dated else size)
            with search.phase(0 if objective.term is Term.SETUP else share):
                point = search.solve_alone(as_a_line(shop), name, self.solver) if share else None
            order = point.solution["order"] if point else []
            for decoder in reversed(self.decoders) if order else ():
                decoder.use(search)
                search.price([order[::-1] if decoder.backward else order])

    def _enumerate(self) -> None:
        """Near schedules need not have near values in a user's objective, so try all, if few."""
        from flowfront_solvers.algorithms.exact.enumeration import candidate_count, price_all

        search, state = self.search, self.search.state
        if (count := candidate_count(search.instance)) > _MOST_ENUMERATED:
            return
        with search.phase(0.5 if state.timed else 1):
            for decoder in sorted(self.decoders, key=lambda each: each != Decoder("fifo")):
                if state.timed or count <= state.most_evaluations - state.evaluations:
                    decoder.use(search)
                    price_all(search)

    def _search_orders_and_sequences(self) -> None:
        from flowfront_solvers.algorithms.auto.machines.alternating import alternate
        from flowfront_solvers.algorithms.auto.machines.search import improve_sequences, is_smoothed
        from flowfront_solvers.algorithms.auto.machines.smoothing import ruggedness

        search, params = self.search, self.params
        smoothed = search.state.single and is_smoothed(search, params, (1.0, 0.0))
        share = params.smooth_share if smoothed else params.sequence_share
        with search.phase((1 - share) * search.left()):
            self._search_orders(search.left())
        if share and smoothed and params.alternations and ruggedness(search.instance) < 0.5:
            with search.phase(_ALTERNATING_SHARE * search.left()):
                alternate(search, params, self.chain, self.decoders, self.walker.steps)
        if share:
            improve_sequences(search, params)

    def _search_orders(self, share: float) -> None:
        if len(self.decoders) > 1:
            self._race_decoders(share * self.params.trial_share)
        if len(self.search.objectives) == 1:
            self._minimise(0, 1)
        else:
            # The flowtime's beam gains more from time than any other search here.
            plain = self.search.layout.plain
            weights = [3 if plain and each == FLOWTIME else 1 for each in self.objectives]
            size = min(1, self.search.instance.job_count / _MANY_JOBS)
            ends = self.params.end_share * size
            # Each group of workers has its ends for that much longer.
            groups = min(self.search.workers, len(weights))
            for index in range(self.search.worker % groups, len(weights), groups):
                part = groups * ends * weights[index] / sum(weights)
                self._minimise(index, share * min(part, 0.9))
            sweep(self.walker, size)

    def _construct(self, index: int) -> None:
        """NEH, for as many jobs as a small share of the budget allows; the others follow."""
        search, shop, objective = self.search, self.search.instance, self.objectives[index]
        if shop.resources:
            search.state.units[:] = 1 if objective.term is Term.UNITS else shop.resources.most
        priority: Priority = "shortest" if objective.term is Term.FLOW else "paper"
        order = by_priority(search, search.objectives[index], priority)
        values = search.new_values(shop.job_count + BATCH)
        with search.phase(_CONSTRUCTION_SHARE):
            for length in range(1, shop.job_count):
                if search.exhausted():
                    break
                insert_least(search.state, order, length, int(order[length]), values, index)
        price(search.state, order[None], values)

    def _race_decoders(self, share: float) -> None:
        """Anneal briefly under each decoder, then for longer under the better two."""
        search, chain, walker = self.search, self.chain, self.walker
        # Resources would outweigh what decoders differ in, so the race holds them still.
        costs = [each.term is not Term.UNITS for each in records(columns(search.objectives))]
        slopes = tuple((costs / np.maximum(np.abs(search.state.front[0]), 1e-9)).tolist())
        walker.resume_best(slopes)
        trials = [_Trial(0, decoder, chain.order.copy()) for decoder in self.decoders]
        resource_moves, chain.resource_moves = chain.resource_moves, 0.0
        for kept in (len(trials), 2):
            entrants, trials = sorted(trials, key=lambda trial: trial.cost)[:kept], []
            for _, decoder, order in entrants:
                with search.phase(share / 2 / kept):
                    decoder.use(search)
                    walker.take(order)
                    cost = anneal(
                        search.state, chain, slopes, walker.reheat, walker.cold, walker.steps
                    )
                trials.append(_Trial(cost, decoder, chain.order.copy()))
        chain.resource_moves = resource_moves
        best = [trial.decoder for trial in sorted(trials, key=lambda trial: trial.cost)]
        self.decoders.sort(key=lambda each: best.index(each) if each in best else len(best))

    def _minimise(self, index: int, share: float) -> None:
        search, objective = self.search, self.objectives[index]
        if objective.term is Term.UNITS:  # its construction has the least
            return
        with search.phase(share):
            if need_all_times(search.objectives) and objective is not OWN:
                self._minimise_alone(index)
            else:
                Race(self.walker, index).minimise(self.solver)

    def _minimise_alone(self, index: int) -> None:
        """A built-in objective has faster evaluators and stronger searches when it is alone."""
        search = self.search
        if point := search.solve_alone(search.instance, search.objectives[index], self.solver):
            if search.layout.hybrid:
                search.submit(point.solution)
            else:
                homes = point.solution.get("factories")
                search.price([point.solution["order"]], homes and [homes])


def run(search: Search, params: AutoParams) -> None:
    Strategy(search, params).run()


SOLVER = Solver(
    "auto",
    run,
    AutoParams,
    "The strongest here, for any shop and objectives",
    "5",
    varies_resources=True,
    features=features.WITH_FACTORIES,
    most_objectives=MOST_OBJECTIVES,
)
