"""Working time against a count of minutes, one by one."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from flowfront_solvers.shop.calendar import Calendar


@pytest.mark.parametrize("seed", range(12))
def test_dates_and_working_time_agree_with_a_walk_through_the_calendar(seed):
    rng = np.random.default_rng(seed)
    # Shifts lie between 5:00 and 5:00 on the next day.
    marks = [
        sorted(rng.choice(np.arange(5, 29), 2 * n, replace=False))
        for n in [1, *rng.integers(0, 3, 6)]
    ]
    hours = [list(zip(day[::2], day[1::2], strict=True)) for day in marks]
    first = datetime(2027, 3, 1)
    start = first + timedelta(minutes=int(rng.integers(1440, 10_000)))
    closed = sorted(first.toordinal() + int(day) for day in rng.choice(20, 3, replace=False))
    shifts = tuple(tuple((int(a) * 3600, int(b) * 3600) for a, b in day) for day in hours)
    calendar = Calendar("minutes", start, shifts, tuple(closed))
    worked = [
        first + timedelta(days=day, minutes=minute)
        for day in range(35)
        if first.toordinal() + day not in closed
        for begin, end in hours[day % 7]
        for minute in range(60 * begin, 60 * end)
    ]
    before = sum(minute < start for minute in worked)
    for at in [*rng.integers(0, len(worked), 40), 59, 60]:
        time = int(at) - before
        assert calendar.time_of(worked[at]) == time
        assert calendar.date_of(time) == worked[at]
        if time != -1:
            assert calendar.date_of(time + 1, is_end=True) == worked[at] + timedelta(minutes=1)
