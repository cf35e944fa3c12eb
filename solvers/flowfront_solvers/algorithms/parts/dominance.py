"""Non-dominated sorting, and the crowding distance of Deb et al. (2002).

With two objectives it takes O(N log N), and with more O(N²).
"""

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
    size, width = values.shape
    standings = np.empty(size)
    if width == 2:
        # Complex numbers sort by one part and then the other, faster than `lexsort` does.
        rows = values.view(np.complex128).ravel().argsort(kind="stable")
        _stand(values.take(rows, 0), np.empty((5, size), np.int32), standings)
    else:
        rows = np.lexsort(values.T[::-1])
        points = values.take(rows, 0)
        ranks = np.zeros(size, np.int32)
        _rank_many(points, ranks)
        by_each = np.array([np.lexsort((column, ranks)) for column in points.T])
        _crowd_many(points, ranks, by_each, standings)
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
def _rank_many(points: Values, ranks: Jobs) -> None:
    """Points are sorted, so only an earlier one can dominate."""
    for point in range(ranks.size):
        for earlier in range(point - 1, -1, -1):
            if ranks[earlier] >= ranks[point]:
                covers, differs = True, False
                for objective in range(points.shape[1]):
                    covers &= points[earlier, objective] <= points[point, objective]
                    differs |= points[earlier, objective] != points[point, objective]
                if covers and differs:
                    ranks[point] = ranks[earlier] + 1


@leaf
def _crowd_many(points: Values, ranks: Jobs, by_each: Rows, standings: Values) -> None:
    """`by_each[objective]` has the points by rank, and then by that objective.

    The distance is scaled to the range that it has with two objectives.
    """
    size, width = points.shape
    for point in range(size):
        standings[point] = 3.0
    for objective in range(width):
        order, head = by_each[objective], 0
        for tail in range(size):
            if tail + 1 < size and ranks[order[tail + 1]] == ranks[order[tail]]:
                continue
            span = points[order[tail], objective] - points[order[head], objective]
            for place in range(head + 1, tail if span else head):
                gap = points[order[place + 1], objective] - points[order[place - 1], objective]
                standings[order[place]] -= 2 * gap / span / width
            standings[order[head]] = standings[order[tail]] = -np.inf
            head = tail + 1
    for point in range(size):
        standings[point] = RANK_STEP * ranks[point] + max(standings[point], 0.0)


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
