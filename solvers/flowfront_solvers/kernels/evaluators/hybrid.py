"""Decodes job orders in any shop, one candidate per lane.

`shop` comes from `tables.hybrid_tables`. `jobs[position]` and `ready[position]` hold each lane's
current order and when those jobs can start the next step. A feature that the shop lacks costs
one predictable branch.
"""

from typing import Any

from numba import types

from flowfront_solvers.kernels import codes
from flowfront_solvers.kernels.codes import Jobs, Lanes, Values
from flowfront_solvers.kernels.compiler.compiling import entry_point, inline, leaf
from flowfront_solvers.kernels.compiler.lanes import (
    WIDTH,
    bits,
    gather,
    is_float,
    like,
    load,
    maximum,
    minimum,
    store,
    where,
)
from flowfront_solvers.kernels.compiler.structs import Struct, at
from flowfront_solvers.kernels.evaluators.evaluator import Evaluator
from flowfront_solvers.kernels.evaluators.tables import hybrid_horizon, hybrid_tables
from flowfront_solvers.kernels.evaluators.terms import with_job
from flowfront_solvers.shop.features import HYBRID

_SORTED_AT_ONCE = 2  # steps between two looks for the end, which the CPU cannot foresee


@leaf
def price_batch(
    shop: Struct, orders: Jobs, first_machines: Jobs, resources: Jobs, values: Values
) -> None:
    """`first_machines` and `resources` have a row for each order, or no rows."""
    length, placed, dispatch = (
        orders.shape[1],
        first_machines.shape[0] > 0,
        shop.rules[codes.DISPATCH],
    )
    _start(shop, orders, first_machines, resources)
    for step in range(shop.route.size):
        _dispatch(shop, step, length)
        by_release = shop.rules[codes.ASSIGNMENT] == codes.FIRST_AVAILABLE
        in_turn = dispatch == codes.FIFO and not shop.one_order if step else not shop.has_releases
        if (placed and step == 0) or _picks(shop, step):
            _run_step(shop, step, length, step == 0)
        elif shop.alike and (by_release or in_turn):
            _run_alike(shop, step, length)
        elif shop.lookup and not by_release:
            _run_looked_up(shop, step, length)
        else:
            _run_step(shop, step, length, False)
    _report(shop, length, values, orders.shape[0])


@leaf
def decode(shop: Struct, orders: Jobs, first_machines: Jobs, resources: Jobs, turns: Any) -> None:
    """turns[row × steps + step, position] gets the job, and the machine that it takes."""
    (used, length), steps = orders.shape, shop.route.size
    _start(shop, orders, first_machines, resources)
    for step in range(steps):
        _dispatch(shop, step, length)
        _run_step(shop, step, length, step == 0 and first_machines.shape[0] > 0)
        for row in range(used):
            for position in range(length):
                turns[row * steps + step, position, 0] = shop.jobs[position, row]
                turns[row * steps + step, position, 1] = shop.placed[position, row]


def decode_entry(shop: Struct) -> int:
    """The address of `decode`."""
    rows, turns = types.int32[:, ::1], types.int32[:, :, ::1]
    return entry_point(decode, shop._numba_type_, rows, rows, rows, turns)


@leaf
def _start(shop: Struct, orders: Jobs, first_machines: Jobs, resources: Jobs) -> None:
    used, length = orders.shape
    for lane in range(WIDTH):
        row = min(lane, used - 1)
        jobs, order = at(shop.jobs, lane), at(orders, row * length)
        for position in range(length):
            jobs[position * WIDTH] = order[position]
        for position in range(length if first_machines.shape[0] else 0):
            machine = first_machines[row, order[position]]
            if shop.restricted:
                machine = shop.stand_ins[order[position], machine]
            shop.placed[position, lane] = machine
        for stage in range(shop.units.size):
            units = resources[row, stage] if resources.shape[0] else shop.units[stage]
            shop.lane_units[stage, lane] = units
    for slot in range(0, length * WIDTH, WIDTH):
        store(shop.ready, slot, 0)
        if shop.has_releases:
            store(shop.ready, slot, gather(shop.release, load(shop.jobs, slot)))
    for machine in range(shop.free.shape[0]):
        store(shop.free, machine * WIDTH, 0)
    store(shop.setups, 0, 0)


