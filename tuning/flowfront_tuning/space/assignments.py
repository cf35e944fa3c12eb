"""Reads the `name = value` lines of an irace scenario. They are R, but are never run as code."""

import re
from collections import ChainMap
from collections.abc import Iterator, Mapping
from typing import Any

from flowfront_tuning.errors import TuningError
from flowfront_tuning.space.expressions import parse_values
from flowfront_tuning.space.irace import content_lines, open_brackets

ASSIGNMENT = re.compile(r"([\w.]+)\s*(?:=|<-)(.*)", re.DOTALL)
SOURCE = "source"
_SOURCE = re.compile(r"(?:source|include\.scenario)\s*\(\s*(\"[^\"]*\"|'[^']*')\s*\)")
_CONSTANTS = {"T": True, "F": False, "NA": None, "NULL": None}
_UNFINISHED = ("=", "<-", "+", "*")
_MOST_VALUES = 100_000


def statements(text: str) -> Iterator[tuple[int, str, str]]:
    """Each one's line, name and expression. A file that is read in has the name `SOURCE`.

    An error's key is the line.
    """
    lines = content_lines(text)
    for number, part in lines:
        parts, depth = [part], open_brackets(part)
        while (depth > 0 or parts[-1].endswith(_UNFINISHED)) and (following := next(lines, None)):
            parts.append(following[1])
            depth += open_brackets(following[1])
        line = " ".join(parts)
        if match := _SOURCE.fullmatch(line):
            yield number, SOURCE, match[1]
        elif match := ASSIGNMENT.fullmatch(line):
            yield number, match[1], match[2].removesuffix(";").strip()
        else:
            raise TuningError(f"Cannot read `{line[:200]}`. A setting is: name = value", number)


def value_of(expression: str, earlier: Mapping[str, Any]) -> Any:
    """A constant, arithmetic over earlier settings, or a list from `c(...)`.

    An earlier setting that could not be read is its error, which is raised if it is used.
    """
    known, values = ChainMap(earlier, _CONSTANTS), list[Any]()  # type: ignore[arg-type]
    for rule in parse_values(expression):
        for name in rule.names:
            if name not in known:
                raise TuningError(f"'{name}' has no value here. Text needs quotes.")
            if isinstance(error := known[name], TuningError):
                raise error
        value = rule.value(known)
        values += value if isinstance(value, list) else [value]
        if len(values) > _MOST_VALUES:
            raise TuningError(f"A setting holds at most {_MOST_VALUES:,} values.")
    values = [int(v) if isinstance(v, float) and v.is_integer() else v for v in values]
    return values[0] if len(values) == 1 else values
