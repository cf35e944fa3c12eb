"""Calls a function in a child process, so that it can be stopped whatever it is doing.

The child lives on from call to call, and with it what the function has imported or compiled. Only
a call that has to be stopped costs a new one.
"""

import ctypes
import os
import signal
import sys
import time
import traceback
import weakref
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any, NoReturn

import psutil

from flowfront.methods.failures import explain
from flowfront.run.limits import TimeLimit
from flowfront_solvers.errors import InputError

_POLL_SECONDS = 0.02
_PR_SET_PDEATHSIG = 1


class Stopped(Exception):
    """The call passed its limit."""

    def __init__(self, cpu_seconds: float) -> None:
        self.cpu_seconds = cpu_seconds


class Stoppable:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._child: tuple[psutil.Process, Connection, weakref.finalize] | None = None

    def call(self, limit: TimeLimit, *arguments: Any) -> Any:
        """What the function returns. Raises `Stopped`, or `InputError` with what it raised."""
        child, connection, end = self._child = self._child or self._start()
        try:
            before, start = _cpu_seconds(child), time.monotonic()
            connection.send(arguments)
            while not connection.poll(_POLL_SECONDS):
                used, waited = _cpu_seconds(child) - before, time.monotonic() - start
                if limit.on_clock(used, waited) >= limit.seconds:
                    raise Stopped(used)
                if waited > limit.wall_seconds:
                    raise InputError(limit.hang)
            error, returned = connection.recv()
        except BaseException as ending:
            self._child, status = None, end() or 0
            if isinstance(ending, EOFError | ConnectionError):
                how = f"by signal {-status}" if status < 0 else f"with status {status}"
                raise InputError(f"The function's process ended {how}.") from None
            raise
        if error:
            raise InputError(error)
        return returned

    def _start(self) -> tuple[psutil.Process, Connection, weakref.finalize]:
        ours, theirs = Pipe()
        if not (pid := os.fork()):
            ours.close()
            _serve(self._function, theirs)
        theirs.close()
        child = psutil.Process(pid)
        return child, ours, weakref.finalize(self, _end, child)


def _serve(function: Callable[..., Any], connection: Connection) -> NoReturn:
    try:
        os.setpgid(0, 0)
        if sys.platform == "linux":
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0)
        while True:
            arguments = connection.recv()
            answer: tuple[str | None, Any]
            try:
                answer = None, function(*arguments)
            except (Exception, SystemExit) as error:
                answer = explain(error), None
            sys.stdout.flush()
            connection.send(answer)
    except EOFError:
        pass
    except BaseException:
        traceback.print_exc()
    os._exit(0)


def _cpu_seconds(child: psutil.Process) -> float:
    """With those of its descendants."""
    total = 0.0
    with suppress(psutil.Error):
        for process in (child, *child.children(recursive=True)):
            total += sum(process.cpu_times()[:4])
    return total


def _end(child: psutil.Process) -> int:
    """Kill it with all that it started. Returns its exit status."""
    with suppress(psutil.Error):
        for process in child.children(recursive=True):
            with suppress(psutil.Error):
                process.kill()
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(child.pid, signal.SIGKILL)
    with suppress(psutil.Error):
        child.kill()
    return int(child.wait() or 0)
