"""Wilcoxon's signed-rank test, by the exact distribution of the ranks at hand, ties included."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from flowfront.analysis.fronts import Floats

Ranks = NDArray[np.int64]

_TIED = 1e-11  # of the greatest difference: those that are equal on paper must share a rank
_MOST_ADDITIONS = 10**8  # enough for any 500 differences
_MOST_FREQUENCIES = 2**18


def wilcoxon(differences: Floats) -> tuple[float, float]:
    """The two-sided p and the rank-biserial correlation. Differences of 0 are dropped."""
    sizes = np.abs(differences)
    order = np.argsort(sizes)
    order = order[sizes[order] > 0]
    if not len(order):
        return 1.0, 0.0
    opens_group = np.diff(sizes[order], prepend=-np.inf) > _TIED * sizes.max()
    first = np.flatnonzero(opens_group)
    counts = np.diff(first, append=len(order))
    ranks = 2 * first + counts + 1  # twice each group's mean rank
    ranks //= np.gcd.reduce(ranks)
    total, above = int(ranks @ counts), int(ranks.repeat(counts)[differences[order] > 0].sum())
    tail = _lower_tail(ranks.tobytes(), counts.tobytes(), min(above, total - above))
    return min(1.0, 2 * tail), (2 * above - total) / total


@lru_cache(maxsize=256)  # a comparison asks for each pair twice
def _lower_tail(packed_ranks: bytes, packed_counts: bytes, most: int) -> float:
    """The chance that ranks, each taken on the toss of a coin, add up to at most `most`."""
    ranks, counts = np.frombuffer(packed_ranks, np.int64), np.frombuffer(packed_counts, np.int64)
    if int(counts.sum()) * most > _MOST_ADDITIONS:
        return _by_inversion(ranks, counts, most)
    chances = np.zeros(most + 1)
    chances[0], reach = 1.0, 0
    for rank in ranks.repeat(counts).tolist():
        reach = min(reach + rank, most)
        if rank <= most:
            chances[rank : reach + 1] += chances[: reach + 1 - rank].copy()
        chances[: reach + 1] /= 2
    return float(chances.sum())


def _by_inversion(ranks: Ranks, counts: Ranks, most: int) -> float:
    """The same from the characteristic function, which is a product of cosines.

    The sum less its mean is wrapped round a circle so wide that next to nothing overlaps.
    """
    total = int(ranks @ counts)
    std = math.sqrt(float(counts @ ranks.astype(float) ** 2)) / 2
    distance = total / 2 - most - 0.5  # from the mean, to half way between two sums
    if distance <= 0:
        return 0.5
    if distance > 6.5 * std:  # below the rounding errors of what follows
        return math.erfc(distance / std / math.sqrt(2)) / 2
    period = 2 * math.ceil(9 * std) + 1
    angles = np.arange(1, min(period // 2, _MOST_FREQUENCIES) + 1) * (math.pi / period)
    terms = np.sin(2 * distance * angles) / np.sin(angles)
    for group in np.lexsort((-ranks, -counts)):
        terms *= np.cos(ranks[group] * angles) ** counts[group]
        alive = np.abs(terms) > 1e-14
        angles, terms = angles[alive], terms[alive]
    return float(0.5 - (distance + terms.sum()) / period)
