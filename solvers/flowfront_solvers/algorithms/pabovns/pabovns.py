"""Pareto-based adaptive bi-objective variable neighbourhood search (Tian et al., 2016)."""

from itertools import accumulate
from typing import Literal

import numpy as np

from flowfront_solvers.algorithms.pabovns import relinking
from flowfront_solvers.algorithms.parts.elite import merge, new_pool, offer_rows
from flowfront_solvers.algorithms.parts.operators import roulette
from flowfront_solvers.algorithms.parts.rules import Assignment, Dispatch, RuleParams
from flowfront_solvers.kernels.codes import Jobs
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.moves import insert
from flowfront_solvers.kernels.pricing import price, price_insertions
from flowfront_solvers.kernels.state.randomness import below, two_below
from flowfront_solvers.parameters import parameter
from flowfront_solvers.search import Search
from flowfront_solvers.shop.features import WITH_FACTORIES
from flowfront_solvers.solver import Solver


class JobWiseParams(RuleParams):
    """The decoder of Section 4.3.1."""

    dispatch: Dispatch = parameter("job-wise", "Job order after the first step.", tune=False)
    assignment: Assignment = parameter(
        "first-available", "Choice among parallel machines.", tune=False
    )


class Params(JobWiseParams):
    archive_size: int = parameter(
        50, "The most orders to search from.", low=5, high=200, log=True, least=2, most=10_000
    )
    selection: Literal["adaptive", "fixed"] = parameter(
        "adaptive", "How neighbourhoods are chosen; fixed is the paper's PBOVNS."
    )
    phases: Literal["both", "neighbourhood", "relinking"] = parameter(
        "both", "The local search: both phases, phase I only, or phase II only."
    )
    ratio_floor: float = parameter(
        0.01,
        "What is added to each neighbourhood's success ratio.",
        low=0.001,
        high=1,
        log=True,
        least=0.001,
        most=1000,
        when={"selection": ["adaptive"]},
    )
    block_size: int = parameter(
        2, "Adjacent jobs in a block move.", low=2, high=5, least=1, most=1000
    )
    iterations: int | None = parameter(
        None, "Iterations (gmax); by default as many as fit the budget.", least=0
    )


def run(search: Search, params: Params) -> None:
    """Algorithm 2."""
    state, jobs = search.state, search.instance.job_count
    archive, found = new_pool(jobs, params.archive_size), new_pool(jobs)
    walk = relinking.new_walk(jobs, params.block_size)
    start, values = initial_order(search)[None], np.empty((1, 2))
    price(state, start, values)
    offer_rows(archive, start, values)
    for kind in range(relinking.NEIGHBOURHOODS):
        found.size = 0
        relinking.search_neighbourhood(state, walk, kind, start[0], found)
        merge(archive, found)
    choice = Adaptive(params.ratio_floor) if params.selection == "adaptive" else Fixed()
    orders, slots = archive.orders, archive.slots
    for _ in search.rounds(params.iterations):
        size = archive.size
        if jobs == 1 or (params.phases == "relinking" and size == 1):
            return
        kind = choice.select(state)
        found.size = 0
        if params.phases != "relinking":
            relinking.search_shaken(state, walk, kind, orders[slots[below(state, size)]], found)
        if params.phases != "neighbourhood":
            one, other = two_below(state, size)
            relinking.relink(state, walk, kind, orders[slots[one]], orders[slots[other]], found)
        choice.update(kind, merge(archive, found))


def initial_order(search: Search) -> Jobs:
    """Section 4.3.2: NEH in due-date order, on the plain sum of the objectives."""
    shop = search.instance
    keys = -np.nansum(shop.processing, axis=1) if shop.due is None else shop.due
    order, values = keys.argsort(kind="stable").astype(np.int32), np.empty((shop.job_count, 2))
    for length in range(1, order.size):
        job = int(order[length])
        priced = price_insertions(search.state, order[:length], job, 0, length + 1, values)
        if not priced:
            break
        insert(order, length, int(values[:priced].sum(axis=1).argmin()), job)
    return order


class Adaptive:
    """Section 4.3.3: a roulette wheel over the neighbourhoods' success ratios."""

    def __init__(self, floor: float) -> None:
        self.floor = floor
        self.successes, self.trials = [0] * relinking.NEIGHBOURHOODS, [0] * relinking.NEIGHBOURHOODS

    def ratios(self) -> list[float]:
        """An untried neighbourhood's ratio, 0/0 in the paper, is its initial probability."""
        return [
            (successes / trials if trials else 1 / relinking.NEIGHBOURHOODS) + self.floor
            for successes, trials in zip(self.successes, self.trials, strict=True)
        ]

    def select(self, state: Struct) -> int:
        return roulette(state, np.array(list(accumulate(self.ratios()))))

    def update(self, kind: int, success: bool) -> None:
        self.successes[kind] += success
        self.trials[kind] += 1


class Fixed:
    """Section 5.3.1: the first neighbourhood after a success, else the next."""

    def __init__(self) -> None:
        self.next = 0

    def select(self, _: Struct) -> int:
        return self.next

    def update(self, kind: int, success: bool) -> None:
        self.next = 0 if success else (kind + 1) % relinking.NEIGHBOURHOODS


SOLVER = Solver(
    "pabovns",
    run,
    Params,
    "Adaptive variable neighbourhood search with path relinking",
    features=WITH_FACTORIES,
)
