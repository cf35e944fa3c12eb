"""The seven provisions of Mousavi et al. (2018, Section 4.1), for the search and the analysis.

The arithmetic has no branch, so it serves numbers in a kernel and arrays that broadcast alike.
This module must not import numba, which queries of a store do not load.
"""

import math
from typing import Any

Pair = tuple[Any, Any]


def angle_bounds(angle: float = 45, band: float = 10) -> tuple[float, float]:
    """The band of provision 1, in degrees, as `provisions` wants it."""
    low, high = angle - band, angle + band
    return (
        math.tan(math.radians(low - 45)) if low > 0 else -1.0,
        math.tan(math.radians(high - 45)) if high < 90 else 1.0,
    )


def provisions(
    new: Pair, old: Pair, least: Pair, weight: float, bounds: tuple[float, float], ties: bool
) -> tuple[Any, ...]:
    """Whether `new` meets each provision against `old`. Z is the number that it meets.

    `least` holds the lowest values observed and `weight` is λ. With `ties`, provisions 3 to 6
    accept equal values, as the paper's tables do but its equations do not.
    """
    # A least value of 0 adds 1 above and below the line (Eq. 27).
    lift = least[0] == 0, least[1] == 0
    unit = least[0] + lift[0], least[1] + lift[1]
    now = (new[0] + lift[0]) / unit[0], (new[1] + lift[1]) / unit[1]
    was = (old[0] + lift[0]) / unit[0], (old[1] + lift[1]) / unit[1]
    tilt = (now[1] - now[0]) / (now[1] + now[0])  # the tangent of the angle less 45°
    gain = old[0] - new[0], old[1] - new[1]
    best_gain = (gain[0] > 0) | (gain[1] > 0) | (ties & ((gain[0] == 0) | (gain[1] == 0)))
    deviation_gain = gain[0] / unit[0] + gain[1] / unit[1]
    convex_gain = weight * gain[0] + (1 - weight) * gain[1]
    normalised_gain = weight * (1 / now[0] - 1 / was[0]) + (1 - weight) * (1 / now[1] - 1 / was[1])
    return (
        (bounds[0] <= tilt) & (tilt <= bounds[1]),  # Eq. 28
        now[0] * now[0] + now[1] * now[1] <= was[0] * was[0] + was[1] * was[1],  # Eq. 30
        best_gain,  # Eq. 32
        (deviation_gain > 0) | (ties & (deviation_gain == 0)),  # Eq. 35
        (convex_gain > 0) | (ties & (convex_gain == 0)),  # Eq. 37
        (normalised_gain > 0) | (ties & (normalised_gain == 0)),  # Eq. 40
        gain[0] / (old[0] + (old[0] == 0)) + gain[1] / (1 + old[1]) > 0,  # Eq. 42
    )
