"""The five papers' indicators of fronts and schedules, each as its paper defines it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowfront.analysis.fronts import Floats, Fronts, as_front, attained_heights, nondominated
from flowfront_solvers.algorithms.vns_pa.provisions import angle_bounds, provisions
from flowfront_solvers.errors import InputError

_BLOCK = 30_000  # pairs of points compared at once, which keeps the arrays in the CPU's cache
_LARGEST_SHARE = 1e300  # which is still finite as a percentage


def deviation(values: ArrayLike, best: ArrayLike) -> Floats:
    """(value - best) / best. A best of 0, a common tardiness, divides by 1 (Mousavi, Eq. 34)."""
    least = np.asarray(best, dtype=np.float64)
    with np.errstate(over="ignore"):  # a penalty may be the largest number that there is
        shares = (np.asarray(values) - least) / np.where(least == 0, 1.0, np.abs(least))
    return np.minimum(shares, _LARGEST_SHARE)


def gap(values: ArrayLike, best_known: ArrayLike) -> Floats:
    """The % above the best-known value. Above one of 0 it is undefined, and so NaN."""
    gaps = 100 * deviation(values, best_known)
    return np.where((np.asarray(best_known) == 0) & (gaps != 0), np.nan, gaps)


def utopia_distances(deviations: Floats, weight: float, power: float) -> Floats:
    """The weighted L_p norm of each row (Behnamian, Eq. 6), in a form that cannot overflow."""
    weights = np.array([weight, 1.0 - weight])
    sizes = np.where(weights > 0, deviations, 0)
    greatest = sizes.max(axis=1, keepdims=True)
    shares = np.divide(sizes, greatest, out=np.zeros_like(sizes), where=greatest > 0)
    return greatest[:, 0] * (shares**power @ weights) ** (1 / power)


def mean_ideal_distance(fronts: Fronts) -> Floats:
    """MID: the mean distance of a front's points from (0, 0) (Behnamian, Eq. 22)."""
    return fronts.mean(np.hypot(*fronts.points.T))


def spread_of_solutions(fronts: Fronts) -> Floats:
    """SNS: the standard deviation of those distances (Behnamian, Eq. 23). One point has none."""
    squares = fronts.sum(fronts.centred(np.hypot(*fronts.points.T)) ** 2)
    return np.sqrt(squares / np.maximum(fronts.sizes - 1, 1))


def rate_of_achievement(fronts: Fronts) -> Floats:
    """RAS: how far a point's greater objective lies above its lesser (Behnamian, Eq. 24)."""
    return fronts.mean(deviation(np.maximum(*fronts.points.T), np.minimum(*fronts.points.T)))


def area_under_line(fronts: Fronts) -> Floats:
    """ALC: the area under a front's least-squares line. One point has no line, so NaN."""
    first, second = fronts.points.T
    centred = fronts.centred(first)
    variation = np.where(fronts.sizes > 1, fronts.sum(centred**2), np.nan)
    slope = fronts.sum(centred * fronts.centred(second)) / variation
    left, right = centred[fronts.starts], centred[fronts.starts + fronts.sizes - 1]
    return (right - left) * (fronts.mean(second) + slope * (left + right) / 2)


def nondominated_count(fronts: Fronts, union: Floats) -> Floats:
    """NDS: a front's points on `union`, the sorted non-dominated union of all the fronts."""
    nearest = np.searchsorted(union[:, 0], fronts.points[:, 0], side="right") - 1
    return fronts.sum((union[nearest] == fronts.points).all(axis=1))


