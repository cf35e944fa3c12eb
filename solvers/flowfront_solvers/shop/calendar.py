"""Between dates and a shop's working time. Solvers know only the latter."""

from bisect import bisect_left
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from itertools import accumulate

from flowfront_solvers.errors import InputError

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

# From and to, in seconds after midnight. One that ends past 24:00 belongs to the day it starts on.
Shifts = tuple[tuple[int, int], ...]

_DAY = SECONDS["days"]
_LAST_DAY = datetime.max.toordinal() - 2


@dataclass(frozen=True)
class Calendar:
    """Days go by their ordinal. Clocks do not change in summer."""

    unit: str
    start: datetime | None = None  # time 0
    shifts: tuple[Shifts, ...] = ()  # from Monday on; none for round the clock
    holidays: tuple[int, ...] = ()  # sorted
    due: tuple[datetime | None, ...] = field(default=(), repr=False)  # [job], as written

    def time_of(self, moment: datetime) -> float:
        return (self._worked(moment) - self._origin) / SECONDS[self.unit]

    def date_of(self, time: float, is_end: bool = False) -> datetime:
        """To the second. Work that ends with a shift ends then, and starts with the next one."""
        target = round(self._origin + time * SECONDS[self.unit])
        is_end = is_end and time != 0
        day = bisect_left(range(_LAST_DAY), target + (not is_end), key=self._before) - 1
        left = target - self._before(day)
        for begin, end in self._on(day) if 0 < day < _LAST_DAY - 1 else ():
            if left < end - begin + is_end:
                return datetime.fromordinal(day) + timedelta(seconds=begin + left)
            left -= end - begin
        raise InputError(f"{time:g} {self.unit} from {self.start} lie outside the calendar.")

    def end_of_work(self, day: datetime) -> datetime:
        """Of a day without work, its last minute."""
        ends = [end for _, end in self._on(day.toordinal())]
        return day + timedelta(seconds=max(ends, default=_DAY - 60))

    def __str__(self) -> str:
        hours = "of working time" if self.shifts or self.holidays else "round the clock"
        return f"{self.unit} {hours} from {self.start:%Y-%m-%d %H:%M}"

    @cached_property
    def _origin(self) -> float:
        assert self.start is not None
        return self._worked(self.start)

    @cached_property
    def _week(self) -> tuple[Shifts, ...]:
        return self.shifts or (((0, _DAY),),) * 7

    @cached_property
    def _sums(self) -> tuple[list[int], list[int]]:
        """The seconds of work before each weekday, and those lost before each holiday."""
        lengths = [sum(end - begin for begin, end in day) for day in self._week]
        lost = (lengths[(day - 1) % 7] for day in self.holidays)
        return [0, *accumulate(lengths)], [0, *accumulate(lost)]

    def _on(self, day: int) -> Shifts:
        return self._week[(day - 1) % 7] if self._before(day + 1) > self._before(day) else ()

    def _before(self, day: int) -> int:
        """The seconds of all shifts that start on earlier days."""
        (weeks, weekday), (worked, lost) = divmod(day - 1, 7), self._sums
        return weeks * worked[7] + worked[weekday] - lost[bisect_left(self.holidays, day)]

    def _worked(self, moment: datetime) -> float:
        today = moment.toordinal()
        now = (moment - datetime.fromordinal(today)).total_seconds()
        return self._before(today - 1) + sum(
            min(max(now + _DAY * ago - begin, 0), end - begin)
            for ago in (1, 0)
            for begin, end in self._on(today - ago)
        )
