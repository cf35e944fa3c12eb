"""What a run gives, on its way from a worker to the store and back."""

import json
import time
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray


class Status(Enum):
    OK = auto()
    FAILED = auto()
    REJECTED = auto()  # the method rules these values out for good. The store calls it failed
    CAPPED = auto()  # cut short at a limit below the study's cutoff, so it has no result
    OVER_MEMORY = auto()  # its worker may still hold that memory. The store calls it failed
    INTERRUPTED = auto()  # perhaps by the machine, so it is tried again. The store never sees it


@dataclass(frozen=True, eq=False)
class Outcome:
    """A front, or the cause of there being none, and what the run cost."""

    run_id: str = ""
    status: Status = Status.OK
    error: str | None = None
    front: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 1)))
    solutions: list[str | None] = field(default_factory=list)  # JSON, one for each point
    # A row per logged point: cpu_seconds, evaluations, then its values.
    trace: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 3)))
    cpu_seconds: float | None = None
    evaluations: int | None = None
    wall_seconds: float | None = None
    peak_memory_mb: float | None = None
    host: str | None = None
    cpu_model: str | None = None
    notes: str = "{}"
    libraries: str | None = None  # JSON: the versions of Flowfront and of what the method imported
    metrics: str | None = None  # JSON
    log: str | None = None  # what it printed, if that is to be kept
    finished_at: float = field(default_factory=time.time)
    reused: bool = False  # it was not run for this request

    @classmethod
    def failure(cls, error: str, **fields: Any) -> Self:
        return cls(status=Status.FAILED, error=error, **fields)

    @property
    def failed(self) -> bool:
        return self.status not in (Status.OK, Status.CAPPED)

    @property
    def stored_status(self) -> str:
        return "failed" if self.failed else self.status.name.lower()

    def serves(self, limit: float | None) -> bool:
        """Whether it answers a request with this lowered limit, or with none."""
        if self.status is not Status.CAPPED:
            return True
        return limit is not None and limit <= json.loads(self.notes)["limit"]

    @property
    def uncompiled(self) -> str | None:
        """The notice that a user's objective ran in Python, if one did."""
        return json.loads(self.notes).get("uncompiled") if "uncompiled" in self.notes else None

    @property
    def charged(self) -> float:
        """The seconds that a target runner reported, or the CPU time, or else the wall time."""
        reported = json.loads(self.notes).get("reported_time")
        return reported or self.cpu_seconds or self.wall_seconds or 0.0
