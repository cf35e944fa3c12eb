"""Several objectives: weighted sums in turn, each followed by a walk along the front."""

import math

from flowfront_solvers.algorithms.auto.annealing.search import walk_front
from flowfront_solvers.algorithms.auto.beams import forward
from flowfront_solvers.algorithms.auto.improvers import Walker
from flowfront_solvers.algorithms.auto.weights import Slopes, own_rounds, sweeping_slopes
from flowfront_solvers.kernels.codes import BATCH
from flowfront_solvers.shop.features import is_tight
from flowfront_solvers.shop.objectives import need_all_times

_BEAM_PART = 0.6  # of `beam_share`; half of that where jobs are not held in place


def sweep(walker: Walker, size: float) -> None:
    """Spend the phase. `size` runs from 0 to 1 with the jobs, and beams gain with it."""
    search, params, state = walker.search, walker.params, walker.search.state
    share = search.left() / own_rounds(search, params.rounds)
    visits = 8 * state.jobs * math.ceil(state.jobs / BATCH)
    beam_part = _BEAM_PART * params.beam_share * size**2 / (1 if is_tight(search.instance) else 2)
    for slopes in sweeping_slopes(search):
        search.meet()
        if search.exhausted():
            return
        with search.phase(share * (1 - params.walk_share)):
            with search.phase(beam_part * search.left()):
                _search_by_beam(walker, slopes)
            walker.resume_best(slopes)
            walker.improve(walker.improvers(slopes)[0], slopes, 1.0 if walker.converged else 0.5)
        with search.phase(share * params.walk_share):
            walk_front(state, walker.chain, visits)


def _search_by_beam(walker: Walker, slopes: Slopes) -> None:
    """If the sum is one of the makespan and of an objective that has a beam."""
    search = walker.search
    others = [index for index, each in enumerate(walker.objectives) if not each.is_makespan]
    if len(others) == 1 and not need_all_times(search.objectives):
        (index,) = others
        if forward.suits(search, walker.objectives[index]):
            walker.beam(index).search_sum(slopes[1 - index] / max(slopes[index], 1e-300))
