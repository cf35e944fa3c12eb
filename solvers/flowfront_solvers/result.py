"""What a run returns."""

from dataclasses import dataclass, field
from typing import Any

from flowfront_solvers.notebooks import html_table
from flowfront_solvers.shop.instance import Floats


@dataclass(frozen=True)
class Point:
    """Objective values, and the solution (a JSON object) that rebuilds their schedule."""

    values: tuple[float, ...]
    solution: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Result:
    """A run's front, sorted by the first objective, and what it cost."""

    objectives: tuple[str, ...]
    front: tuple[Point, ...]
    cpu_seconds: float
    evaluations: int
    # A row per logged point, in the order found: cpu_seconds, evaluations, then its values.
    trace: Floats = field(repr=False)
    # What only some solvers say, as JSON values: `optimal` (proved), `preferred` (index in front).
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
