"""Ends the processes that a broker started, and no others."""

import ctypes
import os
import sys
import time
from contextlib import suppress

import psutil

_GRACE_SECONDS = 5.0
_PR_SET_CHILD_SUBREAPER = 36


def adopt_orphans() -> None:
    """Become the parent of descendants whose own has died, so that they can be waited for."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def reap_children() -> None:
    """A container's first process may never do it, and the dead would stay listed for ever."""
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def end_session(leader: int) -> None:
    """Kill all in the session that `leader` began, except the caller.

    The supervisors of external programs have sessions of their own. They clear up when their
    worker dies, and are given a moment for it.
    """
    deadline = time.monotonic() + _GRACE_SECONDS
    descendants: set[psutil.Process] = set()
    with suppress(psutil.Error):
        descendants.update(psutil.Process(leader).children(recursive=True))
    while time.monotonic() < deadline:
        members = [each for each in psutil.process_iter() if _in_session(each, leader)]
        _kill(members)
        if not members and not any(map(_is_alive, descendants)):
            return
        time.sleep(0.02)
    _kill(list(descendants))


def _in_session(process: psutil.Process, leader: int) -> bool:
    try:
        is_other = process.pid != os.getpid()
        return is_other and os.getsid(process.pid) == leader and _is_alive(process)
    except OSError:
        return False


def _is_alive(process: psutil.Process) -> bool:
    try:
        # A process shows as a zombie as soon as its first thread has gone.
        ended = process.status() == psutil.STATUS_ZOMBIE and process.num_threads() <= 1
        return process.is_running() and not ended
    except psutil.Error:
        return False


def _kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()
