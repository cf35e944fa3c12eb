"""Counts, durations and values in words."""

import json
from collections.abc import Mapping, Sequence
from typing import Any


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.1f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.2g} s"


def first_few(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if names[5:] else "")


def value_text(value: Any) -> str:
    """A parameter's value, in full, since readers will run it again."""
    if value is None:
        return "–"
    if isinstance(value, list):
        return f"({', '.join(map(value_text, value))})"
    if isinstance(value, dict):
        return f"({values_text(value)})"
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")


def values_text(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {value_text(value)}" for name, value in values.items())
