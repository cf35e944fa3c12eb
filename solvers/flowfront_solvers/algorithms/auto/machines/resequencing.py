"""Annealing of the machines' own sequences, for a weighted sum of any objectives.

A step of the search tries a move in each lane, all within one step of the route. The later steps
have the same sequences in every lane, so they are scheduled with no sorting and no gathering. The
lanes are float32 and only choose a move; what is taken is then scheduled exactly.
"""

import math
from typing import Any

import numpy as np

from flowfront_solvers.algorithms.auto.machines.segments import draw, is_idle, make
from flowfront_solvers.algorithms.auto.temperature import cooled, with_loss
from flowfront_solvers.algorithms.auto.weights import Slopes
from flowfront_solvers.kernels.codes import BATCH, MAKESPAN, RESOURCE_COST, SETUP_TIME
from flowfront_solvers.kernels.compiler.compiling import inline, leaf
from flowfront_solvers.kernels.compiler.lanes import like, load, maximum, store
from flowfront_solvers.kernels.compiler.structs import Struct, at
from flowfront_solvers.kernels.evaluators.tables import aligned
from flowfront_solvers.kernels.evaluators.terms import with_job
from flowfront_solvers.kernels.sequences import offer, row_of, schedule, set_units
from flowfront_solvers.kernels.state.clock import charge, exhausted, grant, used
from flowfront_solvers.kernels.state.randomness import below, uniform

Run = tuple[float, float, int, int]  # a machine's time, sum of setups, last job, and jobs done


def new_trials(plan: Struct, far: float, slack: float) -> Struct:
    """`slack` is the weight of the mean completion time, which breaks the ties of the makespan."""
    return Struct(
        far=int(256 * far),
        slack=float(slack),
        moves=np.zeros((BATCH, 6), np.int64),
        ready=aligned((plan.jobs, BATCH), np.float32),
        free=aligned((plan.free.shape[1], BATCH), np.float32),
        setup_time=aligned((BATCH,), np.float32),
        costs=aligned((BATCH,), np.float32),
        log_loss=0.0,
        losses=0,
    )


@leaf
def resequence(
    state: Struct, plan: Struct, trials: Struct, slopes: Slopes, hot: float, cold: float, steps: int
) -> None:
    """Cool over these steps, or over the phase. Temperatures are shares of a move's usual loss."""
    began, heat, standing = used(state), hot, _cost(plan, trials, slopes)
    operations = plan.ends.size
    for turn in range(steps):
        if exhausted(state) or grant(state, BATCH, False) < BATCH:
            return
        if turn % 16 == 0:
            heat = cooled(state, began, turn / steps, hot, cold)
        step = below(state, plan.route.size)
        charge(state, BATCH, 8 * operations + 10_000)
        if plan.performed[step] == 0:
            continue
        _try_moves(state, plan, trials, step)
        _finish(plan, trials, step, slopes)
        costs, best = at(trials.costs, 0), 0
        if costs[0] > standing * (1 + 1e-6):
            loss = costs[0] - standing
            trials.log_loss, trials.losses = with_loss(trials.log_loss, trials.losses, loss)
        temperature = heat * math.exp(trials.log_loss) if trials.losses else 0.0
        bar = standing * (1 + 1e-6) - temperature * math.log(1 - uniform(state))
        for lane in range(1, BATCH):
            best = lane if costs[lane] < costs[best] else best
        if costs[best] <= bar:
            move = at(trials.moves, 6 * best)
            make(plan, step, move[0], move[1], move[2], move[3], move[4], move[5])
            schedule(plan, step)
            offer(state, plan)
            standing = _cost(plan, trials, slopes)


@leaf
def vary_resources(state: Struct, plan: Struct, slopes: Slopes, steps: int) -> None:
    """Move a unit or two at a time under the same sequences, and keep what costs no more."""
    standing = slopes[0] * plan.values[0] + slopes[1] * plan.values[1]
    for turn in range(grant(state, steps, False)):
        one, other = below(state, plan.units.size), below(state, plan.units.size)
        were = plan.units[one], plan.units[other]
        for stage in (one, other):
            units = plan.units[stage] + 2 * below(state, 2) - 1
            set_units(plan, stage, max(1, min(units, plan.most[stage])))
            if turn % 2:
                break
        schedule(plan, 0)
        charge(state, 1, 30 * plan.ends.size)
        offer(state, plan)
        cost = slopes[0] * plan.values[0] + slopes[1] * plan.values[1]
        if cost > standing:
            set_units(plan, other, were[1])
            set_units(plan, one, were[0])
        standing = min(standing, cost)
    schedule(plan, 0)


@inline
def _slack_slope(plan: Struct, trials: Struct, slopes: Slopes) -> float:
    total = 0.0
    for objective in range(2):
        if plan.kinds[objective] == MAKESPAN:
            total += slopes[objective] * plan.scales[objective]
    return total * trials.slack / plan.jobs


