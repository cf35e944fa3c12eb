"""Picks the points out of what an external program prints, in bounded memory."""

import json
import math
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from flowfront.analysis.fronts import signs_of
from flowfront.methods.program.command import IRACE
from flowfront.methods.program.printed_front import PrintedFront, PrintedPoint
from flowfront.output.escaping import COLOURS
from flowfront_solvers.errors import InputError
from flowfront_solvers.shop.objectives import OBJECTIVES

MOST_LINE_BYTES = 2**22
_MOST_METRICS = 1000

_NUMBER = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_INFINITE = r"\+?(?i:inf(?:inity)?)"
_MOST_CARRIED = 2**16  # characters in which a match over several lines may have begun
# What shows that a group holds only a part of a number: the text before it, and that after it.
_BEGUN = re.compile(r"(\d|\d\.|(?<![\w-])[-−–]|\d[eE][-+−]?|\b0[xX]|10\^[-+−]?)$")
_GOES_ON = re.compile(
    r"\d|\.\d*[1-9]|(\.\d*)?([eE][-+−]?|[dD][-+])\d|(?<=\b0)[xX][\da-fA-F]"
    r"| ?[×x*·] ?10(\^|\*\*|[⁻⁰¹²³⁴-⁹])"
)
# These may be within a number, as in 0,93, 1'200, 1/2, 1:30 or 12k, unless a pattern asks for them.
_WITHIN = re.compile(r"(?<=\d)([,/]\d|:\d\d(?!\d)|['’_\u00a0\u2009\u202f]\d{3}(?!\d)|[kKMG]\b)")


class Printout:
    """A point is a line of one number for each objective, then perhaps a solution as JSON.

    A JSON object on a line of its own holds metrics. If the program prints no other point, those
    objects that have every objective are its points.
    """

    def __init__(self, objectives: Sequence[str], maximised: Sequence[str] = ()) -> None:
        self.expected = f"a line of finite numbers for {' and '.join(objectives)}"
        self.notes: dict[str, Any] = {}
        self.metrics: dict[str, Any] = {}
        self._objectives, signs = objectives, signs_of(objectives, maximised)
        numbers = r"(?:\s*[,;]\s*|\s+)".join([f"({_NUMBER})"] * len(objectives))
        self._point = re.compile(numbers + r"[\s,;]*(\{.*\})?")
        self._pending, self._reads_colours = b"", False
        self._points, self._objects = PrintedFront(signs), PrintedFront(signs)
        self.last_ignored = ""
        self.rejects = False  # the program says that these values can never work

    @property
    def found(self) -> PrintedFront:
        return self._points if self._points.last else self._objects

    def feed(self, chunk: bytes, wall_seconds: float) -> None:
        *lines, rest = (self._pending + chunk).replace(b"\r", b"\n").split(b"\n")
        # What is left of an endless line must not pass for a point.
        self._pending = rest if len(rest) <= MOST_LINE_BYTES else b"..."
        texts = [line.decode(errors="replace") for line in lines]
        self._read_lines(texts if self._reads_colours else _plain(texts), wall_seconds)

    def _read_lines(self, lines: list[str], wall_seconds: float) -> None:
        for line in lines:
            if text := line.strip("\ufeff \t"):
                self._read(text, wall_seconds)

    def finish(self, wall_seconds: float, errors: str = "") -> None:
        """Take a last line that has no line end. `errors` is the end of standard error."""
        self.feed(b"\n", wall_seconds)

    def _read(self, line: str, wall_seconds: float) -> None:
        if match := self._point.fullmatch(line):
            *numbers, solution = match.groups("")
            values = tuple(map(float, numbers))
            if all(map(math.isfinite, values)):
                self._points.add(PrintedPoint(values, solution, wall_seconds))
                return
        elif given := _json_object(line):
            own: list[Any] = [given.get(name) for name in self._objectives]
            is_point = all(map(_is_number, own))
            if not is_point or self._objects.add(
                PrintedPoint(tuple(map(float, own)), "", wall_seconds)
            ):
                self._measure(given)
        self.last_ignored = line[:200]

    def _measure(self, given: dict[str, Any]) -> None:
        """The last value of a metric counts, unless it comes with a dominated point."""
        for name, value in given.items():
            has_room = name in self.metrics or len(self.metrics) < _MOST_METRICS
            if name not in self._objectives and has_room:
                self.metrics[name] = value


