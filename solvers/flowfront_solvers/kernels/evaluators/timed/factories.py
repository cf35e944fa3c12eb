"""Times candidates one by one in a shop of several factories.

A candidate's first machines stand for its jobs' factories. Without them, each job goes to the
first of the factories in which it would end soonest.
"""

from typing import Any

import numpy as np

from flowfront_solvers.kernels.codes import Jobs, Values
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.structs import Struct, at
from flowfront_solvers.kernels.evaluators.evaluator import Evaluator
from flowfront_solvers.kernels.evaluators.timed import measuring
from flowfront_solvers.kernels.evaluators.timed.line import append
from flowfront_solvers.shop.features import DISTRIBUTED
from flowfront_solvers.shop.instance import Instance


def new_tables(instance: Instance, objectives: tuple[str, ...], *_: Any) -> Struct:
    return measuring.timed_tables(
        instance,
        objectives,
        has_buffers=True,
        no_wait=False,
        free=np.zeros((instance.factories, instance.step_count)),
        tried=np.zeros(instance.step_count),
        last=np.zeros(instance.factories, np.int64),
        completed=np.empty(instance.job_count, np.int32),
    )


@leaf
def price_batch(shop: Struct, orders: Jobs, factories: Jobs, _units: Jobs, values: Values) -> None:
    for row in range(orders.shape[0]):
        order = timed = orders[row]
        if shop.has_own and order.size < shop.jobs:  # jobs that follow change no earlier time
            timed = shop.completed
            measuring.write_completed(shop, order, timed)
        for factory in range(shop.last.size):
            shop.last[factory] = -1
            for step in range(shop.steps):
                shop.free[factory, step] = 0.0
        for job in timed:
            factory = factories[row, job] if factories.shape[0] else _soonest(shop, job)
            free = at(shop.free, factory * shop.steps)
            append(shop, job, shop.last[factory], free, free)
            shop.last[factory], shop.factory[job] = job, factory
        measuring.measure_built_in(shop, order, order[:0], values[row])
        measuring.measure_own(shop, values[row])


@leaf
def _soonest(shop: Struct, job: int) -> int:
    best, least = 0, np.inf
    for factory in range(shop.last.size):
        append(
            shop, job, shop.last[factory], at(shop.free, factory * shop.steps), at(shop.tried, 0)
        )
        if shop.completion[job] < least:
            best, least = factory, shop.completion[job]
    return best


EVALUATOR = Evaluator("factories", DISTRIBUTED, new_tables, price_batch, is_timed=True)
