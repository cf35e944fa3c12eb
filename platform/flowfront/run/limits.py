"""The limits of one run."""

from typing import NamedTuple

from flowfront_solvers.budget import Budget

ID_LENGTH = 32  # of the id of a run or an instance
MOST_PROGRAM_BYTES = 256 * 2**20  # of the files that travel with a command
UNBUDGETED_SECONDS = 86_400.0  # of wall-clock time, for a run that has no budget
SUSPENDED_SECONDS = 2.0  # a process that looks at the clock far more often has missed so many

# These only have to catch a run that will never end, so they are far above what any takes.
LONG_GRACE_SECONDS = 600.0
_SLOWDOWN = 10
_SECONDS_PER_EVALUATION = 1e-3
_SECONDS_PER_OPERATION = 1e-7


class TimeLimit(NamedTuple):
    """When a run of a study with a cutoff is stopped: at the cutoff, or sooner in a tuning."""

    seconds: float
    clock: str  # cpu or wall

    def on_clock(self, cpu_seconds: float, wall_seconds: float) -> float:
        return cpu_seconds if self.clock == "cpu" else wall_seconds

    def with_grace(self) -> "TimeLimit":
        """For a method that reports its own time, which leaves out its start-up."""
        return self._replace(seconds=1.1 * self.seconds + 0.5)

    @property
    def wall_seconds(self) -> float:
        """After which a run that has not used up its CPU time counts as hanging."""
        return 5 * self.seconds + 10

    @property
    def hang(self) -> str:
        return (
            f"The run had not used up its CPU time after {self.wall_seconds:.3g} s on the wall "
            "clock. If it waits more than it computes, say `clock: wall`."
        )


class Limits(NamedTuple):
    wall_seconds: float  # after which the run counts as hanging
    sure_seconds: float = 0.0  # a time that the method never passes by much, if there is one
    memory: int | None = None  # the most bytes that it may take


def hang_seconds(budget: Budget, operations: int, grace: float = 30.0) -> float:
    """The wall-clock limit that a budget implies, on an instance of so many operations."""
    if budget.evaluations:
        each = _SECONDS_PER_EVALUATION + _SECONDS_PER_OPERATION * operations
        return LONG_GRACE_SECONDS + each * budget.evaluations
    return grace + _SLOWDOWN * budget.seconds if budget.seconds else UNBUDGETED_SECONDS
