"""`auto`: which search gets which part of the budget, on the shop and objectives at hand."""

import math
from collections.abc import Collection
from functools import partial
from typing import NamedTuple

import numpy as np

from flowfront_solvers.algorithms.auto.annealing.search import (
    anneal,
    new_chain,
    reprice,
    resume,
    walk_front,
)
from flowfront_solvers.algorithms.auto.beams.plain import suits_beams, widening_beams
from flowfront_solvers.algorithms.auto.cooling import LEVELS, cooling, finds_better
from flowfront_solvers.algorithms.auto.decoders import Decoder, decoders
from flowfront_solvers.algorithms.auto.iterated_greedy.search import relocate_greedily
from flowfront_solvers.algorithms.auto.parameters import AutoParams
from flowfront_solvers.algorithms.auto.weights import (
    Slopes,
    best_point,
    only,
    own_rounds,
    sweeping_slopes,
)
from flowfront_solvers.algorithms.parts.neh import Priority, by_priority
from flowfront_solvers.kernels.codes import BACKWARD, BATCH, Jobs
from flowfront_solvers.kernels.evaluators.tables import columns
from flowfront_solvers.kernels.goal import insert_least
from flowfront_solvers.kernels.pricing import price_one
from flowfront_solvers.kernels.state.randomness import below
from flowfront_solvers.search import Search
from flowfront_solvers.shop import features
from flowfront_solvers.shop.objectives import FLOWTIME, OWN, Term, records
from flowfront_solvers.shop.schedule import build_schedule
from flowfront_solvers.solver import MOST_OBJECTIVES, Solver

_FITTING_JOBS = 12  # per machine, from which a blocking shop's beam gets its whole share
_CONSTRUCTION_SHARE = _ENDING_SHARE = 0.1
_ALTERNATING_SHARE = 0.85  # of the budget for sequences
_MOST_ENUMERATED = 50_000  # candidates: the orders of 8 jobs

# The features that each search of job orders supports. A shop that none takes is annealed, so the
# annealing's are those of `SOLVER`. `has_sequences` and `can_smooth` list the other searches' own.
_SUPPORTED: dict[str, Collection[str]] = {
    "beam": (),
    "iterated greedy": (),
    "blocking beam": {features.BLOCKING},
    "tour": features.ANY_SETUPS | {features.NO_WAIT},
    "ruin and recreate": features.ANY_SETUPS | features.LIMITED_BUFFERS,
}


class _Trial(NamedTuple):
    cost: float
    decoder: Decoder
    order: Jobs


