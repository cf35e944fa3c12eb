"""Reads irace's parameter files, and the separate files of forbidden rules of its version 3."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from flowfront_tuning.errors import TuningError
from flowfront_tuning.space.domains import Choices, Interval
from flowfront_tuning.space.expressions import parse_rule
from flowfront_tuning.space.rules import Rule, as_number
from flowfront_tuning.space.space import Parameter, Space

_QUOTED = r""""[^"]*"|'[^']*'"""
_BEFORE_COMMENT = re.compile(rf"(?:{_QUOTED}|[^#])*")
_PARAMETER = re.compile(
    rf"""(?P<name>[\w.]+)\s+(?P<switch>{_QUOTED})\s*(?P<type>\w+(?:\s*,\s*\w+)?)\s*
    \((?P<values>(?:{_QUOTED}|[^"')])*)\)\s*(?P<rest>.*)""",
    re.VERBOSE,
)
_VALUE = re.compile(rf"""\s*({_QUOTED}|[^\s,"']+)\s*(?:,(?=.)|$)""")
_DIGITS = re.compile(r"digits\s*=\s*(\d{1,2})")
_DEFAULT_DIGITS = 4


@dataclass(frozen=True)
class IraceSpace:
    """A space, with each parameter's switch and line number, in the file's order."""

    space: Space
    switches: dict[str, str]
    lines: dict[str, int]


def read_irace(text: str, forbidden: str = "") -> IraceSpace:
    """An error's keys are the file, `parameters` or `forbidden`, and the line number."""
    parameters: list[Parameter] = []
    switches: dict[str, str] = {}
    lines: dict[str, int] = {}
    rules: list[tuple[Rule, str, int]] = []
    section, digits = "", _DEFAULT_DIGITS
    for number, line in _lines(text):
        with _blame("parameters", number):
            if line.startswith("["):
                section = line
                if section not in ("[forbidden]", "[global]"):
                    raise TuningError(f"{line} is not supported, only [forbidden] and [global].")
            elif section == "[forbidden]":
                rules.append((parse_rule(line), "parameters", number))
            elif section == "[global]":
                digits = _digits(line)
            else:
                parameter, switch = _parameter(line)
                if parameter.name in lines:
                    first = lines[parameter.name]
                    raise TuningError(f"'{parameter.name}' is already declared on line {first}.")
                parameters.append(parameter)
                switches[parameter.name], lines[parameter.name] = switch, number
    for number, line in _lines(forbidden):
        with _blame("forbidden", number):
            rules.append((parse_rule(line), "forbidden", number))
    try:
        rounded = [_rounded(parameter, digits) for parameter in parameters]
        return IraceSpace(Space(rounded, [rule for rule, _, _ in rules]), switches, lines)
    except TuningError as error:
        match error.keys:
            case ("forbidden", int(position)):
                raise TuningError(str(error), *rules[position][1:]) from None
            case (str(name), *_):
                raise TuningError(str(error), "parameters", lines[name]) from None
        raise TuningError(str(error), "parameters", 1) from None


@contextmanager
def _blame(file: str, line: int) -> Iterator[None]:
    try:
        yield
    except TuningError as error:
        raise TuningError(str(error), file, line) from None


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), start=1):
        match = _BEFORE_COMMENT.match(line)
        if match and (content := match[0].strip()):
            yield number, content


def _digits(line: str) -> int:
    match = _DIGITS.fullmatch(line)
    if not match or not 1 <= int(match[1]) <= 15:
        raise TuningError(f"[global] supports only `digits = N`, from 1 to 15, not `{line}`.")
    return int(match[1])


def _parameter(line: str) -> tuple[Parameter, str]:
    match = _PARAMETER.fullmatch(line)
    if not match:
        raise TuningError(
            f'Cannot read `{line[:200]}`. A parameter is: name "switch" type (values) | condition'
        )
    name, rest = match["name"], match["rest"]
    try:
        domain = _domain("".join(match["type"].split()), _values(match["values"].strip()))
        if rest and not rest.startswith("|"):
            raise TuningError(f"expected | and a condition after the values, not `{rest}`.")
    except TuningError as error:
        raise TuningError(f"'{name}': {error}") from None
    return Parameter(name, domain, parse_rule(rest[1:]) if rest else None), match["switch"][1:-1]


def _values(text: str) -> list[str]:
    values, position = [], 0
    while position < len(text):
        match = _VALUE.match(text, position)
        if not match:
            raise TuningError(
                f"cannot read the values ({text}). Put commas between them, and quotes around "
                "those that are empty or hold a space."
            )
        values.append(match[1][1:-1] if match[1][0] in "\"'" else match[1])
        position = match.end()
    return values


def _domain(kind: str, values: list[str]) -> Interval | Choices:
    if kind in ("c", "o"):
        return Choices(tuple(values), ordered=kind == "o")
    if kind not in ("i", "r", "i,log", "r,log"):
        raise TuningError(f"the type is c, o, i, r, i,log or r,log, not '{kind}'.")
    bounds = [number for number in map(as_number, values) if number is not None]
    if len(values) != 2 or len(bounds) != 2:
        raise TuningError(
            f"the bounds must be two numbers, not ({', '.join(values)}). Bounds that depend on "
            "other parameters are not supported: use a forbidden rule."
        )
    return Interval(bounds[0], bounds[1], integer=kind[0] == "i", log=kind.endswith("log"))


def _rounded(parameter: Parameter, digits: int) -> Parameter:
    domain = parameter.domain
    if isinstance(domain, Choices) or domain.integer:
        return parameter
    if any(round(bound, digits) != bound for bound in (domain.low, domain.high)):
        raise TuningError(
            f"'{parameter.name}': the bounds need more than {digits} decimals. "
            "Raise `digits` in the [global] section.",
            parameter.name,
        )
    return replace(parameter, domain=replace(domain, digits=digits))
