"""Annealing of the machines' own sequences for the makespan, on a soft maximum over all paths.

Most moves leave the makespan as it is, so it gives a search no slope. Here each path through the
schedule weighs exp(length / softness), and the sum of the weights is minimised. Sums and products
then replace maxima and sums. What lies before a step and what lies after it do not depend on that
step's own sequences, so a move within it is priced exactly, in a few multiplications.
"""

import math
from typing import Any

import numpy as np

from flowfront_solvers.algorithms.auto.machines.segments import draw, is_idle, make
from flowfront_solvers.algorithms.auto.temperature import cooled
from flowfront_solvers.kernels.compiler.compiling import inline, leaf
from flowfront_solvers.kernels.compiler.structs import Struct, Tables, at
from flowfront_solvers.kernels.sequences import offer, row_of, schedule
from flowfront_solvers.kernels.state.clock import charge, exhausted, grant, used
from flowfront_solvers.kernels.state.randomness import uniform
from flowfront_solvers.shop.extremes import extreme_speeds
from flowfront_solvers.shop.features import HYBRID, LEARNING, RE_ENTRY, unsupported
from flowfront_solvers.shop.instance import Instance

_MOST_EXPONENT = 1000  # of the makespan over the softness; a float holds e^−700 to e^700
_RUGGED_SPREAD = 0.25  # in mean operations
_MOVES_PER_JOB = 4  # in each visit to a step
# The rows of `sums`, by machine and position: the weight of the ways to the end of the job before
# and of the whole paths that have left the machine by then; of the ways from the start of the job
# there, and of the whole paths that enter later.
_INTO, _LEFT, _FROM, _LATER = range(4)
Walk = tuple[float, float, int]  # the first two of those, and the last job


def can_smooth(shop: Instance) -> bool:
    """With learning a move changes all later times, and with re-entry paths bypass a step."""
    return not unsupported(shop, HYBRID - {LEARNING, RE_ENTRY})


def ruggedness(shop: Instance) -> float:
    """From 0 to 1: how much an operation's length depends on its machine and on the job before.

    Where it does, a move changes the work itself and not just the waiting. That takes more heat to
    get over, and job orders say little about a good schedule.
    """
    times, spread = np.nan_to_num(shop.processing), 0.0 if shop.setup is None else shop.setup.std()
    if shop.speed is not None:
        slowest, fastest = (times / extreme_speeds(shop, pick) for pick in (np.fmin, np.fmax))
        times, spread = (slowest + fastest) / 2, spread + (slowest - fastest).mean() / 4
    mean = times.mean() + (0 if shop.setup is None else shop.setup.mean())
    return float(min(spread / (mean or 1.0) / _RUGGED_SPREAD, 1.0))


def mean_operation(plan: Struct) -> float:
    """Setups count twice, since a search has already made them small."""
    performed = plan.times >= 0
    total = plan.work[:, 0][performed].sum() + 2 * plan.setup_time[-1]
    return float(total / max(performed.sum(), 1))


def smooth(
    state: Struct, plan: Struct, softness: float, hot: float, cold: float, far: float, sweeps: int
) -> None:
    """Softness and temperatures are shares of a mean operation."""
    makespan, unit = plan.ends[-1].max(), mean_operation(plan)
    if not (makespan and unit):
        return
    soft = max(softness * unit, makespan / _MOST_EXPONENT)
    steps, widest, _ = plan.queue.shape
    # Its shape tells the compiler whether there are setups.
    setup = np.exp(np.minimum(plan.setup / soft, 300)) if plan.setup_stride else np.ones(1)
    paths = Tables(
        origin=math.exp(-makespan / soft / 2),  # so that weights lie around 1
        work=np.exp(np.minimum(plan.work / soft, 300)),
        setup=setup,
        entry=setup if plan.delay else np.ones_like(setup),
        before=np.zeros((steps + 1, plan.jobs)),
        after=np.zeros((steps + 1, plan.jobs)),
        sums=np.zeros((4, widest, plan.jobs + 1)),
        whole=np.zeros(widest),
        far=int(256 * far),
    )
    paths.before[0] = paths.after[steps] = paths.origin
    for job in np.flatnonzero(plan.ends[0]):  # a path starts at its job's release
        paths.before[0, job] = math.exp((plan.ends[0, job] - makespan / 2) / soft)
    _anneal(state, plan, paths, hot * unit / soft, cold * unit / soft, sweeps)


