"""Conditions and forbidden combinations, as trees that follow R's rules for missing values.

An inactive parameter is missing (None). A comparison with a missing value is itself missing,
and a rule holds only if it comes out true, as in irace.
"""

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

ORDERINGS: dict[str, Callable[..., Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%%": operator.mod,
    "^": math.pow,
    "negate": operator.neg,
    "abs": abs,
    "min": lambda *numbers: min(numbers),
    "max": lambda *numbers: max(numbers),
    "as.numeric": float,
    "as.integer": math.trunc,
    "%/%": operator.floordiv,
    "trunc": math.trunc,
    "floor": math.floor,
    "ceiling": math.ceil,
    "round": lambda number, digits=0: round(number, int(digits)),
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": math.log,
    "log2": math.log2,
    "log10": math.log10,
}


@dataclass(frozen=True)
class Rule:
    """An operator over rules. The leaves `name` and `value` hold their content in `leaf`."""

    operator: str
    operands: tuple["Rule", ...] = ()
    leaf: Any = None

    def walk(self) -> Iterator["Rule"]:
        yield self
        for operand in self.operands:
            yield from operand.walk()

    @property
    def names(self) -> list[str]:
        """The parameters that the rule reads."""
        return sorted({node.leaf for node in self.walk() if node.operator == "name"})

    def holds(self, params: Mapping[str, Any]) -> bool:
        return bool(self.value(params))

    def value(self, params: Mapping[str, Any]) -> Any:
        """None where R would give NA."""
        if self.operator == "name":
            return params.get(self.leaf)
        if self.operator == "value":
            return self.leaf
        values = [operand.value(params) for operand in self.operands]
        match self.operator:
            case "is.na":
                return values[0] is None
            case "as.logical":
                return as_truth(values[0])
            case "%in%":
                return any(same(values[0], value) for value in values[1:])
            case "among":  # which also tells false from 0, and a choice of null from no choice
                held = self.operands[0].leaf in params
                return held and any(identical(values[0], value) for value in values[1:])
            case "&" if any(value is not None and not value for value in values):
                return False
            case "|" if any(values):
                return True
            case _ if None in values:
                return None
            case "&" | "|":
                return self.operator == "&"
            case "!":
                return not values[0]
            case "==" | "!=":
                return same(*values) == (self.operator == "==")
        try:
            return (ORDERINGS.get(self.operator) or ARITHMETIC[self.operator])(*map(float, values))
        except (ArithmeticError, TypeError, ValueError):
            return None


def identical(left: Any, right: Any) -> bool:
    """Equality in which 2 is 2.0 but 0 is not false, since a program gets `0` or `false`."""
    return bool(left == right) and isinstance(left, bool) == isinstance(right, bool)


def same(left: Any, right: Any) -> bool:
    """Equality in which the text "3" is the number 3, since irace's values are all text."""
    if isinstance(left, str) == isinstance(right, str):
        return bool(left == right)
    text, other = (left, right) if isinstance(left, str) else (right, left)
    if isinstance(other, bool):
        return text.lower() == str(other).lower()
    return other is not None and as_number(text) == other


def as_truth(value: Any) -> bool | None:
    """A number is true unless it is 0, and so is the text `true`."""
    if (number := as_number(value)) is not None:
        return number != 0
    return {"true": True, "false": False}.get(str(value).lower())


def as_number(value: Any) -> float | None:
    """The finite number that a value spells, if any."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None
