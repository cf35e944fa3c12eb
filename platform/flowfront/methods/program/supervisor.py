"""Runs one external program, and outlives it or its worker long enough to end all that it started.

This is a script: `supervisor.py REPORT_FD WALL_LIMIT MEMORY_LIMIT CUTOFF CLOCK SCRATCH PROGRAM...`.
Its standard input is a pipe that the worker holds open, so even a worker that is killed outright is
noticed. It starts once a run, and therefore imports as little as it can.
"""

import contextlib
import os
import resource
import select
import signal
import sys
import time

GRACE_SECONDS = 1.0  # between SIGTERM and SIGKILL, for a program to print its front
_POLL_SECONDS = 0.05
_PR_SET_CHILD_SUBREAPER = 36


class _Memory:
    """Of all descendants together. Without a limit, only the largest one's is known."""

    def __init__(self, limit: float) -> None:
        self.limit, self.peak = limit, 0

    def is_passed(self) -> bool:
        if self.limit < float("inf"):
            self.peak = max(self.peak, _resident(os.getpid()))
        return self.peak > self.limit


class _Cutoff:
    """The seconds, on the clock `cpu` or `wall`, at which the program is killed without warning."""

    def __init__(self, seconds: float, clock: str) -> None:
        self.seconds, self.clock, self.start = seconds, clock, time.monotonic()

    def left(self) -> float:
        if self.seconds == float("inf") or self.clock == "wall":
            return self.seconds - (time.monotonic() - self.start)
        return self.seconds - sum(os.times()[2:4]) - _cpu_seconds(os.getpid())


def supervise(
    report: int,
    wall_limit: float,
    memory: _Memory,
    cutoff: _Cutoff,
    scratch: str,
    arguments: list[str],
) -> None:
    """Write `exited|late|spent|large STATUS CPU_SECONDS PEAK_BYTES WALL_SECONDS`.

    If the program cannot be started, write `unstarted ERRNO 0 0 0`.
    """
    os.set_inheritable(report, False)
    _adopt_orphans()
    signals = _signal_pipe()
    cutoff.start = time.monotonic()
    try:
        program = os.posix_spawnp(
            arguments[0],
            arguments,
            os.environ,
            file_actions=[(os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0)],
            setpgroup=0,
            setsigmask=(),
            setsigdef=(signal.SIGPIPE, signal.SIGXFSZ, signal.SIGINT),
        )
    except OSError as error:
        os.write(report, f"unstarted {error.errno} 0 0 0".encode())
        return
    ending, status = _wait(program, signals, wall_limit, memory, cutoff)
    wall_seconds = time.monotonic() - cutoff.start
    if ending == "late":
        _signal_group(program, signal.SIGTERM)
        if _wait(program, signals, GRACE_SECONDS, memory, cutoff)[0] == "abandoned":
            ending = "abandoned"
    _end_descendants(program)
    if ending == "abandoned":
        import shutil

        shutil.rmtree(scratch, ignore_errors=True)
        return
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    peak = max(memory.peak, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
    ending = "large" if peak > memory.limit else ending
    cpu_seconds = usage.ru_utime + usage.ru_stime
    with contextlib.suppress(BrokenPipeError):
        os.write(report, f"{ending} {status} {cpu_seconds} {peak} {wall_seconds}".encode())


def _adopt_orphans() -> None:
    """On Linux, even a process that leaves the program's group then stays within reach."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def _signal_pipe() -> int:
    """A pipe that gets the number of each signal."""
    read_end, write_end = os.pipe()
    os.set_blocking(write_end, False)
    signal.set_wakeup_fd(write_end)
    for number in (signal.SIGCHLD, signal.SIGTERM):
        signal.signal(number, lambda *_: None)
    signal.pthread_sigmask(signal.SIG_SETMASK, ())
    return read_end


def _wait(
    program: int, signals: int, seconds: float, memory: _Memory, cutoff: _Cutoff
) -> tuple[str, int]:
    deadline = time.monotonic() + seconds
    while (left := deadline - time.monotonic()) > 0:
        if memory.is_passed():
            return "large", 0
        if (unspent := cutoff.left()) <= 0:
            return "spent", 0
        if cutoff.clock == "cpu":  # every core may be spending it
            unspent = max(unspent / (os.cpu_count() or 1), 0.005)
        pause = min(left, unspent, _POLL_SECONDS if memory.limit < float("inf") else 86_400)
        ready = select.select([0, signals], [], [], pause)[0]
        if 0 in ready or (ready and signal.SIGTERM in os.read(signals, 1024)):
            return "abandoned", 0
        ended, status = os.waitpid(program, os.WNOHANG)
        if ended:
            return "exited", os.waitstatus_to_exitcode(status)
    return "late", 0


def _signal_group(group: int, number: int) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(group, number)


def _end_descendants(program: int) -> None:
    """Kill and reap them all, which also adds their CPU time to ours."""
    _signal_group(program, signal.SIGKILL)
    with contextlib.suppress(ChildProcessError):
        while True:
            if not os.waitpid(-1, os.WNOHANG)[0]:
                for child in _children(os.getpid()):
                    with contextlib.suppress(ProcessLookupError):
                        os.kill(child, signal.SIGKILL)
                time.sleep(0.002)


def _resident(parent: int) -> int:
    """The bytes of its descendants. Forked ones share pages, which then count once."""
    children, total = _children(parent), 0
    for child in children:
        with contextlib.suppress(OSError, IndexError), open(f"/proc/{child}/smaps_rollup") as file:
            total += 1024 * int(file.read().partition("Pss:")[2].split()[0])
    return total + sum(map(_resident, children))


def _cpu_seconds(parent: int) -> float:
    """Of its living descendants, and of those that they have waited for."""
    children, ticks = _children(parent), 0
    for child in children:
        with contextlib.suppress(OSError), open(f"/proc/{child}/stat", "rb") as file:
            ticks += sum(map(int, file.read().rpartition(b")")[2].split()[11:15]))
    return ticks / os.sysconf("SC_CLK_TCK") + sum(map(_cpu_seconds, children))


def _children(parent: int) -> list[int]:
    children: list[int] = []
    with contextlib.suppress(OSError):
        for thread in os.listdir(f"/proc/{parent}/task"):
            with open(f"/proc/{parent}/task/{thread}/children") as listed:
                children += map(int, listed.read().split())
        return children
    for name in os.listdir("/proc") if sys.platform == "linux" else []:  # not every kernel lists
        with (
            contextlib.suppress(OSError, ValueError),
            open(f"/proc/{int(name)}/stat", "rb") as file,
        ):
            if int(file.read().rpartition(b")")[2].split()[1]) == parent:
                children.append(int(name))
    return list(set(children))


if __name__ == "__main__":
    # Ray kills the direct children of a worker that it ends, so a grandchild supervises.
    if os.fork():
        os.wait()
    else:
        limits = float(sys.argv[2]), _Memory(float(sys.argv[3]))
        cutoff = _Cutoff(float(sys.argv[4]), sys.argv[5])
        supervise(int(sys.argv[1]), *limits, cutoff, sys.argv[6], sys.argv[7:])
    os._exit(0)
