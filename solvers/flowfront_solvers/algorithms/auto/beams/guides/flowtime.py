"""For a sum of completion times, a job pays for passing those that are shorter for their weight."""

import numpy as np

from flowfront_solvers.algorithms.auto.beams.forward_kernel import (
    CLOCK,
    PRICE,
    WAITING,
    WEIGHT,
    WORK,
)
from flowfront_solvers.algorithms.auto.beams.guides.guide import Guide
from flowfront_solvers.kernels.codes import Jobs
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.lanes import WIDTH
from flowfront_solvers.kernels.compiler.structs import Struct, at
from flowfront_solvers.search import Search
from flowfront_solvers.shop.features import is_tight

_UNEVEN = 0.03


class FlowtimeGuide(Guide):
    factors = 1, 1.6, 0.6  # of `smith`: idle time makes jobs longer than their work

    def __init__(self, search: Search, objective: int) -> None:
        super().__init__(search, objective)
        # Short jobs come first in two ways: each job pays for the work that is placed before it,
        # and for the jobs that it passes. The more the weights differ, the more it is the latter.
        spread = float(self.weights.std())
        self.gradual = max(1 - 1.4 * spread, 0.2)
        self.smith = (1.0 if is_tight(search.instance) else 0.3) + 2.3 * min(spread, 0.5)

    def begin(self, beam: Struct, line: Struct, jobs: Jobs, factor: float) -> None:
        weights, work = self.weights[jobs], self.times[jobs].mean(axis=1)
        beam.times[line.machines + WEIGHT, : len(jobs)] = weights
        beam.figures[0, 0, WAITING] = weights.sum() + self.haste
        line.gradual, line.uneven = self.gradual, _UNEVEN / line.machines
        self.ranked = np.argsort(work / np.maximum(weights, 1e-9)).astype(np.int32)
        self.scratch, self.share = np.empty(len(jobs), np.int32), self.smith * factor

    def update(self, beam: Struct, line: Struct, depth: int) -> None:
        end = beam.nodes.item(beam.level, 0, 0, line.machines - 1)
        way = end - beam.figures.item(beam.level, 0, CLOCK)
        line.usual_way += (way - line.usual_way) / min(max(depth, 1), 10)
        _price_by_smith(beam, line, self.ranked, self.scratch, self.share)

    def settle(self, factor: float, beams: int) -> None:
        self.smith *= factor


@leaf
def _price_by_smith(beam: Struct, line: Struct, ranked: Jobs, slots: Jobs, share: float) -> None:
    """Each job pays for the jobs that it passes and that Smith's rule would take before it.

    `ranked` has the jobs by work per weight, and `slots` is scratch. All nodes have placed nearly
    the same jobs, so the best one stands for all.
    """
    width, unplaced = beam.times.shape[1], at(beam.unplaced, beam.level * beam.unplaced.size // 2)
    rows = at(beam.times, line.machines * width)
    slot_of = at(slots, 0)
    work = weight = 0.0
    for job in range(slots.size):
        slot_of[job] = -1
    for slot in range(beam.slots):
        slot_of[at(beam.jobs, 0)[slot]] = slot
    for rank in range(ranked.size):
        slot = slot_of[at(ranked, 0)[rank]]
        if slot >= 0:
            own_work, own_weight = rows[WORK * width + slot], rows[WEIGHT * width + slot]
            rows[PRICE * width + slot] = share * (own_weight * work - own_work * weight)
            if unplaced[slot // WIDTH] >> slot % WIDTH & 1:
                work, weight = work + own_work, weight + own_weight
