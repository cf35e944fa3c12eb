"""The longest times and the latest dates that a shop can come to."""

import math

import numpy as np

from flowfront_solvers.shop.features import HYBRID, OVERTAKING, RE_ENTRY, unsupported
from flowfront_solvers.shop.instance import Floats, Instance


def extreme_speeds(shop: Instance, pick: np.ufunc) -> Floats:
    """[job, step]: by `np.fmin` or `np.fmax`, over the machines that can do the job."""
    if shop.speed is None:
        return np.ones(shop.processing.shape)
    return np.nan_to_num(np.column_stack([pick.reduce(each, axis=1) for each in shop.speed]), nan=1)


def longest_setups(shop: Instance) -> Floats:
    """[job, step]"""
    longest = np.zeros((shop.step_count, shop.job_count))
    if shop.setup is not None:
        longest = shop.setup.max(axis=1)
    if shop.first_setup is not None:
        longest = np.maximum(longest, shop.first_setup)
    return longest.T


def longest_times(shop: Instance) -> Floats:
    """[job, step]: on the slowest machine, with the longest setup."""
    return np.nan_to_num(shop.processing) / extreme_speeds(shop, np.fmin) + longest_setups(shop)


def horizon(shop: Instance) -> float:
    """A time by which any schedule without needless waiting ends."""
    longest = longest_times(shop)
    total = float(longest.sum())
    if not unsupported(shop, HYBRID - {OVERTAKING, RE_ENTRY}):
        # Each operation on a critical path is the path's first of its job or of its step.
        total = min(total, float(longest.max(axis=0).sum() + longest.max(axis=1).sum()))
    return total + float(shop.ready.max())


def most_overdue(shop: Instance) -> float:
    return 0.0 if shop.due is None else max(-float(shop.due.min()), 0.0)


def finite_due(shop: Instance) -> Floats:
    """A job without a due date gets one after all others, which no schedule misses."""
    if shop.due is None:
        return np.zeros(shop.job_count)
    if (given := np.isfinite(shop.due)).all():
        return shop.due
    return np.where(given, shop.due, math.ceil(shop.due[given].max(initial=0) + horizon(shop)) + 1)


def deadlines(shop: Instance) -> Floats:
    """A job is tardy if it ends after this. 0.1 + 0.2 is not past a due date of 0.3."""
    due = finite_due(shop)
    return due + np.clip(1e-10 * due, 0, 0.25)
