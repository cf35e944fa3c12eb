"""The last part of `auto` on a hybrid shop, which gives each machine a sequence of its own."""

from itertools import repeat

import numpy as np

from flowfront_solvers.algorithms.auto.cooling import LEVELS, cooling, finds_better
from flowfront_solvers.algorithms.auto.machines import resequencing
from flowfront_solvers.algorithms.auto.machines.smoothing import can_smooth, ruggedness, smooth
from flowfront_solvers.algorithms.auto.parameters import AutoParams
from flowfront_solvers.algorithms.auto.weights import (
    Slopes,
    best_point,
    own_rounds,
    sweeping_slopes,
)
from flowfront_solvers.kernels.sequences import resume
from flowfront_solvers.kernels.state.randomness import below
from flowfront_solvers.search import Search
from flowfront_solvers.shop.objectives import records

_FAR_WITHOUT_SETUPS = 0.02
_WHEN_RUGGED = 16, 5.5, 2.3  # the factors of `smooth_hot`, `smooth_cold` and `softness`
_RESEQUENCING_WHEN_RUGGED = 10  # that of `sequence_hot`
_RESOURCE_STEPS = 12  # per stage, before and after an annealing
_MOST_SPREAD = 60
_LEAST_EVALUATIONS = 64  # of a round


def improve_sequences(search: Search, params: AutoParams) -> None:
    """Spend the rest of the phase, on weighted sums in turn if there are two objectives."""
    state = search.state
    share = search.left() / (2 if state.single else own_rounds(search, params.sequence_rounds))
    share = share if state.timed else max(share, _LEAST_EVALUATIONS / state.budget)
    boost = 1.0
    for slopes in repeat((1.0, 0.0)) if state.single else sweeping_slopes(search, ends=True):
        search.meet()
        if search.exhausted() or not state.front[: state.size].any():
            return
        before = state.evaluations
        with search.phase(share):
            resume(state, search.sequences, best_point(state, slopes))
            _vary_resources(search, slopes)
            if is_smoothed(search, params, slopes):
                polish(search, params, boost)
            else:
                _resequence(search, params, slopes, boost)
            # With budget to spare, more heat gets over what no single move does.
            boost = 1.0 if search.exhausted() else 2.0 ** below(state, 9)
        if search.instance.resources:
            resume(state, search.sequences, best_point(state, slopes))
            _vary_resources(search, slopes)
            _spread_resources(search)
        if state.evaluations == before and not state.timed:
            return


def is_smoothed(search: Search, params: AutoParams, slopes: Slopes) -> bool:
    pairs = zip(records(search.objectives), slopes, strict=False)
    of_makespan = all(objective.needs_only_makespan for objective, slope in pairs if slope)
    return params.smooth and of_makespan and can_smooth(search.instance)


def polish(search: Search, params: AutoParams, boost: float = 1.0) -> None:
    """Smooth `search.sequences`, under an ever harder maximum."""
    sweeps = 2 + int(params.steps * search.instance.job_count**2 / LEVELS)
    rugged = ruggedness(search.instance) if search.state.single else 0.0
    hot, cold, soft = 1 + rugged * (np.array(_WHEN_RUGGED) - 1)
    softness = soft * np.geomspace(params.softness, params.softness * params.hardening, LEVELS)
    far = params.sequence_far if search.instance.has_setups else _FAR_WITHOUT_SETUPS
    levels = cooling(search, max(boost, hot) * params.smooth_hot, cold * params.smooth_cold)
    for level, heats in enumerate(levels):
        smooth(search.state, search.sequences, softness[level], *heats, far, sweeps)


def _resequence(search: Search, params: AutoParams, slopes: Slopes, boost: float) -> None:
    state, plan = search.state, search.sequences
    trials = resequencing.new_trials(plan, params.sequence_far, params.slack)
    steps = 20 + int(params.steps * plan.jobs**3 / LEVELS)
    hot = 1 + ruggedness(search.instance) * (_RESEQUENCING_WHEN_RUGGED - 1)
    for heats in cooling(search, max(boost, hot) * params.sequence_hot, params.sequence_cold):
        if finds_better(search):
            resume(state, plan, 0)
        resequencing.resequence(state, plan, trials, slopes, *heats, steps)


def _spread_resources(search: Search) -> None:
    """Try other resources under the sequences of archived points."""
    state, stages = search.state, search.instance.stage_count
    for _ in range(min(2 * state.size, _MOST_SPREAD)):
        resume(state, search.sequences, below(state, state.size))
        resequencing.vary_resources(state, search.sequences, (0.0, 0.0), 2 * stages)


def _vary_resources(search: Search, slopes: Slopes) -> None:
    if (most := search.sequences.most).max() > 1:
        resequencing.vary_resources(
            search.state, search.sequences, slopes, _RESOURCE_STEPS * most.size
        )
