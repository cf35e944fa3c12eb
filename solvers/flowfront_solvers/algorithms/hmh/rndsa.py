"""RNDSA: annealing from a random start, the rival in Behnamian and Fatemi Ghomi (2011)."""

from functools import partial

from flowfront_solvers.algorithms.parts import distance
from flowfront_solvers.algorithms.parts.annealing import AnnealingParams, anneal
from flowfront_solvers.algorithms.parts.chromosome import new_coding
from flowfront_solvers.parameters import parameter
from flowfront_solvers.search import Search
from flowfront_solvers.shop.features import WITH_FACTORIES
from flowfront_solvers.solver import Solver


class Params(AnnealingParams, distance.OneWeightParams, distance.ManyWeightsParams):
    vary_weight: bool = parameter(
        False, "Run once for each of `weights`, as mohm does, and ignore `weight`.", tune=False
    )
    weights: int | None = parameter(
        None, "With `vary_weight`, as in mohm.", least=2, most=1000, tune=False
    )


def run(search: Search, params: Params) -> None:
    minimise = partial(anneal, search, params, new_coding(search.instance, params.idle_machines))
    if params.vary_weight:
        distance.approach_many(search, params, minimise)
    else:
        distance.approach_one(search, params, minimise)


SOLVER = Solver(
    "rndsa",
    run,
    Params,
    "Simulated annealing on the distance from the utopia point",
    varies_resources=True,
    features=WITH_FACTORIES,
)