@inline
def _cost(plan: Struct, trials: Struct, slopes: Slopes) -> float:
    ends, total = at(plan.ends, plan.route.size * plan.jobs), 0.0
    for job in range(plan.jobs):
        total += ends[job]
    total *= _slack_slope(plan, trials, slopes)
    return total + slopes[0] * plan.values[0] + slopes[1] * plan.values[1]


@leaf
def _try_moves(state: Struct, plan: Struct, trials: Struct, step: int) -> None:
    """Schedule the step itself in each lane, after a move of its own."""
    ends, free = at(plan.ends, (step + 1) * plan.jobs), plan.free[step + 1]
    for job in range(plan.jobs):
        store(trials.ready, job * BATCH, ends[job])
    for machine in range(free.size):
        store(trials.free, machine * BATCH, free[machine])
    marks, length = row_of(plan.marks, step, 0), plan.length[step]
    for lane in range(BATCH):
        move = draw(state, plan, step, marks, trials.far)
        for _ in range(3):
            move = draw(state, plan, step, marks, trials.far) if is_idle(move) else move
        a, i, x, b, j, y = move
        for place in range(6):
            trials.moves[lane, place] = move[place]
        ready, run = at(trials.ready, lane), _start(plan, step, a, i)
        run = _run(plan, step, a, run, ready, b, j, j + y)
        if a == b:
            run = _run(plan, step, a, run, ready, a, i + x, j)
            run = _run(plan, step, a, run, ready, a, i, i + x)
        run = _run(plan, step, a, run, ready, a, j + y if a == b else i + x, length[a])
        trials.free[plan.first_machine[step] + a, lane] = run[0]
        change = run[1] - plan.setups[step, a, length[a]]
        if a != b:
            run = _run(plan, step, b, _start(plan, step, b, j), ready, a, i, i + x)
            run = _run(plan, step, b, run, ready, b, j + y, length[b])
            trials.free[plan.first_machine[step] + b, lane] = run[0]
            change += run[1] - plan.setups[step, b, length[b]]
        trials.setup_time[lane] = plan.setup_time[plan.route.size] + change


@inline
def _start(plan: Struct, step: int, machine: int, rank: int) -> Run:
    previous = int(row_of(plan.queue, step, machine)[rank - 1]) if rank else plan.jobs
    time, paid = row_of(plan.marks, step, machine)[rank], row_of(plan.setups, step, machine)[rank]
    return time, paid, previous, int(rank)


@inline
def _run(
    plan: Struct, step: int, on: int, run: Run, ready: Any, source: int, begin: int, end: int
) -> Run:
    """Run a segment of the machine `source` next, on the machine `on`."""
    queue, work = row_of(plan.queue, step, source), row_of(plan.work, step, on)
    table, arrivals = row_of(plan.setup, step, 0), at(plan.ends, step * plan.jobs)
    factors, stride, delay = at(plan.factors, 0), plan.setup_stride, plan.delay
    time, paid, previous, done = run
    for rank in range(begin, end):
        job = int(queue[rank])
        setup, own = table[previous * stride + job] * factors[done], work[job] * factors[done]
        time = max(time + (setup + own), arrivals[job] + (setup * delay + own))
        ready[job * BATCH], paid, previous, done = time, paid + setup, job, done + 1
    return time, paid, previous, done


@leaf
def _finish(plan: Struct, trials: Struct, changed: int, slopes: Slopes) -> None:
    """Schedule the later steps, and give each lane its cost."""
    ready, free, jobs = at(trials.ready, 0), at(trials.free, 0), plan.jobs
    for step in range(changed + 1, plan.route.size):
        for machine in range(plan.machines[step]):
            queue = row_of(plan.queue, step, machine)
            lengths = at(plan.lengths, (step * plan.length.shape[1] + machine) * jobs * 2)
            cell = (plan.first_machine[step] + machine) * BATCH
            time = load(free, cell)
            for rank in range(plan.length[step, machine]):
                slot, setup, own = queue[rank] * BATCH, lengths[2 * rank], lengths[2 * rank + 1]
                if plan.delay:
                    time = maximum(time, load(ready, slot)) + (setup + own)
                else:
                    time = maximum(time + setup, load(ready, slot)) + own
                store(ready, slot, time)
            store(free, cell, time)
    total = latest = like(ready, 0)
    for job in range(jobs):
        total, latest = total + load(ready, job * BATCH), maximum(latest, load(ready, job * BATCH))
    costs = total * _slack_slope(plan, trials, slopes)
    for objective in range(2):
        kind, value = plan.kinds[objective], latest
        if kind == SETUP_TIME:
            value = load(trials.setup_time, 0)
        elif kind == RESOURCE_COST:
            value = like(ready, plan.values[objective])
        elif kind != MAKESPAN and slopes[objective]:
            value = like(ready, 0)
            for job in range(jobs):
                late = load(ready, job * BATCH) - plan.due[objective, job]
                value = with_job(kind, value, late, like(ready, plan.weight[objective, job]))
        costs = costs + value * (slopes[objective] * plan.scales[objective])
    store(trials.costs, 0, costs)
