"""Defines a user's objectives on a shop, once they have been tried on one of its schedules."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from flowfront_solvers.errors import InputError
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.objectives import OBJECTIVES
from flowfront_solvers.shop.own_objective import Arrays, OwnObjective, read_only, times_of
from flowfront_solvers.shop.schedule import build_schedule

_SHAKE = 1e-6  # of the makespan
_NOISE = 1e-14  # of the makespan: some fifty times the error of one rounded time


def with_own_objectives(shop: Instance, own: Sequence[OwnObjective]) -> Instance:
    """The shop with these defined on it as well. Raises `InputError` if one cannot be."""
    if not own:
        return shop
    defined, times = dict(shop.own_objectives or {}), first_times(shop)
    for objective in own:
        require_own_name(objective.name)
        objective.arguments(shop)
        first = objective.value(shop, times)
        decimals = _sure_decimals(objective, shop, times, first)
        defined[objective.name] = replace(objective, first_value=first, decimals=decimals)
    return replace(shop, own_objectives=defined)


def require_own_name(name: str) -> None:
    if name.lower() in OBJECTIVES:
        raise InputError(
            f"'{name}' is a built-in objective, so yours needs another name, such as 'my_{name}'."
        )


def first_times(shop: Instance) -> Arrays:
    """Those of the jobs in the order given."""
    plain = replace(shop, own_objectives=None)
    return times_of(plain, build_schedule(plain, {"order": range(plain.job_count)}).operations)


def _sure_decimals(objective: OwnObjective, shop: Instance, times: Arrays, value: float) -> int:
    """How many decimals of its values the rounding of times leaves alone.

    An idle time of 0 is a difference of sums, and comes out as ±1e-15. So its own size tells
    nothing. The times are shaken instead, to see how far the value moves with them. If it jumps,
    as at a deadline with a penalty, that tells nothing either, and all decimals are kept.
    """

    def moved(share: float, apart: bool) -> float:
        shaken = (_shaken(times, share, pace, apart) for pace in (1e5, 1e6))
        return max(abs(objective.value(shop, each) - value) for each in shaken)

    for apart in (True, False):  # a cost for any gap at all jumps if equal times come apart
        with suppress(InputError):  # it may insist on times that a schedule can have
            if moved(_SHAKE / 100, apart) < (far := moved(_SHAKE, apart)) / 10:
                return min(math.floor(-math.log10(far * _NOISE / _SHAKE)), objective.decimals)
    return objective.decimals


def _shaken(times: Arrays, share: float, pace: float, apart: bool) -> Arrays:
    size, moved = float(times["completion"].max()) or 1.0, {}
    for number, name in enumerate(("start", "end", "completion")):
        places = number + 3 * np.arange(times[name].size).reshape(times[name].shape)
        shake = np.sin(pace * (times[name] / size + apart * places))
        moved[name] = times[name] + share * size * shake
    return read_only(times | moved)
