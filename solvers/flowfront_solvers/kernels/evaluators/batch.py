"""What the evaluators of single machines share. `shop` has the fields of `tables.row_fields`."""

from typing import Any

from flowfront_solvers.kernels.codes import MAKESPAN, Jobs, Values
from flowfront_solvers.kernels.compiler.compiling import inline, leaf
from flowfront_solvers.kernels.compiler.lanes import TILE, WIDTH, like, load, store, transpose
from flowfront_solvers.kernels.compiler.structs import Struct, at


@inline
def price(shop: Struct, orders: Jobs, values: Values, follow: Any, shared: Any, own: Any) -> None:
    """Price an order in each lane. Positions at which all lanes do the same cost least.

    `follow` brings the kept prefix up to date, `shared` appends a stretch of one order to every
    lane, and `own` appends each lane's own job at one position.
    """
    leader, length, differs = orders[0], orders.shape[1], at(shop.differs, 0)
    position = _mark_differences(shop, orders)
    follow(shop, leader, position)
    start_from(shop, position)
    while position < length:
        end = position
        while not differs[end]:
            end += 1
        if end > position:
            shared(shop, leader, position, end)
        if end < length:
            own(shop, orders, end)
        position = end + 1
    report(shop, values, 0, orders.shape[0])


@inline
def _mark_differences(shop: Struct, orders: Jobs) -> int:
    """Set `differs` where these orders do, and past their end. Returns the first such position."""
    length, differs, leader = orders.shape[1], at(shop.differs, 0), at(orders, 0)
    for position in range(length):
        differs[position] = 0
    for lane in range(1, orders.shape[0]):
        other = at(orders, lane * length)
        for position in range(length):
            differs[position] |= other[position] ^ leader[position]
    differs[length], position = 1, 0
    while not differs[position]:
        position += 1
    if shop.has_setups:  # they depend on the job before, too
        for later in range(length - 1, position, -1):
            differs[later] |= differs[later - 1]
    return position


@inline
def known_jobs(kept: Jobs, jobs: Any, step: int, count: int) -> int:
    """How many of `count` jobs, which lie `step` apart, are those that `kept` begins with."""
    earlier, known = at(kept, 0), 0
    while known < count and earlier[known] == jobs[known * step]:
        known += 1
    return known


@inline
def start_from(shop: Struct, position: int) -> None:
    """Bring all lanes to this position of the kept prefix."""
    heads = at(shop.heads, position * shop.stride)
    for machine in range(shop.machines):
        store(shop.free, machine * WIDTH, heads[machine])
    for objective in range(shop.objectives):
        store(shop.totals, objective * WIDTH, shop.prefixes[objective, position])


@inline
def pick(shop: Struct, orders: Jobs, position: int, target: Jobs) -> None:
    """Each lane's job at this position of its order. Spare lanes repeat the last order."""
    (used, length), column, jobs = orders.shape, at(orders, position), at(target, 0)
    for lane in range(WIDTH):
        jobs[lane] = column[min(lane, used - 1) * length] if position >= 0 else shop.blank


@inline
def load_rows(shop: Struct, table: Values, stride: int, target: Values) -> None:
    """Each lane gets the row of the table that begins at its offset in `starts`."""
    for column in range(0, stride, TILE):
        transpose(at(table, column), at(shop.starts, 0), at(target, column * WIDTH))


@inline
def load_times(shop: Struct, stride: int) -> None:
    """`own` gets the times of `lane_jobs`."""
    for lane in range(WIDTH):
        shop.starts[lane] = shop.lane_jobs[lane] * stride
    load_rows(shop, shop.times, stride, shop.own)


@inline
def load_setups(shop: Struct, stride: int) -> None:
    """After `load_times`: `own_setups` gets those from `lane_previous` to `lane_jobs`."""
    for lane in range(WIDTH):
        shop.starts[lane] += shop.lane_previous[lane] * (shop.blank + 1) * stride
    load_rows(shop, shop.arcs, stride, shop.own_setups)


@leaf
def report(shop: Struct, values: Values, first: int, used: int) -> None:
    target, makespans = at(values, 2 * first), at(shop.free, (shop.machines - 1) * WIDTH)
    for objective in range(2):
        totals = at(shop.totals, min(objective, shop.objectives - 1) * WIDTH)
        if shop.kinds[objective] == MAKESPAN:
            store(totals, 0, like(totals, load(makespans, 0)))
        for lane in range(used):
            target[2 * lane + objective] = totals[lane]