@leaf
def _anneal(
    state: Struct, plan: Struct, paths: Struct, hot: float, cold: float, sweeps: int
) -> None:
    steps, began = plan.route.size, used(state)
    for step in range(steps - 1, 0, -1):
        _visit(state, plan, paths, step, 0, 0.0)
    for sweep in range(sweeps):
        heat, tried = cooled(state, began, sweep / sweeps, hot, cold), 0
        for turn in range(steps):
            step = steps - 1 - turn if sweep % 2 else turn
            moves = grant(state, _MOVES_PER_JOB * plan.performed[step], False)
            _visit(state, plan, paths, step, moves, heat)
            charge(state, moves, 100 * moves)
            tried += moves
        schedule(plan, 0)
        offer(state, plan)
        if exhausted(state) or not tried:
            return


@leaf
def _visit(state: Struct, plan: Struct, paths: Struct, step: int, moves: int, heat: float) -> None:
    """Try moves within a step, and then pass its weights on in both directions."""
    jobs, whole, total = plan.jobs, at(paths.whole, 0), 0.0
    before, after = at(paths.before, step * jobs), at(paths.after, (step + 1) * jobs)
    for job in range(jobs if plan.performed[step] < jobs else 0):
        if plan.times[step, job] < 0:
            total += before[job] * after[job]
            before[jobs + job], after[job - jobs] = before[job], after[job]
    for machine in range(plan.machines[step]):
        _add_up(plan, paths, step, machine, 0)
        total += whole[machine]
    hopeless = math.expm1(min(12 * heat, 50.0))
    for _ in range(moves):
        move = draw(state, plan, step, at(paths.sums, 0), paths.far)
        if is_idle(move):
            continue
        a, i, x, b, j, y = move
        if a == b:
            walk = _walk(plan, paths, step, a, _start(plan, paths, step, a, i), a, j, j + y)
            walk = _walk(plan, paths, step, a, walk, a, i + x, j)
            walk = _walk(plan, paths, step, a, walk, a, i, i + x)
            change = _joined(plan, paths, step, walk, a, j + y) - whole[a]
        else:
            change = _with_segment(plan, paths, step, a, i, x, b, j, y) - whole[a] - whole[b]
            if change > total * hopeless:
                continue
            change += _with_segment(plan, paths, step, b, j, y, a, i, x)
        if not change <= total * hopeless:
            continue
        if change <= total * 1e-4 or change < total * ((1 - uniform(state)) ** -heat - 1):
            make(plan, step, a, i, x, b, j, y)
            _add_up(plan, paths, step, a, i)
            if a != b:
                _add_up(plan, paths, step, b, j)
            total += change
    for machine in range(plan.machines[step]):
        queue, previous = row_of(plan.queue, step, machine), jobs
        into, ways = row_of(paths.sums, _INTO, machine), row_of(paths.sums, _FROM, machine)
        for rank in range(plan.length[step, machine]):
            job = queue[rank]
            entry = _setups(plan, paths, step, previous, job)[1]
            before[jobs + job], after[job - jobs] = into[rank + 1], entry * ways[rank]
            previous = job


