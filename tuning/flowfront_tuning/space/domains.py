"""The values that one parameter can take.

Arrays hold a value as its code: a number is its own code, and a choice's is its position.
"""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowfront_tuning.errors import TuningError
from flowfront_tuning.space.rules import as_number, identical, same

Floats = NDArray[np.float64]

_LARGEST = 2.0**53
# Reals get about this many digits of their range: easy to quote, and finer than any race resolves.
_SIGNIFICANT_DIGITS = 4


@dataclass(frozen=True)
class Interval:
    """Integers or reals from `low` to `high`. Reals are rounded to `digits` decimals if given.

    With a `step`, its only values are the multiples of that above `low`, and `high` is one of them.
    """

    low: float
    high: float
    integer: bool = False
    log: bool = False
    digits: int | None = None
    step: float | None = None

    ordered = True

    def __post_init__(self) -> None:
        if not -_LARGEST <= self.low < self.high <= _LARGEST:
            raise TuningError(
                f"low must be below high, and both within ±2^53, not {self.low} and {self.high}."
            )
        if self.log and self.low <= 0:
            raise TuningError(f"a log scale needs a low above 0, not {self.low}.")
        if self.integer and (self.low % 1 or self.high % 1):
            raise TuningError(f"an integer needs whole bounds, not {self.low} and {self.high}.")

    def code(self, value: Any) -> float | None:
        number = as_number(value)
        if number is None or not self.low <= number <= self.high or (self.integer and number % 1):
            return None
        if self.step and abs(self.on_steps(np.array(number)) - number) > 1e-9 * self.step:
            return None
        return number

    def value(self, code: float) -> Any:
        return int(code) if self.integer else float(code)

    def to_unit(self, codes: Floats) -> Floats:
        start, end = self._ends()
        return ((np.log(codes) if self.log else codes) - start) / (end - start)

    def from_unit(self, units: Floats) -> Floats:
        start, end = self._ends()
        numbers = start + np.clip(units, 0, 1) * (end - start)
        numbers = np.exp(numbers) if self.log else numbers
        if self.step:
            rounded = self.on_steps(numbers)
        elif self.integer or self.digits is not None:
            rounded = np.round(numbers, 0 if self.integer else self.digits or 0)
        else:
            size = numbers if self.log else self.high - self.low
            decimals = _SIGNIFICANT_DIGITS - 1 - np.floor(np.log10(size) + 1e-9)
            up, down = 10.0 ** np.clip(decimals, 0, 300), 10.0 ** np.maximum(-decimals, 0)
            rounded = np.round(numbers * up / down) * down / up
        return np.clip(rounded, self.low, self.high) + 0.0  # adding 0 turns -0.0 into 0.0

    def on_steps(self, numbers: Floats) -> Floats:
        """The nearest values, written as briefly as `low` and `step` are: 0.3 and not 0.1 * 3."""
        assert self.step
        exponents = (Decimal(repr(each)).as_tuple().exponent for each in (self.low, self.step))
        decimals = -min(int(exponent) for exponent in exponents)
        return np.round(self.low + np.round((numbers - self.low) / self.step) * self.step, decimals)

    def _ends(self) -> tuple[float, float]:
        margin = (self.step or self.integer) / 2  # so that the end values are as likely as others
        start, end = (
            self.low - (min(margin, self.low / 2) if self.log else margin),
            self.high + margin,
        )
        return (np.log(start), np.log(end)) if self.log else (start, end)


@dataclass(frozen=True)
class Choices:
    """A list of values. With `ordered`, neighbours in the list are taken to behave alike."""

    values: tuple[Any, ...]
    ordered: bool = False

    def __post_init__(self) -> None:
        if not self.values:
            raise TuningError("there must be at least one value to choose from.")
        for position, value in enumerate(self.values):
            if any(identical(value, other) for other in self.values[:position]):
                raise TuningError(f"the value {value!r} is listed twice.")

    def code(self, value: Any) -> float | None:
        for matches in (identical, same):
            for code, each in enumerate(self.values):
                if matches(each, value):
                    return code
        return None

    def value(self, code: float) -> Any:
        return self.values[int(code)]

    def to_unit(self, codes: Floats) -> Floats:
        return (codes + 0.5) / len(self.values)

    def from_unit(self, units: Floats) -> Floats:
        return np.clip(np.floor(units * len(self.values)), 0, len(self.values) - 1)
