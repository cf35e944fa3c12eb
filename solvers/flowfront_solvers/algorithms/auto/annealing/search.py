"""Annealing on a weighted sum, and a Pareto walk, for any shop.

A step prices one batch of neighbours that differ in one job's position, or in resources, and
considers the best of them. The temperature is a multiple of the usual loss of such a step, so
it suits any objective and any scale of times.
"""

import math

import numpy as np
from numba import types

from flowfront_solvers.algorithms.auto.annealing.kernel import neighbours_entry
from flowfront_solvers.algorithms.auto.parameters import AutoParams
from flowfront_solvers.algorithms.auto.temperature import cooled, with_loss
from flowfront_solvers.algorithms.auto.weights import Slopes, postpones
from flowfront_solvers.kernels import pricing
from flowfront_solvers.kernels.codes import BATCH, Values
from flowfront_solvers.kernels.compiler.compiling import entry_point, inline, leaf
from flowfront_solvers.kernels.compiler.structs import Struct, as_rows, call
from flowfront_solvers.kernels.moves import exchange, remove, shift
from flowfront_solvers.kernels.state.archive import copy
from flowfront_solvers.kernels.state.clock import exhausted, used
from flowfront_solvers.kernels.state.randomness import below, two_below, uniform
from flowfront_solvers.search import Search
from flowfront_solvers.shop.features import is_tight

_INSERTION, _EXCHANGE, _RESOURCES, _PLACEMENT, _BLOCK = range(5)


def new_chain(search: Search, params: AutoParams) -> Struct:
    """A current solution, the shares of the kinds of step, and room for a batch."""
    shop = search.instance
    jobs, most = shop.job_count, shop.resources.most if shop.resources else (1,)
    bounded = search.layout.plain and not search.state.accelerated
    resource_moves = float(params.resource_moves) if jobs > 1 else 1.0
    chain = Struct(
        exchanges=float(params.exchanges),
        blocks=float(params.blocks) if is_tight(shop) and jobs > 3 else 0.0,
        postpones=postpones(search),
        far=float(params.far),
        resource_moves=resource_moves if max(most) > 1 else 0.0,
        most=np.array(most, np.int32),
        order=np.empty(jobs, np.int32),
        machines=shop.machines[shop.route[0]] * shop.factories,
        placement=np.full(jobs, -1, np.int32),  # its first machines, unless it starts with −1
        neighbours=neighbours_entry(search.state) if bounded else 0,
        propose_blocks=0,  # addresses, so that only a shop that has these steps compiles them
        propose_plans=0,
        propose_in_full=0,
        is_new=1,  # whether the order has changed since its neighbours were last priced
        limit=np.array([0.0, 0.0, np.inf]),
        current=search.new_values(1),
        kind=0,  # the last batch: its kind, the job's position, and its rows of `values`
        position=0,
        begin=0,
        end=0,
        values=search.new_values(jobs + BATCH),
        partial=np.empty(jobs, np.int32),
        left=np.empty(BATCH, np.int32),
        positions=np.arange(jobs, dtype=np.int32),
        orders=np.empty((BATCH, jobs), np.int32),
        placements=np.empty((BATCH, jobs), np.int32),
        units=np.empty((BATCH, shop.stage_count), np.int32),
    )
    structs = search.state._numba_type_, chain._numba_type_
    if not search.layout.plain:  # whose makespan alone is never annealed
        chain.propose_in_full = entry_point(_propose_in_full, *structs)
    if chain.blocks:
        chain.propose_blocks = entry_point(_propose_blocks, *structs)
    if chain.resource_moves or chain.machines > 1:
        chain.propose_plans = entry_point(_propose_plans, *structs, types.int64)
    return chain


@leaf
def resume(state: Struct, chain: Struct, point: int) -> None:
    """Make an archived point the current solution, with its rules and resources."""
    slot = state.slots[point]
    copy(state.orders[slot], chain.order)
    copy(state.first_machines[slot], chain.placement)
    copy(state.kept_rules[slot], state.rules)
    copy(state.resources[slot], state.units)
    _stand_at(chain, state.front, point)


def reprice(state: Struct, chain: Struct) -> None:
    """After the order or the rules have changed. The order then has no first machines."""
    chain.placement[0] = -1
    pricing.price(state, chain.order[None], chain.current)


@leaf
def _stand_at(chain: Struct, values: Values, row: int) -> None:
    for objective in range(values.shape[1]):
        chain.current[0, objective] = values[row, objective]
    chain.is_new = 1


@inline
def _cost(slopes: Slopes, values: Values, row: int) -> float:
    cost = 0.0
    for objective in range(len(slopes)):
        cost += slopes[objective] * values[row, objective]
    return cost


@leaf
def anneal(
    state: Struct, chain: Struct, slopes: Slopes, hot: float, cold: float, steps: int
) -> float:
    """Cool over these steps, or over the phase if that ends first. Returns the least cost met."""
    began, heat = used(state), hot
    log_loss, losses = -np.inf, 0
    standing = least = _cost(slopes, chain.current, 0)
    chain.is_new, chain.limit[0], chain.limit[1] = 1, slopes[0], slopes[1]
    for step in range(steps):
        if exhausted(state):
            break
        if step % 16 == 0:
            heat = cooled(state, began, step / steps, hot, cold)
        bar = standing - heat * math.exp(log_loss) * math.log(1 - uniform(state))
        # A batch that is given up tells nothing of the usual loss, so some are priced in full.
        in_full = chain.neighbours == 0 or step % 8 == 0 or losses < 8
        chain.limit[2] = np.inf if in_full else bar
        _propose(state, chain)
        values, best, cost = chain.values, -1, np.inf
        for row in range(chain.begin, chain.end):
            candidate = _cost(slopes, values, row)
            is_better = candidate < cost or (chain.postpones and candidate == cost < np.inf)
            if is_better and (row != chain.position or chain.kind >= _RESOURCES):
                best, cost = row, candidate
        if best < 0:
            continue
        if in_full and cost > standing and chain.kind != _RESOURCES:
            log_loss, losses = with_loss(log_loss, losses, cost - standing)
        if cost <= bar:
            _take(state, chain, best)
            standing, least = cost, min(least, cost)
    return least


