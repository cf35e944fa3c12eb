"""Prices job orders on a line of single machines, with all that `permutation` and `setups` lack.

That is release dates, blocking, no-wait, overdue jobs, and objectives that are no sums. `free` has
the time at which each machine is let go, and `heads[i]` the same after the first i jobs of
`followed`. A setup either comes before its job as a gap, or lengthens the operation.
"""

from typing import Any

import numpy as np

from flowfront_solvers.kernels.codes import SETUP_TIME, Jobs, Lanes, Values
from flowfront_solvers.kernels.compiler.compiling import inline, leaf
from flowfront_solvers.kernels.compiler.lanes import WIDTH, gather, like, load, maximum, store
from flowfront_solvers.kernels.compiler.structs import Struct, Tables, at
from flowfront_solvers.kernels.evaluators import batch
from flowfront_solvers.kernels.evaluators.evaluator import Evaluator, KernelLayout
from flowfront_solvers.kernels.evaluators.setups import takes_setups
from flowfront_solvers.kernels.evaluators.tables import arc_table, row_fields
from flowfront_solvers.kernels.evaluators.terms import with_job
from flowfront_solvers.shop.features import BLOCKING, LIMITED_BUFFERS, LINE, NO_WAIT
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.objectives import Objective


def new_tables(
    instance: Instance, objectives: tuple[str, ...], layout: KernelLayout, *_: Jobs
) -> Struct:
    fields, time = row_fields(instance, objectives, layout), layout.time
    none = np.zeros((1, 1, 1), time)
    return Tables(
        blocking=BLOCKING in instance.features,
        no_wait=NO_WAIT in instance.features,
        anticipatory=instance.anticipatory_setups,
        arcs=arc_table(instance, fields["stride"], time) if instance.has_setups else none,
        release=instance.ready.astype(time),
        **fields,
    )


def _suits(instance: Instance, objectives: list[Objective]) -> bool:
    """Setups that are too much for `setups` go to `hybrid`, unless the buffers are limited."""
    limited = bool(LIMITED_BUFFERS.intersection(instance.features))
    return limited or not instance.has_setups or takes_setups(instance, objectives)


@leaf
def price_batch(shop: Struct, orders: Jobs, _machines: Jobs, _units: Jobs, values: Values) -> None:
    batch.price(shop, orders, values, _follow, _run_shared, _run_own)


@leaf
def _follow(shop: Struct, order: Jobs, count: int) -> None:
    """Heads, and both objectives' values, for the first `count` jobs of the order."""
    free, totals = at(shop.free, 0), at(shop.totals, 0)
    known = batch.known_jobs(shop.followed, at(order, 0), 1, count)
    batch.start_from(shop, known)
    for position in range(known, count):
        _run_shared(shop, order, position, position + 1)
        heads = at(shop.heads, (position + 1) * shop.stride)
        for machine in range(shop.machines):
            heads[machine] = free[machine * WIDTH]
        shop.prefixes[0, position + 1], shop.prefixes[1, position + 1] = totals[0], totals[WIDTH]
        shop.followed[position], shop.followed[position + 1] = order[position], -1


@inline
def _run_shared(shop: Struct, order: Jobs, begin: int, end: int) -> None:
    for position in range(begin, end):
        job, previous = order[position], order[position - 1] if position else shop.blank
        arc = (previous * (shop.blank + 1) + job) * shop.stride if shop.has_setups else 0
        times, setups = at(shop.times, job * shop.stride), at(shop.arcs, arc)
        ends = _append(shop, like(shop.free, shop.release[job]), times, setups, True)
        for objective in range(shop.objectives):
            late = like(shop.totals, ends) - shop.due[objective, job]
            weight = like(shop.totals, shop.weight[objective, job])
            _count(shop, objective, late, weight, setups, True)


@leaf
def _run_own(shop: Struct, orders: Jobs, position: int) -> None:
    batch.pick(shop, orders, position, shop.lane_jobs)
    batch.load_times(shop, shop.stride)
    if shop.has_setups:
        batch.pick(shop, orders, position - 1, shop.lane_previous)
        batch.load_setups(shop, shop.stride)
    job, setups = load(shop.lane_jobs, 0), at(shop.own_setups, 0)
    ends = _append(shop, gather(shop.release, job), at(shop.own, 0), setups, False)
    for objective in range(shop.objectives):
        late = like(shop.totals, ends) - gather(shop.due[objective], job)
        _count(shop, objective, late, gather(shop.weight[objective], job), setups, False)


@inline
def _cell(row: Any, machine: int, shared: bool) -> Lanes:
    return like(row, row[machine]) if shared else load(row, machine * WIDTH)


@inline
def _append(shop: Struct, end: Lanes, times: Any, setups: Any, shared: bool) -> Lanes:
    """Run a job that is released at `end`, and return its completion."""
    free, machines = at(shop.free, 0), shop.machines
    gaps, longer = shop.has_setups and shop.anticipatory, shop.has_setups and not shop.anticipatory
    for machine in range(machines):
        ready, work = load(free, machine * WIDTH), _cell(times, machine, shared)
        if gaps:
            ready = ready + _cell(setups, machine, shared)
        if longer:
            work = work + _cell(setups, machine, shared)
        entry = maximum(end, ready)
        end = entry + work
        store(free, machine * WIDTH, end)
        if shop.blocking and machine:
            store(free, (machine - 1) * WIDTH, entry)
    # A job that may not wait ends as early as one that may, and its other steps move up to that.
    entry = end
    for machine in range(machines - 1 if shop.no_wait else 0, 0, -1):
        entry = entry - _cell(times, machine, shared)
        if longer:
            entry = entry - _cell(setups, machine, shared)
        store(free, (machine - 1) * WIDTH, entry)
    return end


@inline
def _count(
    shop: Struct, objective: int, late: Lanes, weight: Lanes, setups: Any, shared: bool
) -> None:
    kind, total = shop.kinds[objective], load(shop.totals, objective * WIDTH)
    if kind == SETUP_TIME:
        for machine in range(shop.machines):
            total = total + like(shop.totals, _cell(setups, machine, shared))
    else:
        total = with_job(kind, total, late, weight)
    store(shop.totals, objective * WIDTH, total)


EVALUATOR = Evaluator("line", LINE, new_tables, price_batch, suits=_suits)
