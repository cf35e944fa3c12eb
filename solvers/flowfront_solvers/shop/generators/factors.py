"""How a family of instances declares its factors and the paper's size classes."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple

from flowfront_solvers.errors import InputError
from flowfront_solvers.shop import limits, values

# One level of each factor.
Design = dict[str, Any]

_SPAN = r"\s*([0-9]{1,10})\s*(?:-|\.\.)\s*([0-9]{1,10})\s*"


class Span(NamedTuple):
    """The whole numbers from `low` to `high`."""

    low: int
    high: int

    def __str__(self) -> str:
        return f"{self.low}" if self.low == self.high else f"{self.low}-{self.high}"


@dataclass(frozen=True)
class Factor:
    """The type of the default (int, float, str or Span) is the type of every level."""

    default: Any
    low: float
    high: float
    help: str
    # Whether a bare number is a level of a Span. For times it is not, since `[1, 99]` is
    # far more likely a range written wrongly than two shops in which all times are equal.
    constant: bool = False
    choices: tuple[str, ...] = ()

    def level(self, value: Any, name: str) -> Any:
        if self.choices:
            return values.choice(value, f"level of {name}", self.choices)
        if isinstance(self.default, float):
            return float(values.shown(values.number(value, name, self.low, self.high)))
        low, high = int(self.low), int(self.high)
        if isinstance(self.default, int):
            return values.integer(value, name, low, high)
        if isinstance(value, str) and (ends := re.fullmatch(_SPAN, value)):
            first = values.integer(int(ends[1]), f"The start of {name}", low, high)
            return Span(first, values.integer(int(ends[2]), f"The end of {name}", first, high))
        if self.constant and not isinstance(value, str):
            return Span(*[values.integer(value, name, low, high)] * 2)
        raise InputError(
            f"{name} must be a range such as {self.default}, not {values.shown(value)}. "
            "A list holds several levels, not the two ends of one."
        )

    def schema(self) -> dict[str, Any]:
        """The JSON Schema of one level."""
        if self.choices:
            return {"enum": list(self.choices)}
        kind = "number" if isinstance(self.default, float) else "integer"
        number = {"type": kind, "minimum": self.low, "maximum": self.high}
        if not isinstance(self.default, Span):
            return number
        span = {"type": "string", "pattern": f"^{_SPAN}$"}
        return {"anyOf": [number, span]} if self.constant else span


@dataclass(frozen=True)
class Family:
    """`build(draws, **design)` returns the content of an instance's JSON file."""

    summary: str
    build: Callable[..., dict[str, Any]]
    factors: Mapping[str, Factor]
    sizes: Mapping[str, Sequence[Design]] = field(default_factory=dict)
    # Factors whose levels are tried on the same random data.
    paired: tuple[str, ...] = ()

    def implied(self, size: str | None) -> Design:
        """The levels that go without saying: those a size class fixes, else the defaults."""
        levels = {name: factor.default for name, factor in self.factors.items()}
        if size is not None:
            first, *others = self.sizes[size]
            levels |= {
                name: level
                for name, level in first.items()
                if all(other[name] == level for other in others)
            }
        return levels


def combinations(**levels: Sequence[Any]) -> list[Design]:
    return [dict(zip(levels, chosen, strict=True)) for chosen in product(*levels.values())]


# The factors that several families have: the least and the greatest level, and the help.
_USUAL = {
    "jobs": (1, limits.MOST_JOBS, "Number of jobs."),
    "stages": (1, limits.MOST_STEPS, "Number of stages."),
    "machines": (
        1,
        limits.MOST_MACHINES,
        "Machines in each stage: a number, or a range to draw from.",
    ),
    "times": (1, 10**9, "Range of processing times."),
    "setups": (0, 10**9, "Range of setup times."),
}


def usual(**defaults: int | Span) -> dict[str, Factor]:
    return {n: Factor(level, *_USUAL[n], constant=n == "machines") for n, level in defaults.items()}
