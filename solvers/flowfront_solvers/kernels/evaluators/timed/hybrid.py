"""Times candidates in any shop: the lanes choose each job's turn and machine, for all at once."""

import numpy as np

from flowfront_solvers.kernels.codes import BATCH, Jobs, Values
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.structs import Struct, as_rows, call
from flowfront_solvers.kernels.evaluators.evaluator import Evaluator, KernelLayout
from flowfront_solvers.kernels.evaluators.hybrid import decode_entry
from flowfront_solvers.kernels.evaluators.tables import hybrid_horizon, hybrid_tables
from flowfront_solvers.kernels.evaluators.timed import measuring
from flowfront_solvers.shop.features import HYBRID
from flowfront_solvers.shop.instance import Instance


def new_tables(
    instance: Instance, objectives: tuple[str, ...], layout: KernelLayout, rules: Jobs, units: Jobs
) -> Struct:
    (jobs, steps), widest = instance.processing.shape, max(instance.machines)
    lanes = hybrid_tables(instance, ("makespan",), layout, rules, units)
    tables = measuring.timed_tables(
        instance,
        objectives,
        lanes=lanes.address,
        decode=decode_entry(lanes),
        turns=np.zeros((BATCH * steps, jobs, 2), np.int32),
        completed=np.empty(BATCH * jobs, np.int32),
        units=units,
        route=np.array(instance.route),
        first_machine=lanes.first_machine,
        saving=lanes.saving.astype(np.float64),
        speed=lanes.speed.astype(np.float64),
        factors=np.array([float(rank + 1) ** instance.learning for rank in range(jobs)]),
        free=np.zeros(sum(instance.machines)),
        previous=np.zeros(widest, np.int64),
        served=np.zeros(widest, np.int64),
    )
    vars(tables).update(lane_tables=lanes)  # it holds only their address
    return tables


@leaf
def price_batch(
    shop: Struct, orders: Jobs, first_machines: Jobs, resources: Jobs, values: Values
) -> None:
    count, length = orders.shape
    call(shop.decode, shop.lanes, (orders, first_machines, resources, shop.turns))
    for row in range(count):
        units = resources[row] if resources.shape[0] else shop.units
        _time(shop, row, orders[row], units)
        measuring.measure_built_in(shop, orders[row], units, values[row])
        if length == shop.jobs:
            measuring.measure_own(shop, values[row])
    if shop.has_own and length < shop.jobs:  # the jobs that follow may overtake, so all is redone
        completed = as_rows(shop.completed, count, shop.jobs)
        for row in range(count):
            measuring.write_completed(shop, orders[row], completed[row])
        call(shop.decode, shop.lanes, (completed, first_machines, resources, shop.turns))
        for row in range(count):
            _time(shop, row, completed[row], resources[row] if resources.shape[0] else shop.units)
            measuring.measure_own(shop, values[row])


@leaf
def _time(shop: Struct, row: int, order: Jobs, units: Jobs) -> None:
    """Run the turns of this row of the batch. `completion` is when each job can go on."""
    free, previous, served = shop.free, shop.previous, shop.served
    for job in order:
        shop.completion[job] = shop.release[job]
    for machine in range(free.size):
        free[machine] = 0.0
    for step in range(shop.steps):
        stage, turns = shop.route[step], shop.turns[row * shop.steps + step]
        for machine in range(previous.size):
            previous[machine], served[machine] = -1, 0
        for position in range(order.size):
            job, machine = turns[position, 0], turns[position, 1]
            work = shop.processing[job, step] - shop.saving[stage] * units[stage]
            if np.isnan(work):
                continue
            if shop.speed.shape[1]:
                work /= shop.speed[step, job, machine]
            factor, setup = shop.factors[served[machine]], 0.0
            if shop.has_setups:
                setup = measuring.setup_time(shop, step, previous[machine], job) * factor
            place = shop.first_machine[stage] + machine
            _, start = measuring.entry_and_start(shop, free[place], shop.completion[job], setup)
            shop.start[job, step], shop.setup[job, step] = start, setup
            shop.end[job, step] = shop.completion[job] = free[place] = start + work * factor
            shop.machine[job, step], previous[machine] = machine, job
            served[machine] += 1


EVALUATOR = Evaluator(
    "timed hybrid", HYBRID, new_tables, price_batch, horizon=hybrid_horizon, is_timed=True
)
