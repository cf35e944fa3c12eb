"""The CPU time that a user's solver spends outside the thread that Flowfront clocks."""

import resource
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from flowfront.methods.process_tree import cpu_seconds, descendants
from flowfront_solvers.result import Result
from flowfront_solvers.solver import Solver


def with_all_cpu_time(solver: Solver, solve: Callable[[Solver], Result]) -> Result:
    """For a process that does one run at a time, since all of its threads and children count."""
    spent = []

    def run(search: Any, params: Any) -> None:
        before = _elsewhere()
        solver.run(search, params)
        spent.append(max(_elsewhere() - before, 0.0))

    result = solve(replace(solver, run=run))
    return replace(result, cpu_seconds=result.cpu_seconds + sum(spent))


def all_cpu_time() -> float:
    """A clock of this process's threads and descendants."""
    return _elsewhere() + time.thread_time()


def _elsewhere() -> float:
    """Other threads, the children that have ended, and the descendants that live on."""
    living = cpu_seconds(descendants())
    ended = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() - time.thread_time() + ended.ru_utime + ended.ru_stime + living
