"""The cores that this process may use, and a worker's claim to one of them."""

import os
import socket
from contextlib import suppress
from pathlib import Path


def physical_cores() -> list[set[int]]:
    """The hardware threads of each. None where the system does not say."""
    cores: dict[str, set[int]] = {}
    for cpu in sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else ():
        siblings = str(cpu)
        with suppress(OSError):
            topology = Path(f"/sys/devices/system/cpu/cpu{cpu}/topology")
            siblings = (topology / "thread_siblings_list").read_text()
        cores.setdefault(siblings, set()).add(cpu)
    return list(cores.values())


def pin_to_free_core(workers: int) -> socket.socket | None:
    """Pin this thread and its children, if so many workers fill the machine but for a driver.

    The claim is a socket's name, so it holds against other sweeps too, and ends with the process.
    """
    cores = physical_cores()
    left_to_driver = 1 if len(cores) > 2 else 0
    if not len(cores) - left_to_driver <= workers <= len(cores):
        return None
    for threads in cores:
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(f"\0flowfront-core-{min(threads)}")
            os.sched_setaffinity(0, threads)
            return claim
        except OSError:
            claim.close()
    return None
