"""Taillard's acceleration for the makespan of a blocking shop.

`heads[i, k]` is the time at which the i-th job enters machine k, or ends if that is past the last.
It is also when that job lets go of machine k − 1, so the next job reads the row one place on.
`tails` are the longest ways from those moments to the end.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from flowfront_solvers.kernels.codes import Jobs, Values
from flowfront_solvers.kernels.compiler.compiling import inline, leaf
from flowfront_solvers.kernels.compiler.lanes import TILE
from flowfront_solvers.kernels.compiler.rows import append_row, longest_through, prepend_row
from flowfront_solvers.kernels.compiler.structs import Struct, Tables, at
from flowfront_solvers.kernels.evaluators import line
from flowfront_solvers.kernels.evaluators.batch import known_jobs
from flowfront_solvers.kernels.evaluators.evaluator import KernelLayout
from flowfront_solvers.kernels.evaluators.tables import aligned, arc_table
from flowfront_solvers.shop.features import ANTICIPATORY_SETUPS, BLOCKING, SETUPS
from flowfront_solvers.shop.instance import Instance


def new_tables(instance: Instance, _: tuple[str, ...], layout: KernelLayout) -> Struct:
    (jobs, machines), time = instance.processing.shape, layout.time
    stride = (machines // TILE + 1) * TILE
    sums = aligned((jobs, stride), time)
    sums[:, 1:] = np.pad(instance.processing, ((0, 0), (0, stride - machines - 1))).cumsum(axis=1)
    arcs = (
        arc_table(instance, stride, time).ravel() if instance.has_setups else np.zeros(stride, time)
    )
    return Tables(
        blank=jobs,
        tiles=np.zeros((1,) * min(stride // TILE, 4)),  # its dimensions are known to the compiler
        sums=sums,
        # Rows are read from one place before or after, so zeros stand around them.
        arcs=np.pad(arcs, (TILE, 0)),
        arc_stride=stride * instance.has_setups,
        heads=aligned((jobs + 1, stride + TILE), time),
        tails=aligned((jobs + 1, TILE + stride), time),
        followed=np.full(jobs + 1, -1, np.int32),
        trailed=np.full(jobs + 1, -1, np.int32),
    )


@leaf
def price_makespan_insertions(
    shop: Struct, order: Jobs, job: int, begin: int, end: int, values: Values
) -> None:
    length, tiles, jobs, target = order.size, _tiles(shop), at(order, 0), at(values, 0)
    _follow(shop, order, end - 1)
    _trail(shop, order, length - begin)
    previous, sums = jobs[begin - 1] if begin else shop.blank, _sums(shop, job)
    for position in range(begin, end):
        following = jobs[position] if position < length else shop.blank
        before, into = _head(shop, position, 1), _arc(shop, previous, job, 0)
        out, beyond = _arc(shop, job, following, -1), _tail(shop, length - position, -1)
        makespan = longest_through(before, into, sums, out, beyond, tiles, 0)
        target[2 * position] = target[2 * position + 1] = makespan
        previous = following


@leaf
def _follow(shop: Struct, order: Jobs, count: int) -> None:
    jobs, followed = at(order, 0), at(shop.followed, 0)
    for position in range(known_jobs(followed, jobs, 1, count), count):
        job, previous = jobs[position], jobs[position - 1] if position else shop.blank
        before, gaps = _head(shop, position, 1), _arc(shop, previous, job, 0)
        append_row(before, gaps, _sums(shop, job), _head(shop, position + 1, 0), _tiles(shop), 0)
        followed[position], followed[position + 1] = job, -1


@leaf
def _trail(shop: Struct, order: Jobs, count: int) -> None:
    jobs, trailed = at(order, order.size - 1), at(shop.trailed, 0)
    for rank in range(known_jobs(trailed, jobs, -1, count), count):
        job, following = jobs[-rank], jobs[1 - rank] if rank else shop.blank
        later, gaps = _tail(shop, rank, -1), _arc(shop, job, following, -1)
        prepend_row(later, gaps, _sums(shop, job), _tail(shop, rank + 1, 0), _tiles(shop), 0)
        trailed[rank], trailed[rank + 1] = job, -1


@inline
def _tiles(shop: Struct) -> int:
    return shop.tiles.ndim if shop.tiles.ndim < 4 else shop.sums.shape[1] // TILE


@inline
def _sums(shop: Struct, job: int) -> Any:
    return at(shop.sums, job * _tiles(shop) * TILE)


@inline
def _head(shop: Struct, position: int, shift: int) -> Any:
    return at(shop.heads, position * (_tiles(shop) + 1) * TILE + shift)


@inline
def _tail(shop: Struct, rank: int, shift: int) -> Any:
    return at(shop.tails, rank * (_tiles(shop) + 1) * TILE + TILE + shift)


@inline
def _arc(shop: Struct, previous: int, job: int, shift: int) -> Any:
    return at(shop.arcs, TILE + (previous * (shop.blank + 1) + job) * shop.arc_stride + shift)


EVALUATOR = replace(
    line.EVALUATOR,
    name="blocking",
    features={BLOCKING, SETUPS, ANTICIPATORY_SETUPS},
    price_makespan_insertions=price_makespan_insertions,
    new_insertion_tables=new_tables,
    suits=lambda shop, _: BLOCKING in shop.features,
)
