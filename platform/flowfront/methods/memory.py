"""The memory that a run takes: its peak, and a limit on it."""

import os
import resource
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import psutil

from flowfront.methods.process_tree import descendants

MEGABYTE = 2**20
_POLL_SECONDS = 0.04
_HEADROOM = 1024 * MEGABYTE  # for address space that is reserved but not used, such as stacks


class OverLimit(BaseException):
    """Not an `Exception`, so that a solver's own handlers let it through."""


class Meter:
    """Counts what a process gains from now on. Another one's descendants count too."""

    def __init__(self, pid: int | None = None) -> None:
        self._pid = pid
        with suppress(OSError), open(f"/proc/{pid or 'self'}/clear_refs", "wb", 0) as file:
            file.write(b"5")  # resets the peak
        self._own, self._stale = _status(pid, "VmRSS", "VmHWM")
        self._earlier, self._sampled = self._by_descendant(), 0

    def peak(self) -> int:
        """In bytes. That of descendants is known only where they were sampled."""
        now, highest = _status(self._pid, "VmRSS", "VmHWM")
        own = (highest if highest > self._stale else now) - self._own
        gained = self._by_descendant().items()
        theirs = sum(max(size - self._earlier.get(pid, 0), 0) for pid, size in gained)
        self._sampled = max(self._sampled, own, now - self._own + theirs)
        return self._sampled

    def _by_descendant(self) -> dict[int, int]:
        found = {}
        for pid in descendants(self._pid) if self._pid else ():
            with suppress(psutil.Error):  # a fork shares its parent's pages
                found[pid] = psutil.Process(pid).memory_full_info().uss
        return found

    @contextmanager
    def limited(self, limit: int | None) -> Iterator[None]:
        """Raises `OverLimit`. It is for our own code, in this process and on its main thread."""
        if limit is None:
            yield
            return
        try:
            with _address_space(2 * limit + _HEADROOM), self._watched(limit):
                yield
        except MemoryError:
            raise OverLimit from None
        if self.peak() > limit:
            raise OverLimit

    @contextmanager
    def _watched(self, limit: float) -> Iterator[None]:
        done = threading.Event()

        def interrupt(*_: object) -> None:
            if not done.is_set():
                raise OverLimit

        def watch() -> None:
            while not done.wait(_POLL_SECONDS):
                if self.peak() > limit:
                    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGUSR2)
                    done.wait(0.5)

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
            if (used := _status(None, "VmData")[0]) and not 0 <= before[0] < used + more:
                resource.setrlimit(resource.RLIMIT_DATA, (used + more, before[1]))
                stack.callback(resource.setrlimit, resource.RLIMIT_DATA, before)
        yield


def _status(pid: int | None, *keys: str) -> list[int]:
    """0 for a process that has ended."""
    with suppress(OSError, IndexError):
        with open(f"/proc/{pid or 'self'}/status", "rb", 0) as file:
            text = file.read(4096)
        return [
            1024 * int(text.partition(key.encode() + b":")[2].split(None, 1)[0]) for key in keys
        ]
    with suppress(psutil.Error):  # not Linux
        resident = psutil.Process(pid or os.getpid()).memory_info().rss
        return [0 if key == "VmData" else resident for key in keys]
    return [0] * len(keys)
