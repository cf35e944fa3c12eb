"""Reads irace's parameter files, and the separate files of forbidden rules of its version 3."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from flowfront_tuning.errors import TuningError, located
from flowfront_tuning.space.bounds import Bounds, resolved
from flowfront_tuning.space.domains import Choices, Interval
from flowfront_tuning.space.expressions import parse_rule, parse_value, parse_values
from flowfront_tuning.space.rules import Rule, as_number
from flowfront_tuning.space.space import Parameter, Space, require_size

_QUOTED = r""""[^"]*"|'[^']*'"""
_BEFORE_COMMENT = re.compile(rf"(?:{_QUOTED}|[^#])*")
_PARAMETER = re.compile(
    rf"(?P<name>[\w.]+)\s+(?P<switch>{_QUOTED})\s*(?P<type>\w+(?:\s*,\s*\w+)?)\s*(?P<rest>\(.*)"
)
_VALUE = re.compile(rf"""\s*({_QUOTED}|[^\s,"][^,]*?)\s*(?:,\s*|$)""")
_DIGITS = re.compile(r"digits\s*=\s*(\d{1,2})")
_BRACKETS = re.compile(rf"(?<!\w)(?:{_QUOTED})|[()]")  # and the texts in which they do not count
_DEFAULT_DIGITS = 4


@dataclass(frozen=True)
class IraceSpace:
    """A space, with each parameter's switch and line number, in the file's order."""

    space: Space
    switches: dict[str, str]
    lines: dict[str, int]


def read_irace(text: str, forbidden: str = "", digits: int | None = None) -> IraceSpace:
    """An error's keys are the file, `parameters` or `forbidden`, and the line number."""
    declared: dict[str, Interval | Choices | Bounds] = {}
    conditions: dict[str, Rule | None] = {}
    switches: dict[str, str] = {}
    lines: dict[str, int] = {}
    rules: list[tuple[Rule, str, int]] = []
    section, digits = "", digits or _DEFAULT_DIGITS
    for number, line in content_lines(text):
        with located("parameters", number):
            if line.startswith("["):
                section = line
                if section not in ("[forbidden]", "[global]"):
                    raise TuningError(f"{line} is not supported, only [forbidden] and [global].")
            elif section == "[forbidden]":
                rules.append((parse_rule(line), "parameters", number))
            elif section == "[global]":
                digits = _digits(line)
            else:
                name, switch, domain, condition = _parameter(line)
                if name in lines:
                    raise TuningError(f"'{name}' is already declared on line {lines[name]}.")
                declared[name], conditions[name] = domain, condition
                switches[name], lines[name] = switch, number
            require_size(len(declared), len(rules))
    for number, line in content_lines(forbidden):
        with located("forbidden", number):
            rules.append((parse_rule(line), "forbidden", number))
            require_size(len(declared), len(rules))
    try:
        domains, bounds = resolved({n: _rounded(n, each, digits) for n, each in declared.items()})
        parameters = [Parameter(n, domains[n], conditions[n], bounds.get(n)) for n in domains]
        return IraceSpace(Space(parameters, [rule for rule, _, _ in rules]), switches, lines)
    except TuningError as error:
        match error.keys:
            case ("forbidden", int(position)):
                raise TuningError(str(error), *rules[position][1:]) from None
            case (str(name), *_):
                raise TuningError(str(error), "parameters", lines[name]) from None
        raise TuningError(str(error), "parameters", 1) from None


def content_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that hold more than a comment, with their numbers."""
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), start=1):
        match = _BEFORE_COMMENT.match(line)
        if match and (content := match[0].strip()):
            yield number, content


def _digits(line: str) -> int:
    match = _DIGITS.fullmatch(line)
    if not match or not 1 <= int(match[1]) <= 15:
        raise TuningError(f"[global] supports only `digits = N`, from 1 to 15, not `{line}`.")
    return int(match[1])


def _parameter(line: str) -> tuple[str, str, Interval | Choices | Bounds, Rule | None]:
    """Its name, switch, domain and condition."""
    match = _PARAMETER.fullmatch(line)
    if not match or not (end := closing_bracket(match["rest"])):
        raise TuningError(
            f'Cannot read `{line[:200]}`. A parameter is: name "switch" type (values) | condition'
        )
    name, values, rest = match["name"], match["rest"][1:end], match["rest"][end + 1 :].strip()
    with located(parameter=name):
        domain = _domain("".join(match["type"].split()), values.strip())
        if rest and not rest.startswith("|"):
            raise TuningError(f"expected | and a condition after the values, not `{rest}`.")
    return name, match["switch"][1:-1], domain, parse_rule(rest[1:]) if rest else None


def closing_bracket(text: str) -> int | None:
    """Where the first bracket closes, if it does."""
    depth = 0
    for match in _BRACKETS.finditer(text):
        depth += {"(": 1, ")": -1}.get(match[0], 0)
        if match[0] == ")" and not depth:
            return match.start()
    return None


def open_brackets(text: str) -> int:
    found = _BRACKETS.findall(text)
    return found.count("(") - found.count(")")


def _values(text: str) -> list[str]:
    values, position = [], 0
    while position < len(text):
        match = _VALUE.match(text, position)
        if not match:
            raise TuningError(
                f"cannot read the values ({text}). Put commas between them, and quotes around "
                "one that is empty."
            )
        values.append(match[1][1:-1] if re.fullmatch(_QUOTED, match[1]) else match[1])
        position = match.end()
    return values


def _domain(kind: str, text: str) -> Interval | Choices | Bounds:
    if kind in ("c", "o"):
        return Choices(tuple(_values(text)), ordered=kind == "o")
    if kind not in ("i", "r", "i,log", "r,log"):
        raise TuningError(f"the type is c, o, i, r, i,log or r,log, not '{kind}'.")
    # A bound may stand in quotes.
    ends = [
        parse_value(end.leaf) if end.operator == "value" and isinstance(end.leaf, str) else end
        for end in parse_values(f"c({text})")
    ]
    if len(ends) != 2 or any(not end.names and as_number(end.value({})) is None for end in ends):
        raise TuningError(f"the bounds must be two finite numbers, not ({text}).")
    (low, high), integer, log = ends, kind[0] == "i", kind.endswith("log")
    if low.names or high.names:
        return Bounds(low, high, integer, log)
    return Interval(float(low.value({})), float(high.value({})), integer, log)


def _rounded(
    name: str, domain: Interval | Choices | Bounds, digits: int
) -> Interval | Choices | Bounds:
    if isinstance(domain, Choices) or domain.integer:
        return domain
    if isinstance(domain, Bounds):
        return replace(domain, digits=digits)
    low, high = round(domain.low, digits), round(domain.high, digits)
    if not np.allclose([low, high], [domain.low, domain.high], rtol=1e-12, atol=0) and digits < 15:
        raise TuningError(
            f"'{name}': the bounds need more than {digits} decimals. "
            "Raise `digits` in the [global] section.",
            name,
        )
    return replace(domain, low=low, high=high, digits=digits)
