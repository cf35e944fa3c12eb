"""Ruin and recreate across factories.

A factory's jobs are a partial order of the shop with one factory, so that shop's evaluator prices
all insertions into it, with tables of its own for each factory.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from flowfront_solvers.algorithms.auto.ruin_and_recreate import wins
from flowfront_solvers.algorithms.auto.temperature import cooled, with_loss
from flowfront_solvers.algorithms.auto.weights import Slopes, postpones
from flowfront_solvers.budget import Budget
from flowfront_solvers.kernels.codes import BATCH
from flowfront_solvers.kernels.compiler.compiling import inline, leaf
from flowfront_solvers.kernels.compiler.structs import Struct, at
from flowfront_solvers.kernels.evaluators.choice import choose_layout
from flowfront_solvers.kernels.evaluators.tables import columns
from flowfront_solvers.kernels.moves import insert, remove
from flowfront_solvers.kernels.pricing import price_insertions, price_plans
from flowfront_solvers.kernels.state.archive import copy, is_covered
from flowfront_solvers.kernels.state.clock import exhausted, used
from flowfront_solvers.kernels.state.randomness import below, shuffle, uniform
from flowfront_solvers.kernels.state.state import new_state
from flowfront_solvers.search import Search
from flowfront_solvers.shop.objectives import Aggregate, records

HOT, COLD = 0.2, 0.05  # in usual losses

# A step takes up to so many jobs from each of two factories: a block, or scattered ones. Some
# steps keep to one factory, and some make sure to include the worst.
_MOST_REMOVED, _SCATTERED, _ALONE, _WITH_WORST = 3, 0.5, 0.15, 0.2
# A maximum over factories gives no direction, so their sum stands in for it. A factory also pays
# for passing a bar, which is this far below the best maximum, and ever more steeply.
_MARGIN, _STEEPNESS = 0.12, 1.5  # in mean operations, and per mean operation


def new_plan(search: Search) -> Struct:
    """Each factory's order, and the evaluators. The last of those is the search's own."""
    shop = search.instance
    jobs, count = shop.job_count, shop.factories
    one = replace(shop, factories=1)
    layout = choose_layout(one, search.objectives)
    states = [new_state(one, search.objectives, layout, Budget(1), 0) for _ in range(count)]
    is_max = [each.aggregate is Aggregate.MAX for each in records(columns(search.objectives))]
    unit = float(shop.processing.mean()) or 1.0
    plan = Struct(
        evaluators=np.array([_evaluator_of(each) for each in (*states, search.state)]),
        is_max=np.array(is_max),
        # Twice: as they stand, and as the step changes them.
        orders=np.zeros((2, count, jobs), np.int32),
        lengths=np.zeros((2, count), np.int64),
        values=np.zeros((2, count, 2)),
        bars=np.zeros(2),
        touched=np.arange(count, dtype=np.int32),
        removed=np.empty(jobs, np.int32),
        priced=search.new_values(jobs + BATCH),
        whole=np.empty((2, jobs), np.int32),  # an order of all jobs, and each one's factory
        log_loss=-np.inf,
        losses=0,
        postpones=postpones(search),
        unit=unit,
        steepness=_STEEPNESS / unit,
    )
    vars(plan).update(states=states)  # it holds only their addresses
    return plan


def _evaluator_of(state: Struct) -> list[int]:
    sizes = [state.accelerated, state.work_per_job]
    return [state.price_batch, state.price_insertions, state.shops[0], state.shops[2], *sizes]


def resume(search: Search, plan: Struct, point: int) -> None:
    """Take on an archived point."""
    state = search.state
    slot = state.slots[point]
    order, homes = state.orders[slot].copy(), state.first_machines[slot].copy()
    if homes[0] < 0:  # the evaluator chose them
        search.price([order])
        homes = state.tables.factory
    for factory in range(search.instance.factories):
        own = order[homes[order] == factory]
        plan.orders[:, factory, : len(own)], plan.lengths[:, factory] = own, len(own)


@inline
def _use(state: Struct, plan: Struct, factory: int) -> None:
    row = at(plan.evaluators, factory * plan.evaluators.shape[1])
    state.price_batch, state.price_insertions = row[0], row[1]
    state.shops[0], state.shops[2] = row[2], row[3]
    state.accelerated, state.work_per_job = row[4], row[5]
    state.whole_length = state.jobs if factory == plan.touched.size else -1


@leaf
def rebuild(
    state: Struct, plan: Struct, slopes: Slopes, hot: float, cold: float, steps: int
) -> None:
    """Cool over these steps, or over the phase. Temperatures are shares of a step's usual loss."""
    _rebuild(state, plan, slopes, hot, cold, steps)
    _use(state, plan, plan.touched.size)


