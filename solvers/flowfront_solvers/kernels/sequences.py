"""A schedule of any shop as each machine's own sequence of jobs, with its exact values.

`queue[step, machine, :length[step, machine]]` holds the jobs. `ends[step]` are the jobs' times of
arrival at a step, and `marks[step, machine, k]` the time at which the machine is free for its k-th
job. A move changes one step, so it never makes a cycle, and leaves earlier steps as they were.
"""

from itertools import pairwise
from typing import Any

import numpy as np

from flowfront_solvers.kernels import codes
from flowfront_solvers.kernels.codes import Jobs
from flowfront_solvers.kernels.compiler.compiling import inline, leaf
from flowfront_solvers.kernels.compiler.structs import Struct, Tables, as_rows, at, call
from flowfront_solvers.kernels.evaluators import hybrid
from flowfront_solvers.kernels.evaluators.tables import objective_terms, setup_table
from flowfront_solvers.kernels.evaluators.terms import over_jobs
from flowfront_solvers.kernels.pricing import rounded
from flowfront_solvers.kernels.state.archive import admit, copy, is_covered
from flowfront_solvers.kernels.state.state import reserve
from flowfront_solvers.shop.features import HYBRID, OVERTAKING, unsupported
from flowfront_solvers.shop.instance import Instance

_MOST_CELLS = 4_000_000
_MOST_KEPT_CELLS = 2**26


def has_sequences(shop: Instance) -> bool:
    """Whether machines may have orders of their own, and the tables for that are of modest size."""
    rows = max(*shop.machines, shop.job_count if shop.has_setups else 0)
    fits = shop.processing.size * rows <= _MOST_CELLS
    return OVERTAKING in shop.features and fits and not unsupported(shop, HYBRID)


