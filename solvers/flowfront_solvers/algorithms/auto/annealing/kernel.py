"""Prices a batch of one order's neighbours in a plain shop, and stops once none can be good enough.

Lane i moves the job at one position to position begin + i, or exchanges it with the job there.
Past the last change every lane runs the order's own jobs. Each of those ends at least as much later
than in the order itself as the least delayed machine is late, which bounds the rest of the sums.
"""

import numpy as np
from numba import types

from flowfront_solvers.kernels.codes import MAKESPAN, Jobs, Lanes, Values
from flowfront_solvers.kernels.compiler.compiling import entry_point, inline, leaf
from flowfront_solvers.kernels.compiler.lanes import (
    WIDTH,
    like,
    load,
    maximum,
    minimum,
    store,
    where,
)
from flowfront_solvers.kernels.compiler.structs import Struct, as_rows, at
from flowfront_solvers.kernels.evaluators import batch
from flowfront_solvers.kernels.evaluators.permutation import follow, run_counted, run_own

_JOBS_PER_LOOK = 8


@leaf
def price_neighbours(
    shop: Struct,
    order: Jobs,
    is_new: int,
    exchanges: int,
    position: int,
    begin: int,
    end: int,
    limit: Values,
    values: Values,
) -> None:
    """values[begin:end], or infinities if all cost more than `limit`: two slopes, then a cost.

    Unless `is_new`, the order is that of the last call, and nothing else was priced since.
    """
    length, start, job = order.size, min(position, begin), order[position]
    if is_new:
        follow(shop, order, length)
        _weigh_late_jobs(shop, order)
    batch.start_from(shop, start)
    partners, used = as_rows(order[begin:], end - begin, 1), end - begin
    if position < begin:
        if exchanges:
            _run_partners(shop, partners)
        run_counted(shop, order, position + 1, begin + 1 - exchanges)
    for turn in range(begin, end):
        if exchanges and turn == position:
            _run_partners(shop, partners)
        else:
            passed = order[turn - 1] if begin < turn <= position and not exchanges else order[turn]
            ahead = order[min(turn + 1, length - 1) if turn >= position and not exchanges else turn]
            _run_one_of_three(shop, turn - begin, passed, job, ahead)
    if position >= end:
        run_counted(shop, order, end - 1 + exchanges, position)
        if exchanges:
            _run_partners(shop, partners)
    for done in range(max(position + 1, end), length, _JOBS_PER_LOOK):
        if limit[2] < np.inf and _is_hopeless(shop, done, position - begin, used, limit):
            for row in range(begin, end):
                values[row, 0] = values[row, 1] = np.inf
            return
        run_counted(shop, order, done, min(done + _JOBS_PER_LOOK, length))
    batch.report(shop, values, begin, used)


@leaf
def _run_partners(shop: Struct, partners: Jobs) -> None:
    run_own(shop, partners, 0)


@inline
def _run_one_of_three(shop: Struct, lane: int, lower: int, own: int, higher: int) -> None:
    """Append one job to this lane, another to the lanes below it, and a third to those above."""
    free, totals, numbers = at(shop.free, 0), at(shop.totals, 0), load(shop.lane_numbers, 0)
    below, here, stride = numbers < lane, numbers == lane, shop.stride
    first, second = at(shop.times, lower * stride), at(shop.times, own * stride)
    third, ends = at(shop.times, higher * stride), like(free, 0)
    for k in range(shop.machines):
        time = where(below, first[k], where(here, second[k], like(free, third[k])))
        ends = maximum(ends, load(free, k * WIDTH)) + time
        store(free, k * WIDTH, ends)
    for objective in range(shop.objectives):
        if shop.kinds[objective] != MAKESPAN:
            due, weight = at(shop.due[objective], 0), at(shop.weight[objective], 0)
            date = where(below, due[lower], where(here, due[own], like(due, due[higher])))
            rate = where(below, weight[lower], where(here, weight[own], like(due, weight[higher])))
            share = maximum(like(totals, ends) - date, 0) * rate
            store(totals, objective * WIDTH, load(totals, objective * WIDTH) + share)


@inline
def _weigh_late_jobs(shop: Struct, order: Jobs) -> None:
    """late[objective, k]: the weight of the jobs from position k on that a delay makes later."""
    last = at(shop.heads, shop.machines - 1)
    for objective in range(shop.objectives):
        due, weight = at(shop.due[objective], 0), at(shop.weight[objective], 0)
        late, total = at(shop.late[objective], 0), 0.0
        for position in range(order.size - 1 if shop.kinds[objective] != MAKESPAN else -1, -1, -1):
            job = at(order, 0)[position]
            total += weight[job] * (last[(position + 1) * shop.stride] >= due[job])
            late[position] = total


@inline
def _is_hopeless(shop: Struct, done: int, unchanged: int, used: int, limit: Values) -> bool:
    free, heads, totals = at(shop.free, 0), at(shop.heads, done * shop.stride), at(shop.totals, 0)
    delay: Lanes = like(totals, load(free, 0)) - heads[0]
    for machine in range(1, shop.machines):
        delay = minimum(delay, like(totals, load(free, machine * WIDTH)) - heads[machine])
    length, costs = shop.blank, at(shop.costs, 0)
    cost = like(costs, 0)
    for objective in range(shop.objectives):
        if shop.kinds[objective] == MAKESPAN:
            bound = like(costs, delay) + shop.heads[length, shop.machines - 1]
        else:
            rest = shop.prefixes[objective, length] - shop.prefixes[objective, done]
            bound = like(costs, delay) * shop.late[objective, done] + rest
            bound = bound + like(costs, load(totals, objective * WIDTH))
        cost = cost + bound * limit[objective]
    store(costs, 0, cost)
    hopeful = 0
    for lane in range(used):
        hopeful += costs[lane] <= limit[2] and lane != unchanged
    return hopeful == 0


def neighbours_entry(state: Struct) -> int:
    """The address of `price_neighbours`, which `price_around` needs."""
    arguments = types.int32[::1], *[types.int64] * 5, types.float64[::1], types.float64[:, ::1]
    return entry_point(price_neighbours, state.tables._numba_type_, *arguments)
