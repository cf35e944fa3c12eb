"""The CPU time that a user's solver spends outside the thread that Flowfront clocks."""

import resource
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from flowfront.methods.process_tree import cpu_seconds, descendants
from flowfront_solvers.result import Result
from flowfront_solvers.solver import Solver

_CHARGE_SECONDS = 0.01


def with_all_cpu_time(solver: Solver, solve: Callable[[Solver], Result], cpus: int) -> Result:
    """For a process that does one run at a time, since all of its threads and children count.

    With several cores, the search's own clock gets that time as it goes, so that it ends in time.
    """
    spent = []

    def run(search: Any, params: Any) -> None:
        clock = time.pthread_getcpuclockid(threading.get_ident())
        charged, done = _elsewhere(clock), threading.Event()

        def keep_charging() -> None:
            nonlocal charged
            while not done.wait(_CHARGE_SECONDS):
                if (now := _elsewhere(clock)) > charged:
                    search.refund(charged - now)
                    charged = now

        charging = threading.Thread(target=keep_charging, name="clock", daemon=True)
        if cpus > 1:
            charging.start()
        try:
            solver.run(search, params)
        finally:
            done.set()
            if cpus > 1:
                charging.join()
        spent.append(max(_elsewhere(clock) - charged, 0.0))

    result = solve(replace(solver, run=run))
    return replace(result, cpu_seconds=result.cpu_seconds + sum(spent))


def all_cpu_time() -> float:
    """A clock of this process's threads and descendants."""
    return _elsewhere() + time.thread_time()


def _elsewhere(own_clock: int = time.CLOCK_THREAD_CPUTIME_ID) -> float:
    """Other threads, the children that have ended, and the descendants that live on."""
    living = cpu_seconds(descendants())
    ended = resource.getrusage(resource.RUSAGE_CHILDREN)
    threads = time.process_time() - time.clock_gettime(own_clock)
    return threads + ended.ru_utime + ended.ru_stime + living
