"""Beam searches that append one job after another, on a line with any features."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowfront_solvers.algorithms.auto.beams import forward_kernel as kernel
from flowfront_solvers.algorithms.auto.beams.guides.due_dates import DueDateGuide
from flowfront_solvers.algorithms.auto.beams.guides.flowtime import FlowtimeGuide
from flowfront_solvers.algorithms.auto.beams.guides.makespan import MakespanGuide
from flowfront_solvers.algorithms.auto.beams.levels import select, traced_orders, widest_beam
from flowfront_solvers.algorithms.auto.beams.nodes import drop_placed, new_beam
from flowfront_solvers.kernels.codes import BATCH, Jobs
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.pricing import price
from flowfront_solvers.search import Search
from flowfront_solvers.shop.features import BLOCKING, LINE, NO_WAIT, is_tight, unsupported
from flowfront_solvers.shop.objectives import Objective, Term, records

_GUIDES = {Term.COMPLETION: MakespanGuide, Term.FLOW: FlowtimeGuide, Term.TARDINESS: DueDateGuide}
_FIRST_WIDTH, _GROWTH = 4, 4
_MOST_SETUPS = 30_000_000
_SECONDS_PER_LEVEL = 5e-5  # however narrow the beam


class Found(NamedTuple):
    value: float
    order: Jobs


def suits(search: Search, objective: Objective) -> bool:
    """Whether it is a line, its setups fit in memory, and the phase has room for a few beams."""
    shop, jobs = search.instance, search.instance.job_count
    if unsupported(shop, LINE) or objective.term not in _GUIDES:
        return False
    least = jobs * _SECONDS_PER_LEVEL if search.state.timed else _FIRST_WIDTH * jobs**2 / 2
    fits = not shop.has_setups or jobs * shop.processing.size <= _MOST_SETUPS
    return fits and 3 * least <= search.left() * search.state.budget


class ForwardBeam:
    """One objective's beams, and what each has learnt for the next."""

    def __init__(self, search: Search, objective: int) -> None:
        self.search, self.objective = search, objective
        self.guide = _GUIDES[records(search.objectives)[objective].term](search, objective)
        self.spare = 1 + self.guide.drops_alike  # children for each node that is kept
        self.widest = widest_beam(*search.instance.processing.shape) // self.spare + 1
        self.width, self.pace = 0, 0.0  # of the last beam, and the share of the budget that it took
        self.best: Found | None = None
        self.ending: Jobs = np.empty(0, np.int32)  # jobs that are kept for the end of each order

    def widen(self) -> Jobs | None:
        """A few beams of each width, the last of which are sized to end with the phase.

        Returns the best order so far. A later call goes on from the width that this one reaches.
        """
        search, factors = self.search, self.guide.factors
        while not search.exhausted() and (planned := self._next_beams()):
            values, before, (self.width, beams) = [], search.spent(), planned
            for factor in factors[:beams]:
                if (found := self._search_once(factor)) is None:
                    return self.best.order if self.best else None
                values.append(found.value)
                self.best = min(found, self.best or found, key=lambda each: each.value)
            self.pace = (search.spent() - before) / beams
            self.guide.settle(factors[values.index(min(values))], beams)
        return self.best.order if self.best else None

    def search_sum(self, ratio: float) -> None:
        """One beam that fills the phase, for the objective plus `ratio` times the makespan."""
        self.guide.weigh_makespan(ratio)
        self.width = max(min(int(self._room()), self.widest), 1) if self.pace else _FIRST_WIDTH
        before = self.search.spent()
        self._search_once(1.0)
        self.pace = self.search.spent() - before

    def _room(self) -> float:
        """The width that fits in the phase. Narrow beams overrate a node, so it errs safely."""
        return 0.9 * self.width * self.search.left() / max(self.pace, 1e-12)

    def _next_beams(self) -> tuple[int, int] | None:
        """Their width and their number, unless no wider one fits."""
        if not self.width:
            return min(_FIRST_WIDTH, self.widest), 1
        room = self._room()
        if room < 1.2 * self.width or self.width >= self.widest:
            return None
        width, beams = _GROWTH * self.width, len(self.guide.factors)
        has_one = self.guide.has_one_last_beam
        if room < (10 if has_one else 4) * beams * width:
            beams = 1 if has_one or room < 4 * self.width else 2
            width = int(room / beams)
        return min(width, self.widest), beams

    def _search_once(self, factor: float) -> Found | None:
        search, ending = self.search, self.ending
        jobs = np.setdiff1d(np.arange(search.instance.job_count, dtype=np.int32), ending)
        if (found := self._orders(jobs, factor)) is None:
            return None
        orders = np.hstack([jobs[found], np.tile(ending, (len(found), 1))])
        values = search.new_values(len(orders))
        price(search.state, orders, values)
        best = values[:, self.objective].argmin()
        self.guide.learn(orders[best, : len(jobs)])
        return Found(float(values[best, self.objective]), orders[best])

    def _orders(self, jobs: Jobs, factor: float) -> Jobs | None:
        search, count, width = self.search, len(jobs), self.width
        beam, line = self._root(jobs)
        self.guide.begin(beam, line, jobs, factor)
        parents, choices = np.empty((count, width), np.int32), np.empty((count, width), np.uint16)
        expand = partial(kernel.expand, beam, line)
        for depth in range(count):
            # Guides must be positive, and are most exact near 0.
            *counted, waiting, _ = beam.figures[beam.level, 0].tolist()
            beam.offset = 50 * max(waiting, 1.0)
            self.guide.update(beam, line, depth)
            beam.figures[beam.level, : beam.size, : kernel.WAITING] -= counted
            kept = max(1, width // 50) if search.exhausted() else width
            if not select(search, beam, self.spare * kept, count - depth, expand):
                return None
            kernel.advance(beam, line, parents[depth, :kept], choices[depth])
            if depth % 4 == 3 and not search.instance.has_setups:  # whose table is by slot too
                drop_placed(beam)
        return traced_orders(beam, parents, choices, both_ends=False)

    def _root(self, jobs: Jobs) -> tuple[Struct, Struct]:
        shop, guide = self.search.instance, self.guide
        times, machines = guide.times[jobs], shop.step_count
        for_guide = np.zeros((len(jobs), 3))
        table = np.column_stack(
            [times, shop.ready[jobs] / guide.unit, times.mean(axis=1), for_guide]
        )
        line = kernel.new_line(
            len(jobs),
            machines,
            self.width,
            kernel.WITH_SETUPS if shop.has_setups else kernel.PLAIN + is_tight(shop),
            self._setups(jobs),
            anticipatory=shop.anticipatory_setups,
            blocking=BLOCKING in shop.features,
            no_wait=NO_WAIT in shop.features,
            drops_alike=guide.drops_alike,
        )
        return new_beam(table, self.spare * self.width, (1, machines + 1)), line

    def _setups(self, jobs: Jobs) -> NDArray[np.float32]:
        shop, count, unit = self.search.instance, len(jobs), self.guide.unit
        slots = -(-count // BATCH) * BATCH
        table = np.zeros(((count + 1) * shop.has_setups, shop.step_count, slots), np.float32)
        if shop.setup is not None:
            table[:-1, :, :count] = shop.setup[:, jobs][:, :, jobs].transpose(1, 0, 2) / unit
        if shop.first_setup is not None:
            table[-1, :, :count] = shop.first_setup[:, jobs] / unit
        return table
