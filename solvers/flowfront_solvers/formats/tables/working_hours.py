"""The shop's working hours and holidays, from options or from sheets."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.clock import TIME_OF_DAY, clock_seconds
from flowfront_solvers.formats.dates import date_order, looks_like_date, parse_date
from flowfront_solvers.formats.hours import BREAK, Line, days_named, weekly_shifts
from flowfront_solvers.formats.numerals import is_number
from flowfront_solvers.formats.options import Options
from flowfront_solvers.formats.sheets import Sheet
from flowfront_solvers.formats.words import has, spaced
from flowfront_solvers.shop.calendar import Calendar
from flowfront_solvers.shop.values import errors_at

_HOURS = """shift*, hours, working time*, calendar, schicht*, arbeitszeit*, kalender, horaire*,
    horario*, turno*, turni, orari*, ploegen, werktijden, смен*, график*, 班次, 工作时间, 勤務"""
_HOLIDAYS = """holiday*, closed, closure*, shutdown*, days off, feiertag*, *ferien, ferie*, festiv*,
    feriado*, feestdagen, swieta, праздник*, 假, 休日"""


def holds_hours(sheet: Sheet) -> bool:
    return has(f"{_HOURS}, {_HOLIDAYS}", sheet.title or "")


def read_calendar(
    sheets: Sequence[Sheet], options: Options, unit: str | None, order: str | None, place: str
) -> Calendar | None:
    """An option replaces the sheets. Without a start, only the unit is of use."""
    if not (unit and options.start):
        if options.hours or options.holidays:
            raise InputError(f"{place}: Working hours and holidays need --start and --time-unit.")
        return Calendar(unit) if unit else None
    hours: list[Line] = []
    closed: list[Line] = []
    for sheet in filter(holds_hours, sheets):
        headings: list[str] = []
        for row in sheet.rows:
            line = sheet.place(row.line), row.filled
            if any(map(looks_like_date, row.filled)) or has(_HOLIDAYS, sheet.title or ""):
                closed.append(line)
            elif any(re.search(r"\d", cell) for cell in row.filled[1:] or row.filled):
                hours.append((line[0], _hours_in(row.cells, headings, line[0])))
            elif len(row.filled) > 2 and not days_named(row.filled[:1]):
                headings = row.cells
            elif days_named(row.filled[:1]) and row.filled[1:]:  # as Sunday, closed
                hours.append(line)
    if options.hours:
        hours = [(f"{place}: hours", [part]) for part in options.hours.split(";") if part.strip()]
    if options.holidays:
        items = (item.split("..") for item in options.holidays if item.lower() != "none")
        closed = [(f"{place}: holidays", cells) for cells in items]
    shifts = () if spaced(options.hours or "") == "none" else weekly_shifts(hours)
    if shifts and unit == "days":
        raise InputError(f"{place}: With working hours, a day has no one length. Use hours.")
    return Calendar(unit, options.start, shifts, _holidays(closed, options, order))


def _hours_in(cells: list[str], headings: list[str], place: str) -> list[str]:
    """Without the numbers that are no hours, as in 'Shift 1' or the size of a crew."""
    clocked = sum(len(re.findall(TIME_OF_DAY, cell)) for cell in cells) > 1
    kept = []
    for cell, heading in zip_longest(cells, headings[: len(cells)], fillvalue=""):
        if has(BREAK, heading) and re.search("[1-9]", cell):
            raise InputError(f"{place}: Give a break a row of its own, as in Break, 12:00, 12:30.")
        is_label = re.fullmatch(r"[^\W\d]+ ?\d", cell) and not days_named([cell.split()[0]])
        if cell and not is_label and not (clocked and is_number(cell)):
            kept.append(cell)
    return kept


def _holidays(lines: Sequence[Line], options: Options, order: str | None) -> tuple[int, ...]:
    """A date in a row is a day without work, and two are the first and the last of such days."""
    order = options.dates or date_order(cell for _, cells in lines for cell in cells) or order
    days: set[int] = set()
    for place, cells in lines:
        with errors_at(place):
            dates = [cell.strip() for cell in cells if looks_like_date(cell.strip())]
            moments = [parse_date(cell, order, options.start)[0].toordinal() for cell in dates]
            if dates and any(clock_seconds(cell, of_day=True) for cell in cells):
                raise InputError("A date cannot have hours of its own. Only whole days can be off.")
            if not dates and (options.holidays or cells[0][0].isdigit()):
                parse_date(cells[0], order, options.start)
            if len(moments) > 2 or not 0 <= (moments or [0])[-1] - (moments or [0])[0] <= 366:
                raise InputError("Give one date, or a first one and then a last one within a year.")
            days.update(range(moments[0], moments[-1] + 1) if moments else ())
    return tuple(sorted(days))
