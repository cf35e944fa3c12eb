"""`auto`: which search gets which part of the budget, on the shop and objectives at hand."""

from typing import NamedTuple

import numpy as np

from flowfront_solvers.algorithms.auto.annealing import anneal, new_chain, resume, walk_front
from flowfront_solvers.algorithms.auto.beams import widening_beams
from flowfront_solvers.algorithms.auto.decoders import Decoder, decoders
from flowfront_solvers.algorithms.auto.parameters import AutoParams
from flowfront_solvers.algorithms.auto.relocating import relocate_greedily
from flowfront_solvers.algorithms.parts.neh import by_priority
from flowfront_solvers.kernels.codes import BACKWARD, Jobs
from flowfront_solvers.kernels.evaluator import BATCH, price_one
from flowfront_solvers.kernels.goal import Pair, insert_best, new_goal
from flowfront_solvers.kernels.randomness import below
from flowfront_solvers.kernels.tables import both
from flowfront_solvers.search import Search
from flowfront_solvers.shop.schedule import build_schedule
from flowfront_solvers.solver import Solver

_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly, however many are taken
_WIDE = 8000  # operations, from which a beam beats local search on the makespan
_CONSTRUCTION_SHARE = 0.1


class _Trial(NamedTuple):
    cost: float
    decoder: Decoder
    order: Jobs


class Strategy:
    def __init__(self, search: Search, params: AutoParams) -> None:
        self.search, self.params = search, params
        self.chain = new_chain(search, params.exchanges, params.far, params.resource_moves)
        self.steps = 100 + int(params.steps * search.instance.job_count**2)
        self.decoders = decoders(search)
        self.converged = False  # the last annealing took all its steps: there is budget to spare

    def run(self) -> None:
        search, count = self.search, len(self.search.objectives)
        self.decoders[0].use(search)
        for index in range(count):
            self._construct(index)
        if search.instance.job_count == 1 and not self.chain.resource_moves:
            return
        if len(self.decoders) > 1:
            self._race_decoders()
        if count == 1:
            self._minimise(0, 1)
        else:
            for index in range(count):
                self._minimise(index, self.params.end_share / 2)
            self._sweep()

    def _construct(self, index: int) -> None:
        """NEH, for as many jobs as a small share of the budget allows; the others follow."""
        search, shop, objective = self.search, self.search.instance, self.search.objectives[index]
        if shop.resources:
            search.state.units[:] = 1 if objective == "resource_cost" else shop.resources.most
        order = by_priority(search, objective, "shortest" if "flowtime" in objective else "paper")
        goal = new_goal(shop.job_count, 1 - index)
        with search.phase(_CONSTRUCTION_SHARE):
            for length in range(1, shop.job_count):
                if search.exhausted():
                    break
                insert_best(search.state, goal, order, length, int(order[length]))
        price_one(search.state, order)

    def _race_decoders(self) -> None:
        """Anneal briefly under each decoder, then for longer under the better two."""
        search, chain, params = self.search, self.chain, self.params
        # Resources would outweigh what decoders differ in, so the race holds them still.
        costs = np.array([name != "resource_cost" for name in both(search.objectives)])
        first, second = costs / np.maximum(search.state.front[0], 1e-9)
        self._resume_best((first, second))
        trials = [_Trial(0, decoder, chain.order.copy()) for decoder in self.decoders]
        resource_moves, chain.resource_moves = chain.resource_moves, 0.0
        for kept in (len(trials), 2):
            entrants, trials = sorted(trials, key=lambda trial: trial.cost)[:kept], []
            for _, decoder, order in entrants:
                with search.phase(params.trial_share / 2 / kept):
                    decoder.use(search)
                    chain.order[:] = order
                    chain.first, chain.second = price_one(search.state, order)
                    arguments = (first, second), params.reheat, params.cold, self.steps
                    cost = anneal(search.state, chain, *arguments)
                trials.append(_Trial(cost, decoder, chain.order.copy()))
        chain.resource_moves = resource_moves

    def _minimise(self, index: int, share: float) -> None:
        search, params, objective = self.search, self.params, self.search.objectives[index]
        slopes, plain = (1.0 - index, float(index)), search.layout.plain
        if objective == "resource_cost":  # its construction has the least
            return
        with search.phase(share):
            wide = objective == "makespan" and search.instance.processing.size >= _WIDE
            if plain and (wide or objective == "flowtime"):
                with search.phase(share * params.beam_share):
                    widening_beams(search, wide, 0.1 if wide else 1.0)
            if plain and objective == "makespan":
                self._resume_best(slopes)
                relocate_greedily(search, self.chain.order, params.removed_jobs, params.temperature)
            while not search.exhausted() and search.state.front[: search.state.size, index].min():
                self._anneal(slopes, params.hot)

    def _sweep(self) -> None:
        """Weighted sums in turn, each followed by a walk along the front."""
        search, params, state = self.search, self.params, self.search.state
        share, weight = (1 - search.spent()) / params.rounds, 0.5
        visits = 8 * state.jobs * -(-state.jobs // BATCH)
        while not search.exhausted():
            front = state.front[: state.size]
            spans = np.maximum(np.ptp(front, axis=0), 0.002 * front.max(axis=0))
            first, second = np.array([weight, 1 - weight]) / np.where(spans > 0, spans, 1)
            with search.phase(share * (1 - params.walk_share)):
                self._anneal((first, second), params.hot if self.converged else params.reheat)
            with search.phase(share * params.walk_share):
                walk_front(state, self.chain, visits)
            weight = (weight + _GOLDEN) % 1

    def _anneal(self, slopes: Pair, hot: float) -> None:
        self._resume_best(slopes)
        if self.converged and not self.search.layout.plain:
            self._vary_decoding()
        anneal(self.search.state, self.chain, slopes, hot, self.params.cold, self.steps)
        self.converged = not self.search.exhausted()

    def _vary_decoding(self) -> None:
        """Some schedules are out of one decoder's reach. Try another, or choose first machines."""
        search, chain, state = self.search, self.chain, self.search.state
        if below(state, 2):
            self.decoders[below(state, len(self.decoders))].use(search)
            chain.placement[0] = -1
            chain.first, chain.second = price_one(state, chain.order)
        placeable = chain.machines > 1 and chain.placement[0] < 0 and not state.rules[BACKWARD]
        if placeable and below(state, 2):
            chain.placement[:] = 0
            solution = search.solution(chain.order, state.units, state.rules)
            for operation in build_schedule(search.instance, solution).operations:
                if operation.step == 0:
                    chain.placement[operation.job] = operation.machine

    def _resume_best(self, slopes: Pair) -> None:
        state = self.search.state
        front = state.front[: state.size]
        costs = front[:, 0] * slopes[0] + front[:, 1] * slopes[1]
        resume(state, self.chain, int(costs.argmin()))


def run(search: Search, params: AutoParams) -> None:
    Strategy(search, params).run()


SOLVER = Solver(
    "auto",
    run,
    AutoParams,
    "The strongest here, for any shop and objectives",
    varies_resources=True,
)
