"""What a forward beam asks of its guide."""

import numpy as np

from flowfront_solvers.kernels.codes import Jobs
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.search import Search
from flowfront_solvers.shop.features import is_tight
from flowfront_solvers.shop.objectives import Aggregate, records

_MOST_HASTE = 1e4  # guides are float32


class Guide:
    """It lasts for all beams of one objective, and learns from each. Times are in mean operations.

    The beams of one width take the `factors` in turn, for a figure that the guide cannot work out.
    """

    factors: tuple[float, ...]
    has_one_last_beam = True  # or else two of half the width

    def __init__(self, search: Search, objective: int) -> None:
        self.search, self.objective, shop = search, objective, search.instance
        self.record = records(search.objectives)[objective]
        self.unit = float(shop.processing.mean()) or 1.0
        self.times = shop.processing / self.unit
        self.mean_weight = float(self.record.weights(shop).mean()) or 1.0
        self.weights = self.record.weights(shop) / self.mean_weight
        # The idle time to be expected of a job whose times are uneven.
        self.misfits = 0.5 * np.square(self.times - 1).mean(axis=1)
        self.drops_alike = is_tight(shop)
        self.haste = 0.0  # what the makespan weighs beside the objective, in mean weights

    def weigh_makespan(self, ratio: float) -> None:
        """From now on, a unit of the makespan costs as much as so many of the objective."""
        is_count = self.record.aggregate is Aggregate.COUNT
        self.haste = min(ratio * (self.unit if is_count else 1 / self.mean_weight), _MOST_HASTE)

    def begin(self, beam: Struct, line: Struct, jobs: Jobs, factor: float) -> None:
        """Fill in the root, and the rows of these jobs from `WEIGHT` on."""
        raise NotImplementedError

    def update(self, beam: Struct, line: Struct, depth: int) -> None:
        """Before each level."""

    def learn(self, order: Jobs) -> None:
        """From the best order of a beam."""

    def settle(self, factor: float, beams: int) -> None:
        """After so many beams of one width, of which that with this factor was best."""
