"""Beam searches for the makespan of a blocking shop, which fit each job to the one before it.

Left to itself, such a search spends the jobs that fit anywhere, and ends with those that fit
nowhere. So each job has a price for being placed, which rises whenever it came late in an order.
"""

import numpy as np

from flowfront_solvers.algorithms.auto.beams.blocking_kernel import advance, expand, new_marks
from flowfront_solvers.algorithms.auto.beams.plain import select, traced_orders, widest_beam
from flowfront_solvers.algorithms.auto.beams.plain_kernel import drop_placed, new_beam
from flowfront_solvers.kernels.codes import Jobs
from flowfront_solvers.kernels.pricing import price
from flowfront_solvers.search import Search
from flowfront_solvers.shop.instance import Floats

_FIRST_WIDTH, _GROWTH, _REPEATS = 16, 4, 4
_FIRST_PRICE, _PRICE_STEP = 0.5, 0.012  # per variance of a job's times; in mean operations
_UNEVEN = 0.4
_MOST_PRICED = 512


def fit_jobs(search: Search, objective: int, ending: Jobs) -> None:
    """A few beams of each width, the last of which are sized to end with the phase.

    A beam cannot see which jobs would end the order well, so those of `ending` are kept for that.
    """
    jobs = np.setdiff1d(np.arange(search.instance.job_count, dtype=np.int32), ending)
    times = search.instance.processing[jobs] / (search.instance.processing.mean() or 1.0)
    prices = times.mean(axis=1) + _FIRST_PRICE * np.square(times - 1).mean(axis=1)
    widest, step = widest_beam(*times.shape) // 2 + 1, _PRICE_STEP * (1 + search.worker / 4)
    width, repeats = min(_FIRST_WIDTH, widest), _REPEATS
    while not search.exhausted():
        before = search.spent()
        for _ in range(repeats):
            found = _beam_search(search, np.column_stack([times, prices]), width)
            if found is None:
                return
            values = np.empty((len(found), 2))
            price(search.state, np.hstack([jobs[found], np.tile(ending, (len(found), 1))]), values)
            if search.exhausted():
                return
            prices[found[values[:, objective].argmin()]] += step * np.linspace(-1, 1, len(jobs))
        room = 0.9 * width * repeats * search.left() / max(search.spent() - before, 1e-12)
        if room < width or width == widest:
            return
        repeats = (
            _REPEATS if room > 4 * _GROWTH * _REPEATS * width else 2 if room > 4 * width else 1
        )
        width = min(widest, _GROWTH * width if repeats == _REPEATS else int(room / repeats))
        step *= 0.8


def _beam_search(search: Search, table: Floats, width: int) -> Jobs | None:
    """The best orders that it ends with."""
    jobs, machines = len(table), table.shape[1] - 1
    beam, marks = new_beam(table, 2 * width, False), new_marks(jobs, width)
    parents, choices = np.empty((jobs, width), np.int32), np.empty((jobs, width), np.uint16)
    beam.offset, beam.idle_weight, beam.tight_weight = float(jobs), 1 / machines, _UNEVEN / machines
    for depth in range(jobs):
        kept = max(1, width // 50) if search.exhausted() else width
        if not select(search, beam, 2 * kept, jobs - depth, expand):
            return None
        advance(beam, marks, parents[depth, :kept], choices[depth])
        if depth % 4 == 3:
            drop_placed(beam)
    return traced_orders(parents, choices, min(beam.size, _MOST_PRICED), False)
