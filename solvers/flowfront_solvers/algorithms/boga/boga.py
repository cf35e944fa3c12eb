"""BOGA, a bi-objective genetic algorithm for hybrid flow shops. Steps are the paper's."""

from typing import Literal, NamedTuple

import numpy as np

from flowfront_solvers.algorithms.parts import operators
from flowfront_solvers.algorithms.parts.rips import draw_rips, new_rips, price_shifts
from flowfront_solvers.algorithms.parts.rules import Dispatch, RuleParams
from flowfront_solvers.kernels.codes import Jobs, Values
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.moves import INVERSION, SHIFT, SWAP
from flowfront_solvers.kernels.pricing import price, price_exchanges
from flowfront_solvers.kernels.state.archive import copy
from flowfront_solvers.kernels.state.clock import charge
from flowfront_solvers.kernels.state.randomness import below
from flowfront_solvers.parameters import parameter, proportion
from flowfront_solvers.search import Search
from flowfront_solvers.shop.features import WITH_FACTORIES
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.solver import Solver

_SWAPS_AT_ONCE = 4096
_ALL_SWAPS = -1
_MOVES = {"shift": SHIFT, "swap": SWAP, "inversion": INVERSION, "all-swaps": _ALL_SWAPS}


class Params(RuleParams):
    dispatch: Dispatch = parameter(
        "fifo",
        "Job order after the first step; the paper has fifo and the two -waiting rules.",
        tune=False,
    )
    population: int = parameter(
        100,
        "Orders per generation.",
        low=16,
        high=400,
        log=True,
        least=2,
        most=operators.MOST_POPULATION,
    )
    crossover_share: float = proportion(
        0.7, "The share of a generation made by crossover (Pc).", low=0, high=0.9
    )
    neighbourhood_share: float = proportion(
        0.15,
        "The share made from the elite order (Pn). If Pc + Pn exceeds 1, both are scaled down.",
        low=0,
        high=0.9,
    )
    mutation_split: float = proportion(
        0.5,
        "Of the rest, the part made by mutation; the other part is copied from the best.",
        low=0,
        high=1,
    )
    neighbourhood: Literal["shift", "swap", "inversion", "all-swaps"] = parameter(
        "shift", "The move on the elite order; all-swaps is the paper's neighbourhood swapping."
    )
    start: Literal["hybrid", "random"] = parameter(
        "hybrid", "Whether the first generation holds the EDD, LDD, SPT and LPT orders."
    )
    weight: float = proportion(
        0.5, "The first objective's weight in the fitness (λ1).", low=0, high=1
    )
    generations: int | None = parameter(
        None, "Generations (Ng; 80 in the paper); by default as many as fit the budget.", least=0
    )
    rips_share: float = proportion(0.05, "The share of the budget kept for RIPS.", low=0, high=0.5)
    rips_passes: int | None = parameter(
        None,
        "Passes of RIPS over the archive; by default 1 if generations is set, else all that fit.",
        least=0,
    )


class Shares(NamedTuple):
    """How many orders of a generation each operator makes. They stand in this order."""

    copied: int
    crossed: int
    mutated: int
    neighbours: int


def shares_of(params: Params) -> Shares:
    size = params.population
    scale = size / max(1, params.crossover_share + params.neighbourhood_share)
    crossed = round(scale * params.crossover_share)
    neighbours = min(round(scale * params.neighbourhood_share), size - crossed)
    rest = size - crossed - neighbours
    mutated = round(rest * params.mutation_split)
    return Shares(rest - mutated, crossed, mutated, neighbours)


def run(search: Search, params: Params) -> None:
    passes = params.rips_passes
    if passes is None and params.generations is not None:
        passes = 1
    with search.phase(1 if passes == 0 else 1 - params.rips_share):
        _evolve(search, params)
    _perturb_archive(search, passes)


def _evolve(search: Search, params: Params) -> None:
    state, shares, size = search.state, shares_of(params), params.population
    orders, costs = operators.random_orders(state, size), np.empty(size)  # Step 2
    if params.start == "hybrid":
        ruled = rule_orders(search.instance)[:size]
        orders[: len(ruled)] = ruled
    ga = Struct(
        **shares._asdict(),
        weight=float(params.weight) if len(search.objectives) > 1 else 1.0,
        move=_MOVES[params.neighbourhood],
        elite=np.empty(state.jobs, np.int32),
        values=np.empty((size, 2)),
        wheel=np.empty(size),
        room=operators.crossover_room(state.jobs),
    )
    _price_costs(state, ga, orders, costs)  # Steps 3 and 4
    if state.jobs == 1 or shares.copied == size:
        return
    children, child_costs = np.empty_like(orders), np.empty_like(costs)
    near = slice(size - shares.neighbours, None)
    for _ in search.rounds(params.generations):  # Step 12
        _generate(state, ga, orders, costs, costs.argsort(kind="stable"), children, child_costs)
        if params.neighbourhood == "all-swaps" and shares.neighbours:
            best_swaps(state, ga.elite, ga.weight, children[near], child_costs[near])
        orders, children, costs, child_costs = children, orders, child_costs, costs  # Step 11


