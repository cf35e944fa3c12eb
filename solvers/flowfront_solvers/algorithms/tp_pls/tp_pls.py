"""TP+PLS (Dubois-Lacoste, López-Ibáñez and Stützle, 2011, Section 4.5)."""

from flowfront_solvers.algorithms.tp_pls.pls import ParetoParams, pareto_local_search
from flowfront_solvers.algorithms.tp_pls.tpls import TwoPhaseParams, two_phase
from flowfront_solvers.parameters import proportion
from flowfront_solvers.search import Search
from flowfront_solvers.shop.features import WITH_FACTORIES
from flowfront_solvers.solver import Solver


class Params(ParetoParams, TwoPhaseParams):
    tpls_share: float | None = proportion(
        None,
        "The two-phase search's share of the budget; by default the paper's for the shop's size.",
        low=0.1,
        high=1,
    )


def run(search: Search, params: Params) -> None:
    share = params.tpls_share
    two_phase(search, params, _table_6(search.instance.job_count) if share is None else share)
    pareto_local_search(search, params)


def _table_6(jobs: int) -> float:
    """The share at 20, 50, and 100 or more jobs, whichever is nearest."""
    return 0.75 if jobs < 35 else 0.9 if jobs < 75 else 0.5


SOLVER = Solver(
    "tp-pls",
    run,
    Params,
    "Two-phase local search, then Pareto local search",
    features=WITH_FACTORIES,
)
