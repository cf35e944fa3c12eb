"""A hash of a tuning's settings. Stored tunings replay only while it stays as it is."""

import hashlib
from dataclasses import fields, is_dataclass
from typing import Any

from flowfront.analysis.flags import Rules
from flowfront_solvers.budget import Budget, NoBudget
from flowfront_tuning.space.bounds import Bounds
from flowfront_tuning.space.domains import Choices, Interval
from flowfront_tuning.space.rules import Rule
from flowfront_tuning.space.space import Parameter

# The name under which each record was released, and the fields that it had then.
_RELEASED = {
    Bounds: "Bounds low high integer log digits",
    Budget: "Budget seconds evaluations",
    Choices: "Choices values ordered",
    Interval: "Interval low high integer log digits",
    NoBudget: "NoBudget seconds evaluations",
    Parameter: "Parameter name domain when",
    Rule: "Rule operator operands leaf",
    Rules: "Rules strict allowance",
}


def fingerprint(settings: tuple[Any, ...]) -> str:
    return hashlib.sha256(_text(settings).encode()).hexdigest()[:16]


def _text(value: Any) -> str:
    """As `repr` gave it. A field that was added since shows only where it leaves its default."""
    if is_dataclass(value):
        name, *shown = _RELEASED[type(value)].split()
        added = (each for each in fields(value) if each.repr and each.name not in shown)
        shown += [each.name for each in added if getattr(value, each.name) != each.default]
        return f"{name}({', '.join(f'{key}={_text(getattr(value, key))}' for key in shown)})"
    if type(value) is list:
        return f"[{', '.join(map(_text, value))}]"
    if type(value) is tuple:
        return f"({', '.join(map(_text, value))}{',' if len(value) == 1 else ''})"
    return repr(value)
