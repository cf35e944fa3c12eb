"""What a process and its descendants use."""

import os
from contextlib import suppress

import psutil

_LISTS_CHILDREN = os.path.exists("/proc/thread-self/children")


def descendants(pid: int | None = None) -> list[int]:
    """Of this process by default. psutil would read every process of the machine for them."""
    if pid is None and hasattr(os, "waitid"):
        try:
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
        except ChildProcessError:
            return []
    found: list[int] = []
    with suppress(OSError, psutil.Error):
        if not _LISTS_CHILDREN:
            return [each.pid for each in psutil.Process(pid).children(recursive=True)]
        for thread in os.listdir(folder := f"/proc/{pid or os.getpid()}/task"):
            with suppress(OSError), open(f"{folder}/{thread}/children") as file:
                found += map(int, file.read().split())
    return [each for child in found for each in (child, *descendants(child))]


def cpu_seconds(pids: list[int]) -> float:
    """With those of the children that they have waited for."""
    total = 0.0
    for pid in pids:
        with suppress(psutil.Error):
            total += sum(psutil.Process(pid).cpu_times()[:4])
    return total
