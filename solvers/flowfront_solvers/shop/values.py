"""Checks of single JSON values and nested lists, whose errors name the entry at fault."""

import reprlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.shop.instance import Floats
from flowfront_solvers.shop.limits import EXACT_RANGE

# What an axis counts, and its length: ("job", 20).
Axis = tuple[str, int]

_NUMBERS = (int, float, np.integer, np.floating)


@contextmanager
def errors_at(place: object) -> Iterator[None]:
    """Put the place in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def shown(value: Any) -> str:
    """A value as a message quotes it: short, and in JSON's spelling."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, int) and value.bit_length() > 1000:
        return "a number of hundreds of digits"
    return reprlib.repr(value)


def mapping(value: Any, what: str, keys: Collection[str]) -> dict[str, Any]:
    """An object with none but these keys. A key set to null counts as left out."""
    if not isinstance(value, Mapping):
        raise InputError(
            f"{what} must be an object with keys such as '{next(iter(keys))}', not {shown(value)}."
        )
    for key in value:
        if key not in keys:
            is_shop = "data" in keys and "processing" in keys
            own = " Numbers of your own go under 'data'." if is_shop else ""
            raise InputError(f"{what} has no key {shown(key)}. {suggestion(key, keys)}{own}")
    return {key: entry for key, entry in value.items() if entry is not None}


def entries(value: Any, key: str, per: str, length: int | None = None) -> Sequence[Any]:
    """A list with an entry per job, step or the like."""
    is_array = isinstance(value, np.ndarray) and value.ndim > 0
    if not (is_array or isinstance(value, list | tuple | range)):
        raise InputError(f"{key} must be a list with an entry per {per}, not {shown(value)}.")
    if length is None and len(value) == 0:
        raise InputError(f"{key} is empty. It needs an entry per {per}.")
    if length is not None and len(value) != length:
        found = "1 entry" if len(value) == 1 else f"{len(value)} entries"
        raise InputError(f"{key} has {found}, but needs {length}: one per {per}.")
    return value


def flag(value: Any, key: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{key} must be true or false, not {shown(value)}.")
    return bool(value)


def choice(value: Any, key: str, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"There is no {key} {shown(value)}. {suggestion(value, choices)}")
    return value


def number(value: Any, key: str, low: float = 0, high: float = EXACT_RANGE) -> float:
    if not (_is_number(type(value)) and low <= value <= high):
        bounds = f"from {shown(low)} to {shown(high)}"
        if high == EXACT_RANGE:
            bounds = "below 2^53" if low == -high else f"of at least {shown(low)} (and below 2^53)"
        raise InputError(f"{key} must be a number {bounds}, not {shown(value)}.")
    return float(value) + 0.0  # adding 0 turns -0.0 into 0.0


def integer(value: Any, key: str, low: int, high: int) -> int:
    if not (_is_number(type(value)) and low <= value <= high and value == int(value)):
        raise InputError(f"{key} must be a whole number from {low} to {high}, not {shown(value)}.")
    return int(value)


def integers(value: Any, key: str, axis: Axis, low: int, high: int) -> tuple[int, ...]:
    listed = entries(value, key, *axis)
    return tuple(integer(entry, f"{key}[{at}]", low, high) for at, entry in enumerate(listed))


def amounts(value: Any, key: str, axes: Sequence[Axis], *, nulls: bool = False) -> Floats:
    """A new array of finite numbers, none negative. Where nulls are allowed they become NaN."""
    array = np.empty([length for _, length in axes])
    _fill(array, value, key, axes, nulls)
    return array


def dates(value: Any, key: str, axis: Axis) -> Floats:
    """Due dates. One may be negative, and null becomes infinite."""
    listed = enumerate(entries(value, key, *axis))
    return np.array(
        [
            np.inf if each is None else number(each, f"{key}[{at}]", -EXACT_RANGE)
            for at, each in listed
        ]
    )


def subscripts(index: Sequence[int]) -> str:
    return "".join(f"[{at}]" for at in index)


def _fill(array: Floats, value: Any, key: str, axes: Sequence[Axis], nulls: bool) -> None:
    row = entries(value, key, *axes[0])
    if len(axes) > 1:
        for at, inner in enumerate(row):
            _fill(array[at], inner, f"{key}[{at}]", axes[1:], nulls)
    elif not _fill_at_once(array, row, nulls):
        for at, entry in enumerate(row):
            array[at] = np.nan if nulls and entry is None else number(entry, f"{key}[{at}]")


def _fill_at_once(array: Floats, row: Any, nulls: bool) -> bool:
    """The fast way for a faultless row. numpy alone would take true and "7" for numbers."""
    if isinstance(row, np.ndarray):
        kinds, gaps = {row.dtype.type if row.ndim == 1 else list}, 0
    else:
        kinds = set(map(type, row))
        gaps = sum(entry is None for entry in row) if nulls and type(None) in kinds else 0
    if not all(_is_number(kind) or (gaps and kind is type(None)) for kind in kinds):
        return False
    try:
        array[:] = row
    except OverflowError:
        return False
    array += 0.0
    return np.count_nonzero((array >= 0) & (array <= EXACT_RANGE)) + gaps == len(array)


def _is_number(kind: type) -> bool:
    return issubclass(kind, _NUMBERS) and kind not in (bool, np.timedelta64)