@inline
def _take(state: Struct, chain: Struct, row: int) -> None:
    _stand_at(chain, chain.values, row)
    if chain.kind == _INSERTION:
        shift(chain.order, chain.position, row)
    elif chain.kind == _EXCHANGE:
        exchange(chain.order, chain.position, row)
    else:
        copy(chain.orders[row], chain.order)
        if chain.kind != _BLOCK:
            copy(chain.placements[row], chain.placement)
            copy(chain.units[row], state.units)


@leaf
def walk_front(state: Struct, chain: Struct, visits: int) -> None:
    """Price batches around archived points, least visited first, until each has had `visits`."""
    chain.limit[2] = np.inf
    while not exhausted(state):
        chosen, start = -1, below(state, state.size)
        least = visits
        for offset in range(state.size):
            point = (start + offset) % state.size
            if state.explored[state.slots[point]] < least:
                chosen, least = point, state.explored[state.slots[point]]
        if chosen < 0:
            return
        resume(state, chain, chosen)
        state.explored[state.slots[chosen]] += 4
        for _ in range(4):
            _propose(state, chain)


@leaf
def _propose(state: Struct, chain: Struct) -> None:
    """Price a batch of the current solution's neighbours."""
    order, jobs = chain.order, state.jobs
    if uniform(state) < chain.resource_moves:
        call(chain.propose_plans, state, (chain, np.int64(_RESOURCES)))
        return
    if chain.placement[0] >= 0:
        call(chain.propose_plans, state, (chain, np.int64(_PLACEMENT)))
        return
    if chain.blocks and uniform(state) < chain.blocks:
        call(chain.propose_blocks, state, (chain,))
        return
    position = below(state, jobs)
    centre = below(state, jobs) if uniform(state) < chain.far else position
    begin = max(0, min(centre - BATCH // 2, jobs - BATCH))
    end = min(begin + BATCH, jobs)
    chain.position, chain.begin, chain.end = position, begin, end
    chain.kind = _EXCHANGE if uniform(state) < chain.exchanges else _INSERTION
    if chain.neighbours:
        move = chain.is_new, chain.kind, position, begin, end, chain.limit, chain.values
        pricing.price_around(state, chain.neighbours, order, *move)
        chain.is_new = 0
    else:
        call(chain.propose_in_full, state, (chain,))


@leaf
def _propose_in_full(state: Struct, chain: Struct) -> None:
    """Insertions or exchanges, by any evaluator."""
    order, jobs, begin, end = chain.order, state.jobs, chain.begin, chain.end
    if chain.kind == _EXCHANGE:
        for row in range(BATCH):
            chain.left[row] = chain.position
        partners = chain.positions[begin:end]
        pricing.price_exchanges(
            state, order, chain.left[: end - begin], partners, chain.values[begin:]
        )
    else:
        copy(order, chain.partial)
        job = remove(chain.partial, jobs, chain.position)
        pricing.price_insertions(state, chain.partial[: jobs - 1], job, begin, end, chain.values)


@leaf
def _propose_blocks(state: Struct, chain: Struct) -> None:
    """Move a few neighbours together, which keeps the setups between them."""
    size = 2 + below(state, min(3, state.jobs - 3))
    places = state.jobs - size  # besides its own
    start, count = below(state, places + 1), min(BATCH, places)
    centre = below(state, places) if uniform(state) < chain.far else start
    first = max(0, min(centre - BATCH // 2, places - count))
    chain.kind, chain.begin, chain.end = _BLOCK, 0, count
    for row in range(count):
        order, target = chain.orders[row], first + row + (first + row >= start)
        copy(chain.order, order)
        if target < start:
            copy(chain.order[target:start], order[target + size :])
        else:
            copy(chain.order[start + size : target + size], order[start:])
        copy(chain.order[start : start + size], order[target:])
    pricing.price(state, as_rows(chain.orders, count, state.jobs), chain.values)


@leaf
def _propose_plans(state: Struct, chain: Struct, kind: int) -> None:
    """A batch in which each candidate has a change of its own, of the given kind."""
    chain.kind, chain.begin, chain.end = kind, 0, BATCH
    for row in range(BATCH):
        order, machines, units = chain.orders[row], chain.placements[row], chain.units[row]
        copy(chain.order, order)
        copy(chain.placement, machines)
        copy(state.units, units)
        one, other = two_below(state, state.jobs)
        if kind == _RESOURCES:
            for _ in range(1 + row % 2):
                stage = below(state, units.size)
                down = units[stage] == chain.most[stage] or (units[stage] > 1 and below(state, 2))
                units[stage] = max(1, units[stage] + (-1 if down else 1))
        elif row % 2:
            exchange(machines, order[one], order[other])
            exchange(order, one, other)
        else:
            machines[order[one]] = below(state, chain.machines)
            shift(order, one, below(state, state.jobs))
    placements = as_rows(chain.placements, BATCH if chain.placement[0] >= 0 else 0, state.jobs)
    pricing.price_plans(state, chain.orders, placements, chain.units, chain.values)
