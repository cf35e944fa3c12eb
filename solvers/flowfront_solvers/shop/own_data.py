"""A shop's `data`: numbers of the user's own, which only their own objectives read."""

import keyword
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from flowfront_solvers.errors import InputError
from flowfront_solvers.shop import limits, values
from flowfront_solvers.shop.instance import Instance

# What an objective may name in any shop. The `TIMES` are the schedule's, the rest the shop's.
TIMES = ("start", "end", "setup", "machine", "completion", "factory")
ARGUMENTS = (*TIMES, "processing", "due", "weight", "release")

_MOST_AXES = 4


def read_data(given: Any) -> dict[str, Any] | None:
    """Each value as a number or a read-only array. They are ints if all are written as ints."""
    if not isinstance(given, Mapping):
        example = '{"idle_power": [2, 5, 3]}'
        raise InputError(f"data must be an object such as {example}, not {values.shown(given)}.")
    for key in given:
        if not (isinstance(key, str) and key.isidentifier()) or keyword.iskeyword(key):
            raise InputError(
                f"data has the key {values.shown(key)}, which no function could name as an "
                "argument. Use letters, digits and _, as in 'idle_power'."
            )
        if key in ARGUMENTS:
            raise InputError(
                f"data has the key '{key}', which an objective gets from the shop or its schedule. "
                "Choose another name."
            )
    return {key: _numbers(value, f"data.{key}") for key, value in given.items()} or None


def with_data(shop: Instance, data: Mapping[str, Any] | None) -> Instance:
    """With these keys from `read_data` beside its own, or in their place."""
    return replace(shop, data={**(shop.data or {}), **data}) if data else shop


def _numbers(value: Any, key: str) -> Any:
    shape, first = list[int](), _as_lists(value)
    while isinstance(first, list | tuple):
        if not first or len(shape) == _MOST_AXES:
            fault = f"has lists more than {_MOST_AXES} deep" if first else "has an empty list"
            raise InputError(f"{key} {fault}.")
        shape.append(len(first))
        first = _as_lists(first[0])
    limits.require_entries(int(np.prod(shape)), f"numbers in {key}")
    array = np.array(_checked(value, key, shape))
    array.flags.writeable = False
    return array if shape else array.item()


def _as_lists(value: Any) -> Any:
    if isinstance(value, range):
        return list(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _checked(value: Any, key: str, shape: list[int]) -> Any:
    value = _as_lists(value)
    if shape:
        if not isinstance(value, list | tuple) or len(value) != shape[0]:
            raise InputError(
                f"{key} must be a list of {shape[0]}, as the first beside it is, not "
                f"{values.shown(value)}. Fill short rows up with null."
            )
        return [_checked(each, f"{key}[{at}]", shape[1:]) for at, each in enumerate(value)]
    if value is None or (isinstance(value, float) and np.isnan(value)):
        return np.nan
    if isinstance(value, bool):
        return value
    if isinstance(value, Mapping | str):
        raise InputError(
            f"{key} must be a number or a list of numbers, not {values.shown(value)}. Give each "
            "number or list a key of its own in `data`."
        )
    number = values.number(value, key, -limits.EXACT_RANGE)
    return value if isinstance(value, int) else number
