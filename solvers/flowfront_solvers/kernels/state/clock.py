"""Counts the budget: candidates priced, or the CPU time of the searching thread."""

import time
from typing import Any

from numba import types

from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.structs import Struct

_THREAD_CLOCK = time.CLOCK_THREAD_CPUTIME_ID
_clock_gettime: Any = types.ExternalFunction("clock_gettime", types.intc(types.intc, types.uintp))

# Reading the clock is a system call, so it is read once per this much work, in operations
# scheduled. That is between 0.05 and 2 ms, as the shop and its evaluator go.
WORK_PER_READING = 1_000_000
_WORK_PER_CALL = 3_000


@leaf
def read_clock(state: Struct) -> float:
    """CPU seconds of the search so far."""
    now = state.timespec
    _clock_gettime(_THREAD_CLOCK, now.ctypes.data)
    state.seconds = now[0] + now[1] * 1e-9 - state.started
    state.unclocked_work = 0
    return state.seconds


@leaf
def used(state: Struct) -> float:
    """What has been spent, in the budget's own unit."""
    return state.seconds if state.timed else float(state.evaluations)


@leaf
def exhausted(state: Struct) -> bool:
    """Whether the current phase, or the whole budget, is over."""
    return state.stopped != 0 or used(state) >= state.phase_end


@leaf
def grant(state: Struct, wanted: int, complete: bool) -> int:
    """How many of these candidates may be priced.

    The end of a phase refuses nothing, so a solution under construction can be finished. While
    the archive is empty, one evaluation is kept for a complete solution: no run ends without.
    """
    reserved = 1 if state.size == 0 else 0
    if state.stopped or used(state) >= state.budget:
        return min(wanted, reserved if complete else 0)
    if state.timed:
        return wanted
    return min(wanted, state.most_evaluations - state.evaluations - (0 if complete else reserved))


@leaf
def charge(state: Struct, candidates: int, work: int) -> None:
    """Count priced candidates, which took about `work` operations to schedule."""
    state.evaluations += candidates
    state.unclocked_work += work + _WORK_PER_CALL
    if state.timed and state.unclocked_work >= WORK_PER_READING:
        read_clock(state)