@leaf
def _rebuild(
    state: Struct, plan: Struct, slopes: Slopes, hot: float, cold: float, steps: int
) -> None:
    began, count = used(state), plan.touched.size
    for factory in range(count):
        if not _reprice(state, plan, factory):
            return
        _settle(plan, factory, 1, 0)
    for objective in range(2):
        plan.bars[objective] = _total(plan, objective) - _MARGIN * plan.unit
    for step in range(steps):
        if exhausted(state):
            return
        touched = _choose(state, plan, slopes)
        before = 0.0
        for factory in plan.touched[:touched]:
            before += _cost(plan, slopes, at(plan.values[0, factory], 0))
        if not _recreate(state, plan, slopes, touched, _ruin(state, plan, touched)):
            return
        loss = -before
        for factory in plan.touched[:touched]:
            loss += _cost(plan, slopes, at(plan.values[1, factory], 0))
        if loss > 1e-9 * abs(before):
            plan.log_loss, plan.losses = with_loss(plan.log_loss, plan.losses, loss)
        first, second = _total(plan, 0), _total(plan, 1)
        if not is_covered(state, first, second):
            _offer(state, plan)
        heat = cooled(state, began, step / steps, hot, cold) * math.exp(plan.log_loss)
        is_taken = loss <= -heat * math.log(1 - uniform(state))
        for factory in plan.touched[:touched]:
            _settle(plan, factory, int(is_taken), 1 - int(is_taken))
        if is_taken:
            plan.bars[0] = min(plan.bars[0], first - _MARGIN * plan.unit)
            plan.bars[1] = min(plan.bars[1], second - _MARGIN * plan.unit)


@inline
def _cost(plan: Struct, slopes: Slopes, values: Any) -> float:
    """One factory's share."""
    cost = 0.0
    for objective in range(2):
        value = values[objective]
        if plan.is_max[objective]:
            above = max(value - plan.bars[objective], 0.0)
            value += above + plan.steepness * above * above
        cost += slopes[objective] * value
    return cost


@inline
def _total(plan: Struct, objective: int) -> float:
    total = 0.0
    for factory in range(plan.touched.size):
        value = plan.values[1, factory, objective]
        total = max(total, value) if plan.is_max[objective] else total + value
    return total


@leaf
def _choose(state: Struct, plan: Struct, slopes: Slopes) -> int:
    """Put the factories of this step first in `touched`, and say how many they are."""
    touched = plan.touched
    shuffle(state, touched)
    if uniform(state) < _WITH_WORST:
        worst, most = 0, -np.inf
        for place in range(touched.size):
            cost = _cost(plan, slopes, at(plan.values[0, touched[place]], 0))
            if cost > most:
                worst, most = place, cost
        touched[0], touched[worst] = touched[worst], touched[0]
    return 1 if uniform(state) < _ALONE else 2


@leaf
def _ruin(state: Struct, plan: Struct, touched: int) -> int:
    """Take some jobs out of each factory of the step, and say how many in all."""
    taken = 0
    for factory in plan.touched[:touched]:
        order, length = plan.orders[1, factory], plan.lengths[1, factory]
        count = min(length, 1 + below(state, _MOST_REMOVED))
        start, scattered = below(state, length - count + 1), uniform(state) < _SCATTERED
        for _ in range(count):
            place = below(state, length) if scattered else start
            plan.removed[taken] = remove(order, length, place)
            taken, length = taken + 1, length - 1
        plan.lengths[1, factory] = length
    shuffle(state, plan.removed[:taken])
    return taken


@leaf
def _recreate(state: Struct, plan: Struct, slopes: Slopes, touched: int, taken: int) -> bool:
    """Each job goes where it adds least. False if the budget ends before."""
    priced = plan.priced
    for factory in plan.touched[:touched]:
        if not _reprice(state, plan, factory):
            return False
    for job in plan.removed[:taken]:
        least, home, place, first, second = np.inf, 0, 0, 0.0, 0.0
        for factory in plan.touched[:touched]:
            length = plan.lengths[1, factory]
            _use(state, plan, factory)
            order = plan.orders[1, factory, :length]
            if price_insertions(state, order, job, 0, length + 1, priced) <= length:
                return False
            favoured = length if plan.postpones else below(state, length + 1)
            cost, best = np.inf, 0
            for row in range(length + 1):
                own = _cost(plan, slopes, at(priced, 2 * row))
                if wins(own, cost, row, favoured):
                    cost, best = own, row
            cost -= _cost(plan, slopes, at(plan.values[1, factory], 0))
            if cost < least:
                least, home, place = cost, factory, best
                first, second = priced[best, 0], priced[best, 1]
        insert(plan.orders[1, home], plan.lengths[1, home], place, job)
        plan.lengths[1, home] += 1
        plan.values[1, home, 0], plan.values[1, home, 1] = first, second
    return True


@leaf
def _reprice(state: Struct, plan: Struct, factory: int) -> bool:
    order, last, priced = plan.orders[1, factory], plan.lengths[1, factory] - 1, plan.priced
    _use(state, plan, factory)
    if last >= 0 and not price_insertions(state, order[:last], order[last], last, last + 1, priced):
        return False
    for objective in range(2):
        plan.values[1, factory, objective] = priced[last, objective] if last >= 0 else 0.0
    return True


@leaf
def _settle(plan: Struct, factory: int, source: int, target: int) -> None:
    plan.lengths[target, factory] = length = plan.lengths[source, factory]
    copy(plan.orders[source, factory, :length], plan.orders[target, factory])
    for objective in range(2):
        plan.values[target, factory, objective] = plan.values[source, factory, objective]


@leaf
def _offer(state: Struct, plan: Struct) -> None:
    """The search's own evaluator prices what may enter the archive."""
    whole, placed = plan.whole, 0
    for factory in range(plan.touched.size):
        for job in plan.orders[1, factory, : plan.lengths[1, factory]]:
            whole[0, placed], whole[1, job] = job, factory
            placed += 1
    _use(state, plan, plan.touched.size)
    price_plans(state, whole[:1], whole[1:], whole[:0], plan.priced)
