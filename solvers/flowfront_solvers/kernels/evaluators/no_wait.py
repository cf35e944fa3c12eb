"""Insertions in a no-wait shop, at a cost that does not depend on the number of machines.

`distance[i, j]` is how much later j ends than i, if it follows at once. The last row and column
stand for the empty shop. A job also ends no sooner than its `earliest`, which its release sets.
"""

from dataclasses import replace

import numpy as np

from flowfront_solvers.kernels.codes import MAKESPAN, Jobs, Lanes, Values
from flowfront_solvers.kernels.compiler.compiling import inline, leaf
from flowfront_solvers.kernels.compiler.lanes import WIDTH, like, load, maximum, store, where
from flowfront_solvers.kernels.compiler.structs import Struct, Tables, at
from flowfront_solvers.kernels.evaluators import line
from flowfront_solvers.kernels.evaluators.evaluator import KernelLayout
from flowfront_solvers.kernels.evaluators.tables import aligned, arc_table, objective_fields
from flowfront_solvers.kernels.evaluators.terms import with_job
from flowfront_solvers.shop.features import ANTICIPATORY_SETUPS, NO_WAIT, RELEASE_DATES, SETUPS
from flowfront_solvers.shop.instance import Floats, Instance
from flowfront_solvers.shop.objectives import Objective, Term, records

_MOST_JOBS = 3_000  # for a table of their distances


def distances(instance: Instance) -> Floats:
    jobs, machines = instance.processing.shape
    left = np.zeros((machines + 1, jobs + 1))  # a job's time from each machine on
    left[:-1, :-1] = instance.processing.T[::-1].cumsum(axis=0)[::-1]
    arcs = arc_table(instance, machines, np.float64) if instance.has_setups else None
    distance = np.zeros((jobs + 1, jobs + 1))
    for machine in range(machines):
        way = left[machine] - left[machine + 1, :, None]
        np.maximum(distance, way if arcs is None else way + arcs[:, :, machine], out=distance)
    return distance


def new_tables(instance: Instance, objectives: tuple[str, ...], layout: KernelLayout) -> Struct:
    distance, size = distances(instance).astype(layout.total), instance.job_count + 1
    earliest = np.append(instance.ready + instance.processing.sum(axis=1), 0)
    # Without releases, all later jobs are delayed alike, and so add alike to a flowtime.
    is_linear = [
        each.is_makespan or (each.term is Term.FLOW and instance.release is None)
        for each in records(objectives)
    ]
    return Tables(
        distance=distance,
        distance_to=np.ascontiguousarray(distance.T),
        earliest=earliest.astype(layout.total),
        is_linear=np.array(is_linear),
        # By position: the distance from the job before, and the end of the job before.
        gaps=aligned((size,), layout.total),
        ends=aligned((size + WIDTH,), layout.total),
        own_ends=aligned((size + WIDTH,), layout.total),  # of the job that is inserted there
        prefixes=aligned((size + WIDTH,), layout.total),
        lane_numbers=np.arange(WIDTH, dtype=layout.total),
        **objective_fields(instance, objectives, layout),
    )


def _suits(instance: Instance, objectives: list[Objective]) -> bool:
    fits = instance.job_count <= _MOST_JOBS and all(o.term is not Term.SETUP for o in objectives)
    return NO_WAIT in instance.features and fits


@leaf
def price_insertions(
    shop: Struct, order: Jobs, job: int, begin: int, end: int, values: Values
) -> None:
    size, jobs, earliest = shop.distance.shape[0], at(order, 0), at(shop.earliest, 0)
    distance, into = at(shop.distance, 0), at(shop.distance_to, job * size)
    gaps, ends, own_ends = at(shop.gaps, 0), at(shop.ends, 0), at(shop.own_ends, 0)
    previous, last = size - 1, ends[0]
    for position in range(order.size):
        own_ends[position] = max(last + into[previous], earliest[job])
        gaps[position] = gap = distance[previous * size + jobs[position]]
        previous = jobs[position]
        ends[position + 1] = last = max(last + gap, earliest[previous])
    own_ends[order.size] = max(last + into[previous], earliest[job])
    for objective in range(shop.is_linear.size):
        if shop.kinds[objective] == MAKESPAN:
            _price_makespans(shop, order, job, begin, end, at(values, objective))
        elif shop.is_linear[objective]:
            _price_flowtimes(shop, order, job, objective, begin, end, at(values, objective))
        else:
            _price_in_lanes(shop, order, job, objective, begin, end, values)
    for position in range(begin, end if shop.is_linear.size == 1 else begin):
        at(values, 0)[2 * position + 1] = at(values, 0)[2 * position]


