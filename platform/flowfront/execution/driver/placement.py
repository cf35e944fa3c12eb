"""Where runs go, and how many at a time."""

import math
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from flowfront_solvers.errors import InputError

MOST_LOCAL_WORKERS = 1024


@dataclass(frozen=True)
class Placement:
    """With no `address`, a private Ray with a worker per core. `timeout` is a run's wall limit."""

    workers: int | None = None
    address: str | None = None
    timeout: float | None = None

    def __post_init__(self) -> None:
        if self.address == "local":
            object.__setattr__(self, "address", None)
        if self.address not in (None, "auto"):
            host_and_port(self.address)
        workers, timeout = self.workers, self.timeout
        if workers is not None and not (type(workers) is int and workers >= 1):
            raise InputError(f"workers must be a whole number of at least 1, not {workers!r}.")
        if self.address is None and (workers or 0) > MOST_LOCAL_WORKERS:
            raise InputError(
                f"One machine takes at most {MOST_LOCAL_WORKERS} workers, not {workers}. "
                "For a cluster, give its address."
            )
        if timeout is not None and not (
            isinstance(timeout, int | float) and 0 < timeout < math.inf
        ):
            raise InputError(f"timeout must be a number of seconds above 0, not {timeout!r}.")


def host_and_port(address: str) -> tuple[str, int]:
    host, _, port = str(address).rpartition(":")
    if "://" in host:
        raise InputError(
            f"The address {address} is for Ray's client or dashboard. Run Flowfront on a node of "
            "the cluster with the address `auto` or HOST:6379, or send it with `ray job submit`."
        )
    if not (host and port.isascii() and port.isdigit() and 0 < int(port) < 2**16):
        raise InputError(f"An address is `auto` or HOST:PORT, as in head:6379, not '{address}'.")
    return host.strip("[]"), int(port)


def usable_cores() -> int:
    """The physical cores that this process may use. Two runs on one core slow each other."""
    cores = psutil.cpu_count(logical=False) or os.cpu_count() or 1
    if hasattr(os, "sched_getaffinity"):
        cores = len({_siblings(cpu) for cpu in os.sched_getaffinity(0)})
    with suppress(OSError, ValueError):  # a container's quota; `max` means none
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        cores = min(cores, max(1, quota // period))
    return cores


def _siblings(cpu: int) -> str:
    try:
        return Path(f"/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list").read_text()
    except OSError:
        return str(cpu)
