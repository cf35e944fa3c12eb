"""The shop's working hours and holidays, from options or from sheets."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise, zip_longest

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.clock import TIME_OF_DAY, clock_seconds
from flowfront_solvers.formats.dates import date_order, looks_like_date, parse_date
from flowfront_solvers.formats.numerals import is_number
from flowfront_solvers.formats.options import Options
from flowfront_solvers.formats.sheets import Sheet
from flowfront_solvers.formats.tables.vocabulary import has, is_one_of, spaced
from flowfront_solvers.shop.calendar import WEEKDAYS, Calendar, Shifts
from flowfront_solvers.shop.values import errors_at

_HOURS = """shift*, hours, working time*, calendar, schicht*, arbeitszeit*, kalender, horaire*,
    horario*, turno*, turni, orari*, ploegen, werktijden, смен*, график*, 班次, 工作时间, 勤務"""
_HOLIDAYS = """holiday*, closed, closure*, shutdown*, days off, feiertag*, *ferien, ferie*, festiv*,
    feriado*, feestdagen, swieta, праздник*, 假, 休日"""
_BREAK = "break*, lunch, pause*, mittag*, descanso, pausa, обед, перерыв, 休"
_DAYS = (
    "mon, monday*, mo, montag, lun, lundi, lunes, lunedi, ma, maandag, seg, пн",
    "tue, tues, tuesday*, tu, di, dienstag, mar, mardi, martes, martedi, dinsdag, ter, вт",
    "wed, wednesday*, we, mi, mittwoch, mer, mercredi, mie, miercoles, mercoledi, "
    "wo, woensdag, qua, ср",
    "thu, thur, thurs, thursday*, th, do, donnerstag, jeu, jeudi, jue, jueves, gio, giovedi, "
    "donderdag, qui, чт",
    "fri, friday*, fr, freitag, ven, vendredi, vie, viernes, venerdi, vr, vrijdag, sex, пт",
    "sat, saturday*, sa, samstag, sam, samedi, sab, sabado, sabato, za, zaterdag, сб",
    "sun, sunday*, su, so, sonntag, dim, dimanche, dom, domingo, domenica, zo, zondag, вс",
)
_GROUPS = {
    "weekday*, workday*, werktag*": range(5),
    "weekend*": range(5, 7),
    "daily, every*, all, taglich": range(7),
}
_THROUGH = ("-", "to", "through", "thru", "bis", "a", "au", "al")
_TOKEN = re.compile(rf"{TIME_OF_DAY}|\d+(?:\.\d\d)?|[^\W\d]+|[-–—]", re.IGNORECASE)
_DAY = 86400
_EXAMPLE = "'Mon-Fri 6:00-14:00; Sat 6:00-12:00'"

Line = tuple[str, list[str]]  # its place, and its cells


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
            elif len(row.filled) > 2 and not _days(row.filled[:1]):
                headings = row.cells
    if options.hours:
        hours = [(f"{place}: hours", [part]) for part in options.hours.split(";") if part.strip()]
    if options.holidays:
        items = (item.split("..") for item in options.holidays if item.lower() != "none")
        closed = [(f"{place}: holidays", cells) for cells in items]
    shifts = () if spaced(options.hours or "") == "none" else _shifts(hours)
    if shifts and unit == "days":
        raise InputError(f"{place}: With working hours, a day has no one length. Use hours.")
    return Calendar(unit, options.start, shifts, _holidays(closed, options, order))


def described(calendar: Calendar | None) -> list[str]:
    found = []
    for shifts, same in groupby(enumerate(calendar.shifts if calendar else ()), lambda day: day[1]):
        days = [WEEKDAYS[day] for day, _ in same]
        times = ", ".join(
            "-".join(f"{t // 3600 % 24}:{t // 60 % 60:02}" for t in each) for each in shifts
        )
        found += [f"{'-'.join(dict.fromkeys([days[0], days[-1]]))} {times}"] * bool(shifts)
    count = len(calendar.holidays) if calendar else 0
    return found + [f"{count} holiday{'s' * (count > 1)}"] * bool(count)


def _hours_in(cells: list[str], headings: list[str], place: str) -> list[str]:
    """Without the numbers that are no hours, as in 'Shift 1' or the size of a crew."""
    clocked = sum(len(re.findall(TIME_OF_DAY, cell)) for cell in cells) > 1
    kept = []
    for cell, heading in zip_longest(cells, headings[: len(cells)], fillvalue=""):
        if has(_BREAK, heading) and re.search("[1-9]", cell):
            raise InputError(f"{place}: Give a break a row of its own, as in Break, 12:00, 12:30.")
        is_label = re.fullmatch(r"[^\W\d]+ ?\d", cell) and not _days([cell.split()[0]])
        if cell and not is_label and not (clocked and is_number(cell)):
            kept.append(cell)
    return kept


def _shifts(lines: Sequence[Line]) -> tuple[Shifts, ...]:
    worked: list[set[int]] = [set() for _ in WEEKDAYS]  # in minutes
    breaks: list[tuple[int, range]] = []
    days: list[int] = []
    for place, cells in lines:
        with errors_at(place):
            for named, spans in _clauses(_TOKEN.findall(" ".join(cells))):
                is_break = has(_BREAK, " ".join(cells))
                if not (days := named or (list(range(7)) if is_break else days)):
                    raise InputError(f"These hours name no days. Write them as {_EXAMPLE}.")
                if is_break and len(spans) > 1 and not has(_BREAK, cells[0][:12]):
                    raise InputError("Give a break a row of its own, or a semicolon before it.")
                for day, span in ((day, span) for day in days for span in spans):
                    breaks.append((day, span)) if is_break else worked[day].update(span)
    for day, span in breaks:
        worked[day] -= {minute + 1440 * later for minute in span for later in (0, 1)}
    for day, minutes in enumerate(worked):  # what a night shift covers is not worked twice
        minutes -= {minute - 1440 for minute in worked[day - 1] if minute >= 1440}
    if lines and not any(worked):
        raise InputError(f"{lines[0][0]}: There are no working hours. Write them as {_EXAMPLE}.")
    return tuple(map(_runs, worked)) if lines else ()


def _clauses(tokens: list[str]) -> Iterator[tuple[list[int], list[range]]]:
    """Days, and the spans of minutes that go with them."""
    words: list[str] = []
    times: list[int] = []
    days_first = next((not t[0].isdigit() for t in tokens if t[0].isdigit() or _days([t])), True)
    for token in [*tokens, ""]:
        if not token or (times and days_first and _days([token])):
            if len(times) % 2:
                raise InputError(f"Each shift needs a start and an end, and no more: {_EXAMPLE}.")
            pairs = zip(times[::2], times[1::2], strict=True)
            spans = [range(begin, end + 1440 * (end <= begin)) for begin, end in pairs]
            if spans and any(set(a) & set(b) for a, b in pairwise(spans)):
                raise InputError("These times overlap. Give a break a row of its own, named Break.")
            yield from [(_days(words), spans)] if spans else []
            words, times = [], []
        if token[:1].isdigit():
            seconds = clock_seconds(token.replace(".", ":") + ":00" * token.isdigit(), of_day=True)
            seconds = clock_seconds(token, of_day=True) if seconds is None else seconds
            if seconds is None or seconds > _DAY:
                raise InputError(f"'{token}' is no time of day. Write hours as {_EXAMPLE}.")
            is_morning = len(times) % 2 and 0 < seconds < 60 * times[-1] <= _DAY / 2
            if is_morning and re.fullmatch(r"[1-9](:\d\d)?", token):
                raise InputError(
                    f"'{token}' could be that afternoon or the next morning. Add pm or am."
                )
            times.append(round(seconds / 60))
        else:
            words.append(token)


def _days(words: Iterable[str]) -> list[int]:
    days: list[int] = []
    previous = ""
    for word in words:
        day = next((day for day, names in enumerate(_DAYS) if is_one_of(names, word)), None)
        if day is not None and days and previous in (*_THROUGH, "–", "—"):
            days += [(days[-1] + step) % 7 for step in range(1, (day - days[-1]) % 7 + 1)]
        elif day is not None:
            days.append(day)
        days += [day for names, group in _GROUPS.items() if is_one_of(names, word) for day in group]
        previous = spaced(word) or word
    return days


def _runs(minutes: set[int]) -> Shifts:
    begins = sorted(minute for minute in minutes if minute - 1 not in minutes)
    ends = sorted(minute + 1 for minute in minutes if minute + 1 not in minutes)
    return tuple((60 * begin, 60 * end) for begin, end in zip(begins, ends, strict=True))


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