@leaf
def _dispatch(shop: Struct, step: int, length: int) -> None:
    """Sort the jobs for this step, if the rule is one that sorts."""
    rule = shop.rules[codes.DISPATCH] if step and not shop.one_order else codes.PERMUTATION
    if rule == codes.FIFO or (rule == codes.JOB_WISE and step == 1):
        _sort(at(shop.ready, 0), at(shop.jobs, 0), length)
    elif rule in (codes.AT_RPT, codes.SLACK):
        _sort_by_urgency(shop, step, length, rule == codes.SLACK)


@inline
def _sort(keys: Any, jobs: Any, length: int) -> None:
    """A stable insertion sort of every lane at once. Orders are nearly sorted already."""
    for position in range(1, length):
        key, job = load(keys, position * WIDTH), load(jobs, position * WIDTH)
        held_key, held_job = key, job
        slot = position * WIDTH
        while slot:
            for _ in range(_SORTED_AT_ONCE if slot >= _SORTED_AT_ONCE * WIDTH else 1):
                earlier_key, earlier_job = load(keys, slot - WIDTH), load(jobs, slot - WIDTH)
                passes = key < earlier_key
                store(keys, slot, maximum(earlier_key, held_key))
                store(jobs, slot, where(passes, earlier_job, held_job))
                held_key, held_job = minimum(earlier_key, key), where(passes, job, earlier_job)
                slot -= WIDTH
            if slot and not bits(key < load(keys, slot - WIDTH)):
                break
        store(keys, slot, held_key)
        store(jobs, slot, held_job)


@leaf
def _sort_by_urgency(shop: Struct, step: int, length: int, slack: bool) -> None:
    keys, jobs, ready, by_job = shop.keys, shop.jobs, shop.ready, shop.ready_by_job
    for position in range(length):
        job = load(jobs, position * WIDTH)
        due = gather(shop.job_due, job) if slack else like(keys, 0)
        now = like(keys, load(ready, position * WIDTH))
        store(keys, position * WIDTH, due - now - gather(shop.remaining[step], job))
        for lane in range(WIDTH):
            by_job[jobs[position, lane], lane] = ready[position, lane]
    _sort(at(keys, 0), at(jobs, 0), length)
    for position in range(length):
        for lane in range(WIDTH):
            ready[position, lane] = by_job[jobs[position, lane], lane]


@inline
def _picks(shop: Struct, step: int) -> bool:
    """Whether this step takes its jobs one by one from those that wait."""
    return step > 0 and not shop.one_order and shop.rules[codes.DISPATCH] >= codes.AT_RPT_WAITING