class RunnerPrintout(Printout):
    """All that one of irace's target runners prints is a cost, and perhaps the time it took."""

    def __init__(self, objectives: Sequence[str], maximised: Sequence[str]) -> None:
        super().__init__(objectives, maximised)
        self.expected = "a target runner prints a finite cost and perhaps a time"
        self._words: list[str] = []

    def _read(self, line: str, wall_seconds: float) -> None:
        self._words = [*self._words, *line.split()][:3]
        self.last_ignored = line[:200]

    def finish(self, wall_seconds: float, errors: str = "") -> None:
        """irace reads both streams as one. Standard error counts here if it completes the two."""
        super().finish(wall_seconds)
        both = [*self._words, *errors.split()]
        if len(both) < 3 and all(re.fullmatch(f"{_NUMBER}|{_INFINITE}", word) for word in both):
            self._words = both
        self.rejects = bool(self._words and re.fullmatch(_INFINITE, self._words[0]))
        numbers = [float(word) for word in self._words if re.fullmatch(_NUMBER, word)]
        if 0 < len(numbers) == len(self._words) < 3 and all(map(math.isfinite, numbers)):
            self._points.add(PrintedPoint((numbers[0],), "", wall_seconds))
            self.notes = {"reported_time": numbers[1]} if numbers[1:] and numbers[1] > 0 else {}


