"""Runs one external program, and outlives it or its worker long enough to end all that it started.

This is a script:
`supervisor.py REPORT_FD WALL_LIMIT CPU_OWED MEMORY_LIMIT CUTOFF CLOCK SCRATCH PROGRAM...`.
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
_POLL_SECONDS, _SLOW_POLL_SECONDS = 0.05, 0.5
_SUSPENDED_SECONDS = 2.0
# Past its wall limit, a program that is owed CPU time goes on for as long as it gets some in each
# period. After so many, the machine is too busy for it.
_PERIOD_SECONDS, _LEAST_CPU_SECONDS, _MOST_PERIODS = 1.0, 0.02, 45
_PR_SET_CHILD_SUBREAPER = 36


class _Memory:
    """Of all descendants together. Without a limit, only the largest one's is known."""

    def __init__(self, limit: float) -> None:
        self.limit, self.peak = limit, 0

    def is_passed(self) -> bool:
        if self.limit < float("inf"):
            self.peak = max(self.peak, _resident(os.getpid()))
        return self.peak > self.limit


class _Clocks:
    """The wall-clock time for which the program was not suspended, and its CPU time."""

    def __init__(self) -> None:
        self.was_suspended = False
        self._wall, self._read_at = 0.0, time.monotonic()
        self._ticks: dict[tuple[int, bytes], int] = {}  # by process and its start, as last seen

    def wall(self) -> float:
        passed = time.monotonic() - self._read_at
        self._read_at += passed
        if passed > _SUSPENDED_SECONDS:
            self.was_suspended = True
        else:
            self._wall += passed
        return self._wall

    def cpu(self) -> float:
        """A process that ignores SIGCHLD is not charged for its children, so they are sampled."""
        living = 0
        for pid in _descendants(os.getpid()):
            with contextlib.suppress(OSError, IndexError), open(f"/proc/{pid}/stat", "rb") as file:
                stat = file.read().rpartition(b")")[2].split()
                self._ticks[pid, stat[19]] = int(stat[11]) + int(stat[12])
                living += sum(map(int, stat[11:15]))
        ended, tick = resource.getrusage(resource.RUSAGE_CHILDREN), 1 / os.sysconf("SC_CLK_TCK")
        charged = ended.ru_utime + ended.ru_stime + living * tick
        return max(charged, sum(self._ticks.values()) * tick)


class _Watch:
    """`cutoff` is the seconds, on the clock `cpu` or `wall`, at which it is killed unwarned."""

    def __init__(self, memory: _Memory, cutoff: float, clock: str) -> None:
        self.memory, self._cutoff, self._is_by_cpu = memory, cutoff, clock == "cpu"
        self._signals, self.clocks = _signal_pipe(), _Clocks()

    def wait(self, program: int, seconds: float) -> tuple[str, int]:
        clocks = self.clocks
        deadline, cpu_seconds = clocks.wall() + seconds, 0.0
        while (left := deadline - (wall_seconds := clocks.wall())) > 0:
            if self.memory.is_passed():
                return "large", 0
            if (unspent := self._cutoff - (cpu_seconds if self._is_by_cpu else wall_seconds)) <= 0:
                return "spent", 0
            if self._is_by_cpu:  # every core may be spending it
                unspent = max(unspent / (os.cpu_count() or 1), 0.005)
            usual = min(max(wall_seconds / 30, _POLL_SECONDS), _SLOW_POLL_SECONDS)
            pause = min(left, unspent, _POLL_SECONDS if self.memory.limit < float("inf") else usual)
            ready = select.select([0, self._signals], [], [], pause)[0]
            if 0 in ready or (ready and signal.SIGTERM in os.read(self._signals, 1024)):
                return "abandoned", 0
            ended, status = os.waitpid(program, os.WNOHANG)
            if ended:
                return "exited", os.waitstatus_to_exitcode(status)
            cpu_seconds = clocks.cpu()
        return "late", 0

    def wait_while_owed(self, program: int, cpu_owed: float) -> tuple[str, int]:
        for _ in range(_MOST_PERIODS):
            if (before := self.clocks.cpu()) >= cpu_owed:
                return "late", 0
            ending, status = self.wait(program, _PERIOD_SECONDS)
            if ending != "late" or self.clocks.cpu() - before < _LEAST_CPU_SECONDS:
                return ending, status
        return "starved", 0


def supervise(
    report: int, wall_limit: float, cpu_owed: float, watch: _Watch, scratch: str, words: list[str]
) -> None:
    """Write `ENDING STATUS CPU_SECONDS PEAK_BYTES WALL_SECONDS WAS_SUSPENDED`.

    The ending is exited, late, starved, spent, large, or unstarted with an errno as the status.
    """
    os.set_inheritable(report, False)
    try:
        program = os.posix_spawnp(
            words[0],
            words,
            os.environ,
            file_actions=[(os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0)],
            setpgroup=0,
            setsigmask=(),
            setsigdef=(signal.SIGPIPE, signal.SIGXFSZ, signal.SIGINT),
        )
    except OSError as error:
        os.write(report, f"unstarted {error.errno} 0 0 0 0".encode())
        return
    ending, status = watch.wait(program, wall_limit)
    if ending == "late":
        ending, status = watch.wait_while_owed(program, cpu_owed)
    wall_seconds = watch.clocks.wall()
    if ending == "late":
        _signal_group(program, signal.SIGTERM)
        if watch.wait(program, GRACE_SECONDS)[0] == "abandoned":
            ending = "abandoned"
    _end_descendants(program)
    if ending == "abandoned":
        import shutil

        shutil.rmtree(scratch, ignore_errors=True)
        return
    largest = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    peak = max(watch.memory.peak, largest * (1 if sys.platform == "darwin" else 1024))
    ending = "large" if peak > watch.memory.limit else ending
    facts = ending, status, watch.clocks.cpu(), peak, wall_seconds, int(watch.clocks.was_suspended)
    with contextlib.suppress(BrokenPipeError):
        os.write(report, " ".join(map(str, facts)).encode())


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
    total = 0
    for pid in _descendants(parent):
        with contextlib.suppress(OSError, IndexError), open(f"/proc/{pid}/smaps_rollup") as file:
            total += 1024 * int(file.read().partition("Pss:")[2].split()[0])
    return total


def _descendants(parent: int) -> list[int]:
    return [each for child in _children(parent) for each in (child, *_descendants(child))]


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
        _adopt_orphans()
        wall_limit, cpu_owed, memory, cutoff = map(float, sys.argv[2:6])
        watch = _Watch(_Memory(memory), cutoff, sys.argv[6])
        supervise(int(sys.argv[1]), wall_limit, cpu_owed, watch, sys.argv[7], sys.argv[8:])
    os._exit(0)
