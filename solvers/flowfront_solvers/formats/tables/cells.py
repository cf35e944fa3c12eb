"""Decides what a cell means: a time, a date, a weight or an amount, by stated rules."""

import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.clock import clock_seconds, spelt_seconds, unit_named
from flowfront_solvers.formats.dates import looks_like_date, parse_date, time_of_day
from flowfront_solvers.formats.numerals import is_number, parse_number
from flowfront_solvers.formats.options import Options
from flowfront_solvers.formats.sheets import Sheet
from flowfront_solvers.formats.tables.vocabulary import AT_ONCE, LEVELS, UNDATED
from flowfront_solvers.formats.words import is_one_of
from flowfront_solvers.shop.calendar import SECONDS, Calendar
from flowfront_solvers.shop.values import shown

# What people write for "does not apply".
BLANKS = frozenset(("", *"-–—/", "--", "n/a", "N/A", "NA", "n.a.", "null", "NULL", "skip"))
# Most cells are like this, and mean the same in any convention.
_PLAIN = re.compile(r"[0-9]{1,16}(\.[0-9]{1,2})?")


def is_time(cell: str) -> bool:
    if is_number(cell) or clock_seconds(cell) is not None:
        return True
    return cell[:1].isdigit() and spelt_seconds(cell) is not None


def size_of(cell: str, decimal: str | None) -> float:
    """Good enough to see whether it is a sum of others."""
    if cell.isdecimal() and len(cell) < 20:
        return float(cell)
    return parse_number(cell, decimal or ".") or clock_seconds(cell) or spelt_seconds(cell) or 0.0


def is_meant_as_time(cell: str) -> bool:
    """Faulty times count, so that their column is refused rather than passed over."""
    if is_time(cell) or re.fullmatch(r"=.*|#[A-Z/0]+[!?]?|#+|-?(nan|inf)|NaN|-?Inf(inity)?", cell):
        return True
    amount = re.fullmatch(r"[-'~<>]?[0-9][0-9.,:]* ?([^\W\d_]*\.?)( ?[0-9]+ ?[a-z]*)?", cell[:50])
    if amount is None or looks_like_date(cell):
        return False
    return amount[1] in ("", "m", "AM", "PM") or unit_named(amount[1]) is not None


@dataclass
class CellReader:
    options: Options
    unit: str | None  # of the instance's times, where it is known
    calendar: Calendar | None = None
    date_order: str | None = None
    rules: dict[str, None] = field(default_factory=dict)  # the conversions made, in order

    def amount(self, sheet: Sheet, cell: str, signed: bool = False) -> float:
        number = sheet.number(cell.removeprefix("'"))
        if number is None and cell.startswith("="):
            raise InputError(
                f"The formula {shown(cell)} has no stored value. "
                "Open the file in a spreadsheet program and save it again."
            )
        if cell == "#MERGED":
            raise InputError("The cell is merged with the one to its left. Give each its own time.")
        if number is None:
            raise InputError(f"{shown(cell)} is not a number. Write one, without a unit.")
        if number < 0 and not signed:
            raise InputError(f"{cell} is negative.")
        if "," in cell or (sheet.decimal == "," and "." in cell):
            kind = "a decimal comma" if number % 1 or sheet.decimal == "," else "thousands commas"
            self.rules[f"numbers have {kind}"] = None
        return number

    def time(self, sheet: Sheet, cell: str, unit: str | None = None, signed: bool = False) -> float:
        """A length of time. `unit` is the one that its column's heading states."""
        if unit in (None, self.unit) and _PLAIN.fullmatch(cell):
            return float(cell)
        if (seconds := clock_seconds(cell)) is not None:
            if self.options.time_unit is None:
                raise InputError(
                    f"'{cell}' is a clock time. Write a plain number, or give --time-unit "
                    "(such as minutes) to have it read as hours:minutes."
                )
            self.rules[f"1:30 means an hour and a half, counted in {self.unit}"] = None
            return seconds / SECONDS[self.options.time_unit]
        in_days = self.calendar and self.calendar.shifts and re.search("[0-9] ?d", cell)
        if self.options.time_unit and not in_days and (seconds := spelt_seconds(cell)) is not None:
            self.rules[f"times with their own unit are converted to {self.unit}"] = None
            return tidy(seconds / SECONDS[self.options.time_unit])
        if looks_like_date(cell) and sheet.number(cell) is None:
            raise InputError(f"{shown(cell)} is a date, where a length of time is needed.")
        return self.converted(self.amount(sheet, cell, signed), unit)

    def converted(self, number: float, unit: str | None) -> float:
        if unit is None or self.unit in (None, unit):
            return number
        if unit == "days" and self.calendar and self.calendar.shifts:
            raise InputError("With working hours, a day has no one length. Write hours, or dates.")
        self.rules[f"{unit} are converted to {self.unit}"] = None
        return tidy(number * SECONDS[unit] / SECONDS[str(self.unit)])

    def weight(self, sheet: Sheet, cell: str) -> float:
        if level := next((each for each in LEVELS if is_one_of(LEVELS[each], cell)), None):
            self.rules[f"the priority {cell.casefold()} weighs {level}"] = None
        elif not is_meant_as_time(cell):
            raise InputError(
                f"{shown(cell)} is no weight. Write numbers, or High, Medium and Low, or give "
                "--weight none."
            )
        return level or self.amount(sheet, cell)


