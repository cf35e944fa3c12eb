"""Two-phase local search (Dubois-Lacoste et al., 2011, Algorithms 1 and 4)."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from flowfront_solvers.algorithms.parts.neh import neh
from flowfront_solvers.algorithms.tp_pls.ig import (
    GreedyParams,
    GreedySettings,
    iterated_greedy,
    settings,
)
from flowfront_solvers.algorithms.tp_pls.pls import Moves, component_wise_step
from flowfront_solvers.kernels.codes import Jobs
from flowfront_solvers.kernels.goal import Pair, new_goal, observe
from flowfront_solvers.parameters import parameter, proportion
from flowfront_solvers.search import Search
from flowfront_solvers.shop.features import WITH_FACTORIES
from flowfront_solvers.solver import Solver


class TwoPhaseParams(GreedyParams):
    """The inherited parameters are those of the iterated greedy that solves scalarizations."""

    scalarizations: int = parameter(
        12,
        "Weighted sums solved after the two ends.",
        low=2,
        high=80,
        log=True,
        least=0,
        most=1000,
    )
    weights: Literal["adaptive", "double", "1to2", "2to1"] = parameter(
        "adaptive", "How the weights follow one another."
    )
    focus: float = proportion(
        0.25,
        "How far adaptive weights lean to the middle of a gap (θ).",
        low=0,
        high=0.5,
        when={"weights": ["adaptive"]},
    )
    restart: bool = parameter(False, "Start each scalarization from NEH, not from an earlier one.")
    end_ratio: float = parameter(
        1.5, "Budget of each end, in scalarizations.", low=0.5, high=10, log=True, least=0.001
    )
    end_removed_jobs: int | None = parameter(
        None, "Jobs removed at the two ends; by default each objective's own.", least=1
    )
    end_temperature: float | None = parameter(None, "The same for the temperature.", least=0)
    end_scans: int | None = parameter(None, "The same for the scans.", least=0, most=10**9)


class Params(TwoPhaseParams):
    cw_step: bool = parameter(False, "End by exploring each archived solution's neighbours once.")
    cw_share: float = proportion(
        0.05,
        "The share of the budget kept for that step.",
        low=0.01,
        high=0.3,
        when={"cw_step": [True]},
    )
    moves: Moves = parameter("both", "The neighbourhood of that step.", when={"cw_step": [True]})


@dataclass(frozen=True)
class Seed:
    order: Jobs
    value: Pair


def run(search: Search, params: Params) -> None:
    two_phase(search, params, 1 - params.cw_share if params.cw_step else 1)
    if params.cw_step:
        component_wise_step(search, params.moves)


def two_phase(search: Search, params: TwoPhaseParams, share: float) -> None:
    """Solve each objective alone, then the scalarizations, within this share of the budget."""
    scalarizer = _Scalarizer(search, params, share)
    first = scalarizer.solve_end(search.objectives[0], weight=1.0)
    second = scalarizer.solve_end(search.objectives[-1], weight=0.0)
    if params.weights == "adaptive":
        _adapt(scalarizer, first, second, params)
        return
    count = params.scalarizations
    falling = [1 - step / (count + 1) for step in range(1, count + 1)]
    chains = {
        "1to2": [(first, falling)],
        "2to1": [(second, falling[::-1])],
        "double": [(first, falling[::2]), (second, falling[1::2][::-1])],
    }
    for seed, weights in chains[params.weights]:
        for weight in weights:
            if search.exhausted():
                return
            seed = scalarizer.solve(seed, weight)


class _Scalarizer:
    """Runs iterated greedy on one weight after another, each until its turn is over."""

    def __init__(self, search: Search, params: TwoPhaseParams, share: float) -> None:
        self.search, self.params = search, params
        self.goal = new_goal(search.instance.job_count, 1.0)
        self.settings = settings(search, search.objectives, params)
        self.turn = share / (2 * params.end_ratio + params.scalarizations)
        self.deadline = search.spent()

    def solve_end(self, objective: str, weight: float) -> Seed:
        given = {
            name: value
            for name in ("removed_jobs", "temperature", "scans")
            if (value := getattr(self.params, f"end_{name}")) is not None
        }
        use = settings(self.search, (objective,), GreedyParams.resolve("ig", given, (objective,)))
        return self._solve(None, weight, use, self.params.end_ratio)

    def solve(self, seed: Seed, weight: float) -> Seed:
        return self._solve(None if self.params.restart else seed, weight, self.settings, 1)

    def normalised(self, seed: Seed) -> Pair:
        spans = self.goal.most[-1] - self.goal.least[-1]
        first, second = np.array(seed.value) / np.where(spans > 0, spans, 1)
        return float(first), float(second)

    def _solve(self, seed: Seed | None, weight: float, use: GreedySettings, turns: float) -> Seed:
        search, goal = self.search, self.goal
        goal.weight = weight
        self.deadline += turns * self.turn  # fixed in advance, so that overruns do not add up
        with search.phase(self.deadline - search.spent()):
            order, value = (seed.order.copy(), seed.value) if seed else neh(search, goal)
            value = iterated_greedy(search.state, goal, order, value, use)
        if math.isfinite(value[0]):
            observe(goal, order.size, np.array([value]))
        return Seed(order, value)


def _adapt(scalarizer: _Scalarizer, first: Seed, second: Seed, params: TwoPhaseParams) -> None:
    """Algorithm 4: aim at the widest gap between the solutions found, from both its sides."""
    seeds = _non_dominated([first, second])
    left = params.scalarizations
    while left and not scalarizer.search.exhausted():
        gaps = list(pairwise(seeds)) or [(seeds[0], seeds[0])]
        upper, lower = max(gaps, key=lambda gap: math.dist(*map(scalarizer.normalised, gap)))
        (x1, y1), (x2, y2) = scalarizer.normalised(upper), scalarizer.normalised(lower)
        sides = y1 - y2 + x2 - x1
        weight = (y1 - y2) / sides if sides else 0.5  # Eq. 8
        turns = [
            (upper, weight - params.focus * weight),  # Eq. 9
            (lower, weight + params.focus * (1 - weight)),
        ]
        for seed, leaning in ([(upper, weight)] if params.restart else turns)[:left]:
            seeds = _non_dominated([*seeds, scalarizer.solve(seed, leaning)])
            left -= 1


def _non_dominated(seeds: list[Seed]) -> list[Seed]:
    kept: list[Seed] = []
    for seed in sorted(seeds, key=lambda seed: seed.value):
        if not kept or seed.value[1] < kept[-1].value[1]:
            kept.append(seed)
    return kept


SOLVER = Solver(
    "tpls",
    run,
    Params,
    "Two-phase local search: iterated greedy on a series of weights",
    features=WITH_FACTORIES,
)