@leaf
def _pick_waiting(shop: Struct, step: int, slot: int, end: int) -> None:
    """Move the most urgent job that waits to `slot`. The others keep their order."""
    stage = shop.route[step]
    keys, jobs, ready = at(shop.keys, 0), at(shop.jobs, 0), at(shop.ready, 0)
    for other in range(0, end if slot == 0 else 0, WIDTH):
        job = load(jobs, other)
        slack = shop.rules[codes.DISPATCH] == codes.SLACK_WAITING
        due = gather(shop.job_due, job) if slack else like(keys, 0)
        store(keys, other, due - gather(shop.remaining[step], job))
    free = at(shop.free, shop.first_machine[stage] * WIDTH)
    release, first = load(free, 0), load(ready, slot)
    for machine in range(1, shop.machines[stage]):
        release = minimum(release, load(free, machine * WIDTH))
    for other in range(slot, end, WIDTH):
        first = minimum(first, load(ready, other))
    now, place = maximum(release, first), like(jobs, 0)
    key, job, arrival = like(keys, 0), load(jobs, slot), first
    for other in range(slot, end, WIDTH):
        least = where(place == 0, load(keys, other) + 1, key)  # places count from 1
        better = (load(ready, other) <= now) & (load(keys, other) < least)
        key, place = where(better, load(keys, other), key), where(better, other // WIDTH + 1, place)
        job = where(better, load(jobs, other), job)
        arrival = where(better, load(ready, other), arrival)
    for other in range(end - WIDTH, slot, -WIDTH):
        moves = like(jobs, other // WIDTH) < place
        store(keys, other, where(moves, load(keys, other - WIDTH), load(keys, other)))
        store(jobs, other, where(moves, load(jobs, other - WIDTH), load(jobs, other)))
        store(ready, other, where(moves, load(ready, other - WIDTH), load(ready, other)))
    store(jobs, slot, job)
    store(ready, slot, arrival)


@leaf
def _run_alike(shop: Struct, step: int, length: int) -> None:
    """Each job takes the first of equal machines to be free, so their times are kept sorted.

    If jobs come in order of arrival, no machine would give it an earlier end.
    """
    stage, jobs, ready = shop.route[step], at(shop.jobs, 0), at(shop.ready, 0)
    free = at(shop.free, shop.first_machine[stage] * WIDTH)
    times, last = at(shop.times, step * shop.times.shape[1]), (shop.machines[stage] - 1) * WIDTH
    for slot in range(0, length * WIDTH, WIDTH):
        end = maximum(load(free, 0), load(ready, slot)) + gather(times, load(jobs, slot))
        store(ready, slot, end)
        for cell in range(0, last, WIDTH):
            other = load(free, cell + WIDTH)
            store(free, cell, minimum(end, other))
            end = maximum(end, other)
        store(free, last, end)


@leaf
def _run_looked_up(shop: Struct, step: int, length: int) -> None:
    """One table has each setup with its operation. `previous` holds where a row of it starts."""
    stage, jobs, ready = shop.route[step], at(shop.jobs, 0), at(shop.ready, 0)
    free, rows = at(shop.free, shop.first_machine[stage] * WIDTH), at(shop.previous, 0)
    count, cells = shop.no_previous, shop.machines[stage] * WIDTH
    table = at(shop.setup, step * (count + 1) * count)
    for cell in range(0, cells, WIDTH):
        store(rows, cell, count * count)
    for slot in range(0, length * WIDTH, WIDTH):
        job, arrival = load(jobs, slot), load(ready, slot)
        chosen = like(jobs, 0)
        end = maximum(load(free, 0), arrival) + gather(table, load(rows, 0) + job)
        for cell in range(WIDTH, cells, WIDTH):
            other = maximum(load(free, cell), arrival) + gather(table, load(rows, cell) + job)
            chosen, end = where(end <= other, chosen, cell), minimum(other, end)
        store(ready, slot, end)
        for cell in range(0, cells, WIDTH):
            here = chosen == cell
            store(free, cell, where(here, end, load(free, cell)))
            store(rows, cell, where(here, job * count, load(rows, cell)))


@leaf
def _run_step(shop: Struct, step: int, length: int, placed: bool) -> None:
    stage = shop.route[step]
    machines = shop.machines[stage]
    jobs, ready = at(shop.jobs, 0), at(shop.ready, 0)
    free = at(shop.free, shop.first_machine[stage] * WIDTH)
    previous, served = at(shop.previous, 0), at(shop.served, 0)
    times = at(shop.times, step * shop.times.shape[1])
    saved = like(free, load(shop.lane_units, stage * WIDTH)) * shop.saving[stage]
    by_release, picks = shop.rules[codes.ASSIGNMENT] == codes.FIRST_AVAILABLE, _picks(shop, step)
    for machine in range(machines):
        store(previous, machine * WIDTH, shop.no_previous)
        store(served, machine * WIDTH, 0)
    for slot in range(0, length * WIDTH, WIDTH):
        if picks:
            _pick_waiting(shop, step, slot, length * WIDTH)
        job, arrival = load(jobs, slot), load(ready, slot)
        nominal = like(free, 0) if shop.folded else gather(times, job)
        performs = nominal != shop.skipped[0]
        work = nominal - saved
        chosen = like(jobs, 0)
        release, last, rank = load(free, 0), load(previous, 0), load(served, 0)
        if placed or by_release:
            release = _if_able(shop, step, job, 0, release)
            for machine in range(1, machines):
                other = _if_able(shop, step, job, machine, load(free, machine * WIDTH))
                better = load(shop.placed, slot) == machine if placed else other < release
                chosen, release = where(better, machine, chosen), where(better, other, release)
                last = where(better, load(previous, machine * WIDTH), last)
                rank = where(better, load(served, machine * WIDTH), rank)
        end, setup = _timing(shop, step, job, arrival, work, chosen, release, last, rank)
        if not (placed or by_release):
            end = _if_able(shop, step, job, 0, end)
            for machine in range(1, machines):
                release, last = load(free, machine * WIDTH), load(previous, machine * WIDTH)
                rank, number = load(served, machine * WIDTH), like(jobs, machine)
                other, other_setup = _timing(
                    shop, step, job, arrival, work, number, release, last, rank
                )
                other = _if_able(shop, step, job, machine, other)
                better = other < end
                chosen, setup = where(better, number, chosen), where(better, other_setup, setup)
                end = minimum(other, end)
        store(ready, slot, where(performs, end, arrival))
        store(shop.placed, slot, chosen)
        for machine in range(machines):
            here, cell = (chosen == machine) & performs, machine * WIDTH
            store(free, cell, where(here, end, load(free, cell)))
            store(previous, cell, where(here, job, load(previous, cell)))
            if is_float(free):
                store(served, cell, where(here, load(served, cell) + 1, load(served, cell)))
        if shop.counts_setups:
            paid = like(shop.setups, where(performs, setup, 0))
            store(shop.setups, 0, load(shop.setups, 0) + paid)


@inline
def _if_able(shop: Struct, step: int, job: Lanes, machine: int, time: Lanes) -> Lanes:
    """The time, or never where that machine cannot do the job."""
    if not shop.restricted:
        return time
    speed = gather(shop.speed[step], like(shop.route, job) * shop.speed.shape[2] + machine)
    return where(speed != 0, time, shop.never[0])


@inline
def _timing(
    shop: Struct,
    step: int,
    job: Lanes,
    arrival: Lanes,
    work: Lanes,
    machine: Lanes,
    release: Lanes,
    last: Lanes,
    rank: Lanes,
) -> tuple[Lanes, Lanes]:
    """When the job would end on that machine, and its setup there."""
    setup, wide = like(shop.free, 0), shop.route
    if shop.has_setups:
        # Without a matrix the table has two rows: any job as the previous one, and none.
        row = last if shop.has_matrix else where(last == shop.no_previous, 1, like(shop.jobs, 0))
        table = at(shop.setup, step * shop.setup.shape[1] * shop.setup.shape[2])
        setup = gather(table, like(wide, row) * shop.setup.shape[2] + like(wide, job))
    if is_float(shop.free):
        if shop.has_speeds:
            offsets = like(wide, job) * shop.speed.shape[2] + like(wide, machine)
            work = work / gather(shop.speed[step], offsets)
        if shop.learns:
            factor = gather(shop.factors, rank)
            work, setup = work * factor, setup * factor
    if shop.anticipatory:
        return maximum(release + setup, arrival) + work, setup
    return maximum(release, arrival) + setup + work, setup


@leaf
def _report(shop: Struct, length: int, values: Values, used: int) -> None:
    totals = shop.totals
    for objective in range(2):
        kind, total = shop.kinds[objective], like(totals, 0)
        if kind == codes.SETUP_TIME:
            total = load(shop.setups, 0)
        elif kind != codes.RESOURCE_COST:
            for slot in range(0, length * WIDTH, WIDTH):
                share = like(totals, load(shop.ready, slot))
                if kind in (codes.MAKESPAN, codes.FLOWTIME):
                    total = maximum(total, share) if kind == codes.MAKESPAN else total + share
                else:
                    job = load(shop.jobs, slot)
                    late = share - gather(shop.due[objective], job)
                    total = with_job(kind, total, late, gather(shop.weight[objective], job))
        store(totals, 0, total)
        for lane in range(used):
            value = totals[lane] * shop.scales[objective]
            if kind == codes.RESOURCE_COST:
                for stage in range(shop.units.size):
                    value += shop.machines[stage] * shop.lane_units[stage, lane] * shop.cost[stage]
            values[lane, objective] = value


EVALUATOR = Evaluator("hybrid", HYBRID, hybrid_tables, price_batch, horizon=hybrid_horizon)
