"""Where runs go, and how many at a time."""

import math
import os
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import psutil

from flowfront.execution.cores import physical_cores
from flowfront.study.model import Study
from flowfront_solvers.errors import InputError

MOST_LOCAL_WORKERS = 1024
_SIZE = re.compile(r"(\d{1,15}(?:\.\d+)?) ?(?:([KMGT])(?:I?B)?)?")
_UNIT_BYTES = {"K": 2**10, "M": 2**20, "G": 2**30, "T": 2**40}


@dataclass(frozen=True)
class Placement:
    """With no `address`, a private Ray with a worker per core. `timeout` is a run's wall limit."""

    workers: int | None = None
    address: str | None = None
    timeout: float | None = None
    memory: int | None = None  # the bytes that a run may take
    retries: int = 0  # further tries of a run that fails
    cpus: int = 1  # of each run
    logs: str = "failed"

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
        is_duration = isinstance(timeout, int | float) and 0 < timeout < math.inf
        if timeout is not None and not is_duration:
            raise InputError(f"timeout must be a number of seconds above 0, not {timeout!r}.")

    def for_study(self, study: Study) -> Self:
        workers = self.workers or study.workers
        return replace(
            self, workers=workers, retries=study.retries, cpus=study.cpus, logs=study.logs
        )

    def require_cores(self) -> None:
        """Those of a cluster's nodes are known only once it has been joined."""
        if self.address is None and self.cpus > (most := usable_cores(hardware_threads=True)):
            raise InputError(
                f"The study has `cpus: {self.cpus}`, and this machine gives it {most}. Lower "
                "`cpus`, or give the address of a cluster with larger nodes."
            )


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


def memory_bytes(size: str | float | None) -> int | None:
    """As Slurm takes it: 500M or 4G, in powers of 1,024, and a bare number is megabytes."""
    if size is None:
        return None
    written = _SIZE.fullmatch(str(size).strip().upper())
    count = float(written[1]) * _UNIT_BYTES[written[2] or "M"] if written else 0
    if not 16 * 2**20 <= count < 2**50:
        raise InputError(
            f"memory must be a size of at least 16M, such as 500M or 4G, not {size!r}."
        )
    return round(count)


def usable_cores(hardware_threads: bool = False) -> int:
    """The physical cores that this process may use. Two runs on one core slow each other."""
    cores = sum(len(threads) if hardware_threads else 1 for threads in physical_cores())
    cores = cores or psutil.cpu_count(logical=hardware_threads) or os.cpu_count() or 1
    with suppress(OSError, ValueError):  # a container's quota; `max` means none
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        cores = min(cores, max(1, quota // period))
    with suppress(KeyError, ValueError):  # not every site binds a job to its cores
        cores = min(cores, max(1, int(os.environ["SLURM_CPUS_ON_NODE"])))
    return cores
