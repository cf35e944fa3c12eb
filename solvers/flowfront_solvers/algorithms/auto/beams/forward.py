"""Beam searches that append one job after another, on a line with any features.

For a sum of completion times, a job pays for passing those that are shorter for their weight. For
the makespan, such a search would spend the jobs that fit anywhere, and end with those that fit
nowhere. So there each job has a price, which rises whenever it came late in an order.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowfront_solvers.algorithms.auto.beams import forward_kernel as kernel
from flowfront_solvers.algorithms.auto.beams.levels import select, traced_orders, widest_beam
from flowfront_solvers.algorithms.auto.beams.nodes import drop_placed, new_beam
from flowfront_solvers.kernels.codes import BATCH, Jobs
from flowfront_solvers.kernels.pricing import price
from flowfront_solvers.search import Search
from flowfront_solvers.shop.features import BLOCKING, LINE, NO_WAIT, SETUPS, unsupported
from flowfront_solvers.shop.objectives import Aggregate, Objective, Term, records

_FIRST_PRICE, _PRICE_STEP = 0.5, 0.012  # per variance of a job's times; in mean operations
_PRICE_ROUNDS = 4  # beams of each width
_UNEVEN_FOR_MAKESPAN, _UNEVEN_FOR_SUMS = 0.4, 0.03
# Idle time makes jobs longer than their work, by an amount that each width tries out.
_SMITH_FACTORS = 1, 1.6, 0.6
_FIRST_WIDTH, _GROWTH = 4, 4
_MOST_PRICED = 256  # of the last level's orders
_MOST_SETUPS = 30_000_000
_SECONDS_PER_LEVEL = 5e-5  # however narrow the beam
_TERMS = Term.COMPLETION, Term.FLOW, Term.TARDINESS


class Found(NamedTuple):
    value: float
    order: Jobs


def suits(search: Search, objective: Objective) -> bool:
    """Whether it is a line, its setups fit in memory, and the phase has room for a few beams."""
    shop, jobs = search.instance, search.instance.job_count
    if (
        unsupported(shop, LINE)
        or objective.term not in _TERMS
        or objective.aggregate is Aggregate.COUNT
    ):
        return False
    least = jobs * _SECONDS_PER_LEVEL if search.state.timed else _FIRST_WIDTH * jobs**2 / 2
    fits = not shop.has_setups or jobs * shop.processing.size <= _MOST_SETUPS
    return fits and 3 * least <= search.left() * search.state.budget


class ForwardBeam:
    """One objective's beams, and what each has learnt for the next."""

    def __init__(self, search: Search, objective: int) -> None:
        self.search, self.objective, shop = search, objective, search.instance
        record = records(search.objectives)[objective]
        self.is_sum = record.aggregate is not Aggregate.MAX
        self.unit = float(shop.processing.mean()) or 1.0
        self.weights = record.weights(shop) / (record.weights(shop).mean() or 1.0) * self.is_sum
        self.prices = _FIRST_PRICE * np.square(shop.processing / self.unit - 1).mean(axis=1)
        self.step = _PRICE_STEP * (1 + search.worker / 4)
        self.is_tight = bool({SETUPS, BLOCKING, NO_WAIT}.intersection(shop.features))
        self.widest = widest_beam(*shop.processing.shape) // (1 + self.is_tight) + 1
        # Short jobs come first in two ways: each job pays for the work that is placed before it,
        # and for the jobs that it passes. The more the weights differ, the more it is the latter.
        spread = float(self.weights.std())
        self.gradual = max(1 - 1.4 * spread, 0.2) * self.is_sum
        self.smith = (1.0 if self.is_tight else 0.3) + 2.3 * min(spread, 0.5)
        self.width, self.pace = 0, 0.0  # of the last beam, and the share of the budget that it took
        self.best: Found | None = None
        self.ending: Jobs = np.empty(0, np.int32)  # jobs that are kept for the end of each order

    def widen(self) -> Jobs | None:
        """A few beams of each width, the last of which are sized to end with the phase.

        Returns the best order so far. A later call goes on from the width that this one reaches.
        """
        search, factors = self.search, _SMITH_FACTORS if self.is_sum else (1,) * _PRICE_ROUNDS
        while not search.exhausted() and self.width < self.widest:
            width, repeats = _FIRST_WIDTH, 1
            if self.width:  # narrow beams overrate the cost of a node, which errs on the safe side
                room = 0.9 * self.width * search.left() / max(self.pace, 1e-12)
                if room < 1.2 * self.width:
                    break
                width, repeats = _GROWTH * self.width, len(factors)
                if room < (10 if self.is_sum else 4) * repeats * width:
                    repeats = 1 if self.is_sum or room < 4 * self.width else 2
                    width = int(room / repeats)
            values, before, self.width = [], search.spent(), min(width, self.widest)
            for factor in factors[:repeats]:
                if (found := self._search_once(self.smith * factor)) is None:
                    return self.best.order if self.best else None
                values.append(found.value)
                self.best = min(found, self.best or found, key=lambda each: each.value)
            self.pace = (search.spent() - before) / repeats
            self.smith *= factors[values.index(min(values))]
            self.step *= 0.8 if repeats > 1 else 1
        return self.best.order if self.best else None

    def _search_once(self, smith: float) -> Found | None:
        search, ending = self.search, self.ending
        jobs = np.setdiff1d(np.arange(search.instance.job_count, dtype=np.int32), ending)
        if (found := self._orders(jobs, self.width, smith)) is None:
            return None
        orders = np.hstack([jobs[found], np.tile(ending, (len(found), 1))])
        values = search.new_values(len(orders))
        price(search.state, orders, values)
        best = values[:, self.objective].argmin()
        self.prices[orders[best, : len(jobs)]] += self.step * np.linspace(-1, 1, len(jobs))
        return Found(float(values[best, self.objective]), orders[best])

    def _orders(self, jobs: Jobs, width: int, smith: float) -> Jobs | None:
        search, shop, count = self.search, self.search.instance, len(jobs)
        times, weights = shop.processing[jobs] / self.unit, self.weights[jobs]
        work, machines = times.mean(axis=1), shop.step_count
        table = np.column_stack(
            [times, shop.ready[jobs] / self.unit, weights, work, self.prices[jobs]]
        )
        # Children for each node, of which those that are alike are dropped.
        spare = 1 + self.is_tight
        beam = new_beam(table, spare * width, (1, machines + 1))
        beam.figures[0, 0, kernel.WAITING] = weights.sum() if self.is_sum else 1
        line = kernel.new_line(
            count,
            machines,
            width,
            kernel.WITH_SETUPS if shop.has_setups else kernel.PLAIN + self.is_tight,
            self._setups(jobs),
            anticipatory=shop.anticipatory_setups,
            blocking=BLOCKING in shop.features,
            no_wait=NO_WAIT in shop.features,
            gradual=self.gradual,
            usual_way=machines / 2,
            uneven=(_UNEVEN_FOR_SUMS if self.is_sum else _UNEVEN_FOR_MAKESPAN) / machines,
        )
        ranked = np.argsort(work / np.maximum(weights, 1e-9)).astype(np.int32)
        scratch = np.empty(count, np.int32)
        parents, choices = np.empty((count, width), np.int32), np.empty((count, width), np.uint16)
        expand = partial(kernel.expand, beam, line)
        for depth in range(count):
            # Guides must be positive, and are most exact near 0.
            *counted, waiting, clock = beam.figures[beam.level, 0].tolist()
            beam.figures[beam.level, : beam.size, : kernel.WAITING] -= counted
            beam.offset = 50 * max(waiting, 1.0)
            if self.is_sum:
                way = beam.nodes.item(beam.level, 0, 0, machines - 1) - clock
                line.usual_way += (way - line.usual_way) / min(max(depth, 1), 10)
                kernel.price_by_smith(beam, line, ranked, scratch, smith)
            kept = max(1, width // 50) if search.exhausted() else width
            if not select(search, beam, spare * kept, count - depth, expand):
                return None
            kernel.advance(beam, line, parents[depth, :kept], choices[depth])
            if depth % 4 == 3 and not shop.has_setups:  # whose table is by slot too
                drop_placed(beam)
        return traced_orders(parents, choices, min(beam.size, _MOST_PRICED), False)

    def _setups(self, jobs: Jobs) -> NDArray[np.float32]:
        shop, count = self.search.instance, len(jobs)
        slots = -(-count // BATCH) * BATCH
        table = np.zeros(((count + 1) * shop.has_setups, shop.step_count, slots), np.float32)
        if shop.setup is not None:
            table[:-1, :, :count] = shop.setup[:, jobs][:, :, jobs].transpose(1, 0, 2) / self.unit
        if shop.first_setup is not None:
            table[-1, :, :count] = shop.first_setup[:, jobs] / self.unit
        return table
