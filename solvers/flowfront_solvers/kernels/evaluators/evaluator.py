"""What an evaluator declares, and how a shop is laid out for one."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.shop import extremes
from flowfront_solvers.shop.features import PARALLEL_MACHINES
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.objectives import Objective

Kernel = Callable[..., None]


class ObjectiveFault(Exception):
    """A user's objective has no value for a candidate. Its `OwnCall` holds the error."""


@dataclass(frozen=True)
class Evaluator:
    """The kernels that price job orders in shops with some of these `features`, and no other."""

    name: str
    features: Collection[str]
    new_tables: Callable[..., Struct]  # (instance, objectives, layout, rules, units)
    price_batch: Kernel  # up to WIDTH orders of one length
    price_insertions: Kernel | None = None  # without it, insertions are priced as batches
    price_makespan_insertions: Kernel | None = None  # for little more than the cost of one order
    # (instance, objectives, layout), if those two need tables of their own
    new_insertion_tables: Callable[..., Struct] | None = None
    inserts_quickly: bool = False  # for any objective, all positions cost about as much as a batch
    suits: Callable[[Instance, list[Objective]], bool] = lambda *_: True  # its further limits
    horizon: Callable[[Instance], float] = extremes.horizon
    is_timed: bool = False  # it takes a user's objectives, and more than two, but is slower


@dataclass(frozen=True)
class KernelLayout:
    """Which evaluator a shop gets, and the numbers that it computes in."""

    kernels: Evaluator
    time: type[np.number[Any]]
    total: type[np.number[Any]]  # for sums over jobs
    whole: bool  # all times, due dates and weights are whole numbers
    horizon: float  # no time that the evaluator computes is greater

    @property
    def evaluator(self) -> str:
        return self.kernels.name

    @property
    def plain(self) -> bool:
        """A permutation flow shop with no further feature."""
        return self.evaluator == "permutation"

    @property
    def hybrid(self) -> bool:
        """Whether rules of dispatch and assignment decode its orders."""
        return PARALLEL_MACHINES in self.kernels.features

    @property
    def timed(self) -> bool:
        return self.kernels.is_timed
