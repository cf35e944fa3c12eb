"""A week's working hours as people write them: Mon-Fri 6:00-14:00; Break 10:00-10:30."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.clock import TIME_OF_DAY, clock_seconds
from flowfront_solvers.formats.words import has, is_one_of, spaced
from flowfront_solvers.shop.calendar import WEEKDAYS, Calendar, Shifts
from flowfront_solvers.shop.values import errors_at

BREAK = "break*, lunch, pause*, mittag*, descanso, pausa, обед, перерыв, 休"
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
    "daily, everyday, taglich": range(7),
}
_THROUGH = ("-", "to", "through", "thru", "bis", "a", "au", "al")
_EVERY = "every, all"  # day, unless some are named
_FILLERS = """and, und, et, y, e, en, from, von, de, van, da, dalle, alle, tot, until, till, on, h,
    hrs, uhr, uur, day, days, week, с, до, по"""
_TOKEN = re.compile(rf"{TIME_OF_DAY}|\d+(?:\.\d\d)?|[^\W\d]+|[-–—]", re.IGNORECASE)
_DAY = 86400
_EXAMPLE = "'Mon-Fri 6:00-14:00; Sat 6:00-12:00'"
_LIST_DAYS = "List just the days that are worked, as in 'Mon-Tue, Thu-Sat 6:00-14:00'."

Line = tuple[str, list[str]]  # its place, and its cells


def weekly_shifts(lines: Sequence[Line]) -> tuple[Shifts, ...]:
    worked: list[set[int]] = [set() for _ in WEEKDAYS]  # in minutes
    breaks: list[tuple[int, range]] = []
    days: list[int] = []
    for place, cells in lines:
        with errors_at(place):
            _refuse_other_words(cells)
            for named, spans in _clauses(_TOKEN.findall(" ".join(cells))):
                is_break = has(BREAK, " ".join(cells))
                if not (days := named or (list(range(7)) if is_break else days)):
                    raise InputError(f"These hours name no days. Write them as {_EXAMPLE}.")
                if is_break and len(spans) > 1 and not has(BREAK, cells[0][:12]):
                    raise InputError("Give a break a row of its own, or a semicolon before it.")
                for day, span in ((day, span) for day in days for span in spans):
                    breaks.append((day, span)) if is_break else worked[day].update(span)
    for place, cells in lines:
        named = days_named(_TOKEN.findall(" ".join(cells)))
        if not re.search(r"\d", "".join(cells)) and any(worked[day] for day in named):
            raise InputError(
                f"{place}: '{' '.join(cells)}' names a day that has hours. {_LIST_DAYS}"
            )
    for day, span in breaks:
        worked[day] -= {minute + 1440 * later for minute in span for later in (0, 1)}
    for day, minutes in enumerate(worked):  # what a night shift covers is not worked twice
        minutes -= {minute - 1440 for minute in worked[day - 1] if minute >= 1440}
    if lines and not any(worked):
        raise InputError(f"{lines[0][0]}: There are no working hours. Write them as {_EXAMPLE}.")
    return tuple(map(_runs, worked)) if lines else ()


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


def _refuse_other_words(cells: list[str]) -> None:
    """Beside days and hours, a word such as 'except' could change them. Other cells are labels."""
    known = ", ".join([BREAK, _EVERY, _FILLERS, *_THROUGH])
    for tokens in map(_TOKEN.findall, cells if re.search(r"\d", "".join(cells)) else ()):
        others = [t for t in tokens if t.isalpha() and not (days_named([t]) or is_one_of(known, t))]
        if others and any(token[0].isdigit() or days_named([token]) for token in tokens):
            raise InputError(f"'{others[0]}' is not understood. {_LIST_DAYS}")


def _clauses(tokens: list[str]) -> Iterator[tuple[list[int], list[range]]]:
    """Days, and the spans of minutes that go with them."""
    words: list[str] = []
    times: list[int] = []
    days_first = next(
        (not t[0].isdigit() for t in tokens if t[0].isdigit() or days_named([t])), True
    )
    for token in [*tokens, ""]:
        if not token or (times and days_first and days_named([token])):
            if len(times) % 2:
                raise InputError(f"Each shift needs a start and an end, and no more: {_EXAMPLE}.")
            pairs = zip(times[::2], times[1::2], strict=True)
            spans = [range(begin, end + 1440 * (end <= begin)) for begin, end in pairs]
            if spans and any(set(a) & set(b) for a, b in pairwise(spans)):
                raise InputError("These times overlap. Give a break a row of its own, named Break.")
            yield from [(days_named(words), spans)] if spans else []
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


def days_named(words: Iterable[str]) -> list[int]:
    days: list[int] = []
    previous, words = "", list(words)
    for word in words:
        day = next((day for day, names in enumerate(_DAYS) if is_one_of(names, word)), None)
        if day is not None and days and previous in (*_THROUGH, "–", "—"):
            days += [(days[-1] + step) % 7 for step in range(1, (day - days[-1]) % 7 + 1)]
        elif day is not None:
            days.append(day)
        days += [day for names, group in _GROUPS.items() if is_one_of(names, word) for day in group]
        previous = spaced(word) or word
    return days or [*range(7)] * has(_EVERY, " ".join(words))


def _runs(minutes: set[int]) -> Shifts:
    begins = sorted(minute for minute in minutes if minute - 1 not in minutes)
    ends = sorted(minute + 1 for minute in minutes if minute + 1 not in minutes)
    return tuple((60 * begin, 60 * end) for begin, end in zip(begins, ends, strict=True))
