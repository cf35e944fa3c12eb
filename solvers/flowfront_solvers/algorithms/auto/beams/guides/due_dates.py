"""With due dates, a relaxation of the shop says what time and each waiting job are worth.

It has one machine, on which a job may be split among periods: a transportation problem. Its duals
are a *rate* for each period's time, and the *worth* of a job, which is the least that its tardiness
and its time can still cost. A node is charged the tardiness of its jobs, the worth of those that
wait, and the rate for its clock.
"""

import numpy as np

from flowfront_solvers.algorithms.auto.beams.forward_kernel import (
    COST,
    DUE,
    PRICE,
    WAITING,
    WEIGHT,
    WORK,
    WORKED,
)
from flowfront_solvers.algorithms.auto.beams.guides.guide import Guide
from flowfront_solvers.kernels.codes import Jobs
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.lanes import WIDTH
from flowfront_solvers.kernels.compiler.structs import Struct, at
from flowfront_solvers.search import Search
from flowfront_solvers.shop.extremes import finite_due
from flowfront_solvers.shop.instance import Floats
from flowfront_solvers.shop.objectives import Aggregate

_PERIODS = 64
_BLUR = 2.5  # how rough the relaxation's times are
_WHOLLY_TARDY = 0.2  # a tardy job counts in full from this tardiness on
_MARGIN = 2.0  # below the best maximum tardiness, from where a job counts
_UNEVEN = 0.06
_SOFTNESS, _SWEEPS = 0.01, 20  # of the duals: the last, as a share of a job's rise in cost; at each


class DueDateGuide(Guide):
    factors = 1, 1.15, 0.87  # of `idle`

    def __init__(self, search: Search, objective: int) -> None:
        super().__init__(search, objective)
        self.drops_alike = True  # jobs that are on time cost the same in any order
        self.idle = 0.15  # per job, setups included, as the last beam had it
        self.factor = 1.0

    def begin(self, beam: Struct, line: Struct, jobs: Jobs, factor: float) -> None:
        shop, state, times = self.search.instance, self.search.state, self.times[jobs]
        due, weights = finite_due(shop)[jobs] / self.unit, self.weights[jobs]
        line.most_late, line.uneven = np.inf, _UNEVEN / line.machines
        if self.record.aggregate is Aggregate.COUNT:
            line.most_late, weights = _WHOLLY_TARDY, weights / _WHOLLY_TARDY
        if self.record.aggregate is Aggregate.MAX:
            due += max(state.front[: state.size, self.objective].min() / self.unit - _MARGIN, 0)
        beam.times[line.machines + WEIGHT, : len(jobs)] = weights
        beam.times[line.machines + DUE, : len(jobs)] = due
        lengths = times.mean(axis=1) + self.idle * self.factor * factor
        earliest = shop.ready[jobs] / self.unit + times.sum(axis=1)
        self.duals = _duals(lengths, earliest, due, weights, line.most_late, line.machines - 1.0)
        self.duals.rates[:] += self.haste
        self.duals.worths[:] += self.haste * (times.mean(axis=1) + self.misfits[jobs])
        self.levels: list[tuple[float, float, float]] = []

    def update(self, beam: Struct, line: Struct, depth: int) -> None:
        now = beam.nodes.item(beam.level, 0, 0, line.machines - 1)
        _price_by_duals(beam, line, self.duals, now)
        best = beam.figures[beam.level, 0].tolist()
        self.levels.append((now, best[WORKED], best[WAITING]))

    def learn(self, order: Jobs) -> None:
        """Waiting for a release is not the jobs' idle time, and then the rate is low."""
        ends, work, rates = np.array(self.levels).T
        if len(order) > 2:
            self.idle = max(
                float(np.average(np.diff(ends[1:]) - work[2:], weights=rates[1:-1])), 0.02
            )

    def settle(self, factor: float, beams: int) -> None:
        self.factor *= factor


