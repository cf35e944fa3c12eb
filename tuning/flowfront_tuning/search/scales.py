"""Brings the losses on all instances to one scale, which comes from all runs so far."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flowfront_tuning.constants import CONSTANTS
from flowfront_tuning.search.ledger import Runs
from flowfront_tuning.space.domains import Floats

_LARGEST = 1e100  # so that squares stay finite
_CHASM = 1000  # a gap of so many times the range of all better results is no chance


@dataclass(frozen=True)
class Scaled:
    """A value is a loss, or its logarithm, divided by `unit`."""

    values: Floats  # with each penalty moved close to the next better result
    unmoved: Floats
    excess: Floats  # how far each loss was moved, in spreads of its instance
    is_logarithmic: bool
    unit: float  # a share of the usual spread among the results on an instance
    spreads: dict[int, float]  # by instance, of the losses themselves; 0 if all are alike

    @property
    def is_penalty(self) -> NDArray[np.bool_]:
        return self.excess > 0


def on_one_scale(runs: Runs) -> Scaled:
    losses = np.clip(runs.loss, -_LARGEST, _LARGEST)
    instances, place = np.unique(runs.instance, return_inverse=True)
    groups = np.split(np.argsort(place, kind="stable"), np.cumsum(np.bincount(place))[:-1])
    # Equal results count once, so that neither a common penalty nor a common optimum sets a scale.
    distinct = [without_penalties(np.unique(losses[rows])) for rows in groups]
    counts = np.array([len(each) for each in distinct])
    spreads = np.array([_spread(each) for each in distinct])
    levels = np.array([each[(len(each) - 1) // 2] for each in distinct])

    is_logarithmic = bool(losses.min() >= 0 and levels.any() and _grow_together(spreads, levels))
    if is_logarithmic:
        levels = np.where(levels > 0, levels, levels[levels > 0].min())
        offsets = CONSTANTS.offset * levels
        logs = [np.log(each + offset) for each, offset in zip(distinct, offsets, strict=True)]
        usual = _usual(np.array([_spread(each) for each in logs]), counts)
        widths = usual * (levels + offsets)
    else:
        usual = _usual(spreads, counts)
        widths = np.full(len(instances), usual)
    unit = CONSTANTS.linear_range * usual

    def scaled(values: Floats) -> Floats:
        values = np.log(values + offsets[place]) if is_logarithmic else values
        return np.clip(values / unit, -_LARGEST, _LARGEST)

    moved = np.empty_like(losses)
    for rows, width in zip(
        groups, np.maximum(widths, np.where(counts > 2, spreads, 0)), strict=True
    ):
        moved[rows] = _with_narrow_gaps(losses[rows], width)
    excess = np.minimum((losses - moved) / widths[place], _LARGEST)
    by_instance = dict(zip(instances.tolist(), spreads.tolist(), strict=True))
    return Scaled(scaled(moved), scaled(losses), excess, is_logarithmic, unit, by_instance)


def without_penalties(ascending: Floats) -> Floats:
    """Distinct values up to the first chasm. Penalties may differ, and be most of the results."""
    is_chasm = np.diff(ascending) > _CHASM * (ascending[:-1] - ascending[0])
    is_chasm[: max(len(ascending) // 10, 1)] = False  # the few best may be close by chance
    return ascending[: is_chasm.argmax() + 1] if is_chasm.any() else ascending


def _spread(ascending: Floats) -> float:
    """From the 10% to the 60% quantile: the better results are those to tell apart."""
    low = len(ascending) // 10
    high = min(max(int(0.6 * len(ascending)), low + 1), len(ascending) - 1)
    return float(ascending[high] - ascending[low])


def _grow_together(spreads: Floats, levels: Floats) -> bool:
    """As those of running times do, unless the spreads are clearly more alike as they stand."""
    known = (spreads > 0) & (levels > 0)
    if known.sum() < 3:
        return True
    logs = np.log(spreads[known])
    return _deviation(logs - np.log(levels[known])) <= 1.5 * _deviation(logs)


def _deviation(values: Floats) -> float:
    return float(np.abs(values - np.median(values)).mean())


def _usual(spreads: Floats, counts: Floats) -> float:
    known = counts > 2 if (counts > 2).any() else counts > 1  # of two results, one may be a penalty
    known &= spreads > 0
    return float(np.quantile(spreads[known], 0.5, method="lower")) if known.any() else 1.0


def _with_narrow_gaps(losses: Floats, width: float) -> Floats:
    """The same order, but no result far beyond the next better one. So all penalties act alike."""
    ascending, places = np.unique(losses, return_inverse=True)
    reach = np.log(ascending - ascending[0] + width)
    excess = np.cumsum(
        np.maximum(np.diff(reach, prepend=reach[0]) - np.log(CONSTANTS.widest_gap), 0)
    )
    moved = ascending[0] + np.exp(reach - excess) - width
    return np.where(excess > 0, moved, ascending)[places]
