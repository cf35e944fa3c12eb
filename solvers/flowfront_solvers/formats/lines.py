"""A cursor over the lines of a benchmark file, with which each layout reads it."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.numerals import decimal_mark, is_number, parse_number
from flowfront_solvers.shop import limits
from flowfront_solvers.shop.instance import Floats
from flowfront_solvers.shop.values import shown

_PLAIN = re.compile(r"[0-9 \t]+")
_LONGEST_LINE = 1_000_000
_DECIMAL_SAMPLE = 100_000
_MOST_PROSE_LINES = 200
_NAMED_SIZES = r"([0-9]{1,9})\s+([0-9]{1,9})\s+[^\W\d]\S*"  # as in 20 5 ta001
_COMMENTS = ("#", "//", "%")


class Misfit(Exception):
    """The file does not follow a layout. `progress` tells which layout came closest."""

    def __init__(self, line: int, reason: str, progress: int, *, at_end: bool = False) -> None:
        super().__init__(reason)
        self.line, self.reason, self.progress, self.at_end = line, reason, progress, at_end


@dataclass(frozen=True)
class Line:
    number: int
    text: str
    decimal: str | None

    @cached_property
    def values(self) -> Floats | None:
        """The line's numbers, or None if it holds anything else."""
        if len(self.text) > _LONGEST_LINE:
            reason = f"The line is longer than the limit of {_LONGEST_LINE:,} characters."
            raise Misfit(self.number, reason, self.number)
        words = self.text.split()
        if _PLAIN.fullmatch(self.text):
            return np.array(words, dtype=np.float64)
        if not all(map(is_number, words)):
            return None
        try:
            return np.array([parse_number(word, self.decimal) for word in words])
        except InputError as error:
            raise Misfit(self.number, str(error), self.number) from None


class Lines:
    """The lines that hold something, made on demand so that a wrong file costs little."""

    def __init__(self, text: str, decimal: str | None) -> None:
        # The first numbers are counts, so a comma among them is a spreadsheet's separator.
        counts = re.search(r'(?m)^[ \t"]*[0-9][0-9 \t,;"]*$', text[:_LONGEST_LINE])
        for separator in ';",' if counts and "," in counts[0] else ';"':
            text = text.replace(separator, " ")
        if decimal is None:
            decimal = decimal_mark(text[:_DECIMAL_SAMPLE].split(), ".")
        stripped = enumerate(map(str.strip, text.split("\n")), start=1)
        self._made: list[Line] = []
        self._coming = (
            Line(number, line, decimal)
            for number, line in stripped
            if line and not line.startswith(_COMMENTS)
        )

    def at(self, index: int) -> Line | None:
        self._made += islice(self._coming, max(0, index + 1 - len(self._made)))
        return self._made[index] if 0 <= index < len(self._made) else None


class Cursor:
    def __init__(self, lines: Lines) -> None:
        self._lines = lines
        self._at = 0

    def peek(self) -> Line | None:
        return self._lines.at(self._at)

    def misfit(self, reason: str, *, taken: bool = False) -> Misfit:
        """A fault in the next line, or in the one just taken."""
        line = self._lines.at(self._at - taken) or self._lines.at(self._at - 1)
        return Misfit(
            line.number if line else 1, reason, self._at, at_end=not (taken or self.peek())
        )

    def keyword(self, pattern: str) -> re.Match[str] | None:
        """Take the next line if it matches, in any letter case."""
        line = self.peek()
        match = re.fullmatch(pattern, line.text, re.IGNORECASE) if line else None
        self._at += match is not None
        return match

    def skip_prose(self, until: str | None = None) -> None:
        """Pass titles and remarks, up to the next numbers or the given keyword."""
        for _ in range(_MOST_PROSE_LINES):
            line = self.peek()
            if not line or line.values is not None:
                return
            if until and re.fullmatch(until, line.text, re.IGNORECASE):
                return
            self._at += 1

    def row(self, what: str, *lengths: int, signed: bool = False) -> Floats:
        """Take a line of numbers that has one of these lengths."""
        line = self.peek()
        if line is None:
            raise self.misfit(f"The file ends before {what}: it holds less than it promises.")
        if line.values is None:
            words = line.text.split()
            word = next((word for word in words if not is_number(word)), line.text)
            raise self.misfit(f"{shown(word)} is not a number. Expected {what}.")
        if len(line.values) not in lengths:
            needed = " or ".join(map(str, lengths))
            raise self.misfit(f"Expected {needed} numbers for {what}, found {len(line.values)}.")
        self._at += 1
        if not signed and line.values.min() < 0:
            raise self.misfit(f"{shown(line.values.min())} in {what} is negative.", taken=True)
        return line.values

    def table(self, what: str, rows: int, columns: int) -> Floats:
        """Take rows one by one, so that nothing is allocated on the word of a header."""
        self.keyword(r"\D*:")  # a caption
        return np.array([self.row(f"{what} {at + 1} of {rows}", columns) for at in range(rows)])

    def sizes(self, *lengths: int) -> tuple[int, int]:
        """Take the numbers of jobs and stages, which start one line or stand on two."""
        self.skip_prose(until=None if lengths else _NAMED_SIZES)
        what = "the numbers of jobs and machines"
        named = not lengths and self.keyword(_NAMED_SIZES)
        counts = (
            [*map(float, named.groups())] if named else [*self.row(what, *lengths or (2, 1))][:2]
        )
        if len(counts) == 1:
            counts += [*self.row(what, 1)]
        if not all(count >= 1 and count.is_integer() for count in counts):
            raise self.misfit(f"Expected {what}, which are whole and positive.", taken=True)
        jobs, stages = (int(min(count, 10**18)) for count in counts)
        try:
            limits.require_size(jobs, stages)
        except InputError as error:
            raise self.misfit(f"The header promises too much: {error}", taken=True) from None
        return jobs, stages

    def finish(self) -> None:
        """Only remarks may follow the data, and none that looks like more of it."""
        while line := self.peek():
            if re.match(r"[+-]?[.,]?[0-9]", line.text):
                raise self.misfit("The file goes on after all that its header promises.")
            self._at += 1
