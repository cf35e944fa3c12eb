"""HMH: a genetic algorithm with neighbourhood search (Behnamian and Fatemi Ghomi, 2011)."""

from functools import partial
from typing import Literal

import numpy as np

from flowfront_solvers.algorithms.hmh.machine_vns import improve, new_room
from flowfront_solvers.algorithms.parts import chromosome, distance
from flowfront_solvers.kernels.codes import CHUNK, Jobs, Values
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.state.archive import copy
from flowfront_solvers.kernels.state.clock import exhausted
from flowfront_solvers.kernels.state.randomness import below, shuffle
from flowfront_solvers.parameters import parameter, proportion
from flowfront_solvers.search import Search
from flowfront_solvers.shop.features import WITH_FACTORIES
from flowfront_solvers.solver import Solver

_BY_SIZE = "; by default the paper's for the shop's size."


class HybridParams(distance.DistanceParams):
    population: int | None = parameter(
        None, f"Chromosomes{_BY_SIZE}", low=20, high=300, log=True, least=2, most=2000
    )
    crossover_rate: float | None = proportion(
        None, f"Children per member (C_r){_BY_SIZE}", low=0.5, high=0.95
    )
    mutation_rate: float | None = proportion(
        None, f"Mutants per member (M_r){_BY_SIZE}", low=0, high=0.3
    )
    reproduction_rate: float | None = proportion(
        None,
        "The share of places kept for the best (R_r); by default what the other two rates leave.",
        low=0.02,
        high=1,
    )
    selection: Literal["tournament", "ranking"] = parameter(
        "tournament", "How the parents of a crossover are chosen."
    )
    tournament_size: int = parameter(
        2,
        "Members per tournament.",
        low=2,
        high=8,
        least=1,
        most=100,
        when={"selection": ["tournament"]},
    )
    refill: Literal["pool", "new"] = parameter(
        "pool", "The other places go to random parents and offspring, or to new chromosomes."
    )
    vns_iterations: int = parameter(
        3, "Shakes per generation; 0 leaves only the GA.", low=0, high=10, least=0, most=10**9
    )
    vns_moves: int = parameter(
        0, "Most moves per local search; 0 has no limit.", low=0, high=5, least=0, most=10**9
    )


class Params(HybridParams, distance.OneWeightParams):
    pass


def run(search: Search, params: Params) -> None:
    distance.approach_one(search, params, partial(evolve, search, params))


def evolve(search: Search, params: HybridParams, aim: Struct) -> None:
    """Algorithm 2. The pool holds the population, then its children, then its mutants."""
    state, coding = search.state, chromosome.new_coding(search.instance, params.idle_machines)
    size, children, mutants, elite = headcounts(params, search.instance.job_count)
    pool = np.empty((size + children + mutants, coding.length), np.int32)
    values, distances, room = np.empty((len(pool), 2)), np.empty(len(pool)), new_room(coding)
    entrants = params.tournament_size if params.selection == "tournament" else 0

    def ranked(count: int) -> Jobs:
        distance.measure(state, aim, values[:count], distances)
        return distances[:count].argsort(kind="stable").astype(np.int32)

    _draw(state, coding, pool[:size], values)
    while not search.exhausted():
        _breed(state, coding, pool, values, ranked(size), children, entrants)
        if search.exhausted():
            break
        ranking = ranked(len(pool))
        best, effort = ranking[0], (params.vns_iterations, params.vns_moves or 2**62)
        values[best] = improve(state, coding, aim, room, pool[best], tuple(values[best]), *effort)
        shuffle(state, ranking[elite:])
        pool[:size], values[:size] = pool[ranking[:size]], values[ranking[:size]]
        if params.refill == "new":
            _draw(state, coding, pool[elite:size], values[elite:])


def headcounts(params: HybridParams, jobs: int) -> tuple[int, int, int, int]:
    """Members, children, mutants and elite; by Table 2 for the nearest of 6, 30 and 100 jobs."""
    paper = (100, 0.7, 0.01) if jobs < 18 else (200, 0.8, 0.05) if jobs < 65 else (200, 0.9, 0.05)
    given = params.population, params.crossover_rate, params.mutation_rate
    size, crossover, mutation = (
        theirs if own is None else own for own, theirs in zip(given, paper, strict=True)
    )
    kept = params.reproduction_rate
    elite = round(size * (1 - crossover - mutation if kept is None else kept))
    mutants = round(size * mutation)
    # A generation without offspring would spend no budget, and never end.
    return int(size), max(round(size * crossover), 0 if mutants else 1), mutants, max(elite, 1)


@leaf
def _draw(state: Struct, coding: Struct, rows: Jobs, values: Values) -> None:
    for first in range(0, rows.shape[0], CHUNK):
        chunk = rows[first : first + CHUNK]
        for row in range(chunk.shape[0]):
            chromosome.randomize(state, coding, chunk[row])
        chromosome.price_chromosomes(state, coding, chunk, values[first:])
        if exhausted(state):
            return


@leaf
def _breed(
    state: Struct,
    coding: Struct,
    pool: Jobs,
    values: Values,
    ranking: Jobs,
    children: int,
    entrants: int,
) -> None:
    size = ranking.size
    for first in range(size, pool.shape[0], CHUNK):
        end = min(first + CHUNK, pool.shape[0])
        for row in range(first, end):
            if row < size + children:
                one, other = select(state, size, entrants), select(state, size, entrants)
                chromosome.cross(state, coding, pool[ranking[one]], pool[ranking[other]], pool[row])
            else:
                copy(pool[below(state, size)], pool[row])
                chromosome.mutate(state, coding, pool[row])
        chromosome.price_chromosomes(state, coding, pool[first:end], values[first:])
        if exhausted(state):
            return


@leaf
def select(state: Struct, size: int, entrants: int) -> int:
    """A rank, 0 being the best: a tournament's winner or, with no entrants, by linear ranking."""
    rank = below(state, size)
    if entrants == 0:  # gives rank r a chance in proportion to size − r
        rival = below(state, size + 1)
        return rank if rival > rank else size - 1 - rank
    for _ in range(entrants - 1):
        rank = min(rank, below(state, size))
    return rank


SOLVER = Solver(
    "hmh",
    run,
    Params,
    "A genetic algorithm with neighbourhood search, on the distance from the utopia point",
    varies_resources=True,
    features=WITH_FACTORIES,
)
