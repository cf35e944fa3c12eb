"""Rashidi et al.'s multi-objective parallel GA, after its outline in Tian et al. (2016)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowfront_solvers.algorithms.pabovns.pabovns import JobWiseParams
from flowfront_solvers.algorithms.parts.breeding import BreedingParams, breed, new_breeder
from flowfront_solvers.algorithms.parts.operators import Rows, random_orders
from flowfront_solvers.kernels.codes import Jobs, Values
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.pricing import price
from flowfront_solvers.parameters import parameter, proportion
from flowfront_solvers.search import Search
from flowfront_solvers.shop.features import WITH_FACTORIES
from flowfront_solvers.solver import Solver


class Params(JobWiseParams, BreedingParams):
    subpopulations: int = parameter(
        8, "Sub-populations, with evenly spaced weights.", low=2, high=30, least=1, most=100
    )
    population: int = parameter(
        32, "Orders in each sub-population.", low=8, high=100, log=True, least=2, most=200
    )
    mutation_probability: float = proportion(
        0.8, "The chance that a child makes a move.", low=0.05, high=1
    )
    migration_interval: int = parameter(
        0,
        "Generations until each sub-population gets its neighbours' best; 0 for never.",
        low=0,
        high=100,
        least=0,
    )
    generations: int | None = parameter(
        None, "Generations; by default as many as fit the budget.", least=0
    )


def run(search: Search, params: Params) -> None:
    """Arrays are indexed [sub-population, member]."""
    state, jobs = search.state, search.instance.job_count
    islands, size = params.subpopulations, params.population
    weights = np.linspace(1, 0, islands)[:, None] if islands > 1 else np.array([[0.5]])
    breeder = new_breeder(jobs, params, params.mutation_probability)
    orders = random_orders(state, islands * size).reshape(islands, size, jobs)
    values = np.empty((islands, size, 2))
    price(state, orders.reshape(-1, jobs), values.reshape(-1, 2))
    children, child_values = np.empty_like(orders), np.empty_like(values)
    for generation in search.rounds(params.generations):
        if generation:
            migrants = params.migration_interval and generation % params.migration_interval == 0
            parts = [(children, child_values), (orders, values)]
            if migrants and islands > 1:
                parts += [(_beside(orders, side), _beside(values, side)) for side in (-1, 1)]
            orders, values = (np.concatenate(part, axis=1) for part in zip(*parts, strict=True))
        costs = weighted_costs(values, weights)
        kept = _best(costs, size)
        orders, values = orders.reshape(-1, jobs).take(kept, 0), values.reshape(-1, 2).take(kept, 0)
        _breed_islands(state, breeder, orders, costs.take(kept), children, child_values)


def weighted_costs(values: Values, weights: Values) -> Values:
    """Each objective is divided by its range over all sub-populations."""
    first, second = values[..., 0], values[..., 1]
    slopes = weights / (np.ptp(first) or 1), (1 - weights) / (np.ptp(second) or 1)
    return first * slopes[0] + second * slopes[1]


def _best(costs: Values, size: int) -> Rows:
    """Each sub-population's cheapest, as flat indices. Equal costs come last, to keep variety."""
    islands, members = costs.shape
    starts = np.arange(0, islands * members, members)[:, None]
    ranked = costs.argsort(axis=1, kind="stable") + starts
    rising = costs.take(ranked)
    repeats = np.zeros(costs.shape, bool)
    repeats[:, 1:] = rising[:, 1:] == rising[:, :-1]
    return ranked.take(repeats.argsort(axis=1, kind="stable")[:, :size] + starts)


def _beside(rows: NDArray[Any], side: int) -> NDArray[Any]:
    """The first and best member of the sub-population on that side; at an end, its own."""
    return rows[np.clip(np.arange(len(rows)) + side, 0, len(rows) - 1), :1]


@leaf
def _breed_islands(
    state: Struct, breeder: Struct, orders: Jobs, costs: Values, children: Jobs, values: Values
) -> None:
    for island in range(orders.shape[0]):
        bred = breed(state, breeder, orders[island], costs[island], children[island])
        price(state, children[island][:bred], values[island])


SOLVER = Solver(
    "mopga",
    run,
    Params,
    "A genetic algorithm with a weight per sub-population",
    features=WITH_FACTORIES,
)