class Moments:
    """Reads a column of due dates or release dates, whose cells settle what each of them means."""

    def __init__(
        self, reader: CellReader, sheet: Sheet, cells: set[str], unit: str | None, role: str
    ) -> None:
        self._reader, self._sheet, self._unit, self._role = reader, sheet, unit, role
        lengths = [clock_seconds(cell) for cell in cells]
        self._of_day = reader.options.start and not unit and all((n or 0) < 86400 for n in lengths)
        self._timed = any(map(time_of_day, cells))  # exports write a bare date as midnight
        self.written: dict[str, datetime] = {}
        if any(re.search(r"\d ?Z$", cell) for cell in cells):
            reader.rules["the zone Z is dropped: dates are taken on the clock of --start"] = None

    def time(self, cell: str) -> float | None:
        """None if there is no such date."""
        reader, start = self._reader, self._reader.options.start
        of_day = clock_seconds(cell, of_day=True) if self._of_day else None
        date = parse_date(cell, reader.date_order, start) if looks_like_date(cell) else None
        if is_one_of(AT_ONCE, cell):
            reader.rules[f"{shown(cell)} means time 0"] = None
            return 0.0
        if is_one_of(UNDATED, cell) or (date and not 1900 < date[0].year < 2999):
            reader.rules[f"{shown(cell)} means no date"] = None
            return None
        if date is None and of_day is None:
            return reader.time(self._sheet, cell, self._unit, signed=True)
        if start is None or reader.calendar is None:
            raise InputError(
                f"'{cell}' is a calendar date. Give --start (the date of time 0) and --time-unit "
                f"(such as hours), or leave it out: --{self._role} none."
            )
        moment = date[0] if date else self._on_first_day(cell, start, of_day or 0)
        if date and self._role == "due" and not (date[1] and self._timed):
            moment = self._end_of(moment, reader.calendar)
        reader.rules[f"dates count in {reader.calendar}"] = None
        self.written[cell] = moment
        return tidy(reader.calendar.time_of(moment))

    def _on_first_day(self, cell: str, start: datetime, seconds: float) -> datetime:
        moment = datetime.combine(start, datetime.min.time()) + timedelta(seconds=seconds)
        if moment < start and self._role == "due":
            raise InputError(f"{cell} is earlier in the day than the start. Add its date.")
        self._reader.rules["a time of day is on the day of the start"] = None
        return moment

    def _end_of(self, day: datetime, calendar: Calendar) -> datetime:
        reader, due_time = self._reader, self._reader.options.due_time
        if due_time is None and calendar.shifts:
            reader.rules["a due date without a time means the end of that day's work"] = None
            return calendar.end_of_work(day)
        hours, minutes = divmod(int(due_time or 0) // 60, 60)
        hint = " (--due-time sets another)" * (due_time is None)
        reader.rules[f"a due date without a time means {hours}:{minutes:02}{hint}"] = None
        return day + timedelta(seconds=due_time or 0)


def tidy(number: float) -> float:
    """Without the float noise in the likes of 1.1 * 60."""
    return float(f"{number:.15g}")