def fdh_efficiency(fronts: Fronts, union: Floats, weight: float = 0.5) -> Floats:
    """The mean over a front's points of the least weighted ratio dominating point / own point."""
    points, weights = fronts.points, np.array([weight, 1.0 - weight])
    factors = np.divide(weights, points, out=np.zeros_like(points), where=points != 0)
    efficiency = (points == 0) @ weights  # 0/0 is 1
    step = max(1, _BLOCK // len(union))
    for start in range(0, len(points), step):
        block = slice(start, start + step)
        covers = (union[:, 0] <= points[block, :1]) & (union[:, 1] <= points[block, 1:])
        ratios = factors[block, :1] * union[:, 0] + factors[block, 1:] * union[:, 1]
        efficiency[block] += np.where(covers, ratios, np.inf).min(axis=1)
    return fronts.mean(efficiency.round(14))


def provisions_met(schedule: Floats, rival: Floats, weight: float = 0.5) -> NDArray[np.int64]:
    """Z: how many of the seven provisions of Mousavi et al. (Eqs. 27 to 43) a schedule meets.

    The last axis holds the two objectives and the others broadcast. Minima are taken over the
    pair, and provisions 3 to 6 accept ties, as the paper's Tables 4 to 6 do.
    """
    new, old = (schedule[..., 0], schedule[..., 1]), (rival[..., 0], rival[..., 1])
    least = np.minimum(new[0], old[0]), np.minimum(new[1], old[1])
    with np.errstate(all="ignore"):  # values below 0, which a program may print, can divide by 0
        return np.sum(provisions(new, old, least, weight, angle_bounds(), ties=True), axis=0)


def z_totals(schedules: Floats, rivals: NDArray[np.bool_], weight: float) -> Floats:
    """Each schedule's Z, summed over the schedules that `rivals` marks in its row."""
    distinct, which = np.unique(schedules, axis=0, return_inverse=True)
    totals = np.empty(len(schedules))
    step = max(1, _BLOCK // len(distinct))
    for start in range(0, len(schedules), step):
        block = slice(start, start + step)
        met = provisions_met(schedules[block, None], distinct[None], weight)
        totals[block] = (met[:, which] * rivals[block]).sum(axis=1)
    return totals


def better_sets(fronts: Fronts) -> NDArray[np.bool_]:
    """[a, b]: front a is better than front b in the Pareto sense (Dubois-Lacoste, Section 2.2).

    Each point of b is then dominated by or equal to one of a, and the two differ.
    """
    if fronts.points.shape[1] > 2:
        return (covers := _covers_in_any_dimension(fronts)) & ~covers.T
    grid, column = np.unique(fronts.points[:, 0], return_inverse=True)
    last = np.ascontiguousarray(fronts.points[:, -1])
    covers = np.empty((len(fronts.sizes),) * 2, dtype=bool)
    for row, front in enumerate(fronts):
        height = attained_heights(front, grid)
        covers[row] = np.logical_and.reduceat(height[column] <= last, fronts.starts)
    return covers & ~covers.T


def _covers_in_any_dimension(fronts: Fronts) -> NDArray[np.bool_]:
    """A front can cover only those whose best values are no better, and few pairs pass that."""
    best, sets = fronts.least(fronts.points), list(fronts)
    covers = np.array([(own <= best).all(axis=1) for own in best])
    for row, column in np.argwhere(covers).tolist():
        step = max(1, _BLOCK // len(sets[row]))
        blocks = np.split(sets[column], range(step, len(sets[column]), step))
        covers[row, column] = row == column or all(
            np.any((sets[row] <= block[:, None]).all(axis=2), axis=1).all() for block in blocks
        )
    return covers


def pareto_better(first: Sequence[ArrayLike], second: Sequence[ArrayLike]) -> tuple[float, float]:
    """Count how often one solver's front is better than another's in the Pareto sense.

    A front is better if it covers the other without being equal to it. Any front is better than
    that of a failed run.

    Args:
        first: One solver's fronts, one for each run. An empty one is a failed run.
        second: The other solver's fronts.

    Returns:
        The percentage of all pairs of runs that the first solver wins, and that of the second.

    Examples:
        >>> flowfront.pareto_better([[(1, 3), (3, 1)], [(5, 5)]], [[(2, 4), (4, 2)]])
        (50.0, 50.0)
    """
    if len(first) == 0 or len(second) == 0:
        raise InputError("Each side needs at least one run.")
    shares = better_percentages([*first, *second], np.repeat([0, 1], [len(first), len(second)]))
    return float(shares[0, 1]), float(shares[1, 0])


def better_percentages(fronts: Sequence[ArrayLike], solver: NDArray[np.int64]) -> Floats:
    """[a, b]: that percentage for solver a against solver b. Solvers count from 0."""
    ok = np.array([np.size(front) > 0 for front in fronts])
    better = ok[:, None] & ~ok
    if ok.any():
        sets = [nondominated(as_front(front)) for front in fronts if np.size(front)]
        better[np.ix_(ok, ok)] = better_sets(Fronts.of(sets))
    members = solver == np.arange(solver.max() + 1)[:, None]
    beaten = np.array([better[rows].mean(axis=0) for rows in members])
    return 100 * beaten @ members.T / members.sum(axis=1)
