"""Reads the `name = value` lines of an irace scenario. They are R, but are never run as code."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from flowfront_tuning.errors import TuningError
from flowfront_tuning.space.expressions import parse_values
from flowfront_tuning.space.irace import closing_bracket, content_lines

ASSIGNMENT = re.compile(r"([\w.]+)\s*(?:=|<-)\s*(.*?)\s*;?", re.DOTALL)
SOURCE = "source"
_SOURCE = re.compile(r"(?:source|include\.scenario)\s*\(\s*(\"[^\"]*\"|'[^']*')\s*\)")
_CONSTANTS = {"T": True, "F": False, "NA": None, "NULL": None}


def statements(text: str) -> Iterator[tuple[int, str, str]]:
    """Each one's line, name and expression. A file that is read in has the name `SOURCE`.

    An error's key is the line.
    """
    lines = content_lines(text)
    for number, line in lines:
        while line.endswith(("=", "<-")) or (
            re.search(r"^[^\"']*\(", line) and not closing_bracket(line)
        ):
            if (following := next(lines, None)) is None:
                break
            line += f" {following[1]}"
        if match := _SOURCE.fullmatch(line):
            yield number, SOURCE, match[1]
        elif match := ASSIGNMENT.fullmatch(line):
            yield number, match[1], match[2]
        else:
            raise TuningError(f"Cannot read `{line[:200]}`. A setting is: name = value", number)


def value_of(expression: str, earlier: Mapping[str, Any]) -> Any:
    """A constant, arithmetic over earlier settings, or a list from `c(...)`."""
    known, rules = {**_CONSTANTS, **earlier}, parse_values(expression)
    for name in (name for rule in rules for name in rule.names if name not in known):
        raise TuningError(f"'{name}' has no value here. Text needs quotes.")
    values = [rule.value(known) for rule in rules]
    values = [int(v) if isinstance(v, float) and v.is_integer() else v for v in values]
    return values[0] if len(values) == 1 else values
