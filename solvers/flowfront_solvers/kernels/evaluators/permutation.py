"""Prices job orders in a plain permutation flow shop, one candidate per lane.

`heads[i]` are the machines' release times
after the first i jobs of `followed`, and are kept between calls: successive candidates of a
local search share most of their prefix. `tails` do the same from the end.
"""

from flowfront_solvers.kernels.codes import FLOWTIME, MAKESPAN, WEIGHTED_SUM, Jobs, Lanes, Values
from flowfront_solvers.kernels.compiler.compiling import inline, leaf
from flowfront_solvers.kernels.compiler.lanes import (
    TILE,
    WIDTH,
    gather,
    like,
    load,
    maximum,
    store,
    where,
)
from flowfront_solvers.kernels.compiler.rows import append_row
from flowfront_solvers.kernels.compiler.structs import Struct, Tables, at
from flowfront_solvers.kernels.evaluators import batch
from flowfront_solvers.kernels.evaluators.evaluator import Evaluator, KernelLayout
from flowfront_solvers.kernels.evaluators.tables import row_fields
from flowfront_solvers.shop import extremes
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.objectives import Aggregate, Objective


def new_tables(
    instance: Instance, objectives: tuple[str, ...], layout: KernelLayout, *_: Jobs
) -> Struct:
    return Tables(**row_fields(instance, objectives, layout))


def takes_objectives(instance: Instance, objectives: list[Objective]) -> bool:
    """The lanes count on the makespan, or on sums to which a job that ends at 0 adds nothing."""
    overdue = extremes.most_overdue(instance) and any(each.dated for each in objectives)
    return not overdue and all(o.is_makespan or o.aggregate is Aggregate.SUM for o in objectives)


@leaf
def price_insertions(
    shop: Struct, order: Jobs, job: int, begin: int, end: int, values: Values
) -> None:
    """values[p] for `job` inserted at each position p from `begin` up to `end`."""
    length = order.size
    follow(shop, order, end - 1)
    for first in range(begin, end, WIDTH):
        rows_to_lanes(shop, shop.heads, first, 1, end - 1, shop.free)
        ends, times, free = like(shop.free, 0), at(shop.times, job * shop.stride), at(shop.free, 0)
        for machine in range(shop.machines):
            ends = maximum(ends, load(free, machine * WIDTH)) + times[machine]
            store(free, machine * WIDTH, ends)
        for objective in range(shop.objectives):
            late = maximum(like(shop.totals, ends) - shop.due[objective, job], 0)
            before = load(shop.prefixes[objective], first)
            store(shop.totals, objective * WIDTH, before + late * shop.weight[objective, job])
        ramp_end = min(first + WIDTH, length)
        run_shared(shop, order, first, ramp_end, True)
        run_shared(shop, order, ramp_end, length, False)
        count_completions(shop, order, first, length)
        batch.report(shop, values, first, min(WIDTH, end - first))


@leaf
def price_makespan_insertions(
    shop: Struct, order: Jobs, job: int, begin: int, end: int, values: Values
) -> None:
    """The same for makespan alone, in O(jobs × machines), after Taillard (1990)."""
    length, machines = order.size, shop.machines
    follow(shop, order, end - 1)
    trail(shop, order, length - begin)
    times, before, after = at(shop.times, job * shop.stride), at(shop.free, 0), at(shop.own, 0)
    for first in range(begin, end, WIDTH):
        rows_to_lanes(shop, shop.heads, first, 1, end - 1, shop.free)
        rows_to_lanes(shop, shop.tails, length - first, -1, length, shop.own)
        ends = makespans = like(before, 0)
        for machine in range(machines):
            ends = maximum(ends, load(before, machine * WIDTH)) + times[machine]
            makespans = maximum(makespans, ends + load(after, (machines - 1 - machine) * WIDTH))
        store(before, 0, makespans)
        target = at(values, 2 * first)
        for lane in range(min(WIDTH, end - first)):
            target[2 * lane] = target[2 * lane + 1] = before[lane]


@leaf
def price_batch(shop: Struct, orders: Jobs, _machines: Jobs, _units: Jobs, values: Values) -> None:
    batch.price(shop, orders, values, follow, run_counted, run_own)


