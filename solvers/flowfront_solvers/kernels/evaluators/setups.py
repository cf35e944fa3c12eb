"""Prices job orders in a permutation flow shop with setups, as `permutation` does without.

`arcs[previous, job]` is a row of setups by machine. The job `blank` stands before the first and
after the last. `tails[k]` are the longest ways from the k-th job from the end. They begin after
that job's setups if those are anticipatory, and otherwise include them.
"""

from typing import Any

import numpy as np

from flowfront_solvers.kernels.codes import Jobs, Lanes, Values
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
from flowfront_solvers.kernels.compiler.rows import append_row, longest_through, prepend_row
from flowfront_solvers.kernels.compiler.structs import Struct, Tables, at
from flowfront_solvers.kernels.evaluators import batch, permutation
from flowfront_solvers.kernels.evaluators.evaluator import Evaluator, KernelLayout
from flowfront_solvers.kernels.evaluators.tables import aligned, arc_table, row_fields
from flowfront_solvers.shop.features import ANY_SETUPS
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.objectives import Objective, Term

_MOST_ARCS = 20_000_000


def new_tables(
    instance: Instance, objectives: tuple[str, ...], layout: KernelLayout, *_: Jobs
) -> Struct:
    fields = row_fields(instance, objectives, layout)
    stride = fields["stride"]
    arcs = arc_table(instance, stride, layout.time)
    arc_sums = np.zeros((0, 0, 0), layout.time)
    if not instance.anticipatory_setups:
        arc_sums = np.tile(fields["sums"], (len(arcs), 1, 1))
        arc_sums[:, :, 1:] += arcs.cumsum(axis=2, dtype=layout.time)
    return Tables(
        # An array's dimensions are known to the compiler, so these two are constants.
        anticipatory=np.zeros((1,) * (1 + instance.anticipatory_setups)),
        tiles=np.zeros((1,) * min(stride // TILE, 4)),
        arcs=arcs,
        arc_sums=arc_sums,  # as `sums`, with the setups after each previous job
        zeros=aligned((stride,), layout.time),
        **fields,
    )


def takes_setups(instance: Instance, objectives: list[Objective]) -> bool:
    """Whether the table of arcs is of modest size, and no objective adds up the setups."""
    fits = instance.job_count**2 * max(instance.step_count, TILE) <= _MOST_ARCS
    return fits and all(each.term is not Term.SETUP for each in objectives)


@leaf
def price_insertions(
    shop: Struct, order: Jobs, job: int, begin: int, end: int, values: Values
) -> None:
    """values[p] for `job` inserted at each position p from `begin` up to `end`."""
    length, jobs, previous = order.size, at(shop.lane_jobs, 0), at(shop.lane_previous, 0)
    _follow(shop, order, end - 1)
    for first in range(begin, end, WIDTH):
        permutation.rows_to_lanes(shop, shop.heads, first, 1, end - 1, shop.free)
        for objective in range(shop.objectives):
            store(shop.totals, objective * WIDTH, load(shop.prefixes[objective], first))
        for lane in range(WIDTH):
            previous[lane], jobs[lane] = _job_at(shop, order, first + lane - 1), job
        _run_own(shop)
        for lane in range(WIDTH):  # the next job's setups are each lane's own too
            previous[lane], jobs[lane] = job, _job_at(shop, order, first + lane)
        _run_own(shop)
        ramp_end = min(first + WIDTH + 1, length)
        _run_ramp(shop, order, first + 1, ramp_end)
        permutation.count_completions(shop, order, first + 1, ramp_end)
        _run_shared(shop, order, ramp_end, length)
        batch.report(shop, values, first, min(WIDTH, end - first))


@leaf
def price_makespan_insertions(
    shop: Struct, order: Jobs, job: int, begin: int, end: int, values: Values
) -> None:
    """The same for makespan alone, in O(jobs × machines), after Taillard (1990)."""
    length, stride, tiles = order.size, _stride(shop), _tiles(shop)
    _follow_and_trail(shop, order, end - 1, length - begin)
    heads, tails, target = shop.heads, shop.tails, at(values, 0)
    previous, sums = _job_at(shop, order, begin - 1), _sums(shop, job)
    for position in range(begin, end):
        following = at(order, 0)[position] if position < length else shop.blank
        before, beyond = at(heads, position * stride), length - position
        if _anticipates(shop):
            into, out = _arc(shop, previous, job), _arc(shop, job, following)
            makespan = longest_through(
                before, into, sums, out, at(tails, beyond * stride), tiles, 1
            )
        else:
            ends, none = at(shop.own, 0), at(shop.zeros, 0)
            append_row(before, none, _sums_with_setups(shop, previous, job), ends, tiles, 1)
            later = at(tails, max(beyond - 1, 0) * stride)
            both = _sums_with_setups(shop, job, following)
            makespan = longest_through(ends, none, both, none, later, tiles, 1)
        target[2 * position] = target[2 * position + 1] = makespan
        previous = following


@leaf
def price_batch(shop: Struct, orders: Jobs, _machines: Jobs, _units: Jobs, values: Values) -> None:
    batch.price(shop, orders, values, _follow, _run_shared, _run_column)


@inline
def _run_column(shop: Struct, orders: Jobs, position: int) -> None:
    batch.pick(shop, orders, position - 1, shop.lane_previous)
    batch.pick(shop, orders, position, shop.lane_jobs)
    _run_own(shop)


@inline
def _anticipates(shop: Struct) -> bool:
    return shop.anticipatory.ndim == 2


@inline
def _tiles(shop: Struct) -> int:
    """A constant for up to three, which then need no loop."""
    return shop.tiles.ndim if shop.tiles.ndim < 4 else shop.stride // TILE


@inline
def _stride(shop: Struct) -> int:
    return _tiles(shop) * TILE


@inline
def _job_at(shop: Struct, order: Jobs, position: int) -> int:
    return at(order, 0)[position] if 0 <= position < order.size else shop.blank


@inline
def _arc(shop: Struct, previous: int, job: int) -> Any:
    return at(shop.arcs, (previous * (shop.blank + 1) + job) * _stride(shop))


@inline
def _sums(shop: Struct, job: int) -> Any:
    return at(shop.sums, job * (_stride(shop) + 1))


@inline
def _sums_with_setups(shop: Struct, previous: int, job: int) -> Any:
    """A setup that waits for its job only lengthens the operation."""
    return at(shop.arc_sums, (previous * (shop.blank + 1) + job) * (_stride(shop) + 1))


@leaf
def _follow(shop: Struct, order: Jobs, count: int) -> None:
    """Heads, and both objectives' sums, for the first `count` jobs of the order."""
    known = batch.known_jobs(shop.followed, at(order, 0), 1, count)
    for position in range(known, count):
        _add_head(shop, order, position)
    if known < count:
        shop.followed[count] = -1  # the rows past it belong to another prefix
    permutation.sum_prefixes(shop, order, known, count)


@leaf
def _follow_and_trail(shop: Struct, order: Jobs, heads: int, tails: int) -> None:
    """Heads for the first so many jobs, and tails for the last, for the makespan alone.

    Each row waits for the one before it, so the two kinds take turns and fill each other's waits.
    """
    followed = batch.known_jobs(shop.followed, at(order, 0), 1, heads)
    trailed = batch.known_jobs(shop.trailed, at(order, order.size - 1), -1, tails)
    if not _anticipates(shop):  # a row then depends on the job before it too
        trailed = max(trailed - 1, 0)
    both = max(min(heads - followed, tails - trailed), 0)
    for turn in range(both):
        _add_head(shop, order, followed + turn)
        _add_tail(shop, order, trailed + turn)
    for position in range(followed + both, heads):
        _add_head(shop, order, position)
    for rank in range(trailed + both, tails):
        _add_tail(shop, order, rank)
    if followed < heads:
        shop.followed[heads] = -1
    if trailed < tails:
        shop.trailed[tails] = -1


@inline
def _add_head(shop: Struct, order: Jobs, position: int) -> None:
    previous, job = _job_at(shop, order, position - 1), at(order, 0)[position]
    if _anticipates(shop):
        gaps, sums = _arc(shop, previous, job), _sums(shop, job)
    else:
        gaps, sums = at(shop.zeros, 0), _sums_with_setups(shop, previous, job)
    before, at(shop.followed, 0)[position] = at(shop.heads, position * _stride(shop)), job
    append_row(before, gaps, sums, at(before, _stride(shop)), _tiles(shop), 1)


@inline
def _add_tail(shop: Struct, order: Jobs, rank: int) -> None:
    position = order.size - 1 - rank
    job = at(order, 0)[position]
    if _anticipates(shop):
        gaps, sums = _arc(shop, job, _job_at(shop, order, position + 1)), _sums(shop, job)
    else:
        previous = _job_at(shop, order, position - 1)
        gaps, sums = at(shop.zeros, 0), _sums_with_setups(shop, previous, job)
    later, at(shop.trailed, 0)[rank] = at(shop.tails, rank * _stride(shop)), job
    prepend_row(later, gaps, sums, at(later, _stride(shop)), _tiles(shop), 1)


@leaf
def _run_own(shop: Struct) -> None:
    """Append to each lane its job of `lane_jobs`, which follows that of `lane_previous`."""
    batch.load_times(shop, _stride(shop))
    batch.load_setups(shop, _stride(shop))
    free, own, setups = at(shop.free, 0), at(shop.own, 0), at(shop.own_setups, 0)
    jobs, totals = at(shop.lane_jobs, 0), at(shop.totals, 0)
    ends = like(free, 0)
    for cell in range(0, shop.machines * WIDTH, WIDTH):
        ends = _end(_anticipates(shop), ends, load(free, cell), load(setups, cell), load(own, cell))
        store(free, cell, ends)
    for objective in range(shop.objectives):
        late = maximum(like(totals, ends) - gather(shop.due[objective], load(jobs, 0)), 0)
        share = late * gather(shop.weight[objective], load(jobs, 0))
        store(totals, objective * WIDTH, load(totals, objective * WIDTH) + share)


@inline
def _end(anticipatory: bool, arrival: Lanes, free: Lanes, setup: Lanes, time: Lanes) -> Lanes:
    if anticipatory:
        return maximum(arrival, free + setup) + time
    return maximum(arrival, free) + (setup + time)


@leaf
def _run_ramp(shop: Struct, order: Jobs, begin: int, end: int) -> None:
    """Lane i joins at position begin + i. Until then it is left as it is."""
    free, lane, anticipatory = at(shop.free, 0), load(shop.lane_numbers, 0), _anticipates(shop)
    jobs, completions, stride = at(order, 0), at(shop.completions, 0), _stride(shop)
    for position in range(begin, end, 2):
        job_a = jobs[position]
        job_b = jobs[position + 1] if position + 1 < end else shop.blank
        times_a, times_b = at(shop.times, job_a * stride), at(shop.times, job_b * stride)
        arc_a, arc_b = _arc(shop, jobs[position - 1], job_a), _arc(shop, job_a, job_b)
        in_a, in_b = lane <= position - begin, lane <= position - begin + 1
        a = b = like(free, 0)
        for k in range(shop.machines):
            was = load(free, k * WIDTH)
            a = _end(anticipatory, a, was, like(free, arc_a[k]), like(free, times_a[k]))
            was = where(in_a, a, was)
            b = _end(anticipatory, b, was, like(free, arc_b[k]), like(free, times_b[k]))
            store(free, k * WIDTH, where(in_b, b, was))
        store(completions, position * WIDTH, where(in_a, a, 0))
        store(completions, (position + 1) * WIDTH, where(in_b, b, 0))


@leaf
def _run_shared(shop: Struct, order: Jobs, begin: int, end: int) -> None:
    """Append the same jobs to every lane, from a position past the first."""
    anticipatory = _anticipates(shop)
    free, stride, blank = at(shop.free, 0), _stride(shop), shop.blank
    jobs, completions, machines = at(order, 0), at(shop.completions, 0), shop.machines
    for position in range(begin, end, 4):
        job_a = jobs[position]
        job_b = jobs[position + 1] if position + 1 < end else blank
        job_c = jobs[position + 2] if position + 2 < end else blank
        job_d = jobs[position + 3] if position + 3 < end else blank
        times_a, times_b = at(shop.times, job_a * stride), at(shop.times, job_b * stride)
        times_c, times_d = at(shop.times, job_c * stride), at(shop.times, job_d * stride)
        arc_a, arc_b = _arc(shop, jobs[position - 1], job_a), _arc(shop, job_a, job_b)
        arc_c, arc_d = _arc(shop, job_b, job_c), _arc(shop, job_c, job_d)
        a = b = c = d = like(free, 0)
        for k in range(machines):
            was = load(free, k * WIDTH)
            a = _end(anticipatory, a, was, like(free, arc_a[k]), like(free, times_a[k]))
            b = _end(anticipatory, b, a, like(free, arc_b[k]), like(free, times_b[k]))
            c = _end(anticipatory, c, b, like(free, arc_c[k]), like(free, times_c[k]))
            d = _end(anticipatory, d, c, like(free, arc_d[k]), like(free, times_d[k]))
            store(free, k * WIDTH, d)
        store(completions, position * WIDTH, a)
        store(completions, (position + 1) * WIDTH, b)
        store(completions, (position + 2) * WIDTH, c)
        store(completions, (position + 3) * WIDTH, d)
    permutation.count_completions(shop, order, begin, end)


EVALUATOR = Evaluator(
    "setups",
    ANY_SETUPS,
    new_tables,
    price_batch,
    price_insertions,
    price_makespan_insertions,
    suits=lambda *run: takes_setups(*run) and permutation.takes_objectives(*run),
)
