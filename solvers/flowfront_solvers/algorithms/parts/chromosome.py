"""The solution string of Behnamian and Fatemi Ghomi (2011, Sections 4.1 to 4.3).

Its first `cut` genes are the jobs, with a STAR between one machine of the first step and the
next. In a shop with resources, the units of each stage follow.
"""

import numpy as np

from flowfront_solvers.kernels.codes import CHUNK, Jobs, Values
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.moves import exchange, insert
from flowfront_solvers.kernels.pricing import price_plans
from flowfront_solvers.kernels.state.archive import copy
from flowfront_solvers.kernels.state.clock import charge
from flowfront_solvers.kernels.state.randomness import below, shuffle, two_below
from flowfront_solvers.shop.instance import Instance

STAR = -1
_DRAWS = 8  # of an operator, before its invalid result is given up for the parent
_BITS = 32  # of a crossover template, per random number


def new_coding(instance: Instance, idle_machines: bool = False, stars: bool = True) -> Struct:
    """The shape of a shop's chromosomes, which have `length` genes, and room to decode them.

    The paper gives every machine of the first step a job, unless `idle_machines`. Without
    `stars`, the assignment rule chooses the machines there as well.
    """
    jobs = instance.job_count
    # One order for all steps cannot be read machine by machine, so there the rule assigns.
    machines = instance.machines[instance.route[0]] if stars and not instance.permutation else 1
    most = np.array(instance.resources.most if instance.resources else (), np.int32)
    length = jobs + machines - 1 + most.size
    return Struct(
        machines=machines,
        cut=jobs + machines - 1,
        length=length,
        idle_machines=idle_machines or machines > jobs,
        most=most,
        template=np.empty(length, np.int32),
        taken=np.empty(jobs + 1, np.int32),
        spare=np.empty(length + 1, np.int32),
        orders=np.empty((CHUNK, jobs), np.int32),
        first_machines=np.empty((CHUNK if machines > 1 else 0, jobs), np.int32),
        resources=np.empty((CHUNK if most.size else 0, most.size), np.int32),
    )


@leaf
def price_chromosomes(state: Struct, coding: Struct, rows: Jobs, values: Values) -> int:
    """As `pricing.price`, for a chromosome per row."""
    orders, machines, resources = coding.orders, coding.first_machines, coding.resources
    done = 0
    for first in range(0, rows.shape[0], CHUNK):
        count = min(CHUNK, rows.shape[0] - first)
        for row in range(count):
            genes = rows[first + row]
            if coding.machines > 1:
                _decode(genes[: coding.cut], orders[row], machines[row])
            else:
                copy(genes[: coding.cut], orders[row])
            if coding.most.size:
                copy(genes[coding.cut :], resources[row])
        charge(state, 0, 8 * count * coding.length)
        plans = orders[:count], machines[:count], resources[:count]
        done += price_plans(state, plans[0], plans[1], plans[2], values[first:])
    return done


@leaf
def _decode(genes: Jobs, order: Jobs, first_machines: Jobs) -> None:
    machine = 0
    for position in range(genes.size):
        job = genes[position]
        if job == STAR:
            machine += 1
        else:
            order[position - machine], first_machines[job] = job, machine


@leaf
def is_valid(coding: Struct, genes: Jobs) -> bool:
    """Whether no machine lacks a job that needs one."""
    if coding.idle_machines or coding.machines == 1:
        return True
    empty = (genes[0] == STAR) | (genes[coding.cut - 1] == STAR)
    for position in range(1, coding.cut):
        empty |= (genes[position - 1] == STAR) & (genes[position] == STAR)
    return not empty


@leaf
def randomize(state: Struct, coding: Struct, genes: Jobs) -> None:
    """Section 4.2: any valid chromosome, each as likely as the next."""
    jobs, stars = state.jobs, coding.machines - 1
    for position in range(coding.cut):
        genes[position] = position if position < jobs else STAR
    shuffle(state, genes[: coding.cut if coding.idle_machines else jobs])
    gap = jobs
    while stars and not coding.idle_machines:
        gap -= 1
        if below(state, gap) < stars:
            insert(genes, coding.cut - stars, gap, STAR)
            stars -= 1
    for stage in range(coding.most.size):
        genes[coding.cut + stage] = 1 + below(state, coding.most[stage])
    charge(state, 0, 32 * coding.length)


@leaf
def cross(state: Struct, coding: Struct, one: Jobs, other: Jobs, child: Jobs) -> None:
    """Section 4.3.1, by a random template. `child` is another array than its parents."""
    for _ in range(_DRAWS):
        bits = 0
        for position in range(coding.length):
            bits = bits >> 1 if position % _BITS else below(state, 1 << _BITS)
            coding.template[position] = bits & 1
        cross_by(coding, coding.template, one, other, child)
        charge(state, 0, 32 * coding.length)
        if is_valid(coding, child):
            return
    copy(one[: coding.cut], child)


@leaf
def cross_by(coding: Struct, template: Jobs, one: Jobs, other: Jobs, child: Jobs) -> None:
    """Keep `one` where the template is 1. The rest comes from `other`, in its order."""
    taken, rest = coding.taken, coding.spare
    for gene in range(taken.size):
        taken[gene] = 0
    for position in range(coding.cut):
        taken[one[position] - STAR] += template[position]
    # Written without branches, which a random template would mispredict half the time.
    count = 0
    for position in range(coding.cut):
        rest[count] = other[position]
        count += taken[other[position] - STAR] <= 0
        taken[other[position] - STAR] -= 1
    count = 0
    for position in range(coding.cut):
        kept = template[position]
        child[position] = kept * one[position] + (1 - kept) * rest[count]
        count += 1 - kept
    for position in range(coding.cut, coding.length):
        child[position] = one[position] if template[position] else other[position]


@leaf
def mutate(state: Struct, coding: Struct, genes: Jobs) -> None:
    """Section 4.3.2, in place: swap two genes in each part, if the result is valid."""
    for _ in range(_DRAWS):
        one, other = two_below(state, coding.cut)
        exchange(genes, one, other)
        if is_valid(coding, genes):
            break
        exchange(genes, one, other)
    most, units = coding.most, genes[coding.cut :]
    if most.size:
        one, other = two_below(state, most.size)
        if units[one] <= most[other] and units[other] <= most[one]:
            exchange(units, one, other)
