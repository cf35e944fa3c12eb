"""The memory that a run takes inside a worker: its peak, and a limit on it."""

import math
import os
import resource
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress

import psutil

from flowfront.methods.cpu_time import descendants

MEGABYTE = 2**20
_POLL_SECONDS, _SLOW_POLL_SECONDS = 0.04, 0.25
_HEADROOM = 1024 * MEGABYTE  # for address space that is reserved but not used, such as stacks


class OverLimit(BaseException):
    """Not an `Exception`, so that a solver's own handlers let it through."""


class Meter:
    """Counts what the process and its descendants gain from now on, so not the worker itself."""

    def __init__(self) -> None:
        with suppress(OSError), open("/proc/self/clear_refs", "w") as file:
            file.write("5")  # resets the peak
        self._own, self._stale = _status("VmRSS", "VmHWM")
        self._earlier, self._sampled = _resident_by_descendant(), 0

    def peak(self) -> int:
        """In bytes. That of descendants is known only where they were sampled."""
        now, highest = _status("VmRSS", "VmHWM")
        own = (highest if highest > self._stale else now) - self._own
        gained = _resident_by_descendant().items()
        theirs = sum(max(size - self._earlier.get(pid, 0), 0) for pid, size in gained)
        self._sampled = max(self._sampled, own, now - self._own + theirs)
        return self._sampled

    @contextmanager
    def limited(self, limit: int | None, may_fork: bool) -> Iterator[None]:
        """Raises `OverLimit`. It must be used on the main thread."""
        if limit is None:
            with self._watched(math.inf, _SLOW_POLL_SECONDS) if may_fork else nullcontext():
                yield
            return
        try:
            with _address_space(2 * limit + _HEADROOM), self._watched(limit, _POLL_SECONDS):
                yield
        except MemoryError:
            raise OverLimit from None
        if self.peak() > limit:
            raise OverLimit

    @contextmanager
    def _watched(self, limit: float, seconds: float) -> Iterator[None]:
        done = threading.Event()

        def interrupt(*_: object) -> None:
            if not done.is_set():
                raise OverLimit

        def watch() -> None:
            while not done.wait(seconds):
                if self.peak() > limit:
                    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGUSR2)
                    for child in descendants():
                        with suppress(psutil.Error):
                            child.kill()
                    done.wait(0.5)

        if limit < math.inf:
            signal.signal(signal.SIGUSR2, interrupt)  # it stays, for a signal still under way
        threading.Thread(target=watch, name="memory", daemon=True).start()
        try:
            yield
        finally:
            done.set()


@contextmanager
def _address_space(more: int) -> Iterator[None]:
    """A call that holds the interpreter cannot be interrupted, but it can be refused memory."""
    with ExitStack() as stack:
        before = resource.getrlimit(resource.RLIMIT_DATA)
        with suppress(OSError, ValueError):
            if (used := _status("VmData")[0]) and not 0 <= before[0] < used + more:
                resource.setrlimit(resource.RLIMIT_DATA, (used + more, before[1]))
                stack.callback(resource.setrlimit, resource.RLIMIT_DATA, before)
        yield


def _status(*keys: str) -> list[int]:
    try:
        with open("/proc/self/status", "rb") as file:
            text = file.read()
        return [1024 * int(text.partition(key.encode() + b":")[2].split()[0]) for key in keys]
    except (OSError, IndexError):  # not Linux
        resident = psutil.Process(os.getpid()).memory_info().rss
        return [0 if key == "VmData" else resident for key in keys]


def _resident_by_descendant() -> dict[int, int]:
    found = {}
    for child in descendants():
        with suppress(psutil.Error):
            found[child.pid] = child.memory_full_info().uss  # a fork shares the worker's pages
    return found
