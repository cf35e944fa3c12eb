"""Searches of the machines' own sequences, against the plain schedule and all schedules."""

import math

import numpy as np
import pytest

from flowfront_solvers.algorithms.auto.machines import resequencing, segments, smoothing
from flowfront_solvers.kernels import sequences
from flowfront_solvers.shop.schedule import build_schedule
from flowfront_solvers.shop.validation import instance_from_dict
from random_shops import FEATURES, random_shop
from searches import checked_values, new_search, run, values_of


def hybrid_search(rng, never=(), objectives=None):
    mix = [name for name in FEATURES[:-2] if name not in never and rng.random() < 0.5]
    shop = random_shop(rng, int(rng.integers(2, 9)), None, ["parallel", "due", *mix])
    names = list(build_schedule(shop, {"order": list(range(shop.job_count))}).objectives)
    search = new_search(shop, objectives or tuple(map(str, rng.choice(names, 2, replace=False))))
    search.use_rules(str(rng.choice(["fifo", "permutation"])))
    search.price([rng.permutation(shop.job_count)])
    sequences.resume(search.state, search.sequences, 0)
    return search


def solution_of(plan):
    queues = [
        [
            plan.queue[step, machine, : plan.length[step, machine]].tolist()
            for machine in range(count)
        ]
        for step, count in enumerate(plan.machines)
    ]
    return {"order": list(range(plan.jobs)), "sequences": queues}


def true_values(search):
    plan, shop = search.sequences, search.instance
    units = {"resources": plan.units.tolist()} if shop.resources else {}
    return checked_values(shop, search.objectives, solution_of(plan) | units)


@pytest.mark.parametrize("seed", range(40))
def test_each_lane_prices_its_move_as_the_plain_schedule_does(seed):
    rng = np.random.default_rng(seed)
    search = hybrid_search(rng)
    plan, slopes = search.sequences, (0.25, 2.0)
    assert true_values(search) == pytest.approx(search.front()[0].values, rel=1e-5, abs=1e-4)
    trials = resequencing.new_trials(plan, 0.5, 0)
    for step in rng.permutation(np.flatnonzero(plan.performed)).tolist():
        resequencing._try_moves(search.state, plan, trials, step)
        resequencing._finish(plan, trials, step, slopes)
        before = plan.queue.copy(), plan.length.copy()
        for move, cost in zip(trials.moves.tolist(), trials.costs, strict=True):
            plan.queue[:], plan.length[:] = before
            segments.make(plan, step, *move)
            assert cost == pytest.approx(np.dot(slopes, true_values(search)), rel=1e-4, abs=1e-2)
        sequences.schedule(plan, step)
        assert tuple(plan.values) == pytest.approx(true_values(search))


def soft_maximum(shop, queues, soft):
    """The sum of exp(length / soft) over all paths, by the schedule's own recurrence."""
    arriving = np.exp(shop.ready / soft)
    for step, machines in enumerate(queues):
        for queue in machines:
            along = 1.0
            for rank, job in enumerate(queue):
                setup = shop.setup[step, queue[rank - 1], job] if rank and shop.has_setups else 0
                entry = 0 if shop.anticipatory_setups else setup
                along = along * math.exp(setup / soft) + arriving[job] * math.exp(entry / soft)
                arriving[job] = along = along * math.exp(shop.processing[job, step] / soft)
    return sum(arriving)


@pytest.mark.parametrize("seed", range(20))
def test_without_heat_smoothing_never_raises_the_sum_over_paths(seed):
    never = "reentry", "learning", "speed", "resources", "first_setup", "eligibility"
    search = hybrid_search(np.random.default_rng(seed), never, ("makespan",))
    plan, shop, sums = search.sequences, search.instance, []
    for _ in range(6):
        sums.append(soft_maximum(shop, solution_of(plan)["sequences"], 20))
        smoothing.smooth(
            search.state, plan, 20 / (smoothing.mean_operation(plan) or 1), 1e-12, 1e-12, 0.5, 1
        )
        assert (plan.values[0],) == pytest.approx(true_values(search))
    # Moves that cost under 0.01% are always taken.
    assert (np.diff(np.log(sums)) < 2e-3).all()


def test_auto_finds_a_schedule_in_which_jobs_overtake():
    # Either order, kept throughout, takes 14.
    shop = instance_from_dict({"processing": [[1, 4, 4, 1], [4, 1, 1, 4]], "permutation": False})
    for smooth in (True, False):
        assert values_of(run("auto", shop, ("makespan",), 300_000, smooth=smooth)) == [(12,)]
    assert values_of(run("auto", shop, ("makespan",), 50_000, sequence_share=0)) == [(14,)]
