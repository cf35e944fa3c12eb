"""Arroyo and Armentano's MOGLS, after its outline in Dubois-Lacoste et al. (2011, 5.3)."""

from itertools import islice

import numpy as np

from flowfront_solvers.algorithms.parts.breeding import BreedingParams, breed, new_breeder
from flowfront_solvers.algorithms.parts.dominance import RANK_STEP, survivors
from flowfront_solvers.algorithms.parts.elite import enter, members, new_pool, offer_rows
from flowfront_solvers.algorithms.parts.operators import MOST_POPULATION, Crossover, random_orders
from flowfront_solvers.kernels.codes import Jobs, Values
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.moves import remove
from flowfront_solvers.kernels.pricing import price, price_insertions, write_inserted
from flowfront_solvers.kernels.state.archive import copy
from flowfront_solvers.kernels.state.clock import charge, exhausted
from flowfront_solvers.kernels.state.randomness import shuffle
from flowfront_solvers.parameters import parameter, proportion
from flowfront_solvers.search import Search
from flowfront_solvers.shop.features import WITH_FACTORIES
from flowfront_solvers.shop.objectives import records
from flowfront_solvers.solver import Solver

_MOST_REMEMBERED = 100_000  # explored points; then the list starts again


class Params(BreedingParams):
    crossover: Crossover = parameter("ox", "The crossover of job orders.")
    population: int = parameter(
        100, "Children per generation.", low=16, high=400, log=True, least=2, most=MOST_POPULATION
    )
    elites: int = parameter(
        20, "Random archived solutions that join each generation.", low=1, high=100, least=0
    )
    mutation_probability: float = proportion(
        0.6, "The chance that a child makes a move.", low=0, high=1
    )
    partial_orders: int = parameter(
        10,
        "The most partial orders that the first construction keeps.",
        low=2,
        high=50,
        log=True,
        least=2,
        most=200,
    )
    construction_share: float = proportion(
        0.25, "Past this share of the budget, that construction keeps only one.", low=0.02, high=0.5
    )
    search_interval: int = parameter(
        10, "Generations between local searches.", low=1, high=100, log=True, least=1
    )
    search_paths: int = parameter(
        6, "Solutions explored per iteration of local search.", low=1, high=20, least=1
    )
    search_iterations: int = parameter(
        12, "The most iterations of a local search.", low=1, high=30, least=0
    )
    reach: float = proportion(
        1.0, "How far a job moves in the first, as a share of n.", low=0.1, high=1
    )
    reach_decay: float = proportion(0.9, "What that is multiplied by after each.", low=0.5, high=1)
    generations: int | None = parameter(
        None, "Generations; by default as many as fit the budget.", least=0
    )


def run(search: Search, params: Params) -> None:
    state, jobs = search.state, search.instance.job_count
    seeds = partial_enumeration(search, params)
    children = seeds if search.exhausted() else diversified(state, seeds, params.population)
    child_values = np.empty((len(children), 2))
    price(state, children, child_values)
    breeder = new_breeder(jobs, params, params.mutation_probability)
    improve = _LocalSearch(search, params)
    for generation in search.rounds(params.generations):
        points = np.arange(state.size, dtype=np.int32)
        shuffle(state, points)
        elite = points[: params.elites]
        orders = np.concatenate((children, state.orders.take(state.slots.take(elite), 0)))
        values = np.concatenate((child_values, state.front.take(elite, 0)))
        rows, standings = survivors(values, len(values))
        if (generation + 1) % params.search_interval == 0:
            front = rows[standings < RANK_STEP]
            found, found_values = improve(orders[front], values[front])
            orders, values = np.concatenate((orders, found)), np.concatenate((values, found_values))
            rows, standings = survivors(values, len(values))
        bred = breed(state, breeder, orders.take(rows, 0), standings, children)
        price(state, children[:bred], child_values)


