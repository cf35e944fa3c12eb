"""One number to minimise, from two objectives, and the best insertion by that number.

Between the pure weights 1 and 0, each objective is mapped to [1, 100] by the least and greatest
value seen for orders of the same length (Dubois-Lacoste et al., 2011, Section 3.4). Those bounds
move, so keep a solution's values and ask for its `cost` again.
"""

import numpy as np

from flowfront_solvers.kernels.codes import Jobs, Values
from flowfront_solvers.kernels.compiler.compiling import inline, leaf
from flowfront_solvers.kernels.compiler.lanes import WIDTH
from flowfront_solvers.kernels.compiler.structs import Struct, at
from flowfront_solvers.kernels.moves import insert
from flowfront_solvers.kernels.pricing import price_insertions

Pair = tuple[float, float]


def new_goal(jobs: int, weight: float) -> Struct:
    """`weight` is the first objective's; it may be changed at any time."""
    return Struct(
        weight=float(weight),
        least=np.full((jobs + 1, 2), np.inf),
        most=np.full((jobs + 1, 2), -np.inf),
        values=np.empty((jobs + WIDTH, 2)),
    )


@leaf
def observe(goal: Struct, length: int, values: Values) -> None:
    """Widen the bounds to hold these values of orders of this length."""
    for objective in range(2):
        least, most = goal.least[length, objective], goal.most[length, objective]
        for row in range(values.shape[0]):
            value = at(values, objective)[2 * row]
            least, most = min(least, value), max(most, value)
        goal.least[length, objective], goal.most[length, objective] = least, most


@leaf
def slopes(goal: Struct, length: int) -> Pair:
    """What a unit of each objective adds to the cost."""
    if _is_pure(goal):
        return goal.weight, 1.0 - goal.weight
    first = goal.most[length, 0] - goal.least[length, 0]
    second = goal.most[length, 1] - goal.least[length, 1]
    return (
        99 * goal.weight / (first if first > 0 else 1.0),
        99 * (1 - goal.weight) / (second if second > 0 else 1.0),
    )


@leaf
def cost(goal: Struct, length: int, value: Pair) -> float:
    if _is_pure(goal) or value[0] == np.inf:
        return value[0] if goal.weight else value[1]
    first, second = slopes(goal, length)
    least = goal.least[length]
    return 1 + first * (value[0] - least[0]) + second * (value[1] - least[1])


@inline
def _is_pure(goal: Struct) -> bool:
    return goal.weight == 0 or goal.weight == 1


@leaf
def cheapest(goal: Struct, length: int, values: Values) -> int:
    """The first row of least cost; 0 if there are none."""
    if not _is_pure(goal):
        observe(goal, length, values)
    first, second = slopes(goal, length)
    priced, best, least = at(values, 0), 0, np.inf
    for row in range(values.shape[0]):
        total = first * priced[2 * row] + second * priced[2 * row + 1]
        if total < least:
            best, least = row, total
    return best


@leaf
def insert_best(state: Struct, goal: Struct, order: Jobs, length: int, job: int) -> Pair:
    """Insert the job at its earliest best position; with no budget left, at the end."""
    values = goal.values
    priced = price_insertions(state, order[:length], job, 0, length + 1, values)
    position = cheapest(goal, length + 1, values[:priced]) if priced else length
    insert(order, length, position, job)
    return values[position, 0], values[position, 1]


@leaf
def insert_least(
    state: Struct, order: Jobs, length: int, job: int, values: Values, objective: int
) -> None:
    """As `insert_best`, by one objective of any number."""
    priced = price_insertions(state, order[:length], job, 0, length + 1, values)
    best = 0 if priced else length
    for row in range(priced):
        best = row if values[row, objective] < values[best, objective] else best
    insert(order, length, best, job)