@leaf
def _generate(
    state: Struct,
    ga: Struct,
    orders: Jobs,
    costs: Values,
    ranked: operators.Rows,
    children: Jobs,
    child_costs: Values,
) -> None:
    fill_wheel(costs, ga.wheel)  # Steps 5 and 6
    bred = ga.copied + ga.crossed + ga.mutated
    for row in range(ga.copied):  # Step 7
        copy(orders[ranked[row]], children[row])
        child_costs[row] = costs[ranked[row]]
    for row in range(ga.copied, ga.copied + ga.crossed):  # Step 8
        first, second = operators.roulette(state, ga.wheel), operators.roulette(state, ga.wheel)
        operators.cross(
            state, operators.ONE_POINT, orders[first], orders[second], children[row], ga.room
        )
    for row in range(ga.copied + ga.crossed, bred):  # Step 9
        copy(orders[below(state, costs.size)], children[row])
        operators.mutate(state, SWAP, children[row])
    charge(state, 0, operators.GENE_WORK * children.size)
    _price_costs(state, ga, children[ga.copied : bred], child_costs[ga.copied : bred])
    elite, least = orders[ranked[0]], costs[ranked[0]]  # Step 10
    for row in range(bred):
        if child_costs[row] < least:
            elite, least = children[row], child_costs[row]
    copy(elite, ga.elite)
    if ga.move != _ALL_SWAPS:
        for row in range(bred, costs.size):
            copy(elite, children[row])
            operators.mutate(state, ga.move, children[row])
        _price_costs(state, ga, children[bred:], child_costs[bred:])


def rule_orders(shop: Instance) -> Jobs:
    """Eqs. 13 to 18: by due date, by total time and by each step's time, rising and falling."""
    times = np.nan_to_num(shop.processing)
    keys = [*([] if shop.due is None else [shop.due]), times.sum(axis=1), *times.T]
    signed = [sign * key for key in keys for sign in (1, -1)]
    return np.argsort(signed, axis=1, kind="stable").astype(np.int32)


@leaf
def _price_costs(state: Struct, ga: Struct, orders: Jobs, costs: Values) -> None:
    """Eq. 3, on the objectives as they are."""
    weight, values = ga.weight, ga.values
    priced = price(state, orders, values)
    for row in range(costs.size):
        total = weight * values[row, 0] + (1 - weight) * values[row, 1]
        costs[row] = total if row < priced else np.inf


@leaf
def fill_wheel(costs: Values, wheel: Values) -> None:
    """Eqs. 4 and 5. Orders that cost 0 have infinite fitness, and share the whole wheel.

    A user's objective may be negative. Costs then count from twice the least of them.
    """
    least, total = np.inf, 0.0
    for row in range(costs.size):
        least = min(least, costs[row])
    lift = max(-2 * least, 0.0)
    for row in range(costs.size):
        total += 1.0 if costs[row] == least else (least + lift) / (costs[row] + lift)
        wheel[row] = total


def best_swaps(state: Struct, elite: Jobs, weight: float, kept: Jobs, costs: Values) -> None:
    """Eq. 10: price every swap, and keep the cheapest, over again if there are too few."""
    best, least = np.empty((2, 0), np.int32), np.empty(0)
    positions, stride = np.arange(elite.size), max(1, _SWAPS_AT_ONCE // elite.size)
    for first in range(0, elite.size, stride):
        left, right = np.nonzero(positions[first : first + stride, None] < positions)
        pairs, values = np.array((first + left, right), np.int32), np.empty((left.size, 2))
        if price_exchanges(state, elite, pairs[0], pairs[1], values) < left.size:
            return
        totals = np.concatenate((least, weight * values[:, 0] + (1 - weight) * values[:, 1]))
        cheapest = totals.argsort(kind="stable")[: len(kept)]
        best, least = np.hstack((best, pairs))[:, cheapest], totals[cheapest]
    rows = np.arange(len(kept))
    left, right = best[:, rows % least.size]
    kept[:], costs[:] = elite, least[rows % least.size]
    kept[rows, left], kept[rows, right] = elite[right], elite[left]


def _perturb_archive(search: Search, passes: int | None) -> None:
    """Step 13."""
    state, jobs = search.state, search.instance.job_count
    rips = new_rips(jobs)
    for _ in search.rounds(passes if jobs > 1 else 0):
        for seed in state.orders[state.slots[: state.size]]:
            if search.exhausted():
                return
            draw_rips(state, rips)
            price_shifts(state, rips, seed)


SOLVER = Solver(
    "boga",
    run,
    Params,
    "A genetic algorithm that searches around its elite order",
    features=WITH_FACTORIES,
)
