"""The configurations that may be tried: parameters, their conditions, forbidden combinations."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowfront_tuning.errors import TuningError, suggestion
from flowfront_tuning.space.bounds import Bounds
from flowfront_tuning.space.domains import Choices, Floats, Interval
from flowfront_tuning.space.rules import ARITHMETIC, ORDERINGS, Rule, as_number, as_truth, identical

Params = dict[str, Any]

MOST_PARAMETERS, MOST_RULES = 2000, 5000


def require_size(parameters: int, rules: int) -> None:
    if parameters > MOST_PARAMETERS or rules > MOST_RULES:
        raise TuningError(
            f"A space has at most {MOST_PARAMETERS:,} parameters and {MOST_RULES:,} rules that "
            "forbid."
        )


@dataclass(frozen=True)
class Parameter:
    """It is active, and passed to the target, only while `when` holds."""

    name: str
    domain: Interval | Choices
    when: Rule | None = None
    # They narrow `domain`. The text of a parameter is part of stored tunings' fingerprints.
    bounds: Bounds | None = field(default=None, repr=False)

    @property
    def parents(self) -> list[str]:
        return [name for each in (self.when, self.bounds) if each for name in each.names]

    def is_active(self, others: Mapping[str, Any]) -> bool:
        bounded = not self.bounds or all(name in others for name in self.bounds.names)
        return bounded and (not self.when or self.when.holds(others))

    def domain_given(self, others: Mapping[str, Any]) -> Interval | Choices | None:
        """None if its bounds leave no value."""
        if not self.bounds:
            return self.domain
        ends = self.bounds.ends(others)
        return ends and self.bounds.between(*ends)


class Space:
    """Errors carry the keys `(name, "when")` or `("forbidden", position)`.

    Many configurations at once are an array of codes, a row each, with NaN where inactive.
    """

    def __init__(self, parameters: Sequence[Parameter], forbidden: Sequence[Rule] = ()) -> None:
        if not parameters:
            raise TuningError("There is no parameter to tune.")
        require_size(len(parameters), len(forbidden))
        # Sorted, so that the order in which they are written does not change the outcome.
        self.parameters = tuple(sorted(parameters, key=lambda parameter: parameter.name))
        self.names = [parameter.name for parameter in self.parameters]
        self._columns = {name: column for column, name in enumerate(self.names)}
        self.forbidden = tuple(forbidden)
        for parameter in self.parameters:
            if parameter.when:
                self._check(parameter.when, parameter.name, "when")
        for position, rule in enumerate(self.forbidden):
            self._check(rule, "forbidden", position)
        parents = {each.name: each.parents for each in self.parameters}
        try:
            order = list(TopologicalSorter(parents).static_order())
        except CycleError as error:
            circle = error.args[1]
            message = f"The conditions form a circle: {' -> '.join(circle)}."
            raise TuningError(message, circle[0], "when") from None
        self.parents_first = [self[name] for name in order]
        self._bounded = [each for each in self.parents_first if each.bounds]

    def __getitem__(self, name: str) -> Parameter:
        return self.parameters[self._columns[name]]

    def active(self, values: Mapping[str, Any]) -> Params:
        """`values` without the parameters whose condition fails."""
        kept: Params = {}
        for each in self.parents_first:
            if each.name in values and each.is_active(kept):
                kept[each.name] = values[each.name]
        return {name: kept[name] for name in self.names if name in kept}

    def completed(self, values: Mapping[str, Any]) -> Params:
        """The active parameters, with those that `values` lacks in the middle of their range."""
        kept: Params = {}
        for each in self.parents_first:
            if each.is_active(kept):
                domain = each.domain_given(kept) or each.domain
                middle = domain.value(domain.from_unit(np.array([0.5]))[0])
                kept[each.name] = values.get(each.name, middle)
        return self.active(kept)

    def forbids(self, params: Mapping[str, Any]) -> bool:
        """By a rule, or by the bounds that other parameters set."""
        for each in self._bounded:
            if each.name in params and each.is_active(params):
                domain = each.domain_given(params)
                if not domain or domain.code(params[each.name]) is None:
                    return True
        return any(rule.holds(params) for rule in self.forbidden)

    def encode(self, params: Mapping[str, Any]) -> Floats:
        """A row of codes. A value that is absent or outside its domain is NaN."""
        codes = [
            each.domain.code(params[each.name]) if each.name in params else None
            for each in self.parameters
        ]
        return np.array(codes, dtype=np.float64)

    def decode(self, codes: Iterable[float]) -> Params:
        pairs = zip(self.parameters, codes, strict=True)
        return {each.name: each.domain.value(code) for each, code in pairs if not math.isnan(code)}

    def contains(self, params: Mapping[str, Any]) -> bool:
        """Whether every active parameter has a value from its domain."""
        return all(
            each.name in params and each.domain.code(params[each.name]) is not None
            for each in self.parameters
            if each.is_active(params)
        )

    def to_unit(self, codes: Floats) -> Floats:
        columns = zip(self.parameters, codes.T, strict=True)
        return np.column_stack([each.domain.to_unit(column) for each, column in columns])

    def from_unit(self, units: Floats) -> Floats:
        """The configurations at these points of the unit cube."""
        columns = zip(self.parameters, units.T, strict=True)
        codes = np.column_stack([each.domain.from_unit(column) for each, column in columns])
        for each in self.parents_first:
            column = self._columns[each.name]
            if each.when:
                codes[~self._holds(each.when, codes), column] = np.nan
            for row in np.flatnonzero(~np.isnan(codes[:, column])) if each.bounds else ():
                codes[row, column] = self._within_bounds(each, codes[row], units[row, column])
        return codes

    def allowed(self, codes: Floats) -> NDArray[np.bool_]:
        if self._bounded:
            return np.array([not self.forbids(self.decode(row)) for row in codes], dtype=bool)
        allowed = np.ones(len(codes), dtype=bool)
        for rule in self.forbidden:
            allowed &= ~self._holds(rule, codes)
        return allowed

    def _within_bounds(self, parameter: Parameter, codes: Floats, unit: float) -> float:
        """A value outside them moves to the same share of the way between them."""
        params = self.decode(codes)
        if not parameter.is_active(params):
            return np.nan
        value, domain = params[parameter.name], parameter.domain_given(params)
        if domain and domain.code(value) is None:
            value = domain.value(domain.from_unit(np.array([unit]))[0])
        code = parameter.domain.code(value)
        return codes[self._columns[parameter.name]] if code is None else code

    def _holds(self, rule: Rule, codes: Floats) -> NDArray[np.bool_]:
        columns = [self._columns[name] for name in rule.names]
        parents = [self.parameters[column] for column in columns]
        rows = list(map(tuple, np.nan_to_num(codes[:, columns], nan=np.inf).tolist()))
        verdicts = {}
        for row in set(rows):  # most rules read choices, which leave few distinct rows
            given = zip(parents, row, strict=True)
            values = {each.name: each.domain.value(code) for each, code in given if code < np.inf}
            verdicts[row] = rule.holds(values)
        return np.array([verdicts[row] for row in rows], dtype=bool)

    def _check(self, rule: Rule, *keys: str | int) -> None:
        """Refuse a rule that could never mean what its author intends."""
        for name in rule.names:
            if name not in self._columns:
                hint = suggestion(name, self.names)
                message = f"'{name}' is not a parameter of the space (text needs quotes). {hint}"
                raise TuningError(message, *keys)
        for node in rule.walk():
            if node.operator == "as.logical":
                name = node.operands[0].leaf
                if None in map(as_truth, getattr(self[name].domain, "values", ())):
                    raise TuningError(f"'{name}' is text. Compare it, with == or %in%.", *keys)
            if node.operator not in ORDERINGS and node.operator not in ARITHMETIC:
                continue
            for operand in node.operands:
                values = [operand.leaf] if operand.operator == "value" else []
                if operand.operator == "name":
                    values = list(getattr(self[operand.leaf].domain, "values", ()))
                if any(as_number(value) is None for value in values):
                    message = f"'{node.operator}' needs numbers, and '{operand.leaf}' is text."
                    raise TuningError(f"{message} Use == or %in%.", *keys)


def differing(one: Params, other: Params) -> list[str]:
    """The names that only one has, or whose values differ."""
    alike = {name for name in one.keys() & other.keys() if identical(one[name], other[name])}
    return sorted((one.keys() | other.keys()) - alike)


def same_params(one: Params, other: Params) -> bool:
    return not differing(one, other)
