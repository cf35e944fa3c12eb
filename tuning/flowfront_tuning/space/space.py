"""The configurations that may be tried: parameters, their conditions, forbidden combinations."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowfront_tuning.errors import TuningError, suggestion
from flowfront_tuning.space.domains import Choices, Floats, Interval
from flowfront_tuning.space.rules import ARITHMETIC, ORDERINGS, Rule, as_number, identical

Params = dict[str, Any]


@dataclass(frozen=True)
class Parameter:
    """It is active, and passed to the target, only while `when` holds."""

    name: str
    domain: Interval | Choices
    when: Rule | None = None


class Space:
    """Errors carry the keys `(name, "when")` or `("forbidden", position)`.

    Many configurations at once are an array of codes, a row each, with NaN where inactive.
    """

    def __init__(self, parameters: Sequence[Parameter], forbidden: Sequence[Rule] = ()) -> None:
        if not parameters:
            raise TuningError("There is no parameter to tune.")
        # Sorted, so that the order in which they are written does not change the outcome.
        self.parameters = tuple(sorted(parameters, key=lambda parameter: parameter.name))
        self.names = [parameter.name for parameter in self.parameters]
        self.forbidden = tuple(forbidden)
        for parameter in self.parameters:
            if parameter.when:
                self._check(parameter.when, parameter.name, "when")
        for position, rule in enumerate(self.forbidden):
            self._check(rule, "forbidden", position)
        parents = {each.name: each.when.names if each.when else [] for each in self.parameters}
        try:
            order = list(TopologicalSorter(parents).static_order())
        except CycleError as error:
            circle = error.args[1]
            message = f"The conditions form a circle: {' -> '.join(circle)}."
            raise TuningError(message, circle[0], "when") from None
        self._parents_first = [self.names.index(name) for name in order]

    def __getitem__(self, name: str) -> Parameter:
        return self.parameters[self.names.index(name)]

    def active(self, values: Mapping[str, Any]) -> Params:
        """`values` without the parameters whose condition fails."""
        kept: Params = {}
        for column in self._parents_first:
            parameter = self.parameters[column]
            if parameter.name in values and (not parameter.when or parameter.when.holds(kept)):
                kept[parameter.name] = values[parameter.name]
        return {name: kept[name] for name in self.names if name in kept}

    def middle(self) -> Params:
        """The middle value of every parameter, active or not."""
        return self.decode(each.domain.from_unit(np.array([0.5]))[0] for each in self.parameters)

    def forbids(self, params: Mapping[str, Any]) -> bool:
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
        return {each.name: each.domain.value(code) for each, code in pairs if code == code}

    def contains(self, params: Mapping[str, Any]) -> bool:
        """Whether every active parameter has a value from its domain."""
        return all(
            each.name in params and each.domain.code(params[each.name]) is not None
            for each in self.parameters
            if not each.when or each.when.holds(params)
        )

    def to_unit(self, codes: Floats) -> Floats:
        columns = zip(self.parameters, codes.T, strict=True)
        return np.column_stack([each.domain.to_unit(column) for each, column in columns])

    def from_unit(self, units: Floats) -> Floats:
        """The configurations at these points of the unit cube."""
        columns = zip(self.parameters, units.T, strict=True)
        codes = np.column_stack([each.domain.from_unit(column) for each, column in columns])
        for column in self._parents_first:
            if rule := self.parameters[column].when:
                codes[~self._holds(rule, codes), column] = np.nan
        return codes

    def allowed(self, codes: Floats) -> NDArray[np.bool_]:
        allowed = np.ones(len(codes), dtype=bool)
        for rule in self.forbidden:
            allowed &= ~self._holds(rule, codes)
        return allowed

    def _holds(self, rule: Rule, codes: Floats) -> NDArray[np.bool_]:
        columns = [self.names.index(name) for name in rule.names]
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
            if name not in self.names:
                hint = suggestion(name, self.names)
                message = f"'{name}' is not a parameter of the space (text needs quotes). {hint}"
                raise TuningError(message, *keys)
        for node in rule.walk():
            if node.operator not in ORDERINGS and node.operator not in ARITHMETIC:
                continue
            for operand in node.operands:
                values = [operand.leaf] if operand.operator == "value" else []
                if operand.operator == "name":
                    values = list(getattr(self[operand.leaf].domain, "values", ()))
                if any(as_number(value) is None for value in values):
                    message = f"'{node.operator}' needs numbers, and '{operand.leaf}' is text."
                    raise TuningError(f"{message} Use == or %in%.", *keys)


def same_params(one: Params, other: Params) -> bool:
    return one.keys() == other.keys() and all(identical(one[name], other[name]) for name in one)
