"""The makespan of a no-wait shop, as an asymmetric travelling-salesman problem.

The only move exchanges two neighbouring stretches of the tour, which reverses nothing. Distances
are first reduced by the prices of the assignment problem. That changes all tours alike, but leaves
few short arcs, and nearly all good tours are made of those.
"""

import numpy as np

from flowfront_solvers.algorithms.auto.cooling import LEVELS, cooling, finds_better
from flowfront_solvers.algorithms.auto.parameters import AutoParams
from flowfront_solvers.algorithms.auto.tours.kernel import iterate, reduce_costs
from flowfront_solvers.algorithms.auto.weights import Slopes, best_point
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.search import Search

_NEIGHBOURS = 8
_PRICING_SHARE = 0.3
_BY_NODE = "nodes", "place", "kept", "spare", "queue", "queued"  # the tour's arrays


def shorten_tour(search: Search, params: AutoParams, slopes: Slopes) -> None:
    """Iterated local search, for the rest of the phase."""
    state, size = search.state, search.instance.job_count + 1
    distance = state.inserting.distance.astype(np.float64)
    costs = distance + np.diag(np.full(size, 2 * distance.max() + 1))
    with search.phase(_PRICING_SHARE * search.left()):
        reduce_costs(state, costs)
    near = np.argsort(costs + np.diag(np.full(size, np.inf)), axis=1, kind="stable")
    unit = float(search.instance.processing.mean()) or 1.0
    tour = Struct(
        costs=costs,
        near=np.array(near[:, : min(_NEIGHBOURS, size - 1)], np.int32),
        least_gain=1e-9 * unit,
        waiting=0,
        **{name: np.zeros(size, np.int32) for name in _BY_NODE},
    )
    heat = params.tour_heat * unit + tour.least_gain
    for level, heats in enumerate(cooling(search, heat, heat / 3)):
        if finds_better(search) or not level:
            best = best_point(state, slopes)
            tour.nodes[:] = [*state.orders[state.slots[best]], size - 1]
        iterate(state, tour, heats[0], 2000 * size**2 // LEVELS)
