"""Changes to a job order, in place. `length` is how much of the array is in use."""

from flowfront_solvers.kernels.codes import Jobs
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.structs import at

SWAP, SHIFT, INVERSION = range(3)  # the kinds of `move`


@leaf
def remove(order: Jobs, length: int, position: int) -> int:
    """Take out the job at this position, and return it."""
    jobs = at(order, position)
    job = jobs[0]
    for offset in range(length - 1 - position):
        jobs[offset] = jobs[offset + 1]
    return job


@leaf
def insert(order: Jobs, length: int, position: int, job: int) -> None:
    jobs = at(order, position)
    for offset in range(length - position, 0, -1):
        jobs[offset] = jobs[offset - 1]
    jobs[0] = job


@leaf
def shift(order: Jobs, source: int, target: int) -> None:
    """Move the job at `source` so that it ends up at `target`."""
    insert(order, order.size - 1, target, remove(order, order.size, source))


@leaf
def exchange(order: Jobs, one: int, other: int) -> None:
    order[one], order[other] = order[other], order[one]


@leaf
def reverse(order: Jobs, one: int, other: int) -> None:
    """Reverse the jobs between two positions, both included."""
    low, high = min(one, other), max(one, other)
    for offset in range((high - low + 1) // 2):
        exchange(order, low + offset, high - offset)


@leaf
def move(kind: int, order: Jobs, one: int, other: int) -> None:
    if kind == SWAP:
        exchange(order, one, other)
    elif kind == SHIFT:
        shift(order, one, other)
    else:
        reverse(order, one, other)


@leaf
def position_of(order: Jobs, job: int) -> int:
    position = 0
    while order[position] != job:
        position += 1
    return position
