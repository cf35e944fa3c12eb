"""An axis of working time, with dates or a unit on it."""

from datetime import datetime, timedelta
from itertools import pairwise

from matplotlib.axes import Axes

from flowfront.figures.drawing import thousands
from flowfront_solvers.shop.calendar import Calendar

_HOURS = (1 / 12, 0.25, 0.5, 1, 2, 3, 4, 6, 12, 24, 48, 168, 336, 672, 2184, 8736)
_MOST_TICKS = 10


def time_axis(axes: Axes, calendar: Calendar | None, horizon: float) -> None:
    if calendar is None or calendar.start is None:
        axes.set(xlim=(0, horizon), xlabel=f"time in {calendar.unit}" if calendar else "time")
        axes.xaxis.set_major_formatter(thousands())
        return
    first, last = datetime.fromordinal(calendar.start.toordinal()), calendar.date_of(horizon)
    for hours in _HOURS:
        count = int((last - first) / timedelta(hours=hours)) + 1
        if count > 3000 and hours != _HOURS[-1]:
            continue
        # A moment outside working hours falls on the start of the next shift.
        times = {calendar.time_of(first + timedelta(hours=hours * step)) for step in range(count)}
        ticks = sorted({0.0, *(time for time in times if 0 < time <= horizon)})
        if len(ticks) <= _MOST_TICKS:
            break
    ticks = [tick for tick, later in pairwise([*ticks, 2 * horizon]) if later - tick > horizon / 16]
    form = "%a %d %b\n%H:%M" if hours < 168 else "%d %b\n%Y"
    axes.set_xticks(ticks, [calendar.date_of(tick).strftime(form) for tick in ticks])
    axes.set(xlim=(0, horizon), xlabel=str(calendar))
