"""Times candidates one by one on a line of single machines.

`free[i]` has the time at which each machine is let go after the first i jobs of `followed`. The
times of those jobs are kept too, so a candidate is only timed from where it departs from the last.
"""

from typing import Any

import numpy as np

from flowfront_solvers.kernels.codes import Jobs, Values
from flowfront_solvers.kernels.compiler.compiling import inline, leaf
from flowfront_solvers.kernels.compiler.structs import Struct, at
from flowfront_solvers.kernels.evaluators.batch import known_jobs
from flowfront_solvers.kernels.evaluators.evaluator import Evaluator
from flowfront_solvers.kernels.evaluators.timed import measuring
from flowfront_solvers.kernels.evaluators.timed.measuring import entry_and_start, later
from flowfront_solvers.shop.features import LIMITED_BUFFERS, LINE, NO_WAIT
from flowfront_solvers.shop.instance import Instance


def new_tables(instance: Instance, objectives: tuple[str, ...], *_: Any) -> Struct:
    jobs, steps = instance.processing.shape
    return measuring.timed_tables(
        instance,
        objectives,
        has_buffers=not LIMITED_BUFFERS.intersection(instance.features),
        no_wait=NO_WAIT in instance.features,
        free=np.zeros((jobs + 1, steps)),
        followed=np.full(jobs + 1, -1, np.int32),
        completed=np.empty(jobs, np.int32),
    )


@leaf
def price_batch(shop: Struct, orders: Jobs, _machines: Jobs, _units: Jobs, values: Values) -> None:
    for row in range(orders.shape[0]):
        order = timed = orders[row]
        if shop.has_own and order.size < shop.jobs:  # jobs that follow change no earlier time
            timed = shop.completed
            measuring.write_completed(shop, order, timed)
        _time(shop, timed)
        measuring.measure_built_in(shop, order, order[:0], values[row])
        measuring.measure_own(shop, values[row])


@leaf
def _time(shop: Struct, order: Jobs) -> None:
    jobs, followed = at(order, 0), at(shop.followed, 0)
    known = known_jobs(shop.followed, jobs, 1, order.size)
    for position in range(known, order.size):
        job, free = jobs[position], at(shop.free, position * shop.steps)
        append(shop, job, jobs[position - 1] if position else -1, free, at(free, shop.steps))
        followed[position], followed[position + 1] = job, -1


@inline
def append(shop: Struct, job: int, previous: int, free: Any, left: Any) -> None:
    """Time the job on machines that are `free` then. `left` gets when it lets go of each."""
    if shop.has_setups or not shop.has_buffers:
        _append(shop, job, previous, free, left)
    else:
        _append_plainly(shop, job, free, left)


@inline
def _append_plainly(shop: Struct, job: int, free: Any, left: Any) -> None:
    row, end = job * shop.steps, at(shop.release, 0)[job]
    times, starts, ends = at(shop.processing, row), at(shop.start, row), at(shop.end, row)
    for step in range(shop.steps):
        starts[step] = start = later(free[step], end)
        ends[step] = left[step] = end = start + times[step]
    at(shop.completion, 0)[job] = end


@inline
def _append(shop: Struct, job: int, previous: int, free: Any, left: Any) -> None:
    row, end = job * shop.steps, shop.release[job]
    times, setups = at(shop.processing, row), at(shop.setup, row)
    starts, ends = at(shop.start, row), at(shop.end, row)
    for step in range(shop.steps if shop.has_setups else 0):
        setups[step] = measuring.setup_time(shop, step, previous, job)
    under_way = 0.0
    for step in range(shop.steps if shop.no_wait else 0):  # from when it finds each machine ready
        entry, _ = entry_and_start(shop, free[step], shop.release[job], setups[step])
        end = later(end, entry - under_way)
        under_way += times[step] + (0.0 if shop.anticipatory else setups[step])
    for step in range(shop.steps):
        entry, start = entry_and_start(shop, free[step], end, setups[step])
        starts[step] = start
        ends[step] = left[step] = end = start + times[step]
        if step and not shop.has_buffers:
            left[step - 1] = entry
    shop.completion[job] = end


EVALUATOR = Evaluator("timed line", LINE, new_tables, price_batch, is_timed=True)
