"""Picks the points out of what an external program prints, in bounded memory."""

import bisect
import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

MOST_LINE_BYTES = 2**22
MOST_TRACE_ROWS = 100_000

_NUMBER = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"


class PrintedPoint(NamedTuple):
    values: tuple[float, ...]
    solution: str  # JSON, or empty
    wall_seconds: float


class Printout:
    """A point is a line of one number for each objective, then perhaps a solution as JSON."""

    def __init__(self, objectives: Sequence[str]) -> None:
        self.expected = f"a line of finite numbers for {' and '.join(objectives)}"
        self.notes: dict[str, Any] = {}
        numbers = r"(?:\s*[,;]\s*|\s+)".join([f"({_NUMBER})"] * len(objectives))
        self._point = re.compile(numbers + r"[\s,;]*(\{.*\})?")
        self._pending = b""
        self.front: list[PrintedPoint] = []  # ascending in the first objective
        self.trace: list[tuple[float, ...]] = []  # wall seconds, then values
        self.last_ignored = ""

    def feed(self, chunk: bytes, wall_seconds: float) -> None:
        *lines, rest = (self._pending + chunk).replace(b"\r", b"\n").split(b"\n")
        # What is left of an endless line must not pass for a point.
        self._pending = rest if len(rest) <= MOST_LINE_BYTES else b"..."
        for line in lines:
            if text := line.decode(errors="replace").strip("\ufeff \t"):
                self._read(text, wall_seconds)

    def finish(self, wall_seconds: float) -> None:
        """Take a last line that has no line end."""
        self.feed(b"\n", wall_seconds)

    def _read(self, line: str, wall_seconds: float) -> None:
        if match := self._point.fullmatch(line):
            *numbers, solution = match.groups("")
            values = tuple(map(float, numbers))
            if all(map(math.isfinite, values)):
                self._add(PrintedPoint(values, solution, wall_seconds))
                return
        self.last_ignored = line[:200]

    def _add(self, point: PrintedPoint) -> None:
        front, values = self.front, point.values
        start = end = bisect.bisect_left(front, values, key=lambda each: each.values)
        if start < len(front) and front[start].values == values:
            if point.solution:
                front[start] = point._replace(wall_seconds=front[start].wall_seconds)
            return
        if start and front[start - 1].values[-1] <= values[-1]:
            return
        while end < len(front) and front[end].values[-1] >= values[-1]:
            end += 1
        front[start:end] = [point]
        if len(self.trace) < MOST_TRACE_ROWS:
            self.trace.append((point.wall_seconds, *values))

    def full_trace(self) -> list[tuple[float, ...]]:
        """The trace, which ends in the front even if it was cut short."""
        logged = set(self.trace)
        rows = sorted((point.wall_seconds, *point.values) for point in self.front)
        return self.trace + [row for row in rows if row not in logged]


class RunnerPrintout(Printout):
    """All that one of irace's target runners prints is a cost, and perhaps the time it took."""

    def __init__(self, objectives: Sequence[str]) -> None:
        super().__init__(objectives)
        self.expected = "a target runner prints a finite cost, perhaps a time, and nothing else"
        self._words: list[str] = []

    def _read(self, line: str, wall_seconds: float) -> None:
        self._words = [*self._words, *line.split()][:3]
        self.last_ignored = line[:200]

    def finish(self, wall_seconds: float) -> None:
        super().finish(wall_seconds)
        numbers = [float(word) for word in self._words if re.fullmatch(_NUMBER, word)]
        if 0 < len(numbers) == len(self._words) < 3 and all(map(math.isfinite, numbers)):
            self._add(PrintedPoint((numbers[0],), "", wall_seconds))
            self.notes = {"reported_time": numbers[1]} if numbers[1:] and numbers[1] > 0 else {}
