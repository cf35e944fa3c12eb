"""The makespan of a no-wait shop as the length of a tour through its jobs.

`distance[i, j]` is how much later j ends than i, if it follows at once. The last row and column
stand for the empty shop.
"""

from dataclasses import replace

import numpy as np

from flowfront_solvers.kernels.codes import Jobs, Values
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.structs import Struct, Tables, at
from flowfront_solvers.kernels.evaluators import line
from flowfront_solvers.kernels.evaluators.evaluator import KernelLayout
from flowfront_solvers.kernels.evaluators.tables import arc_table
from flowfront_solvers.shop.features import ANTICIPATORY_SETUPS, NO_WAIT, SETUPS
from flowfront_solvers.shop.instance import Instance

_MOST_JOBS = 3_000  # for a table of their distances


def new_tables(instance: Instance, layout: KernelLayout) -> Struct:
    jobs, machines = instance.processing.shape
    left = np.zeros((machines + 1, jobs + 1))  # a job's time from each machine on
    left[:-1, :-1] = instance.processing.T[::-1].cumsum(axis=0)[::-1]
    arcs = arc_table(instance, machines, np.float64) if instance.has_setups else None
    distance = np.zeros((jobs + 1, jobs + 1))
    for machine in range(machines):
        way = left[machine] - left[machine + 1, :, None]
        np.maximum(distance, way if arcs is None else way + arcs[:, :, machine], out=distance)
    return Tables(distance=distance)


@leaf
def price_makespan_insertions(
    shop: Struct, order: Jobs, job: int, begin: int, end: int, values: Values
) -> None:
    distance, jobs, target = at(shop.distance, 0), at(order, 0), at(values, 0)
    size = shop.distance.shape[0]
    total, previous = 0.0, size - 1
    for position in range(order.size):
        total, previous = total + distance[previous * size + jobs[position]], jobs[position]
    previous = jobs[begin - 1] if begin else size - 1
    for position in range(begin, end):
        following = jobs[position] if position < order.size else size - 1
        detour = distance[previous * size + job] + distance[job * size + following]
        makespan = total + detour - distance[previous * size + following]
        target[2 * position] = target[2 * position + 1] = makespan
        previous = following


EVALUATOR = replace(
    line.EVALUATOR,
    name="no-wait",
    features={NO_WAIT, SETUPS, ANTICIPATORY_SETUPS},
    price_makespan_insertions=price_makespan_insertions,
    new_makespan_tables=new_tables,
    suits=lambda shop, _: NO_WAIT in shop.features and shop.job_count <= _MOST_JOBS,
)
