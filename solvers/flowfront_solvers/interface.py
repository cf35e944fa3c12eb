"""What users' own solvers may rely on. It is public as `flowfront.Search`."""

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from flowfront_solvers.result import Point
from flowfront_solvers.shop.instance import Floats, Instance


class Search(Protocol):
    """One run's evaluator. It counts the budget, and archives the front of all that it prices."""

    instance: Instance
    objectives: tuple[str, ...]

    @property
    def rng(self) -> np.random.Generator:
        """Random numbers from the run's seed."""

    def exhausted(self) -> bool:
        """Whether it is time to return."""

    def spent(self) -> float:
        """The share of the budget that is gone."""

    def use_rules(self, dispatch: str = "fifo", assignment: str = "earliest-completion") -> None:
        """Decode the candidates that follow by these rules."""

    def price(
        self,
        orders: ArrayLike,
        first_machines: ArrayLike | None = None,
        resources: ArrayLike | None = None,
    ) -> Floats:
        """A row of objective values per row of `orders`; infinite once the budget is spent.

        Orders may be partial. `first_machines[row][job]` and `resources[row][stage]` are optional.
        A first machine that cannot do its job stands for the lowest that can. In a shop of several
        factories, `first_machines` gives each job's factory. For an objective of your own, the
        jobs that a partial order lacks follow it, the lowest first.
        """

    def price_insertions(self, order: ArrayLike, job: int) -> Floats:
        """A row of values for `job` at each position of an order that lacks it."""

    def submit(self, solution: Mapping[str, Any]) -> tuple[float, ...]:
        """Price any solution, such as one with `sequences`. Slow: it is scheduled in Python."""

    def front(self) -> tuple[Point, ...]:
        """The archive so far, sorted by the first objective."""
