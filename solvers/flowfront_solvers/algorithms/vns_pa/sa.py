"""Simulated annealing on the convex combination: the rival in Mousavi et al. (2018, Eq. 26)."""

from flowfront_solvers.algorithms.parts.annealing import AnnealingParams, anneal
from flowfront_solvers.algorithms.parts.chromosome import new_coding
from flowfront_solvers.algorithms.parts.distance import new_aim
from flowfront_solvers.parameters import proportion
from flowfront_solvers.search import Search
from flowfront_solvers.shop.features import WITH_FACTORIES
from flowfront_solvers.solver import Solver


class Params(AnnealingParams):
    weight: float = proportion(0.5, "With two objectives, the weight of the first (λ).", tune=False)


def run(search: Search, params: Params) -> None:
    anneal(search, params, new_coding(search.instance, stars=False), new_aim(params.weight))
    first, second = search.state.front[: search.state.size].T
    costs = params.weight * first + (1 - params.weight) * second
    search.notes["preferred"] = int(costs.argmin())


SOLVER = Solver(
    "sa",
    run,
    Params,
    "Simulated annealing on a weighted sum of the raw objectives",
    features=WITH_FACTORIES,
)
