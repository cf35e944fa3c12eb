"""Offspring by tournament, crossover and mutation, for `nsga2`, `mopga` and `mogls`.

A row of genes is a job order, followed by the units of each stage if the shop has resources.
"""

import math
from typing import get_args

import numpy as np

from flowfront_solvers.algorithms.parts import operators
from flowfront_solvers.algorithms.parts.rules import RuleParams
from flowfront_solvers.kernels.codes import Jobs, Values
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.state.archive import copy
from flowfront_solvers.kernels.state.clock import charge, exhausted
from flowfront_solvers.kernels.state.randomness import below, uniform
from flowfront_solvers.parameters import parameter, proportion


class BreedingParams(RuleParams):
    tournament_size: int = parameter(
        2, "Entrants from which each parent is chosen.", low=1, high=6, least=1, most=100
    )
    crossover: operators.Crossover = parameter("two-point", "The crossover of job orders.")
    crossover_probability: float = proportion(
        0.9, "How often a child has two parents.", low=0, high=1
    )
    mutation: operators.Mutation = parameter("insertion", "The move that mutates a job order.")


def new_breeder(
    jobs: int, params: BreedingParams, chance: float, trials: int = 1, most: tuple[int, ...] = ()
) -> Struct:
    """A child gets `trials` times this `chance` of a mutation. `most` bounds each stage's units."""
    return Struct(
        entrants=params.tournament_size,
        crossover=get_args(operators.Crossover).index(params.crossover),
        crossover_probability=float(params.crossover_probability),
        mutation=operators.MUTATIONS[params.mutation],
        at_most=_binomial(trials, chance),
        most=np.array(most, np.int32),
        room=operators.crossover_room(jobs),
    )


def _binomial(trials: int, chance: float) -> Values:
    """The probability of at most 0, 1, … trials − 1 successes."""
    if chance in (0, 1):
        return np.full(trials, 1.0 - chance)
    hits = np.arange(trials - 1)
    steps = np.log((trials - hits) / (hits + 1)) + math.log(chance) - math.log1p(-chance)
    return np.exp(np.cumsum([trials * math.log1p(-chance), *steps])).cumsum()


@leaf
def mutations(state: Struct, breeder: Struct) -> int:
    """How many moves the next child makes."""
    draw, count = uniform(state), 0
    while count < breeder.at_most.size and draw >= breeder.at_most[count]:
        count += 1
    return count


@leaf
def breed(state: Struct, breeder: Struct, parents: Jobs, costs: Values, children: Jobs) -> int:
    """Fill `children`, and return how many there was time for."""
    jobs, most = state.jobs, breeder.most
    for row in range(children.shape[0]):
        if exhausted(state):
            return row
        child, first = children[row], parents[operators.tournament(state, costs, breeder.entrants)]
        copy(first, child)
        if uniform(state) < breeder.crossover_probability:
            second = parents[operators.tournament(state, costs, breeder.entrants)]
            operators.cross(
                state, breeder.crossover, first[:jobs], second[:jobs], child[:jobs], breeder.room
            )
            for gene in range(jobs, child.size):
                child[gene] = first[gene] if below(state, 2) else second[gene]
        moves = mutations(state, breeder)
        for _ in range(moves):
            operators.mutate(state, breeder.mutation, child[:jobs])
        for _ in range(mutations(state, breeder) if most.size else 0):
            stage = below(state, most.size)
            child[jobs + stage] = 1 + below(state, most[stage])
        charge(state, 0, (operators.GENE_WORK + moves) * child.size)
    return children.shape[0]