@leaf
def _extend(
    sums: Values, heads: Values, followed: Jobs, order: Jobs, start: int, stride: int, count: int
) -> int:
    """Bring `heads` up to date for `count` jobs of the order; return how many already were."""
    jobs, width = at(order, start), heads.shape[1]
    known = batch.known_jobs(followed, jobs, stride, count)
    for position in range(known, count):
        job = followed[position] = jobs[position * stride]
        before, after = at(heads, position * width), at(heads, (position + 1) * width)
        append_row(before, None, at(sums, job * sums.shape[1]), after, width // TILE, 1)
    if known < count:
        followed[count] = -1  # the rows past it belong to another prefix
    return known


@leaf
def follow(shop: Struct, order: Jobs, count: int) -> None:
    """Heads, and both objectives' sums, for the first `count` jobs of the order."""
    known = _extend(shop.sums, shop.heads, shop.followed, order, 0, 1, count)
    sum_prefixes(shop, order, known, count)


@inline
def sum_prefixes(shop: Struct, order: Jobs, known: int, count: int) -> None:
    for objective in range(shop.objectives):
        if shop.kinds[objective] != MAKESPAN:
            due, weight = at(shop.due[objective], 0), at(shop.weight[objective], 0)
            prefixes, last = at(shop.prefixes[objective], 0), at(shop.heads, shop.machines - 1)
            total, stride = prefixes[known], shop.stride
            for position in range(known, count):
                job = at(order, 0)[position]
                total += weight[job] * max(last[(position + 1) * stride] - due[job], 0)
                prefixes[position + 1] = total


@inline
def trail(shop: Struct, order: Jobs, count: int) -> None:
    """Tails for the last `count` jobs of the order."""
    _extend(shop.mirrored_sums, shop.tails, shop.trailed, order, order.size - 1, -1, count)


@leaf
def rows_to_lanes(
    shop: Struct, table: Values, first: int, step: int, last: int, target: Values
) -> None:
    """Lane i gets row first + i × step of the table, kept within 0 and `last`."""
    starts, stride = at(shop.starts, 0), shop.stride
    for lane in range(WIDTH):
        starts[lane] = max(0, min(first + lane * step, last)) * stride
    batch.load_rows(shop, table, stride, target)


@inline
def run_shared(shop: Struct, order: Jobs, begin: int, end: int, ramp: bool) -> None:
    """Append the same jobs to every lane, four at a time so that most values stay in registers.

    On a ramp, lane i joins at position begin + i. Until then it runs jobs of no duration.
    """
    free, stride, blank = at(shop.free, 0), shop.stride, shop.blank
    lane, zero = load(shop.lane_numbers, 0), like(free, 0)
    jobs, completions, machines = at(order, 0), at(shop.completions, 0), shop.machines
    for position in range(begin, end, 4):
        job_a = jobs[position]
        job_b = jobs[position + 1] if position + 1 < end else blank
        job_c = jobs[position + 2] if position + 2 < end else blank
        job_d = jobs[position + 3] if position + 3 < end else blank
        times_a, times_b = at(shop.times, job_a * stride), at(shop.times, job_b * stride)
        times_c, times_d = at(shop.times, job_c * stride), at(shop.times, job_d * stride)
        reach = position - begin
        in_a, in_b = lane <= reach, lane <= reach + 1
        in_c, in_d = lane <= reach + 2, lane <= reach + 3
        a = b = c = d = zero
        for machine in range(machines):
            a = maximum(a, load(free, machine * WIDTH))
            a = a + _joined(ramp, in_a, like(free, times_a[machine]))
            b = maximum(b, a) + _joined(ramp, in_b, like(free, times_b[machine]))
            c = maximum(c, b) + _joined(ramp, in_c, like(free, times_c[machine]))
            d = maximum(d, c) + _joined(ramp, in_d, like(free, times_d[machine]))
            store(free, machine * WIDTH, d)
        store(completions, position * WIDTH, _joined(ramp, in_a, a))
        store(completions, (position + 1) * WIDTH, _joined(ramp, in_b, b))
        store(completions, (position + 2) * WIDTH, _joined(ramp, in_c, c))
        store(completions, (position + 3) * WIDTH, _joined(ramp, in_d, d))


@inline
def _joined(ramp: bool, joined: Lanes, value: Lanes) -> Lanes:
    return where(joined, value, 0) if ramp else value


@leaf
def count_completions(shop: Struct, order: Jobs, begin: int, end: int) -> None:
    """Add these jobs' completions to the sums. A lane that had not joined has 0, never late."""
    totals, completions, jobs = at(shop.totals, 0), at(shop.completions, 0), at(order, 0)
    for objective in range(shop.objectives):
        total = load(totals, objective * WIDTH)
        if shop.kinds[objective] == FLOWTIME:
            for position in range(begin, end):
                total = total + like(totals, load(completions, position * WIDTH))
        elif shop.kinds[objective] == WEIGHTED_SUM:
            due, weight = at(shop.due[objective], 0), at(shop.weight[objective], 0)
            for position in range(begin, end):
                late = like(totals, load(completions, position * WIDTH)) - due[jobs[position]]
                total = total + maximum(late, 0) * weight[jobs[position]]
        store(totals, objective * WIDTH, total)


@leaf
def run_counted(shop: Struct, order: Jobs, begin: int, end: int) -> None:
    run_shared(shop, order, begin, end, False)
    count_completions(shop, order, begin, end)


@inline
def run_own(shop: Struct, orders: Jobs, position: int) -> None:
    """Append to each lane the job that its own order has at this position."""
    batch.pick(shop, orders, position, shop.lane_jobs)
    batch.load_times(shop, shop.stride)
    jobs, free, own, totals = shop.lane_jobs, at(shop.free, 0), at(shop.own, 0), at(shop.totals, 0)
    ends = like(free, 0)
    for machine in range(shop.machines):
        ends = maximum(ends, load(free, machine * WIDTH)) + load(own, machine * WIDTH)
        store(free, machine * WIDTH, ends)
    for objective in range(shop.objectives):
        share = like(totals, ends)
        if shop.kinds[objective] == WEIGHTED_SUM:
            late = maximum(share - gather(shop.due[objective], load(jobs, 0)), 0)
            share = late * gather(shop.weight[objective], load(jobs, 0))
        store(totals, objective * WIDTH, load(totals, objective * WIDTH) + share)


EVALUATOR = Evaluator(
    "permutation",
    (),
    new_tables,
    price_batch,
    price_insertions,
    price_makespan_insertions,
    suits=takes_objectives,
)