def _duals(
    lengths: Floats, earliest: Floats, due: Floats, weights: Floats, most_late: float, start: float
) -> Struct:
    """The machine is the last one, which is first needed at `start`."""
    period = 1.05 * (max(earliest.max() - start, 0) + lengths.sum()) / _PERIODS
    ends = start + period * (np.arange(_PERIODS) + 0.5) + lengths[:, None] / 2
    late = ends - due[:, None]
    costs = (_blurred(late) - _blurred(late - most_late)) * (weights / lengths)[:, None]
    scale = max((costs[:, -1] - costs[:, 0]).mean(), costs.max() / len(lengths), 1e-3)
    costs[ends + period / 2 < earliest[:, None]] = np.inf
    rates = _rates(costs, lengths / period, _SOFTNESS * scale)
    least_from = np.minimum.accumulate((costs + rates)[:, ::-1], axis=1)[:, ::-1]
    return Struct(
        start=start,
        period=float(period),
        rates=np.maximum(rates, 1e-3 * scale),  # so that time is never free
        worths=np.ascontiguousarray(least_from.T * lengths),
        charged=np.zeros(len(lengths)),  # each job's worth at the last level
    )


def _blurred(lateness: Floats) -> Floats:
    """The tardiness, with its corner rounded."""
    near = np.clip(lateness + _BLUR, 0, 2 * _BLUR)
    return np.asarray(near**2 / (4 * _BLUR) + np.maximum(lateness - _BLUR, 0))


def _rates(costs: Floats, sizes: Floats, last_softness: float) -> Floats:
    """By Sinkhorn's scaling, ever less soft. A period holds 1, and `costs` are per unit of size."""
    rates = np.zeros(costs.shape[1])
    for softness in last_softness * np.array([27, 9, 3, 1]):
        reduced = costs + rates
        liking = np.exp((reduced.min(axis=1, keepdims=True) - reduced) / softness)
        scales, most = np.ones_like(rates), np.exp(np.minimum(rates / softness, 200))
        for _ in range(_SWEEPS):
            demand = sizes / (liking @ scales) @ liking
            scales = np.minimum(1 / (demand + 1e-100), most)  # at `most`, the rate is 0
        rates -= softness * np.log(scales)
    # The last bits of numpy's `exp` and `@` depend on the CPU, and a seed's result must not.
    return np.round(rates / last_softness, 4) * last_softness


@leaf
def _price_by_duals(beam: Struct, line: Struct, duals: Struct, now: float) -> None:
    """Bring the prices up to `now`, and charge each node the rise in its waiting jobs' worth."""
    width, blocks = beam.times.shape[1], beam.unplaced.shape[2]
    place = min(max((now - duals.start) / duals.period, 0.0), _PERIODS - 1.001)
    period, part = int(place), place - int(place)
    rate = duals.rates[period] * (1 - part) + duals.rates[period + 1] * part
    rows, rises = at(beam.times, line.machines * width), at(beam.guides, 0)
    for slot in range(beam.slots):
        job = beam.jobs[slot]
        worth = duals.worths[period, job] * (1 - part) + duals.worths[period + 1, job] * part
        rises[slot], duals.charged[job] = worth - duals.charged[job], worth
        rows[PRICE * width + slot] = worth - rate * rows[WORK * width + slot]
        beam.offset = max(beam.offset, 50 * rate + worth)
    # Costs count from the best node's, so only the jobs in which a node differs from it matter.
    unplaced = at(beam.unplaced, beam.level * beam.unplaced.size // 2)
    for node in range(beam.size):
        figures = at(beam.figures[beam.level, node], 0)
        for block in range(blocks):
            waits = np.int64(unplaced[node * blocks + block])
            differs, slot = waits ^ unplaced[block], block * WIDTH
            while differs:
                if differs & 1:
                    figures[COST] += rises[slot] if waits & 1 else -rises[slot]
                differs, waits, slot = differs >> 1, waits >> 1, slot + 1
        figures[WAITING] = rate
