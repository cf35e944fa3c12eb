"""Weighted sums that sweep over a front."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.goal import Pair
from flowfront_solvers.search import Search

_FEWEST_ROUNDS = 4
_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly, however many are taken


def sweeping_slopes(search: Search, ends: bool = False) -> Iterator[Pair]:
    """What a unit of each objective costs, by the front as it then is. Workers take turns."""
    state, first_weights = search.state, [0.5, 1.0, 0.0] if ends else []
    for turn in count(search.worker, search.workers):
        weight = first_weights[turn] if turn < len(first_weights) else (0.5 + turn * _GOLDEN) % 1
        front = state.front[: state.size]
        spans = np.maximum(np.ptp(front, axis=0), 0.002 * front.max(axis=0))
        first, second = np.array([weight, 1 - weight]) / np.where(spans > 0, spans, 1)
        yield float(first), float(second)


def own_rounds(search: Search, rounds: int) -> int:
    """This worker's part of them. So each round is as long as for one worker with all the time."""
    return min(rounds, max(rounds // search.workers, _FEWEST_ROUNDS))


def best_point(state: Struct, slopes: Pair) -> int:
    front = state.front[: state.size]
    return int((front[:, 0] * slopes[0] + front[:, 1] * slopes[1]).argmin())
