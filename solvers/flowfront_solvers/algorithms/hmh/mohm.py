"""MOHM: HMH over a range of weights (Behnamian and Fatemi Ghomi, 2011, Section 5.4)."""

from functools import partial

from flowfront_solvers.algorithms.hmh.hmh import HybridParams, evolve
from flowfront_solvers.algorithms.parts.distance import ManyWeightsParams, approach_many
from flowfront_solvers.search import Search
from flowfront_solvers.shop.features import WITH_FACTORIES
from flowfront_solvers.solver import Solver


class Params(HybridParams, ManyWeightsParams):
    pass


def run(search: Search, params: Params) -> None:
    approach_many(search, params, partial(evolve, search, params))


SOLVER = Solver(
    "mohm",
    run,
    Params,
    "hmh, once for each of several weights",
    varies_resources=True,
    features=WITH_FACTORIES,
)
