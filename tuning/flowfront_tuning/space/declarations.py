"""Reads a space from plain mappings, as a study file gives them."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from flowfront_tuning.errors import TuningError, located, suggestion
from flowfront_tuning.space.bounds import Bounds, resolved
from flowfront_tuning.space.domains import Choices, Interval
from flowfront_tuning.space.expressions import parse_rule, parse_value
from flowfront_tuning.space.rules import Rule, as_number
from flowfront_tuning.space.space import Parameter, Params, Space

_KEYS = {
    "value": ("value", "when"),
    "choices": ("choices", "ordered", "default", "when"),
    "low": ("low", "high", "log", "type", "digits", "step", "default", "when"),
}


def declared_space(
    entries: Mapping[str, Any], forbidden: Any = (), types: Mapping[str, str] | None = None
) -> tuple[Space, Params]:
    """The space, and the defaults that its entries state.

    `types` says which parameters are known to be an `integer` or a `real`. Other ranges are
    integers if both bounds are. An error's keys start with a name, or with `forbidden`.
    """
    declared, conditions, defaults = {}, {}, {}
    for name, given in entries.items():
        if not isinstance(name, str) or not name:
            raise TuningError(f"A parameter's name must be text, not {name!r}.", name)
        entry = given if isinstance(given, Mapping) else _shorthand(given)
        with located(name, parameter=name):
            declared[name] = _domain(entry, (types or {}).get(name))
            if "default" in entry or "value" in entry:
                defaults[name] = _scalar(entry.get("default", entry.get("value")))
        conditions[name] = entry.get("when")
    domains, bounds = resolved(declared)
    parameters = []
    for name, when in conditions.items():
        rule = None if when is None else _rule(when, domains, name, "when")
        parameters.append(Parameter(name, domains[name], rule, bounds.get(name)))
    listed = forbidden if isinstance(forbidden, list | tuple) else [forbidden]
    rules = [_rule(rule, domains, "forbidden", position) for position, rule in enumerate(listed)]
    return Space(parameters, rules), defaults


def _shorthand(given: Any) -> dict[str, Any]:
    return {"choices": given} if isinstance(given, list | tuple) else {"value": given}


def _domain(entry: Mapping[str, Any], known_type: str | None) -> Interval | Choices | Bounds:
    known = dict.fromkeys(key for keys in _KEYS.values() for key in keys)
    for key in entry:
        if key not in known:
            raise TuningError(f"there is no key '{key}'. {suggestion(key, known)}", key)
    kind = next((key for key in _KEYS if key in entry), None)
    if kind is None or (kind == "low" and "high" not in entry):
        raise TuningError("give `low` and `high`, or `choices`, or a fixed `value`.")
    for key in entry:
        if key not in _KEYS[kind]:
            raise TuningError(f"`{key}` does not go with `{kind}`.", key)
    if kind == "value":
        return Choices((_scalar(entry["value"]),))
    if kind == "choices":
        if not isinstance(entry["choices"], list | tuple):
            raise TuningError(f"`choices` must be a list, not {entry['choices']!r}.", "choices")
        return Choices(tuple(map(_scalar, entry["choices"])), _flag(entry, "ordered"))
    return _interval(entry, known_type)


def _interval(entry: Mapping[str, Any], known_type: str | None) -> Interval | Choices | Bounds:
    ends = {key: _bound(entry, key) for key in ("low", "high")}
    whole = all(isinstance(entry[key], int) or end.names for key, end in ends.items())
    step = _step(entry, any(end.names for end in ends.values()))
    whole = whole and all(
        each % 1 == 0 for each in (step or 0, as_number(entry.get("default")) or 0)
    )
    kind = entry.get("type", known_type or ("integer" if whole else "real"))
    if kind not in ("integer", "real"):
        raise TuningError(f"`type` is integer or real, not {kind!r}.", "type")
    if known_type == "integer" and kind == "real":
        raise TuningError("it takes whole numbers only.", "type")
    digits = entry.get("digits")
    if digits is not None and (type(digits) is not int or not 0 <= digits <= 15):
        raise TuningError(f"`digits` is a whole number from 0 to 15, not {digits!r}.", "digits")
    if any(end.names for end in ends.values()):
        settled = "type" in entry or known_type or kind == "real"
        integer = kind == "integer" if settled else None
        return Bounds(ends["low"], ends["high"], integer, _flag(entry, "log"), digits)
    low, high = (float(end.value({})) for end in ends.values())
    if digits is not None and kind == "real" and low <= high:
        low, high = _on_grid(low, high, digits)
    if step and kind == "integer" and step % 1:
        raise TuningError(f"it takes whole numbers, so its `step` cannot be {step:g}.", "step")
    if step and low < high:
        first, size = Fraction(str(low)), Fraction(str(step))
        high = float(first + (Fraction(str(high)) - first) // size * size)
    if low == high:
        return Choices((int(low) if kind == "integer" and low.is_integer() else low,))
    return Interval(low, high, kind == "integer", _flag(entry, "log"), digits, step)


def _step(entry: Mapping[str, Any], has_bounds: bool) -> float | None:
    if (given := entry.get("step")) is None:
        return None
    if isinstance(given, bool) or (step := as_number(given)) is None or step <= 0:
        raise TuningError(f"`step` is a number above 0, not {given!r}.", "step")
    if "digits" in entry:
        raise TuningError("give either `step` or `digits`.", "step")
    if has_bounds:
        raise TuningError(
            "`step` needs ends that are numbers. Limit it by a `forbidden` rule instead.", "step"
        )
    return step


def _on_grid(low: float, high: float, digits: int) -> tuple[float, float]:
    """The least and the greatest number of so many decimals within the range."""
    least = math.ceil(Fraction(str(low)) * 10**digits) / 10**digits
    most = math.floor(Fraction(str(high)) * 10**digits) / 10**digits
    if least > most:
        raise TuningError(
            f"no number from {low:g} to {high:g} has only {digits} decimals. Raise `digits`.",
            "digits",
        )
    return least, most


def _bound(entry: Mapping[str, Any], key: str) -> Rule:
    given = entry[key]
    if not isinstance(given, bool) and (number := as_number(given)) is not None:
        return Rule("value", leaf=number)
    with located(key):
        rule = parse_value(given) if isinstance(given, str) else Rule("value")
    if not rule.names and as_number(rule.value({})) is None:
        raise TuningError(f"`{key}` must be a finite number or arithmetic, not {given!r}.", key)
    return rule


def _flag(entry: Mapping[str, Any], key: str) -> bool:
    if not isinstance(flag := entry.get(key, False), bool):
        raise TuningError(f"`{key}` is true or false, not {flag!r}.", key)
    return flag


def _scalar(value: Any) -> Any:
    number = isinstance(value, int | float) and as_number(value) is not None
    if not (number or value is None or isinstance(value, str)):
        raise TuningError(f"a value is text, a finite number, true or false, not {value!r}.")
    return value


def _rule(given: Any, domains: Mapping[str, Interval | Choices], *keys: str | int) -> Rule:
    """From an expression, or from a mapping of names to the values that each must have."""
    with located(*keys):
        if isinstance(given, Rule):  # from another tool's file
            return given
        if isinstance(given, str):
            return parse_rule(given)
        if not isinstance(given, Mapping) or not given:
            raise TuningError(
                f"A rule is a mapping such as {{mode: [a, b]}} or an expression such as "
                f'"size > 2", not {given!r}.'
            )
        return Rule(
            "&", tuple(_among(name, given[name], domains) for name in sorted(given, key=str))
        )


def _among(name: str, given: Any, domains: Mapping[str, Interval | Choices]) -> Rule:
    if name not in domains:
        raise TuningError(f"'{name}' is not a parameter of the space. {suggestion(name, domains)}")
    values = list(given) if isinstance(given, list | tuple) else [given]
    for value in values:
        if domains[name].code(_scalar(value)) is None:
            choices = getattr(domains[name], "values", None)
            hint = f" {suggestion(value, choices)}" if choices else ""
            raise TuningError(f"'{name}' never takes the value {value!r}.{hint}")
    operator = "%in%"
    # Only where R's equality would confuse values, since rules are part of a tuning's fingerprint.
    if choices := getattr(domains[name], "values", None):
        own = [choices[int(domains[name].code(value) or 0)] for value in values]
        if None in own or len(set(choices)) < len(choices):
            operator, values = "among", own
    return Rule(operator, (Rule("name", leaf=name), *(Rule("value", leaf=each) for each in values)))