@leaf
def _add_up(plan: Struct, paths: Struct, step: int, machine: int, changed: int) -> None:
    """A machine's rows of `sums`, given that its jobs before `changed` are as they were."""
    jobs, length = plan.jobs, plan.length[step, machine]
    before, after = at(paths.before, step * jobs), at(paths.after, (step + 1) * jobs)
    queue, work = row_of(plan.queue, step, machine), row_of(paths.work, step, machine)
    into, left = row_of(paths.sums, _INTO, machine), row_of(paths.sums, _LEFT, machine)
    ways, later = row_of(paths.sums, _FROM, machine), row_of(paths.sums, _LATER, machine)
    into[0], left[0] = paths.origin, 0.0
    weight, done, previous = _start(plan, paths, step, machine, changed)
    for rank in range(changed, length):
        job = queue[rank]
        setup, entry = _setups(plan, paths, step, previous, job)
        weight = weight * (setup * work[job]) + before[job] * entry * work[job]
        previous, done = job, done + weight * after[job]
        into[rank + 1], left[rank + 1] = weight, done
    paths.whole[machine] = done
    weight, done, following = 0.0, 0.0, 0
    for rank in range(length - 1, -1, -1):
        job = queue[rank]
        setup, entry = _setups(plan, paths, step, job, following)
        done += before[following] * entry * weight
        weight = weight * (setup * work[job]) + after[job] * work[job]
        ways[rank], later[rank], following = weight, done, job


@inline
def _setups(plan: Struct, paths: Struct, step: int, previous: int, job: int) -> tuple[float, float]:
    """The weight of a setup on a path that comes along the machine, and on one that enters here."""
    if paths.setup.ndim == 1:
        return 1.0, 1.0
    arc = (step * (plan.jobs + 1) + previous) * plan.jobs + job
    return at(paths.setup, 0)[arc], at(paths.entry, 0)[arc]


@inline
def _length(plan: Struct, step: int, machine: int) -> int:
    return at(plan.length, step * plan.length.shape[1])[machine]


@inline
def _start(plan: Struct, paths: Struct, step: int, machine: int, rank: int) -> Walk:
    previous = int(row_of(plan.queue, step, machine)[rank - 1]) if rank else plan.jobs
    into, left = row_of(paths.sums, _INTO, machine), row_of(paths.sums, _LEFT, machine)
    return into[rank], left[rank], previous


@inline
def _walk(
    plan: Struct, paths: Struct, step: int, on: int, walk: Walk, source: int, begin: int, end: int
) -> Walk:
    """Run a segment of the machine `source` next, on the machine `on`."""
    before, after = at(paths.before, step * plan.jobs), at(paths.after, (step + 1) * plan.jobs)
    queue, work = row_of(plan.queue, step, source), row_of(paths.work, step, on)
    weight, done, previous = walk
    for rank in range(begin, end):
        job = int(queue[rank])
        setup, entry = _setups(plan, paths, step, previous, job)
        weight = (weight * setup + before[job] * entry) * work[job]
        previous, done = job, done + weight * after[job]
    return weight, done, previous


@inline
def _joined(plan: Struct, paths: Struct, step: int, walk: Walk, source: int, rank: int) -> Any:
    """The weight of all paths over a machine whose jobs end as those of `source` do from `rank`."""
    weight, done, previous = walk
    if rank == _length(plan, step, source):
        return done
    job = row_of(plan.queue, step, source)[rank]
    setup, entry = _setups(plan, paths, step, previous, job)
    arriving = at(paths.before, step * plan.jobs)[job] * entry
    weight = weight * setup + arriving
    ways, later = row_of(paths.sums, _FROM, source), row_of(paths.sums, _LATER, source)
    return done + weight * ways[rank] + later[rank]


@inline
def _with_segment(
    plan: Struct, paths: Struct, step: int, a: int, i: int, x: int, b: int, j: int, y: int
) -> Any:
    """The weight over machine a, with the segment of b in place of its own."""
    walk = _start(plan, paths, step, a, i)
    if i + x == _length(plan, step, a) and j + y == _length(plan, step, b) and not plan.has_speeds:
        return _joined(plan, paths, step, walk, b, j)
    return _joined(plan, paths, step, _walk(plan, paths, step, a, walk, b, j, j + y), a, i + x)
