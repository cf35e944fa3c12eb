"""Wilcoxon's signed-rank test, by the exact distribution of the ranks at hand, ties included."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from flowfront.analysis.fronts import Floats

Ranks = NDArray[np.int64]

# Differences that are equal on paper must share a rank. They may be this far apart, as a share of
# the greatest difference, but no more than the second share of their own size: one penalty must
# not tie all the others.
_TIED, _OWN_SHARE = 1e-11, 1e-7
_MOST_ADDITIONS = 10**8  # enough for any 500 differences
_MOST_FREQUENCIES = 2**18


def wilcoxon_of_rows(differences: Floats) -> tuple[Floats, Floats]:
    """Each row's two-sided p and rank-biserial correlation. Differences of 0 are dropped.

    Rows with the same ranks and the same sum are worked out once.
    """
    ordered = np.take_along_axis(differences, np.argsort(np.abs(differences), axis=1), 1)
    ranks = _doubled_ranks(np.abs(ordered))
    totals, above = ranks.sum(axis=1), (ranks * (ordered > 0)).sum(axis=1)
    cases = np.column_stack([np.minimum(above, totals - above), ranks])
    known: dict[bytes, float] = {}
    p = np.empty(len(cases))
    for row, case in enumerate(cases):
        if (key := case.tobytes()) not in known:
            known[key] = _two_sided(case[1:], int(case[0]))
        p[row] = known[key]
    return p, (2 * above - totals) / np.maximum(totals, 1)


def _doubled_ranks(sizes: Floats) -> Ranks:
    """For ascending rows, twice the mean rank of each size's group. A size of 0 has none."""
    tolerance = np.minimum(_TIED * sizes[:, -1:], _OWN_SHARE * sizes)
    opens = np.diff(sizes, prepend=-np.inf) > tolerance
    closes, places = np.roll(opens, -1, axis=1), np.arange(sizes.shape[1])
    first = np.maximum.accumulate(np.where(opens, places, 0), axis=1)
    last = np.minimum.accumulate(np.where(closes, places, places[-1])[:, ::-1], axis=1)[:, ::-1]
    zeros = (sizes == 0).sum(axis=1, keepdims=True)
    return np.where(sizes > 0, first + last + 2 - 2 * zeros, 0)


def _two_sided(ranks: Ranks, most: int) -> float:
    distinct, counts = np.unique(ranks[ranks > 0], return_counts=True)
    if not len(distinct):
        return 1.0
    divisor = int(np.gcd.reduce(distinct))
    packed = (distinct // divisor).tobytes(), counts.tobytes()
    return min(1.0, 2 * _lower_tail(*packed, most // divisor))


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
