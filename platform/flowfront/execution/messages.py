"""What the driver, the broker and the workers say to each other."""

from dataclasses import dataclass
from typing import Any

from flowfront.store.files.records import Attempt
from flowfront_solvers.budget import Budget
from flowfront_solvers.errors import InputError

# A batch that turns out slower than expected is cut short, so that its results get saved.
BATCH_CUT_SECONDS = 0.5
MASKS = "flowfront-masks"  # a folder on a private Ray's import path, which workers take off


@dataclass(frozen=True)
class Setup:
    """The driver's first message."""

    address: str | None
    workers: int | None
    # The user's own home, folder and import path, for workers on this machine.
    surroundings: dict[str, Any] | None


@dataclass(frozen=True)
class Cargo:
    """A pickled instance, method or file. It is sent once, and tasks name it by key."""

    key: str
    content: bytes


@dataclass(frozen=True)
class Task:
    run_id: str
    method: str
    instance: str
    instance_file: str | None
    params: dict[str, Any]
    objectives: tuple[str, ...]
    budget: Budget
    seed: int
    wall_limit: float
    kind: int  # tasks of one kind take about the same time
    unsent: int  # how many more the driver holds back

    @property
    def cargo(self) -> tuple[str, ...]:
        return self.method, self.instance, *([self.instance_file] if self.instance_file else [])


@dataclass(frozen=True)
class Finished:
    attempts: list[tuple[str, Attempt]]  # with their runs' ids


@dataclass(frozen=True)
class Workers:
    """How many are alive. It is first sent when Ray is ready."""

    count: int


@dataclass(frozen=True)
class Notice:
    text: str


@dataclass(frozen=True)
class Fatal:
    text: str


class PoolError(InputError):
    """Ray cannot be started, reached or used. The runs that have finished are stored."""
