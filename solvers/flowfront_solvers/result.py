"""What a run returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np

from flowfront_solvers.notebooks import html_table
from flowfront_solvers.shop.instance import Floats
from flowfront_solvers.shop.limits import EXACT_RANGE


@dataclass(frozen=True)
class Point:
    """A point of a front.

    Attributes:
        values: Its value in each objective.
        solution: A dict from which `evaluate` rebuilds its schedule, such as `{"order": [1, 0]}`.
    """

    values: tuple[float, ...]
    solution: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Result:
    """What `solve` returns: a run's front, and what it cost.

    Attributes:
        objectives: The names of the objectives.
        front: The non-dominated points, sorted by the first objective. Each is a `Point`.
        cpu_seconds: The CPU time of the search.
        evaluations: The number of candidates priced.
        trace: An array with a row for each logged point, in the order found. A row holds the CPU
            seconds, the evaluations, and then the point's values.
        notes: What only some solvers say, as JSON values. `optimal` says whether the front is
            proved, and `preferred` is the position of the solver's own pick.
    """

    objectives: tuple[str, ...]
    front: tuple[Point, ...]
    cpu_seconds: float
    evaluations: int
    trace: Floats = field(repr=False)
    notes: dict[str, Any] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """What `flowfront solve --json` prints."""
        return {
            "objectives": list(self.objectives),
            "front": [
                {"values": list(point.values), "solution": point.solution} for point in self.front
            ],
            "cpu_seconds": self.cpu_seconds,
            "evaluations": self.evaluations,
            **self.notes,
        }

    def _repr_html_(self) -> str:
        rows = [
            {"point": index, **dict(zip(self.objectives, point.values, strict=True))}
            | {"order": point.solution.get("order")}
            for index, point in enumerate(self.front)
        ]
        spent = f"{self.evaluations:,} evaluations in {self.cpu_seconds:.2f} CPU seconds"
        return html_table(spent, rows)


def whole_as_ints(values: Iterable[float]) -> tuple[float, ...]:
    """So that they print without a point."""
    return tuple(int(v) if v.is_integer() and abs(v) <= EXACT_RANGE else v for v in values)


def with_front_of(result: Result, points: Iterable[Point], preferred: Point | None) -> Result:
    """With those of the points that none dominates. Of equal ones the first stays."""
    import moocore  # most runs have no need of it

    distinct = {point.values: point for point in reversed(list(points))}
    ordered = sorted(distinct)
    kept = list(compress(ordered, moocore.is_nondominated(np.array(ordered, float, ndmin=2))))
    notes = {key: value for key, value in result.notes.items() if key != "preferred"}
    if preferred and preferred.values in kept:
        notes["preferred"] = kept.index(preferred.values)
    return replace(result, front=tuple(distinct[values] for values in kept), notes=notes)
