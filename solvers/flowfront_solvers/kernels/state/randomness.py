"""Random numbers from the search's own state (SplitMix64), the same on every machine."""

import numpy as np

from flowfront_solvers.kernels.codes import Jobs
from flowfront_solvers.kernels.compiler.compiling import inline, kernel, leaf
from flowfront_solvers.kernels.compiler.structs import Struct


@inline
def random_bits(state: Struct) -> int:
    mixed = state.random[0] = state.random[0] + np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(mixed ^ (mixed >> np.uint64(31)))  # type: ignore[return-value]


@leaf
def uniform(state: Struct) -> float:
    """A number in [0, 1)."""
    return (random_bits(state) >> 11 & (2**53 - 1)) * 2.0**-53


@leaf
def below(state: Struct, count: int) -> int:
    """A whole number from 0 to count − 1."""
    return int(uniform(state) * count)


@leaf
def two_below(state: Struct, count: int) -> tuple[int, int]:
    """Two different whole numbers below `count`, in random order; (0, 0) if there is only one."""
    first = below(state, count)
    return first, (first + 1 + below(state, count - 1)) % count


@leaf
def shuffle(state: Struct, items: Jobs) -> None:
    for last in range(items.size - 1, 0, -1):
        other = below(state, last + 1)
        items[last], items[other] = items[other], items[last]


@kernel
def random_order(state: Struct) -> Jobs:
    order = np.empty(state.jobs, np.int32)
    for job in range(state.jobs):
        order[job] = job
    shuffle(state, order)
    return order
