"""What the driver, the broker and the workers say to each other."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from flowfront.run.limits import Limits, TimeLimit
from flowfront.run.outcome import Outcome
from flowfront_solvers.budget import Budget
from flowfront_solvers.errors import InputError

# A batch that is so much slower than expected is cut short, so that its results get saved.
BATCH_CUT_SECONDS = 0.5
SURE_BATCH_SECONDS = 2.0
MASKS = "flowfront-masks"  # a folder on a private Ray's import path, which workers take off
OUT_OF_MEMORY = "Ray ended its worker because the node ran out of memory"
SURROUNDINGS = "FLOWFRONT_SURROUNDINGS"  # the variable in which a node gives its workers theirs


@dataclass(frozen=True)
class PoolSettings:
    """The driver's first message."""

    address: str | None
    workers: int | None
    # The user's own home, folder and import path, for workers on this machine.
    surroundings: dict[str, Any] | None
    cpus: int = 1  # of each worker


@dataclass(frozen=True)
class Cargo:
    """A pickled instance, method or objective. It is sent once, and tasks name it by key."""

    key: str
    content: bytes


@dataclass(frozen=True)
class Task:
    run_id: str
    method: str
    instance: str
    params: dict[str, Any]
    objectives: tuple[str, ...]
    budget: Budget
    seed: int
    limits: Limits
    group: int  # tasks of one group take about the same time
    unsent: int  # how many more the driver holds back
    time_limit: TimeLimit | None = None
    is_training: bool = False
    is_capped: bool = False  # that limit lies below the study's cutoff
    retries: int = 0  # the tries that are left, should it fail
    maximised: tuple[str, ...] = ()
    cpus: int = 1
    logs: str = "failed"  # the runs whose output is kept: all, failed or none
    own_objectives: tuple[str, ...] = ()  # the keys of those that are the user's code

    @property
    def cargo(self) -> tuple[str, ...]:
        return self.method, self.instance, *self.own_objectives


def sure_seconds(batch: Sequence[Task]) -> float:
    return min(sum(task.limits.sure_seconds for task in batch), SURE_BATCH_SECONDS)


@dataclass(frozen=True)
class Finished:
    outcomes: list[Outcome]


@dataclass(frozen=True)
class Workers:
    """Those that are alive. It is first sent when Ray is ready."""

    by_host: dict[str, int] = field(default_factory=dict)
    compiling: bool = False  # so many of them that the pace says nothing

    @property
    def count(self) -> int:
        return sum(self.by_host.values())


@dataclass(frozen=True)
class Notice:
    text: str


@dataclass(frozen=True)
class Fatal:
    text: str


class PoolError(InputError):
    """Ray cannot be started, reached or used. The runs that have finished are stored."""
