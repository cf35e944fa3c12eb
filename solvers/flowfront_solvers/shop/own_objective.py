"""An objective that the user has written as a function of a schedule's times, in plain Python."""

import inspect
import math
import re
import reprlib
import traceback
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.functions import line_in_words, reached_from, uncompiled, with_helpers
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.own_data import ARGUMENTS, TIMES

# Kept of a value that is no whole number. Equal sums of fractions differ in their last bits, which
# would split a front's ties.
DIGITS = 12
MOST_VALUE = 1e150  # so that its square is finite, for those who score it

_HINTS = {
    "read-only": "It may not change the arrays that it gets. Work on a copy.",
    "only integers|as an integer|must be integers": "Times are floats. For an index, use int().",
}

Arrays = dict[str, Any]


@dataclass(frozen=True, eq=False)
class OwnObjective:
    name: str
    function: Callable[..., Any]
    compiles: bool = True  # whether numba is to be tried
    # Once it is defined on a shop: its value for one schedule, and the most decimals that count.
    first_value: float = 0.0
    decimals: int = 150

    @cached_property
    def parameters(self) -> list[inspect.Parameter]:
        """Those that have a name of their own."""
        try:
            declared = inspect.signature(self.function).parameters.values()
        except (TypeError, ValueError):
            raise self._error("does not say which arguments it takes. Wrap it.") from None
        for each in declared:
            if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
                raise self._error(f"takes {each}. Name each argument that it needs.")
        return list(declared)

    def arguments(self, shop: Instance) -> list[str]:
        """Those that it gets in this shop. Raises `InputError` if it needs any other."""
        known = [*TIMES, *shop_arguments(shop)]
        for each in self.parameters:
            if each.name in known or each.default is not each.empty:
                continue
            if each.name == "due":
                raise self._error(f"needs 'due', and {shop.name} has no due dates.")
            hint = suggestion(each.name, [*ARGUMENTS, *(shop.data or ())])
            raise self._error(
                f"needs the argument '{each.name}', which is no array of a schedule and no key "
                f"of the `data` of {shop.name}. {hint}"
            )
        return [each.name for each in self.parameters if each.name in known]

    def value(self, shop: Instance, times: Arrays) -> float:
        """Its value for these `TIMES`, which must be read-only. Raises `InputError`."""
        return self.bound(shop, times)()

    def bound(self, shop: Instance, times: Arrays) -> Callable[[], float]:
        """What gives its `value` for the times that these arrays then hold."""
        by_position, by_name = self.split(times | shop_arguments(shop))

        def value() -> float:
            try:
                with np.errstate(all="ignore"):  # a value that is not finite is refused below
                    returned = self._plain(*by_position, **by_name)
            except (Exception, SystemExit) as error:
                raise self._error(f"fails on {shop.name}: {self._cause(error)}") from error
            return self._number(returned, shop)

        return value

    def split(self, given: Mapping[str, Any]) -> tuple[list[Any], dict[str, Any]]:
        """Its arguments by position and by name. Its defaults stand for those not given."""
        by_name = {each.name: given.get(each.name, each.default) for each in self.parameters}
        ordered = [each.name for each in self.parameters if each.kind is each.POSITIONAL_ONLY]
        return [by_name.pop(name) for name in ordered], by_name

    @cached_property
    def _plain(self) -> Callable[..., Any]:
        """What the user has compiled with numba runs in Python here, where indices are checked."""
        has_compiled = any(uncompiled(each) is not each for each in reached_from(self.function))
        return with_helpers(self.function, lambda same: same) if has_compiled else self.function

    def _number(self, returned: Any, shop: Instance) -> float:
        if type(returned) is np.ndarray and returned.ndim == 0:
            returned = returned.item()
        if not isinstance(returned, Real | np.bool_):
            is_array = isinstance(returned, np.ndarray)
            what = f"an array of shape {returned.shape}" if is_array else reprlib.repr(returned)
            hint = " Add it up, as with .sum()." if is_array else ""
            raise self._error(f"returns {what} on {shop.name}, and not one number.{hint}")
        returned = returned.item() if isinstance(returned, np.generic) else returned
        if not abs(returned) < MOST_VALUE:
            hint = "For a schedule that is of no use, return a large number."
            if returned != returned:
                given = shop_arguments(shop)
                gaps = [n for n in self.arguments(shop) if np.isnan(given.get(n, 0)).any()]
                if np.isnan(shop.processing).any():
                    hint = "The times of a skipped step are NaN."
                elif gaps:
                    hint = f"A null in '{gaps[0]}' is NaN."
            shown = reprlib.repr(returned)
            raise self._error(f"returns {shown} on {shop.name}, which cannot be compared. {hint}")
        value = float(returned)
        if value.is_integer():
            return value + 0.0  # adding 0 turns -0.0 into 0.0
        decimals = min(DIGITS - 1 - math.floor(math.log10(abs(value))), self.decimals)
        return round(value, max(decimals, 0)) + 0.0

    def _cause(self, error: BaseException) -> str:
        frames = traceback.extract_tb(error.__traceback__)[1:]
        home = Path(frames[0].filename).parent if frames else None
        theirs = [each for each in frames if Path(each.filename).parent == home]
        place = f" ({line_in_words(theirs[-1])})" if theirs else ""
        hint = next(
            (f" {hint}" for sign, hint in _HINTS.items() if re.search(sign, str(error))), ""
        )
        return f"{type(error).__name__}: {str(error).strip().rstrip('.')}{place}.{hint}"

    def _error(self, fault: str) -> InputError:
        return InputError(f"The objective '{self.name}' {fault}")


def shop_arguments(shop: Instance) -> Arrays:
    """What an objective may name beside the `TIMES`."""
    given = {"processing": shop.processing, "weight": shop.weight, "release": shop.ready}
    given |= {} if shop.due is None else {"due": shop.due}
    return read_only(given | dict(shop.data or {}))


def blank_times(shop: Instance) -> Arrays:
    """The `TIMES`, as they stay for a step that a job skips."""
    shape = shop.processing.shape
    return {
        "start": np.full(shape, np.nan),
        "end": np.full(shape, np.nan),
        "setup": np.zeros(shape),
        "machine": np.full(shape, -1, np.int64),
        "completion": shop.ready.copy(),
        "factory": np.zeros(shop.job_count, np.int64),
    }


def times_of(shop: Instance, operations: Iterable[Any]) -> Arrays:
    """The `TIMES` of a schedule's operations."""
    times = blank_times(shop)
    fields = np.fromiter(chain.from_iterable(operations), float)
    columns = fields.reshape(-1, 8 + (shop.factories > 1)).T
    job, step, _, machine, _, start, end, setup, *factory = columns
    times["factory"][job.astype(int)] = factory[0] if factory else 0
    cells = job.astype(int), step.astype(int)
    for name, column in {"start": start, "end": end, "setup": setup, "machine": machine}.items():
        times[name][cells] = column
    np.maximum.at(times["completion"], cells[0], end)
    return read_only(times)


def read_only(arguments: Mapping[str, Any]) -> Arrays:
    """Views that follow the arrays, but cannot change them."""
    views = {n: each.view() for n, each in arguments.items() if isinstance(each, np.ndarray)}
    for view in views.values():
        view.flags.writeable = False
    return {**arguments, **views}