def new_sequences(shop: Instance, objectives: tuple[str, ...], tables: Struct) -> Struct:
    """`tables` are the hybrid evaluator's."""
    (jobs, steps), widest, resources = shop.processing.shape, max(shop.machines), shop.resources
    speed = np.ones((steps, widest, jobs))
    for step, speeds in enumerate(shop.speed or ()):
        speed[step, : speeds.shape[1]] = speeds.T
    setup = np.zeros((steps, 1, jobs))
    if shop.has_setups:  # a row for each previous job, and the last for none
        setup = setup_table(shop, np.float64)
        setup = setup if shop.setup is not None else setup[:, [0] * jobs + [1]].copy()
    zeros = np.zeros(shop.stage_count)
    slots = min(50_000, _MOST_KEPT_CELLS // (steps * (jobs + widest)))
    return Tables(
        decode=hybrid.decode_entry(tables),
        turns=np.zeros((steps, jobs, 2), np.int32),
        jobs=jobs,
        route=np.array(shop.route),
        machines=np.array([shop.machines[stage] for stage in shop.route]),
        first_machine=np.cumsum([0, *shop.machines])[list(shop.route)],
        performed=np.isfinite(shop.processing).sum(axis=0),
        times=np.ascontiguousarray(np.nan_to_num(shop.processing.T, nan=-1.0)),
        speed=np.nan_to_num(speed, nan=1.0),
        able=~np.isnan(speed),
        restricted=shop.has_eligibility,
        has_speeds=shop.speed is not None,
        setup=np.ascontiguousarray(setup),
        setup_stride=jobs if shop.has_setups else 0,
        delay=0.0 if shop.anticipatory_setups else 1.0,  # of a job, by its own setup
        factors=np.arange(1.0, jobs + 2) ** shop.learning,
        saving=np.array(resources.saving) if resources else zeros,
        cost=np.multiply(resources.cost, shop.machines) if resources else zeros,
        most=np.array(resources.most if resources else [1] * shop.stage_count),
        **objective_terms(shop, objectives),
        # the decisions
        queue=np.zeros((steps, widest, jobs + 1), np.int32),
        length=np.zeros((steps, widest), np.int32),
        units=np.ones(shop.stage_count, np.int32),
        # what follows from them
        work=np.zeros((steps, widest, jobs)),
        ends=np.tile(shop.ready, (steps + 1, 1)),
        free=np.zeros((steps + 1, sum(shop.machines))),
        marks=np.zeros((steps, widest, jobs + 1)),
        setups=np.zeros((steps, widest, jobs + 1)),  # a machine's sum before each position
        lengths=np.zeros((steps, widest, jobs, 2), np.float32),  # each job's setup and work
        setup_time=np.zeros(steps + 1),
        values=np.zeros(2),
        order=np.zeros(jobs, np.int32),
        spare=np.zeros((2, jobs + 1), np.int32),
        # By the archive's slots: each step's lengths, then its jobs.
        kept=reserve(np.int32, slots, steps, widest + jobs),
    )


def kept_solution(plan: Struct, slot: int) -> list[list[list[int]]]:
    """The `sequences` of an archived point."""
    widest, steps = plan.length.shape[1], []
    for row, machines in zip(plan.kept[slot].tolist(), plan.machines.tolist(), strict=True):
        edges = np.cumsum([widest, *row[:machines]]).tolist()
        steps.append([row[start:end] for start, end in pairwise(edges)])
    return steps


@inline
def row_of(table: Any, step: int, machine: int) -> Any:
    return at(table, (step * table.shape[1] + machine) * table.shape[2])


@leaf
def set_units(plan: Struct, stage: int, units: int) -> None:
    plan.units[stage] = units
    for step in range(plan.route.size):
        for machine in range(plan.machines[step] if plan.route[step] == stage else 0):
            work, speed = row_of(plan.work, step, machine), row_of(plan.speed, step, machine)
            times, saved = at(plan.times, step * plan.jobs), plan.saving[stage] * units
            for job in range(plan.jobs):
                work[job] = (times[job] - saved) / speed[job]


@leaf
def schedule(plan: Struct, first_step: int) -> None:
    """Bring the times and the values up to date, given that earlier steps are."""
    jobs, steps, delay, stride = plan.jobs, plan.route.size, plan.delay, plan.setup_stride
    factors, pool = at(plan.factors, 0), plan.free.shape[1]
    for step in range(first_step, steps):
        arrivals, ends = at(plan.ends, step * jobs), at(plan.ends, (step + 1) * jobs)
        table, total = row_of(plan.setup, step, 0), plan.setup_time[step]
        for job in range(jobs if plan.performed[step] < jobs else 0):
            ends[job] = arrivals[job]
        free = at(plan.free, step * pool)
        for machine in range(pool):
            free[pool + machine] = free[machine]
        for machine in range(plan.machines[step]):
            queue, work = row_of(plan.queue, step, machine), row_of(plan.work, step, machine)
            marks, sums = row_of(plan.marks, step, machine), row_of(plan.setups, step, machine)
            lengths = at(plan.lengths, (step * plan.length.shape[1] + machine) * jobs * 2)
            time = marks[0] = free[plan.first_machine[step] + machine]
            previous, paid = jobs, 0.0
            for rank in range(plan.length[step, machine]):
                job = queue[rank]
                setup = table[previous * stride + job] * factors[rank]
                own = work[job] * factors[rank]
                time = max(time + setup, arrivals[job] + setup * delay) + own
                previous, paid = job, paid + setup
                ends[job], marks[rank + 1], sums[rank + 1] = time, time, paid
                lengths[2 * rank], lengths[2 * rank + 1] = setup, own
            free[pool + plan.first_machine[step] + machine], total = time, total + paid
        plan.setup_time[step + 1] = total
    for objective in range(2):
        plan.values[objective] = _value(plan, objective, at(plan.ends, steps * jobs))


@inline
def _value(plan: Struct, objective: int, ends: Any) -> float:
    kind, total = plan.kinds[objective], 0.0
    if kind == codes.SETUP_TIME:
        return plan.setup_time[plan.route.size]
    if kind == codes.RESOURCE_COST:
        for stage in range(plan.units.size):
            total += plan.cost[stage] * plan.units[stage]
        return total
    return over_jobs(plan, objective, ends)


@leaf
def offer(state: Struct, plan: Struct) -> None:
    """Archive the schedule, unless a point there is as good."""
    first, second = rounded(plan.values[0], state.grids[0]), rounded(plan.values[1], state.grids[1])
    if is_covered(state, first, second) or state.opened >= plan.kept.shape[0]:
        return
    slot, widest = admit(state, first, second), plan.length.shape[1]
    state.explicit[slot] = -1
    copy(plan.units, state.resources[slot])
    for step in range(plan.route.size):
        row, place = row_of(plan.kept, slot, step), widest
        for machine in range(plan.machines[step]):
            row[machine] = plan.length[step, machine]
            for rank in range(row[machine]):
                row[place + rank] = plan.queue[step, machine, rank]
            place += row[machine]
    _sort_by(plan.order, at(plan.ends, plan.jobs))  # where searches of orders may start from
    copy(plan.order, state.orders[slot])


@leaf
def resume(state: Struct, plan: Struct, point: int) -> None:
    """Take on the schedule of an archived point."""
    slot = state.slots[point]
    for stage in range(plan.units.size):
        set_units(plan, stage, state.resources[slot, stage])
    copy(state.orders[slot], plan.order)
    if state.explicit[slot] >= 0:
        _decode(state, plan, state.kept_rules[slot], state.first_machines[slot])
    for step in range(plan.route.size if state.explicit[slot] < 0 else 0):
        row, place = row_of(plan.kept, slot, step), plan.length.shape[1]
        for machine in range(plan.machines[step]):
            plan.length[step, machine] = row[machine]
            for rank in range(row[machine]):
                plan.queue[step, machine, rank] = row[place + rank]
            place += row[machine]
    schedule(plan, 0)


@leaf
def adopt_order(state: Struct, plan: Struct, order: Jobs, first_machines: Jobs) -> None:
    """Take on the schedule of an order under the search's current rules and resources."""
    for stage in range(plan.units.size):
        set_units(plan, stage, state.units[stage])
    copy(order, plan.order)
    _decode(state, plan, state.rules, first_machines)
    schedule(plan, 0)


@leaf
def _decode(state: Struct, plan: Struct, rules: Jobs, first_machines: Jobs) -> None:
    """Fill the queues with what the evaluator makes of `plan.order` under these rules."""
    current, steps = (state.rules[0], state.rules[1], state.rules[2]), plan.route.size
    copy(rules, state.rules)
    placed = as_rows(first_machines, int(first_machines[0] >= 0), plan.jobs)
    row = as_rows(plan.order, 1, plan.jobs), placed, as_rows(plan.units, 1, plan.units.size)
    call(plan.decode, state.shops[rules[codes.BACKWARD]], (*row, plan.turns))
    state.rules[0], state.rules[1], state.rules[2] = current
    for turn in range(steps):
        step = steps - 1 - turn if rules[codes.BACKWARD] else turn
        for machine in range(plan.machines[step]):
            plan.length[step, machine] = 0
        for rank in range(plan.jobs):
            position = plan.jobs - 1 - rank if rules[codes.BACKWARD] else rank
            job, machine = plan.turns[turn, position, 0], plan.turns[turn, position, 1]
            plan.order[position] = job
            if plan.times[step, job] >= 0:
                plan.queue[step, machine, plan.length[step, machine]] = job
                plan.length[step, machine] += 1


@inline
def _sort_by(order: Jobs, keys: Any) -> None:
    for position in range(1, order.size):
        job, slot = order[position], position
        while slot and keys[job] < keys[order[slot - 1]]:
            order[slot] = order[slot - 1]
            slot -= 1
        order[slot] = job
