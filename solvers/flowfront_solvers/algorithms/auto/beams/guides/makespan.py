"""A beam for the makespan would spend the jobs that fit anywhere, and end with those that fit
nowhere. So each job has a price, which rises whenever it came late in an order.
"""

import numpy as np

from flowfront_solvers.algorithms.auto.beams.forward_kernel import PRICE, WAITING
from flowfront_solvers.algorithms.auto.beams.guides.guide import Guide
from flowfront_solvers.kernels.codes import Jobs
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.search import Search

_PRICE_STEP = 0.012
_UNEVEN = 0.4


class MakespanGuide(Guide):
    factors = 1, 1, 1, 1  # the prices need the rounds
    has_one_last_beam = False

    def __init__(self, search: Search, objective: int) -> None:
        super().__init__(search, objective)
        self.prices = self.misfits.copy()
        self.step = _PRICE_STEP * (1 + search.worker / 4)

    def begin(self, beam: Struct, line: Struct, jobs: Jobs, factor: float) -> None:
        beam.times[line.machines + PRICE, : len(jobs)] = self.prices[jobs]
        beam.figures[0, 0, WAITING] = 1
        line.uneven = _UNEVEN / line.machines

    def learn(self, order: Jobs) -> None:
        self.prices[order] += self.step * np.linspace(-1, 1, len(order))

    def settle(self, factor: float, beams: int) -> None:
        self.step *= 0.8 if beams > 1 else 1