class PatternPrintout(Printout):
    """A point is what a pattern matches, with a group for each objective.

    A further group named `order` holds the jobs, counted from 0 or from 1. Any other named
    group is a metric.
    """

    def __init__(self, objectives: Sequence[str], maximised: Sequence[str], text: str) -> None:
        super().__init__(objectives, maximised)
        try:
            self._pattern = pattern = re.compile(text, re.MULTILINE)
        except (re.error, OverflowError, RecursionError) as error:
            raise InputError(f"'{text}' is not a regular expression: {error}.") from None
        named = pattern.groupindex
        self._groups = [n for n in range(1, pattern.groups + 1) if n != named.get("order")]
        if named.keys() >= set(objectives):
            self._groups = [named[name] for name in objectives]
        elif len(self._groups) > len(objectives):
            further = {named[name] for name in named if name not in objectives}
            if len(own := [n for n in self._groups if n not in further]) == len(objectives):
                self._groups = own
        self._measured = [n for n in named if named[n] not in self._groups and n != "order"]
        for group, objective in zip(self._groups, objectives, strict=False):
            name = next((name for name in named if named[name] == group), objective)
            if name != objective and name in (*OBJECTIVES, *objectives):
                raise InputError(f"The group named '{name}' would be taken for {objective}.")
        if len(self._groups) != len(objectives):
            raise InputError(
                f"The pattern needs a group in brackets for {' and for '.join(objectives)}, and "
                f"has {len(self._groups)}. An example, in single quotes: 'Cmax = (\\d+)'. For "
                "other brackets, write (?:...)."
            )
        if "\x08" in text:
            raise InputError(
                "In double quotes \\b is a backspace. Put the pattern in single quotes."
            )
        self._reads_colours = bool(re.search(r"\x1b|\\(x1[bB]|0?33)|\[\d*m", text))
        signs = re.sub(r"\{\d*,\d*\}|\(\?(:|P<\w+>)|[a-zA-Z]", "", text)
        self._asked_for = {*signs, *re.findall(r"\)([a-zA-Z])", text)}
        self.expected, self._carried = f"nothing matches '{text}' with finite numbers", ""

    def feed(self, chunk: bytes, wall_seconds: float) -> None:
        super().feed(chunk.replace(b"\r\n", b"\n"), wall_seconds)

    def _read_lines(self, lines: list[str], wall_seconds: float) -> None:
        self.last_ignored = next((n[:200] for n in reversed(lines) if n.strip()), self.last_ignored)
        for line in lines:
            self._measure(_json_object(line.strip()))
        text, end = self._carried + "".join(f"{line}\n" for line in lines), 0
        for match in self._pattern.finditer(text):
            numbers, end = [(match[group] or "").strip() for group in self._groups], match.end()
            if all(re.fullmatch(_NUMBER, each) and math.isfinite(float(each)) for each in numbers):
                self._require_whole_numbers(match)
                solution = _order(match.groupdict().get("order"))
                point = PrintedPoint(tuple(map(float, numbers)), solution, wall_seconds)
                if not self._points.add(point):
                    continue
            self._measure(
                {name: self._metric(match, name) for name in self._measured if match[name]}
            )
        rest = text[end:]
        self._carried = (
            rest if len(rest) <= _MOST_CARRIED else rest[-_MOST_CARRIED:].partition("\n")[2]
        )

    def _metric(self, match: re.Match[str], name: str) -> str | float | None:
        """A part of a number is null, which is better than a wrong one."""
        if not re.fullmatch(_NUMBER, text := match[name].strip()):
            return text
        if self._is_partial(match, name, [*self._groups, *self._measured]):
            return None
        return int(text) if re.fullmatch(r"[-+]?\d{1,18}", text) else float(text)

    def _is_partial(
        self, match: re.Match[str], group: int | str, all_groups: Sequence[int | str]
    ) -> bool:
        """(\\d+) would take 12.5 for 12, and .*(\\d+) 1278 for 8."""
        text, (start, end) = match.string, match.span(group)
        starts, ends = zip(*map(match.span, all_groups), strict=True)

        def is_within_number(place: int) -> bool:
            if (
                place < 0
                or not _WITHIN.match(text, place)
                or (place in ends and place + 1 in starts)
            ):
                return False
            return not (text[place] in self._asked_for and match.start() <= place < match.end())

        goes_on = _GOES_ON.match(text, end) or is_within_number(end)
        has_begun = _BEGUN.search(text[max(start - 4, 0) : start]) or is_within_number(start - 1)
        return bool(goes_on or has_begun)

    def _require_whole_numbers(self, match: re.Match[str]) -> None:
        for group in self._groups:
            if self._is_partial(match, group, self._groups):
                text, (start, end) = match.string, match.span(group)
                line = text[text.rfind("\n", 0, start) + 1 : text.find("\n", end)]
                raise InputError(
                    f"`output` takes {match[group]} from {line[:200]!r}, which is only a part of "
                    r"a number. Print it plainly, and write (-?[\d.]+(?:e[-+]?\d+)?). If a comma "
                    "only separates two numbers, put it in the pattern."
                )


def _json_object(line: str) -> dict[str, Any]:
    if line.startswith("{") and line.endswith("}"):
        with suppress(ValueError, RecursionError):
            return json.loads(line)
    return {}


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= sys.float_info.max


def _plain(lines: list[str]) -> list[str]:
    return [COLOURS.sub("", line) if "\x1b" in line else line for line in lines]


def _order(text: str | None) -> str:
    jobs = [int(job) for job in re.findall(r"\d{1,9}", text or "")]
    first = min(min(jobs, default=0), 1)
    return json.dumps({"order": [job - first for job in jobs]}) if jobs else ""


def printout_for(output: str, objectives: Sequence[str], maximised: Sequence[str] = ()) -> Printout:
    """Raises `InputError` if a program's `output` does not suit the objectives."""
    if not output:
        return Printout(objectives, maximised)
    if output != IRACE:
        return PatternPrintout(objectives, maximised, output)
    if len(objectives) > 1:
        raise InputError(f"A target runner has one objective, not {len(objectives)}.")
    return RunnerPrintout(objectives, maximised)
