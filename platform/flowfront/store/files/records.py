"""What one attempt at a run leaves behind. Workers load this module, so it stays light."""

import time
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Attempt:
    """A front, or the cause of there being none."""

    error: str | None = None
    front: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 1)))
    solutions: list[str | None] = field(default_factory=list)  # JSON, one for each point
    # A row per logged point: cpu_seconds, evaluations, then its values.
    trace: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 3)))
    cpu_seconds: float | None = None
    evaluations: int | None = None
    wall_seconds: float | None = None
    host: str | None = None
    cpu_model: str | None = None
    notes: str = "{}"
    finished_at: float = field(default_factory=time.time)
    peak_memory_mb: float | None = None


@dataclass(frozen=True, eq=False)
class RunRecord:
    """A row of the store: the columns that say which run it is, and how the attempt went."""

    identity: dict[str, Any]
    attempt: Attempt
