"""Non-dominated sorting in O(N log N), and the crowding distance of Deb et al. (2002)."""

import numpy as np

from flowfront_solvers.algorithms.parts.operators import Rows
from flowfront_solvers.kernels.codes import Jobs, Values
from flowfront_solvers.kernels.compiler.compiling import leaf

# A standing is RANK_STEP × rank, plus 0 at the ends of a front and 3 − crowding distance inside.
RANK_STEP = 4


def survivors(values: Values, count: int) -> tuple[Rows, Values]:
    """The `count` best rows by rank and then crowding, sorted by value, and their standings.

    A lower standing wins the crowded comparison. Values are finite.
    """
    size = len(values)
    # Complex numbers sort by one part and then the other, faster than `lexsort` does.
    rows = values.view(np.complex128).ravel().argsort(kind="stable")
    standings = np.empty(size)
    _stand(values.take(rows, 0), np.empty((5, size), np.int32), standings)
    if count < size:
        _keep(rows, standings, np.partition(standings, count - 1)[count - 1], count)
    return rows[:count], standings[:count]


@leaf
def _stand(points: Values, room: Jobs, standings: Values) -> None:
    """Points are sorted, so only the latest member of a front can dominate the next point."""
    heads, tails, ranks, before, after = room[0], room[1], room[2], room[3], room[4]
    fronts = 0
    for point in range(standings.size):
        first, second = points[point, 0], points[point, 1]
        rank, high = 0, fronts
        while rank < high:
            middle = (rank + high) >> 1
            x, y = points[tails[middle], 0], points[tails[middle], 1]
            beaten = (y < second) | ((y == second) & (x < first))
            rank, high = (middle + 1, high) if beaten else (rank, middle)
        if rank == fronts:
            heads[rank] = point
            fronts += 1
        else:
            before[point], after[tails[rank]] = tails[rank], point
        ranks[point], tails[rank] = rank, point
    for point in range(standings.size):
        head, tail = heads[ranks[point]], tails[ranks[point]]
        standing = float(RANK_STEP * ranks[point])
        if point != head and point != tail:
            standing += 3
            for objective in range(2):
                span = points[tail, objective] - points[head, objective]
                gap = points[after[point], objective] - points[before[point], objective]
                standing -= gap / span if span else 0.0
        standings[point] = standing


@leaf
def _keep(rows: Rows, standings: Values, worst: float, count: int) -> None:
    """Move to the start those better than `worst`, and as many equal to it as there is room for."""
    ties, kept = count, 0
    for index in range(rows.size):
        ties -= standings[index] < worst
    for index in range(rows.size):
        tied = standings[index] == worst and ties > 0
        stays = tied | (standings[index] < worst)
        rows[kept], standings[kept] = rows[index], standings[index]
        ties -= tied
        kept += stays
