"""A child process that answers calls, and can be watched and ended whatever it is doing.

It lives on from call to call, and with it what the user's code has imported or compiled.
"""

import ctypes
import os
import signal
import subprocess
import sys
import threading
import traceback
import weakref
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from select import POLLIN, poll
from typing import Any, NoReturn

from flowfront.execution.worker.capture import Capture, flush_output
from flowfront.methods.failures import Interrupted, ending_in_words
from flowfront.methods.process_tree import descendants

_PR_SET_PDEATHSIG = 1


class _Guard:
    """Kills the process groups that are left when this process dies, however it does.

    It is a grandchild, because Ray kills the children of a worker that it ends.
    """

    _SCRIPT = "exec 3<&0; (while read -r line <&3; do groups=$line; done; kill -9 $groups) &"

    def __init__(self) -> None:
        theirs, self.pipe = os.pipe()
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        subprocess.run(["/bin/sh", "-c", self._SCRIPT], stdin=theirs, process_group=0, **quiet)  # type: ignore[call-overload]
        os.close(theirs)
        self._groups: set[int] = set()

    def add(self, group: int) -> None:
        self._tell(self._groups | {group})

    def remove(self, group: int) -> None:
        self._tell(self._groups - {group})

    def _tell(self, groups: set[int]) -> None:
        self._groups = groups
        with suppress(BrokenPipeError):
            os.write(self.pipe, f"{' '.join(f'-{group}' for group in groups)}\n".encode())


_guard = cache(_Guard)


class OwnProcess:
    def __init__(self, answer: Callable[..., Any]) -> None:
        guard, self.output = _guard(), Capture()
        self._connection, theirs = Pipe()
        flush_output()  # or the child would print it again
        if not (pid := os.fork()):
            self._connection.close()
            os.close(guard.pipe)
            _serve(answer, theirs, self.output)
        guard.add(pid)
        theirs.close()
        self.pid, self._is_busy, self._is_paused = pid, False, False
        self._poll = poll()
        self._poll.register(self._connection, POLLIN)
        self.end = weakref.finalize(self, _end, pid, os.getpid())

    def call(self, *arguments: Any, watch: Callable[[], None], seconds: float) -> Any:
        """`watch` is called every so many seconds. If it raises, the process is ended.

        Raises `Interrupted` if the process dies.
        """
        if self._is_paused:
            self._is_paused = False
            self._signal(signal.SIGCONT)
        try:
            self._connection.send(arguments)
            while not self._poll.poll(1000 * seconds):
                # Its own forks would keep the connection open.
                if os.waitid(os.P_PID, self.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
                    raise EOFError
                watch()
            answer, self._is_busy = self._connection.recv()
        except (EOFError, ConnectionError):
            raise Interrupted(f"its process {ending_in_words(self.end() or 0)}") from None
        except BaseException:
            self.end()
            raise
        return answer

    def pause(self) -> None:
        """Until the next call, so that threads and processes that it has left take no core."""
        if self._is_busy and not self._is_paused:
            self._is_paused = True
            self._signal(signal.SIGSTOP)

    def _signal(self, number: int) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.pid, number)


def _serve(answer: Callable[..., Any], connection: Connection, output: Capture) -> NoReturn:
    try:
        os.setpgid(0, 0)
        _take_signals_as_usual()
        output.redirect()
        while True:
            try:
                arguments = connection.recv()
            except EOFError:
                break
            answered = answer(*arguments)
            flush_output()
            is_busy = threading.active_count() > 1 or bool(descendants())
            connection.send((answered, is_busy))
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)


def _take_signals_as_usual() -> None:
    """Ray blocks SIGINT and catches SIGTERM, and the user's own children would inherit that."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_SETMASK, ())
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0)


def _end(pid: int, parent: int) -> int:
    """Kill it with all that it started. Returns its exit status."""
    if os.getpid() != parent:  # a sibling has inherited this
        return 0
    for target in (*descendants(pid), -pid, pid):
        with suppress(ProcessLookupError, PermissionError):
            os.kill(target, signal.SIGKILL)
    _guard().remove(pid)
    return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
