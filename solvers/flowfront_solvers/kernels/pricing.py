"""The one way to price candidates: it counts the budget and feeds the archive.

Orders are int32 and may be partial; only complete ones are archived. `values` gets a row of
objective values per candidate, as wide as the archive's front: a single objective stands in two
columns. Each function returns how many candidates the budget allowed, and the rest are priced at
infinity.
"""

import numpy as np

from flowfront_solvers.kernels.codes import BACKWARD, CHUNK, Jobs, Values
from flowfront_solvers.kernels.compiler.compiling import inline, leaf
from flowfront_solvers.kernels.compiler.lanes import WIDTH
from flowfront_solvers.kernels.compiler.structs import Struct, as_rows, at, call
from flowfront_solvers.kernels.moves import SHIFT, SWAP, move
from flowfront_solvers.kernels.state.archive import admit, copy, is_covered
from flowfront_solvers.kernels.state.clock import charge, grant


@leaf
def price(state: Struct, orders: Jobs, values: Values) -> int:
    """Price each row of `orders`, under the search's current rules and resources."""
    return price_plans(state, orders, orders[:0], orders[:0], values)


@leaf
def price_plans(
    state: Struct, orders: Jobs, first_machines: Jobs, resources: Jobs, values: Values
) -> int:
    """Each order has its own row of first machines [job] and resources [stage].

    Pass an array of no rows for what the candidates do not vary.
    """
    count, length = orders.shape
    complete, done = length == state.whole_length, 0
    while done < count:
        end = done + grant(state, min(state.chunk, count - done), complete)
        if end == done:
            break
        for first in range(done, end, WIDTH):
            rows = slice(first, min(first + WIDTH, end))
            batch = orders[rows], first_machines[rows], resources[rows], values[rows]
            call(state.price_batch, state.shops[state.rules[BACKWARD]], batch)
        _round(state, values, done, end)
        for row in range(done, end):
            state.evaluations += 1
            slot = _entered(state, values, row) if complete else -1
            if slot >= 0:
                copy(orders[row], state.orders[slot])
                if first_machines.shape[0]:
                    copy(first_machines[row], state.first_machines[slot])
                if resources.shape[0]:
                    copy(resources[row], state.resources[slot])
        charge(state, 0, CHUNK * length * state.work_per_job)
        done = end
    _refuse(values, done, count)
    return done


@inline
def _entered(state: Struct, values: Values, row: int) -> int:
    if state.offer_many:
        call(state.offer_many, state, (values[row],))
        return state.offered
    first, second = values[row, 0], values[row, 1]
    return -1 if is_covered(state, first, second) else admit(state, first, second)


@leaf
def enter(state: Struct, values: Values, row: int) -> int:
    """Offer the archive a point that was priced elsewhere. Returns its slot, or −1."""
    return _entered(state, values, row)


@leaf
def price_one(state: Struct, order: Jobs) -> tuple[float, float]:
    """One candidate's first two values. In a hybrid shop that costs as much as WIDTH of them."""
    orders = as_rows(state.candidates, 1, order.size)
    copy(order, orders[0])
    price(state, orders, state.single_values)
    return state.single_values[0, 0], state.single_values[0, 1]


@leaf
def price_insertions(
    state: Struct, order: Jobs, job: int, begin: int, end: int, values: Values
) -> int:
    """values[p]: `job`, which `order` lacks, inserted at each p from `begin` up to `end`."""
    length = order.size + 1
    if not state.price_insertions:
        done = 0
        for first in range(begin, end, CHUNK):
            if begin + done < first:
                break
            orders = as_rows(state.candidates, min(CHUNK, end - first), length)
            for row in range(orders.shape[0]):
                write_inserted(order, job, first + row, orders[row])
            done += price(state, orders, values[first:])
        _refuse(values, begin + done, end)
        return done
    complete = length == state.whole_length
    granted = begin + grant(state, end - begin, complete)
    if granted > begin:
        arguments = order, np.int64(job), np.int64(begin), np.int64(granted), values
        call(state.price_insertions, state.shops[2], arguments)
        _round(state, values, begin, granted)
        rows = WIDTH * 3 if state.accelerated else granted - begin
        charge(state, granted - begin, rows * length * state.work_per_job)
        priced = at(values, 0)
        for position in range(begin, granted if complete else begin):
            first_value, second_value = priced[2 * position], priced[2 * position + 1]
            if not is_covered(state, first_value, second_value):
                slot = admit(state, first_value, second_value)
                write_inserted(order, job, position, state.orders[slot])
    _refuse(values, granted, end)
    return granted - begin


@leaf
def price_exchanges(state: Struct, order: Jobs, left: Jobs, right: Jobs, values: Values) -> int:
    """values[i]: the order with the jobs at positions left[i] and right[i] exchanged."""
    done = 0
    for first in range(0, left.size, CHUNK):
        if done < first:
            break
        orders = as_rows(state.candidates, min(CHUNK, left.size - first), order.size)
        for row in range(orders.shape[0]):
            one, other = left[first + row], right[first + row]
            copy(order, orders[row])
            orders[row, one], orders[row, other] = order[other], order[one]
        done += price(state, orders, values[first:])
    _refuse(values, done, left.size)
    return done


@leaf
def price_around(
    state: Struct,
    entry: int,
    order: Jobs,
    is_new: int,
    exchanges: int,
    position: int,
    begin: int,
    end: int,
    limit: Values,
    values: Values,
) -> int:
    """A complete order's neighbours, by the kernel of `auto` whose address is `entry`."""
    granted = begin + grant(state, end - begin, True)
    if granted > begin:
        arguments = order, is_new, exchanges, position, begin, granted, limit, values
        call(entry, state.shops[0], arguments)
        charge(state, granted - begin, WIDTH * order.size * state.work_per_job)
        _round(state, values, begin, granted)
        for row in range(begin, granted if values[begin, 0] < np.inf else begin):
            if not is_covered(state, values[row, 0], values[row, 1]):
                found = state.orders[admit(state, values[row, 0], values[row, 1])]
                copy(order, found)
                move(SWAP if exchanges else SHIFT, found, position, row)
    _refuse(values, granted, end)
    return granted - begin


@leaf
def write_inserted(order: Jobs, job: int, position: int, target: Jobs) -> None:
    copy(order[:position], target)
    target[position] = job
    copy(order[position:], target[position + 1 :])


@inline
def rounded(value: float, grid: float) -> float:
    """Equal sums of fractions differ in their last bits, which would split a front's ties."""
    return np.rint(value * grid) / grid if grid else value


@inline
def _round(state: Struct, values: Values, begin: int, end: int) -> None:
    for objective in range(state.grids.size if state.has_grids else 0):
        grid = state.grids[objective]
        for row in range(begin, end if grid else begin):
            values[row, objective] = rounded(values[row, objective], grid)


@inline
def _refuse(values: Values, begin: int, end: int) -> None:
    for row in range(begin, end):
        for objective in range(values.shape[1]):
            values[row, objective] = np.inf
