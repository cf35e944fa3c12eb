"""Dates as people write them: 2027-03-02, 20270302, 2.3.27, 15/03/2027, Tue 2 Mar, 2027年3月2日."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.clock import TIME_OF_DAY, clock_seconds

ORDERS = DAY_FIRST, MONTH_FIRST = "day-first", "month-first"

# The first letters of each month's names.
_MONTHS = (
    "jan ene gen sty янв",
    "feb fev lut фев",
    "mar mrz mrt maa maer мар",
    "apr avr abr kwi апр",
    "may mai mag mei maj мая маи",
    "jun juin giu cze июн",
    "jul juil lug lip июл",
    "aug aou ago sie авг",
    "sep set wrz сен",
    "oct okt ott out paz окт",
    "nov lis ноя",
    "dec dez dic gru дек",
)
_TIME = re.compile(rf"(?:[ ,t]+(?:at |um |a )?({TIME_OF_DAY})(?: ?(?:z|uhr|h))?)$")
_WEEKDAY = r"(?:[^\W\d]{2,10}\.?,? )?"
_YEAR_FIRST = re.compile(rf"{_WEEKDAY}(\d{{4}})(?:[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[日.]?)")
_COMPACT = re.compile(r"((?:19|20|99)\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_NUMBERS = re.compile(
    rf"{_WEEKDAY}(\d\d?)([-/.]) ?(\d\d?)"
    r"(?:\2 ?(\d{4}|\d\d)|(?<=\.\d)\.|(?<=\.\d\d)\.|(?<=/\d)|(?<=/\d\d))"
)
_DAY, _NAME = r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?", r"(?P<month>[^\W\d]{3,12})"
_YEAR = r"(?:[-./, ]*(?:de )?'?(?P<year>(?<!\d)\d{4}|(?<!\d)\d\d)(?: ?г)?)?\.?"
_NAMED = [
    re.compile(rf"{_WEEKDAY}{_DAY}[-./ ]*(?:de |of )?{_NAME}{_YEAR}"),
    re.compile(rf"{_WEEKDAY}{_NAME}[-./ ]*{_DAY}{_YEAR}"),
]
_MOST_YEARS_OFF = 5  # for a year of two digits, which might also be a day


class _Written(NamedTuple):
    year: str | None
    month: int
    day: int
    time: str | None
    mark: str = ""  # between the numbers, if these may be month and day too


def looks_like_date(text: str) -> bool:
    return _written(text) is not None


def time_of_day(text: str) -> float:
    """The seconds from midnight that a date states, or 0."""
    written = _written(text)
    return (clock_seconds(written.time, of_day=True) or 0.0) if written and written.time else 0.0


def date_order(texts: Iterable[str]) -> str | None:
    """The order of day and month that these dates show, if they agree."""
    dates = [each for each in map(_written, texts) if each and each.mark]
    shown = {DAY_FIRST for each in dates if each.day > 12}
    shown |= {MONTH_FIRST for each in dates if each.month > 12}
    return shown.pop() if len(shown) == 1 else None


def parse_date(text: str, order: str | None, near: datetime | None) -> tuple[datetime, bool]:
    """The moment, and whether it states a time. A missing year is the nearest to `near`."""
    if (written := _written(text)) is None:
        raise InputError(f"'{text[:40]}' is no date. Write one as 2027-03-01 or 2027-03-01 14:30.")
    year, month, day, time, mark = written
    if mark and not order and mark != "." and month != day:
        raise InputError(
            f"In '{text}', day and month could be confused, and the other dates do not settle it. "
            "Give --dates day-first or --dates month-first."
        )
    if mark and order == MONTH_FIRST:
        month, day = day, month
    this_year = near.year if near else 2000 + int(year or 0) % 100
    years = [this_year + step for step in (0, 1, -1)]
    if year:
        years = [int(year) + 2000 * (len(year) == 2)]
    if year and len(year) == 2 and abs(years[0] - this_year) > _MOST_YEARS_OFF:
        raise InputError(f"'{text}' would be in {years[0]}. Write its year with four digits.")
    seconds = clock_seconds(time or "0:00", of_day=True)
    for_years = [each for each in years if _exists(each, month, day)]
    if not for_years or seconds is None or seconds > 86400:
        raise InputError(f"There is no date '{text}'{f', read {order}' * bool(mark and order)}.")
    found = min(
        (datetime(each, month, day) for each in for_years), key=lambda d: abs(d - (near or d))
    )
    return found + timedelta(seconds=seconds * (found.year < 9999)), time is not None


def _exists(year: int, month: int, day: int) -> bool:
    try:
        datetime(year, month, day)
    except ValueError:
        return False
    return True


@lru_cache(maxsize=2**14)
def _written(text: str) -> _Written | None:
    if not 3 <= len(text) <= 60:
        return None
    letters = unicodedata.normalize("NFKD", text.lower())
    text = "".join(each for each in letters if not unicodedata.combining(each))
    time = _TIME.search(text)
    text, clock = (text[: time.start()], time[1]) if time else (text, None)
    if match := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        return _Written(match[1], int(match[2]), int(match[3]), clock)
    if match := _NUMBERS.fullmatch(text):
        return _Written(match[4], int(match[3]), int(match[1]), clock, match[2])
    for match in filter(None, (pattern.fullmatch(text) for pattern in _NAMED)):
        for month, names in enumerate(_MONTHS, 1):
            if match["month"].startswith(tuple(names.split())):
                return _Written(match["year"], month, int(match["day"]), clock)
    return None