class Strategy:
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
        self.converged = False  # the last annealing took all its steps: there is budget to spare

    def run(self) -> None:
        search, count = self.search, len(self.search.objectives)
        self.decoders[0].use(search)
        for index in range(count):
            self._construct(index)
        if search.instance.job_count == 1 and not self.chain.resource_moves:
            return
        if search.layout.timed:
            self._enumerate()
        elif not search.instance.permutation and self.params.sequence_share:
            # Imported late, since other shops should not wait for it.
            from flowfront_solvers.kernels.sequences import has_sequences

            if has_sequences(search.instance):
                return self._search_orders_and_sequences()
        self._search_orders(1)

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

        search, params = self.search, self.params
        smoothed = search.state.single and is_smoothed(search, params, (1.0, 0.0))
        share = params.smooth_share if smoothed else params.sequence_share
        with search.phase(1 - share):
            self._search_orders(1 - share)
        if share and smoothed and params.alternations:
            with search.phase(_ALTERNATING_SHARE * search.left()):
                alternate(search, params, self.chain, self.decoders, self.steps)
        if share:
            improve_sequences(search, params)

    def _search_orders(self, share: float) -> None:
        if len(self.decoders) > 1:
            self._race_decoders(share * self.params.trial_share)
        if len(self.search.objectives) == 1:
            self._minimise(0, share)
        else:
            # The flowtime's beam gains more from time than any other search here.
            plain = self.search.layout.plain
            weights = [3 if plain and each == FLOWTIME else 1 for each in self.objectives]
            groups = min(
                self.search.workers, len(weights)
            )  # each has its ends for that much longer
            for index in range(self.search.worker % groups, len(weights), groups):
                part = groups * self.params.end_share * weights[index] / sum(weights)
                self._minimise(index, share * min(part, 0.9))
            self._sweep()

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
        price_one(search.state, order)

    def _race_decoders(self, share: float) -> None:
        """Anneal briefly under each decoder, then for longer under the better two."""
        search, chain = self.search, self.chain
        # Resources would outweigh what decoders differ in, so the race holds them still.
        costs = [each.term is not Term.UNITS for each in records(columns(search.objectives))]
        slopes = tuple((costs / np.maximum(np.abs(search.state.front[0]), 1e-9)).tolist())
        self._resume_best(slopes)
        trials = [_Trial(0, decoder, chain.order.copy()) for decoder in self.decoders]
        resource_moves, chain.resource_moves = chain.resource_moves, 0.0
        for kept in (len(trials), 2):
            entrants, trials = sorted(trials, key=lambda trial: trial.cost)[:kept], []
            for _, decoder, order in entrants:
                with search.phase(share / 2 / kept):
                    decoder.use(search)
                    chain.order[:] = order
                    reprice(search.state, chain)
                    cost = anneal(search.state, chain, slopes, self.reheat, self.cold, self.steps)
                trials.append(_Trial(cost, decoder, chain.order.copy()))
        chain.resource_moves = resource_moves
        best = [trial.decoder for trial in sorted(trials, key=lambda trial: trial.cost)]
        self.decoders.sort(key=lambda each: best.index(each) if each in best else len(best))

    def _minimise(self, index: int, share: float) -> None:
        search, params, objective = self.search, self.params, self.objectives[index]
        slopes, plain = only(search, index), search.layout.plain
        accelerated = search.layout.kernels.price_makespan_insertions is not None
        if objective.term is Term.UNITS:  # its construction has the least
            return
        with search.phase(share):
            if search.layout.timed and objective is not OWN:
                return self._minimise_alone(index)
            if plain and self._allows("beam") and suits_beams(search.instance, objective):
                with search.phase(share * params.beam_share):
                    widening_beams(search, both_ends=objective.is_makespan)
            if not plain and objective.is_makespan and accelerated:
                self._follow_neighbours(index)
            if plain and objective.is_makespan and self._allows("iterated greedy"):
                return self._relocate(index)
            while not search.exhausted() and not self._is_at_floor(index):
                self._anneal(slopes, self.hot)

    def _is_at_floor(self, index: int) -> bool:
        """A built-in objective cannot fall below 0."""
        state = self.search.state
        return self.objectives[index] is not OWN and not state.front[: state.size, index].min()

    def _minimise_alone(self, index: int) -> None:
        """A built-in objective has faster evaluators and stronger searches when it is alone."""
        search = self.search
        if point := search.solve_alone(search.objectives[index], partial(run, params=self.params)):
            if search.layout.hybrid:
                search.submit(point.solution)
            else:
                search.price([point.solution["order"]])

    def _allows(self, name: str) -> bool:
        return not features.unsupported(self.search.instance, _SUPPORTED[name])

    def _relocate(self, index: int) -> None:
        search, params = self.search, self.params
        for level, heats in enumerate(cooling(search, params.temperature, params.temperature)):
            if finds_better(search) or not level:
                self._resume_best(only(search, index))
            relocate_greedily(search, self.chain.order, params.removed_jobs, heats[0])

    def _follow_neighbours(self, index: int) -> None:
        """For the makespan of a line on which a job's cost depends on those beside it."""
        search, params, shop = self.search, self.params, self.search.instance
        if features.NO_WAIT in shop.features and self._allows("tour") and params.tour:
            from flowfront_solvers.algorithms.auto.tours.search import shorten_tour

            return shorten_tour(search, params, index)
        if not self._allows("ruin and recreate"):
            return
        if features.BLOCKING in shop.features and self._allows("blocking beam"):
            return self._fit_and_rebuild(index)
        self._rebuild(index, params.block, params.rebuild_hot)

    def _fit_and_rebuild(self, index: int) -> None:
        """The more jobs a machine, the better is a beam's order, and the less heat it bears."""
        from flowfront_solvers.algorithms.auto.beams.blocking import fit_jobs

        search, params = self.search, self.params
        (jobs, machines), block = search.instance.processing.shape, params.block // 2 + 1
        with search.phase(_ENDING_SHARE * search.left()):
            self._rebuild(index, block, params.rebuild_hot)
        self._resume_best(only(search, index))
        ending = self.chain.order[jobs - min(jobs // 3, 2 + machines // 5) :]
        share = params.beam_share * min(1, jobs / machines / _FITTING_JOBS)
        with search.phase(share * search.left()):
            fit_jobs(search, index, ending.copy())
        self._rebuild(index, block, max((1 - share) * params.rebuild_hot, params.rebuild_cold))

    def _rebuild(self, index: int, block: int, hot: float) -> None:
        from flowfront_solvers.algorithms.auto.ruin_and_recreate import rebuild

        search, params = self.search, self.params
        before, steps = -1 if params.rebuild else np.inf, 20 * self.steps // LEVELS
        while search.left() > 0.01 and not search.exhausted() and before < search.state.evaluations:
            before = search.state.evaluations
            for level, heats in enumerate(cooling(search, hot, params.rebuild_cold)):
                if finds_better(search) or not level:
                    self._resume_best(only(search, index))
                rebuild(search, self.chain.order, index, block, *heats, steps)

    def _sweep(self) -> None:
        """Weighted sums in turn, each followed by a walk along the front."""
        search, params, state = self.search, self.params, self.search.state
        share = search.left() / own_rounds(search, params.rounds)
        visits = 8 * state.jobs * math.ceil(state.jobs / BATCH)
        for slopes in sweeping_slopes(search):
            search.meet()
            if search.exhausted():
                return
            with search.phase(share * (1 - params.walk_share)):
                self._anneal(slopes, self.hot if self.converged else self.reheat)
            with search.phase(share * params.walk_share):
                walk_front(state, self.chain, visits)

    def _anneal(self, slopes: Slopes, hot: float) -> None:
        self._resume_best(slopes)
        if self.converged and self.search.layout.hybrid:
            self._vary_decoding()
        anneal(self.search.state, self.chain, slopes, hot, self.cold, self.steps)
        self.converged = not self.search.exhausted()

    def _vary_decoding(self) -> None:
        """Some schedules are out of one decoder's reach. Try another, or choose first machines."""
        search, chain, state = self.search, self.chain, self.search.state
        if below(state, 2):
            self.decoders[below(state, len(self.decoders))].use(search)
            reprice(state, chain)
        placeable = chain.machines > 1 and chain.placement[0] < 0 and not state.rules[BACKWARD]
        if placeable and below(state, 2):
            chain.placement[:] = 0
            solution = search.solution(chain.order, state.units, state.rules)
            for operation in build_schedule(search.instance, solution).operations:
                if operation.step == 0:
                    chain.placement[operation.job] = operation.machine

    def _resume_best(self, slopes: Slopes) -> None:
        state = self.search.state
        resume(state, self.chain, point := best_point(state, slopes))
        if state.explicit[state.slots[point]] > 0:  # its order alone has other values
            reprice(state, self.chain)


def run(search: Search, params: AutoParams) -> None:
    Strategy(search, params).run()


SOLVER = Solver(
    "auto",
    run,
    AutoParams,
    "The strongest here, for any shop and objectives",
    "3",
    varies_resources=True,
    features=features.STANDARD,
    most_objectives=MOST_OBJECTIVES,
)
