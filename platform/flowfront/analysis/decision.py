"""When one solver counts as better than another.

The tests must find it ahead, and nothing else that can be said of the two may contradict them.
"""

import math
from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowfront.analysis import statistics
from flowfront.analysis.fronts import Floats
from flowfront.analysis.ranking import instance_ranks
from flowfront.analysis.signed_ranks import wilcoxon_of_rows
from flowfront.analysis.statistics import ALPHA, FEWEST_INSTANCES

Places = NDArray[np.intp]

_BLOCK = 1_000_000  # differences at a time


class Objection(StrEnum):
    """Why a solver that the tests find ahead is not called better."""

    FAILURES = "failures"  # it fails more often
    MEANS = "means"  # the other has the better mean
    WINS = "wins"  # the other is ahead on at least as many instances
    SCALING = "scaling"  # the other is ahead on another scale


class Decision(NamedTuple):
    """Each array has a value for each pair that was tested."""

    pairs: tuple[Places, Places]  # in each, the solver that may be ahead comes first
    friedman_p: float
    post_hoc: str
    p_holm: Floats
    is_ahead: NDArray[np.bool_]  # whether the tests find the pair's first significantly ahead


class Duels(NamedTuple):
    """For pairs of solvers, from those two alone. So no third one can turn a pair round."""

    wins: Places  # the instances on which the first is ahead
    losses: Places
    leads_on_average: NDArray[np.bool_]


def all_pairs(solvers: int) -> tuple[Places, Places]:
    first, second = np.triu_indices(solvers, 1)
    return first, second


def in_blocks(pairs: tuple[Places, Places], instances: int) -> Iterator[tuple[Places, Places]]:
    """At least one block, and none so large that its differences would take much memory."""
    count = 1 + len(pairs[0]) * instances // _BLOCK
    return zip(np.array_split(pairs[0], count), np.array_split(pairs[1], count), strict=True)


def decide(gains: Floats, stand_ins: Floats | None = None) -> Decision:
    """Friedman's test, then Holm-corrected tests of all pairs. A lead needs both.

    The arrays are those of `Standings`, with the solvers best first.
    """
    instances, solvers = gains.shape
    first, second = pairs = all_pairs(solvers)
    if solvers < 2 or instances < FEWEST_INSTANCES:
        return _untested(pairs)
    stand_ins = np.zeros_like(gains) if stand_ins is None else stand_ins
    ranks = instance_ranks(gains, stand_ins)
    friedman_p = statistics.friedman(ranks)[1]
    tests = [wilcoxon_of_rows(_leads(gains, stand_ins, *b)) for b in in_blocks(pairs, instances)]
    p, effect = map(np.concatenate, zip(*tests, strict=True))
    rank_lead = ranks.mean(axis=0)[second] - ranks.mean(axis=0)[first]
    # Chosen by the size of the study, never by its results: Wilcoxon's test unless its least
    # possible p could not survive the correction.
    post_hoc = "wilcoxon" if instances >= instances_needed(len(first)) else "ranks"
    if post_hoc == "ranks":
        p = statistics.rank_test(rank_lead, solvers, instances)
    p = statistics.holm(p)
    is_ahead = (p <= ALPHA) & (rank_lead > 0) & (effect > 0) & (friedman_p <= ALPHA or solvers == 2)
    return Decision(pairs, friedman_p, post_hoc, p, is_ahead)


def decide_against(baseline: int | None, gains: Floats, stand_ins: Floats) -> Decision:
    """Wilcoxon's test of one solver against each other, with Holm's correction over those alone.

    The pairs are chosen in advance, so no test of all solvers has to come first.
    """
    instances, solvers = gains.shape
    others = np.arange(0) if baseline is None else np.delete(np.arange(solvers), baseline)
    own = np.full(len(others), baseline or 0)
    if not len(others) or instances < FEWEST_INSTANCES:
        return _untested((np.minimum(own, others), np.maximum(own, others)))
    blocks = in_blocks((own, others), instances)
    tests = [wilcoxon_of_rows(_leads(gains, stand_ins, *block)) for block in blocks]
    p, effect = map(np.concatenate, zip(*tests, strict=True))
    pairs = np.where(effect < 0, others, own), np.where(effect < 0, own, others)
    p = statistics.holm(p)
    return Decision(pairs, np.nan, "wilcoxon", p, p <= ALPHA)


def instances_needed(comparisons: int) -> int:
    """With fewer, no p of Wilcoxon's test can survive Holm's correction."""
    return math.ceil(1 + math.log2(comparisons / ALPHA))


def _untested(pairs: tuple[Places, Places]) -> Decision:
    count = len(pairs[0])
    return Decision(pairs, np.nan, "none", np.full(count, np.nan), np.zeros(count, bool))


def duels(gains: Floats, stand_ins: Floats, pairs: tuple[Places, Places]) -> Duels:
    """A failure with no worst value outweighs any lead, so failing a poor run can never pay."""
    blocks = []
    for first, second in in_blocks(pairs, len(gains)):
        leads = _leads(gains, stand_ins, first, second)
        fewer = stand_ins.T[second] - stand_ins.T[first]
        balance, rest = fewer.sum(axis=1).round(9), np.where(fewer == 0, leads, 0).sum(axis=1)
        on_average = np.where(balance == 0, rest > 0, balance > 0)
        blocks.append(((leads > 0).sum(axis=1), (leads < 0).sum(axis=1), on_average))
    return Duels._make(map(np.concatenate, zip(*blocks, strict=True)))


def _leads(gains: Floats, stand_ins: Floats, first: Places, second: Places) -> Floats:
    """[pair, instance]: how far the first is ahead. Fewer stand-ins outweigh all else."""
    fewer = stand_ins.T[second] - stand_ins.T[first]
    leads = np.where(fewer == 0, gains.T[first] - gains.T[second], 0)
    widest = np.abs(leads).max(axis=1, keepdims=True, initial=0)
    return leads + (2 * np.sign(fewer) + fewer) * np.where(widest > 0, widest, 1)
