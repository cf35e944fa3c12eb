"""What a solver's runs attain: attainment surfaces, and differences between two solvers' EAFs."""

import math
from collections.abc import Sequence

import moocore
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from flowfront.analysis.fronts import Floats, as_front, attained_heights, nondominated
from flowfront_solvers.errors import InputError


def attainment_surface(fronts: Sequence[ArrayLike], percent: float = 50) -> Floats:
    """The boundary of the region that a given share of the runs attain, for two objectives.

    Args:
        fronts: One front for each run, with a row for each point. An empty one is a failed run,
            which counts but attains nothing.
        percent: 0 gives the best surface, 50 the median and 100 the worst.

    Returns:
        The surface's corner points, sorted by the first objective. There are none if too many runs
        failed.

    Examples:
        >>> flowfront.attainment_surface([[(1, 3), (3, 1)], [(2, 2)]], 100).tolist()
        [[2.0, 3.0], [3.0, 2.0]]
    """
    if not 0 <= percent <= 100:
        raise InputError(f"percent must lie from 0 to 100, not {percent!r}.")
    sets = _two_objective_sets(fronts)
    needed = max(1, math.ceil(round(percent * len(fronts) / 100, 9)))
    if needed > len(sets):
        return np.empty((0, 2))
    runs = np.repeat(np.arange(1, len(sets) + 1), [len(front) for front in sets])
    # Half a run below the level, so that moocore's rounding up cannot miss it.
    level = 100 * (needed - 0.5) / len(sets)
    return nondominated(moocore.eaf(np.concatenate(sets), runs, percentiles=[level])[:, :2])


def attained_share(fronts: Sequence[ArrayLike], first: Floats, second: Floats) -> Floats:
    """[i, j]: the share of the runs that attain (first[j], second[i])."""
    heights = [attained_heights(front, first) for front in _two_objective_sets(fronts)]
    return sum((row <= second[:, None] for row in heights), np.zeros((1, 1))) / len(fronts)


def eaf_difference(first: Sequence[ArrayLike], second: Sequence[ArrayLike]) -> pd.DataFrame:
    """Find where one solver's runs attain a point more often than another's, for two objectives.

    It subtracts shares of runs. moocore's function subtracts counts, which misleads when the
    numbers of runs differ.

    Args:
        first: One solver's fronts, one for each run. An empty one is a failed run.
        second: The other solver's fronts.

    Returns:
        A frame with a row for each rectangle in which the empirical attainment functions differ.
        Its edges may be infinite. `difference` is the share of the first solver's runs that attain
        it, less that of the second's.

    Examples:
        >>> flowfront.eaf_difference([[(1, 2)]], [[(2, 2)]])
           f1_low  f2_low  f1_high  f2_high  difference
        0     1.0     2.0      2.0      inf         1.0
    """
    sides = _two_objective_sets(first), _two_objective_sets(second)
    sets = [*sides[0], *sides[1]]
    edges = np.unique(np.concatenate([[], *(front[:, 0] for front in sets)]))
    by_run = [attained_heights(front, edges) for front in sets]
    heights = np.reshape(by_run, (len(sets), len(edges))).T
    votes = np.repeat([len(second), -len(first)], [len(side) for side in sides])
    order = np.argsort(heights, axis=1)
    low = np.take_along_axis(heights, order, axis=1)
    high = np.column_stack([low[:, 1:], np.full(len(edges), np.inf)])
    lead = np.cumsum(votes[order], axis=1)
    strip, level = np.nonzero((low < high) & (lead != 0))
    cells = pd.DataFrame(
        {"f2_low": low[strip, level], "f2_high": high[strip, level], "lead": lead[strip, level]}
    )
    cells = cells.assign(strip=strip).sort_values(["f2_low", "f2_high", "lead", "strip"])
    same = cells[["f2_low", "f2_high", "lead"]].pipe(lambda cell: cell.eq(cell.shift()).all(axis=1))
    opens = ~(same & (cells.strip.diff() == 1))
    left, right = cells[opens], cells[opens.shift(-1, fill_value=True)]
    rectangles = {
        "f1_low": edges[left.strip.to_numpy()],
        "f2_low": left.f2_low.to_numpy(),
        "f1_high": np.append(edges, np.inf)[right.strip.to_numpy() + 1],
        "f2_high": left.f2_high.to_numpy(),
        "difference": left.lead.to_numpy() / (len(first) * len(second)),
    }
    return pd.DataFrame(rectangles).sort_values(["f1_low", "f2_low"], ignore_index=True)


def _two_objective_sets(fronts: Sequence[ArrayLike]) -> list[Floats]:
    if len(fronts) == 0:
        raise InputError("An attainment function needs at least one run.")
    sets = [nondominated(as_front(front)) for front in fronts if np.size(front)]
    if any(front.shape[1] != 2 for front in sets):
        raise InputError("An attainment function needs two objectives.")
    return sets
