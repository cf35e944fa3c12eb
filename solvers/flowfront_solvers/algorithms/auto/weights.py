"""Weighted sums that sweep over a front."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.search import Search
from flowfront_solvers.shop.objectives import Aggregate, records

Slopes = tuple[float, ...]  # what a unit costs, for each column of the front

_FEWEST_ROUNDS = 4
_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly, however many are taken


def sweeping_slopes(search: Search, ends: bool = False) -> Iterator[Slopes]:
    """What a unit of each objective costs, by the front as it then is. Workers take turns."""
    state, first_weights = search.state, [0.5, 1.0, 0.0] if ends else []
    for turn in count(search.worker, search.workers):
        weight = first_weights[turn] if turn < len(first_weights) else (0.5 + turn * _GOLDEN) % 1
        front = state.front[: state.size]
        width = front.shape[1]
        weights = search.rng.dirichlet(np.ones(width)) if width > 2 else [weight, 1 - weight]
        spans = np.maximum(np.ptp(front, axis=0), 0.002 * np.abs(front).max(axis=0))
        yield tuple((weights / np.where(spans > 0, spans, 1)).tolist())


def only(search: Search, index: int) -> Slopes:
    """Those of one objective alone."""
    return tuple(float(column == index) for column in range(search.state.front.shape[1]))


def own_rounds(search: Search, rounds: int) -> int:
    """This worker's part of them. So each round is as long as for one worker with all the time."""
    return min(rounds, max(rounds // search.workers, _FEWEST_ROUNDS))


def best_point(state: Struct, slopes: Slopes) -> int:
    return int((state.front[: state.size] * slopes).sum(axis=1).argmin())


def postpones(search: Search) -> bool:
    """Whether ties go to the latest position. A tardy job then leaves its time to the others."""
    return any(each.aggregate is Aggregate.COUNT for each in records(search.objectives))
