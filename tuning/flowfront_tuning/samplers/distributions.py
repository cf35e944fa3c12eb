"""Domains and values as Optuna holds them, in the user's own units."""

import json
from functools import lru_cache
from typing import Any

import numpy as np
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from flowfront_tuning.space.domains import Choices, Interval


def distribution_of(domain: Interval | Choices) -> BaseDistribution:
    if isinstance(domain, Choices):
        return CategoricalDistribution(_choices(domain))
    return _range(domain)


@lru_cache(maxsize=4096)
def _range(domain: Interval) -> BaseDistribution:
    step = None if domain.log else domain.step  # Optuna has no steps on a log scale
    if domain.integer:
        return IntDistribution(int(domain.low), int(domain.high), domain.log, int(step or 1))
    return FloatDistribution(domain.low, domain.high, domain.log, step)


def domain_of(distribution: Any) -> Interval | Choices:
    """A choice stands as its position."""
    if isinstance(distribution, CategoricalDistribution):
        return Choices(tuple(range(len(distribution.choices))))
    integer = isinstance(distribution, IntDistribution)
    step = None if integer and distribution.step == 1 else distribution.step
    return Interval(distribution.low, distribution.high, integer, distribution.log, step=step)


def to_optuna(domain: Interval | Choices, value: Any) -> Any:
    code = domain.code(value)
    assert code is not None
    return _choices(domain)[int(code)] if isinstance(domain, Choices) else domain.value(code)


def from_optuna(domain: Interval | Choices, given: Any) -> Any:
    """Raises ValueError for what lies outside the domain."""
    if isinstance(domain, Choices):
        return domain.values[_choices(domain).index(given)]
    number = given if domain.digits is None else round(given, domain.digits)
    if not domain.low <= given <= domain.high:
        raise ValueError(f"{given!r} is not from {domain.low:g} to {domain.high:g}")
    number = float(domain.on_steps(np.array(number))) if domain.step else number
    return domain.value(
        min(max(round(number) if domain.integer else number, domain.low), domain.high)
    )


def _choices(domain: Choices) -> tuple[Any, ...]:
    alike = len(set(domain.values)) < len(domain.values)  # Optuna takes false for 0
    return tuple(map(json.dumps, domain.values)) if alike else domain.values