@inline
def _price_makespans(
    shop: Struct, order: Jobs, job: int, begin: int, end: int, target: Values
) -> None:
    """From the back: `tail` follows the next job's end, and `least` is what releases demand."""
    out, own_ends = at(shop.distance, job * shop.distance.shape[0]), at(shop.own_ends, 0)
    jobs, gaps, earliest = at(order, 0), at(shop.gaps, 0), at(shop.earliest, 0)
    tail = least = 0 * gaps[0]
    if end > order.size:
        target[2 * order.size] = own_ends[order.size]
    for position in range(order.size - 1, begin - 1, -1):
        least = max(least, earliest[jobs[position]] + tail)
        if position < end:
            target[2 * position] = max(own_ends[position] + out[jobs[position]] + tail, least)
        tail += gaps[position]


@inline
def _price_flowtimes(
    shop: Struct, order: Jobs, job: int, objective: int, begin: int, end: int, target: Values
) -> None:
    out, own_ends = at(shop.distance, job * shop.distance.shape[0]), at(shop.own_ends, 0)
    jobs, ends, weight = at(order, 0), at(shop.ends, 1), at(shop.weight[objective], 0)
    total = behind = 0 * weight[0]  # the weight of the jobs from a position on
    for position in range(order.size):
        total += weight[jobs[position]] * ends[position]
    if end > order.size:
        target[2 * order.size] = total + weight[job] * own_ends[order.size]
    for position in range(order.size - 1, begin - 1, -1):
        behind += weight[jobs[position]]
        delay = own_ends[position] + out[jobs[position]] - ends[position]
        if position < end:
            target[2 * position] = total + weight[job] * own_ends[position] + behind * delay


@leaf
def _price_in_lanes(
    shop: Struct, order: Jobs, job: int, objective: int, begin: int, end: int, values: Values
) -> None:
    """Lane i has the job at position first + i, and joins the others from there on."""
    kind, jobs, totals = shop.kinds[objective], at(order, 0), at(shop.totals, 0)
    out, gaps = at(shop.distance, job * shop.distance.shape[0]), at(shop.gaps, 0)
    prefixes, lane, total = at(shop.prefixes, 0), load(shop.lane_numbers, 0), like(totals, 0)
    for position in range(end):
        store(totals, 0, total)
        prefixes[position] = totals[0]
        if position < order.size:
            ended = like(totals, at(shop.ends, 1)[position])
            total = _with_end(shop, objective, kind, total, ended, jobs[position])
    for first in range(begin, end, WIDTH):
        ends, ramp_end = load(shop.own_ends, first), min(first + WIDTH, order.size)
        total = _with_end(shop, objective, kind, load(prefixes, first), ends, job)
        for position in range(first, ramp_end):
            following, has_joined = jobs[position], lane <= position - first
            gap = where(lane == position - first, out[following], like(totals, gaps[position]))
            ends = where(has_joined, maximum(ends + gap, at(shop.earliest, 0)[following]), ends)
            total = where(
                has_joined, _with_end(shop, objective, kind, total, ends, following), total
            )
        for position in range(ramp_end, order.size):
            ends = maximum(ends + gaps[position], at(shop.earliest, 0)[jobs[position]])
            total = _with_end(shop, objective, kind, total, ends, jobs[position])
        store(totals, 0, total)
        for row in range(min(WIDTH, end - first)):
            values[first + row, objective] = totals[row]


@inline
def _with_end(
    shop: Struct, objective: int, kind: int, total: Lanes, ends: Lanes, job: int
) -> Lanes:
    cell = objective * shop.due.shape[1] + job
    weight = like(shop.totals, at(shop.weight, 0)[cell])
    return with_job(kind, total, ends - at(shop.due, 0)[cell], weight)


EVALUATOR = replace(
    line.EVALUATOR,
    name="no-wait",
    features={NO_WAIT, RELEASE_DATES, SETUPS, ANTICIPATORY_SETUPS},
    price_insertions=price_insertions,
    price_makespan_insertions=price_insertions,
    new_insertion_tables=new_tables,
    inserts_quickly=True,
    suits=_suits,
)
