"""What users' own solvers may rely on. It is public as `flowfront.Search`."""

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from flowfront_solvers.result import Point
from flowfront_solvers.shop.instance import Floats, Instance


class Search(Protocol):
    """What the `run` of your own solver gets. It prices candidates, and keeps their front.

    Flowfront makes one for each run, and counts all that it prices against the budget.

    Attributes:
        instance: The shop, as an `Instance`.
        objectives: The names of the objectives, in the order of the values.

    Examples:
        >>> def run(search, params):
        ...     print(search.price([[0, 1, 2], [2, 1, 0]]).tolist())
        ...     print(search.price_insertions([0, 1], 2).tolist())
        ...     print(search.submit({"order": [1, 0, 2]}))
        ...     print(search.front()[0].solution["order"], search.exhausted())
        >>> shop = {"processing": [[3, 6], [5, 2], [1, 2]]}
        >>> result = flowfront.solve(shop, flowfront.Solver("mine", run), "makespan", seconds=9)
        [[13.0], [15.0]]
        [[12.0], [13.0], [13.0]]
        (16.0,)
        [2, 0, 1] False
    """

    instance: Instance
    objectives: tuple[str, ...]

    @property
    def rng(self) -> np.random.Generator:
        """A generator from the run's seed. Use no other, and the seed fixes the result."""

    def exhausted(self) -> bool:
        """Whether the budget is spent, so that it is time to return."""

    def spent(self) -> float:
        """The share of the budget that is gone, from 0 to 1."""

    def use_rules(self, dispatch: str = "fifo", assignment: str = "earliest-completion") -> None:
        """Choose how the orders that follow become schedules in a hybrid shop.

        Args:
            dispatch: The rule that orders the jobs in later steps.
            assignment: The rule that picks a machine.
        """

    def price(
        self,
        orders: ArrayLike,
        first_machines: ArrayLike | None = None,
        resources: ArrayLike | None = None,
    ) -> Floats:
        """Work out the objectives of job orders. Give 16 or more, since fewer cost as much.

        Args:
            orders: A row of jobs for each candidate. All rows have one length, and may be partial.
                For an objective of your own, the jobs that a row lacks follow it, the lowest first.
            first_machines: For each row, each job's machine in the first step. A machine that
                cannot do its job stands for the lowest that can. In a shop of several factories, it
                gives each job's factory.
            resources: For each row, each stage's units of resources.

        Returns:
            A row of values for each order. They are infinite once the budget is spent.
        """

    def price_insertions(self, order: ArrayLike, job: int) -> Floats:
        """Price a job at every position. In a permutation shop, that is much faster than `price`.

        Args:
            order: An order that lacks the job.
            job: The job to insert.

        Returns:
            A row of values for each position, from the front to the end.
        """

    def submit(self, solution: Mapping[str, Any]) -> tuple[float, ...]:
        """Price any solution, such as one with `sequences`. This is slow, as it runs in Python.

        Args:
            solution: A dict with the keys of a solution.

        Returns:
            Its objective values.
        """

    def front(self) -> tuple[Point, ...]:
        """The non-dominated points so far, sorted by the first objective."""
