"""Ranges whose ends depend on other parameters, such as 1 to `size` - 1."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice, product
from typing import Any

import numpy as np

from flowfront_tuning.errors import TuningError, located, suggestion
from flowfront_tuning.space.domains import Choices, Interval
from flowfront_tuning.space.rules import Rule, as_number

_MOST_CORNERS, _SAMPLES = 4096, 512


@dataclass(frozen=True)
class Bounds:
    """As in irace, an integer's ends are truncated, and it is inactive while a name is."""

    low: Rule
    high: Rule
    integer: bool | None = None  # None leaves it to whether all that it names are integers
    log: bool = False
    digits: int | None = None

    @property
    def names(self) -> list[str]:
        return sorted({*self.low.names, *self.high.names})

    def ends(self, params: Mapping[str, Any]) -> tuple[float, float] | None:
        """None if no value lies between them."""
        low, high = as_number(self.low.value(params)), as_number(self.high.value(params))
        if low is None or high is None:
            return None
        low, high = float(f"{low:.14g}"), float(f"{high:.14g}")  # so that 0.1 + 0.2 is 0.3
        if self.integer:
            low, high = math.trunc(low), math.trunc(high)
        elif self.digits is not None:
            grid = 10**self.digits
            low = math.ceil(round(low * grid, 6)) / grid
            high = math.floor(round(high * grid, 6)) / grid
        return (low, high) if low <= high and (low > 0 or not self.log) else None

    def between(self, low: float, high: float) -> Interval | Choices:
        if low == high:
            return Choices((low,))
        return Interval(low, high, bool(self.integer), self.log, self.digits)


def resolved(
    declared: Mapping[str, Interval | Choices | Bounds],
) -> tuple[dict[str, Interval | Choices], dict[str, Bounds]]:
    """Every parameter's widest domain, and the bounds of those that have any."""
    domains: dict[str, Interval | Choices] = {}
    bounds: dict[str, Bounds] = {}

    def domain_of(name: str, waiting: tuple[str, ...]) -> Interval | Choices:
        given = declared[name]
        if not isinstance(given, Bounds) or name in domains:
            return domains.setdefault(name, given)  # type: ignore[arg-type]
        if name in waiting:
            raise TuningError(f"The bounds form a circle: {' -> '.join([*waiting, name])}.", name)
        for other in given.names:
            if other not in declared:
                hint = suggestion(other, declared)
                raise TuningError(
                    f"'{name}': its bounds name '{other}', which is no parameter. {hint}", name
                )
        parents = {other: domain_of(other, (*waiting, name)) for other in given.names}
        with located(name, parameter=name):
            domains[name], bounds[name] = _widest(given, parents)
        return domains[name]

    return {name: domain_of(name, ()) for name in declared}, bounds


def _widest(
    bounds: Bounds, parents: Mapping[str, Interval | Choices]
) -> tuple[Interval | Choices, Bounds]:
    """From the parents' extremes, and a sample for ends that do not just rise or fall."""
    extremes, samples, random = [], [], np.random.default_rng(0)
    for name, domain in parents.items():
        codes = domain.from_unit(random.random(_SAMPLES))
        samples.append([as_number(domain.value(code)) for code in codes])
        values = domain.values if isinstance(domain, Choices) else (domain.low, domain.high)
        if None in (numbers := [as_number(value) for value in values]):
            raise TuningError(f"its bounds need numbers, and '{name}' is text.")
        extremes.append(numbers)
    rows = [*islice(product(*extremes), _MOST_CORNERS), *zip(*samples, strict=True)]
    if bounds.integer is None:
        whole = all(float(value or 0).is_integer() for row in rows for value in row)
        bounds = replace(bounds, integer=whole)
    found = [ends for row in rows if (ends := bounds.ends(dict(zip(parents, row, strict=True))))]
    if not found:
        raise TuningError(f"no values of {', '.join(parents)} leave room between its bounds.")
    return bounds.between(min(low for low, _ in found), max(high for _, high in found)), bounds