def partial_enumeration(search: Search, params: Params) -> Jobs:
    """NEH over a set: insert the next job in every partial order, and keep the non-dominated."""
    state, shop = search.state, search.instance
    late = any(each.dated for each in records(search.objectives))
    keys = shop.due if late and shop.due is not None else -np.nansum(shop.processing, axis=1)
    queue = keys.argsort(kind="stable").astype(np.int32)
    pool, values = new_pool(queue.size, params.partial_orders), np.empty((queue.size, 2))
    partial = queue[None, :1].copy()
    for length in range(1, queue.size):
        pool.size = 0
        if search.spent() >= params.construction_share:
            partial = partial[len(partial) // 2][None]
        for order in partial:
            _offer_insertions(state, pool, order, int(queue[length]), 0, length + 1, values)
        if pool.size == 0:  # out of budget: the other jobs go at the end
            return np.concatenate((partial[0], queue[length:]))[None]
        partial = members(pool)[0][:, : length + 1].copy()
    return partial


def diversified(state: Struct, seeds: Jobs, size: int) -> Jobs:
    """The seeds, then every h-th job of each for h = 2, 3, … n/2 (Glover), then random orders."""
    positions = np.arange(state.jobs)
    strides = ((-(positions % h)).argsort(kind="stable") for h in range(1, state.jobs // 2 + 1))
    made = list(islice((seed[stride] for stride in strides for seed in seeds), size))
    made = made or list(seeds)
    return np.vstack((made, random_orders(state, size - len(made))))


def representatives(values: Values, wanted: int) -> list[int]:
    """Cluster a sorted front, and take from each cluster the point nearest to its centroid."""
    if len(values) <= wanted:
        return list(range(len(values)))
    spans = np.ptp(values, axis=0)
    points = values / np.where(spans > 0, spans, 1)
    clusters = np.column_stack((points, np.ones(len(points))))
    _merge_clusters(clusters, wanted)
    chosen, begin = [], 0
    for *centroid, size in clusters[:wanted].tolist():
        offsets = points[begin : begin + int(size)] - centroid
        chosen.append(begin + int((offsets * offsets).sum(axis=1).argmin()))
        begin += int(size)
    return chosen


@leaf
def _merge_clusters(clusters: Values, wanted: int) -> None:
    """Join the neighbours with the nearest centroids. A row is a centroid and a point count."""
    for last in range(clusters.shape[0] - 1, wanted - 1, -1):
        pair, least = 0, np.inf
        for row in range(last):
            x, y = clusters[row + 1, 0] - clusters[row, 0], clusters[row + 1, 1] - clusters[row, 1]
            if x * x + y * y < least:
                pair, least = row, x * x + y * y
        clusters[pair, 2] += clusters[pair + 1, 2]
        pull = clusters[pair + 1, 2] / clusters[pair, 2]
        for column in range(2):
            clusters[pair, column] += pull * (clusters[pair + 1, column] - clusters[pair, column])
        for row in range(pair + 1, last):
            for column in range(3):
                clusters[row, column] = clusters[row + 1, column]


class _LocalSearch:
    """Explores a few well-spread solutions at a time, with moves that grow shorter."""

    def __init__(self, search: Search, params: Params) -> None:
        self.search, self.params, self.jobs = search, params, search.instance.job_count
        self.pool, self.values = new_pool(self.jobs), np.empty((self.jobs, 2))
        self.partial = np.empty(self.jobs, np.int32)
        self.explored: set[tuple[float, ...]] = set()

    def __call__(self, orders: Jobs, values: Values) -> tuple[Jobs, Values]:
        params, pool, state = self.params, self.pool, self.search.state
        if len(self.explored) > _MOST_REMEMBERED:
            self.explored.clear()
        pool.size = 0
        offer_rows(pool, orders, values)
        for iteration in range(params.search_iterations):
            orders, values = members(pool)
            points = list(map(tuple, values.tolist()))
            fresh = [row for row, point in enumerate(points) if point not in self.explored]
            if not fresh or self.search.exhausted():
                break
            reach = max(1, int(self.jobs * params.reach * params.reach_decay**iteration))
            for chosen in representatives(values[fresh], params.search_paths):
                self.explored.add(points[fresh[chosen]])
                _explore(state, pool, orders[fresh[chosen]], reach, self.partial, self.values)
        return members(pool)


@leaf
def _explore(
    state: Struct, pool: Struct, order: Jobs, reach: int, partial: Jobs, values: Values
) -> None:
    for position in range(order.size):
        if exhausted(state):
            return
        copy(order, partial)
        job = remove(partial, order.size, position)
        begin, end = max(0, position - reach), min(order.size, position + reach + 1)
        _offer_insertions(state, pool, partial[: order.size - 1], job, begin, end, values)


@leaf
def _offer_insertions(
    state: Struct, pool: Struct, order: Jobs, job: int, begin: int, end: int, values: Values
) -> None:
    priced = price_insertions(state, order, job, begin, end, values)
    for position in range(begin, begin + priced):
        slot = enter(pool, values[position, 0], values[position, 1])
        if slot >= 0:
            write_inserted(order, job, position, pool.orders[slot])
    charge(state, 0, 32 * priced)


SOLVER = Solver(
    "mogls",
    run,
    Params,
    "A genetic algorithm with multi-objective local search",
    features=WITH_FACTORIES,
)
