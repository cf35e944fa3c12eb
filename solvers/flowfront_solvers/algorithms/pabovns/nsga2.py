"""NSGA-II (Deb et al., 2002), with the codings and operators that it has as a rival."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from flowfront_solvers.algorithms.pabovns import relinking
from flowfront_solvers.algorithms.parts import breeding, chromosome
from flowfront_solvers.algorithms.parts.dominance import RANK_STEP, survivors
from flowfront_solvers.algorithms.parts.elite import members, new_pool
from flowfront_solvers.algorithms.parts.operators import MOST_POPULATION, random_orders, tournament
from flowfront_solvers.errors import InputError
from flowfront_solvers.kernels.codes import Jobs, Values
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.pricing import price_plans
from flowfront_solvers.kernels.state.archive import copy
from flowfront_solvers.kernels.state.clock import exhausted
from flowfront_solvers.kernels.state.randomness import below, two_below, uniform
from flowfront_solvers.parameters import parameter, proportion
from flowfront_solvers.search import Search
from flowfront_solvers.shop.features import WITH_FACTORIES
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.solver import MOST_OBJECTIVES, Solver

_BLOCK = 2  # jobs in the local search's block moves


class Params(breeding.BreedingParams):
    population: int = parameter(
        100, "Solutions per generation.", low=16, high=600, log=True, least=2, most=MOST_POPULATION
    )
    mutation_probability: float | None = proportion(
        None, "The chance of a move; by default 1/n.", low=0.001, high=1, log=True
    )
    mutation_scope: Literal["job", "child"] = parameter(
        "job", "Whether a child has that chance once for every job, or once in all."
    )
    encoding: Literal["order", "hmh"] = parameter(
        "order",
        "A job order, or the chromosome of hmh, which has its own crossover and mutation.",
        tune=False,
    )
    local_search: bool = parameter(
        False, "Add the two-phase local search of pabovns to each generation."
    )
    generations: int | None = parameter(
        None, "Generations; by default as many as fit the budget.", least=0
    )

    @model_validator(mode="after")
    def _searches_orders(self) -> Self:
        if self.local_search and self.encoding != "order":
            raise ValueError("'local_search' moves jobs in an order, so it needs encoding 'order'.")
        return self


def run(search: Search, params: Params) -> None:
    size = params.population
    coding = (_Orders if params.encoding == "order" else _Chromosomes)(search, params)
    improve = _TwoPhaseSearch(search) if params.local_search else None
    genes, values = coding.random(size), search.new_values(size)
    coding.price(genes, values)
    children, child_values = np.empty_like(genes), np.empty_like(values)
    for _ in search.rounds(params.generations):
        kept, standings = survivors(values, size)
        genes, values = genes.take(kept, 0), values.take(kept, 0)
        bred = coding.breed(genes, standings, children)
        coding.price(children[:bred], child_values)
        found = [(genes, values), (children, child_values)]
        if improve:
            found.append(improve(genes[standings < RANK_STEP]))
        genes, values = (np.concatenate(part) for part in zip(*found, strict=True))


def _breeder(search: Search, params: Params) -> Struct:
    shop, chance = search.instance, params.mutation_probability
    return breeding.new_breeder(
        shop.job_count,
        params,
        1 / shop.job_count if chance is None else chance,
        shop.job_count if params.mutation_scope == "job" else 1,
        shop.resources.most if shop.resources else (),
    )


class _Orders:
    """A job order, and the units of each stage if the shop has resources."""

    def __init__(self, search: Search, params: Params) -> None:
        self.state, self.breeder = search.state, _breeder(search, params)
        self.jobs = search.instance.job_count

    def random(self, size: int) -> Jobs:
        most = self.breeder.most
        units = np.empty((size, most.size), np.int32)
        _draw_units(self.state, most, units)
        return np.hstack((random_orders(self.state, size), units))

    def breed(self, parents: Jobs, standings: Values, children: Jobs) -> int:
        return breeding.breed(self.state, self.breeder, parents, standings, children)

    def price(self, genes: Jobs, values: Values) -> None:
        orders = np.ascontiguousarray(genes[:, : self.jobs])
        units = genes[:, self.jobs :].copy() if self.breeder.most.size else orders[:0]
        price_plans(self.state, orders, orders[:0], units, values)


@leaf
def _draw_units(state: Struct, most: Jobs, units: Jobs) -> None:
    for row in range(units.shape[0]):
        for stage in range(most.size):
            units[row, stage] = 1 + below(state, most[stage])


class _Chromosomes:
    """The string of Behnamian and Fatemi Ghomi (2011), which also fixes first machines."""

    def __init__(self, search: Search, params: Params) -> None:
        self.state, self.breeder = search.state, _breeder(search, params)
        self.coding = chromosome.new_coding(search.instance)

    def random(self, size: int) -> Jobs:
        genes = np.empty((size, self.coding.length), np.int32)
        for row in genes:
            chromosome.randomize(self.state, self.coding, row)
        return genes

    def breed(self, parents: Jobs, standings: Values, children: Jobs) -> int:
        return _breed_strings(self.state, self.breeder, self.coding, parents, standings, children)

    def price(self, genes: Jobs, values: Values) -> None:
        chromosome.price_chromosomes(self.state, self.coding, genes, values)


@leaf
def _breed_strings(
    state: Struct, breeder: Struct, coding: Struct, parents: Jobs, costs: Values, children: Jobs
) -> int:
    for row in range(children.shape[0]):
        if exhausted(state):
            return row
        first = parents[tournament(state, costs, breeder.entrants)]
        copy(first, children[row])
        if uniform(state) < breeder.crossover_probability:
            second = parents[tournament(state, costs, breeder.entrants)]
            chromosome.cross(state, coding, first, second, children[row])
        for _ in range(breeding.mutations(state, breeder)):
            chromosome.mutate(state, coding, children[row])
    return children.shape[0]


class _TwoPhaseSearch:
    """Tian et al. (2016), Section 5.3.3: both phases, from a random member of the first front."""

    def __init__(self, search: Search) -> None:
        self.state, self.jobs = search.state, search.instance.job_count
        self.walk, self.found = relinking.new_walk(self.jobs, _BLOCK), new_pool(self.jobs)

    def __call__(self, front: Jobs) -> tuple[Jobs, Values]:
        state, found = self.state, self.found
        kind, (one, other) = below(state, relinking.NEIGHBOURHOODS), two_below(state, len(front))
        start, units = front[one, : self.jobs], front[one, self.jobs :]
        state.units[: units.size] = units
        found.size = 0
        relinking.search_shaken(state, self.walk, kind, start, found)
        relinking.relink(state, self.walk, kind, start, front[other, : self.jobs], found)
        orders, values = members(found)
        return np.hstack((orders, np.tile(units, (len(orders), 1)))), values


def _refuse(instance: Instance, objectives: tuple[str, ...], params: Params) -> None:
    if params.local_search and len(objectives) > 2:
        raise InputError(f"nsga2's 'local_search' takes two objectives, not {len(objectives)}.")


SOLVER = Solver(
    "nsga2",
    run,
    Params,
    "NSGA-II: non-dominated sorting and crowding",
    varies_resources=True,
    refuse=_refuse,
    most_objectives=MOST_OBJECTIVES,
    features=WITH_FACTORIES,
)
