"""The cores that this process may use, and a worker's claim to its share of them."""

import os
import socket
from contextlib import suppress
from pathlib import Path

_POOL_SIZES = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMEXPR_NUM_THREADS"),
    *("LOKY_MAX_CPU_COUNT", "RAYON_NUM_THREADS", "POLARS_MAX_THREADS", "JULIA_NUM_THREADS"),
)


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


def pin_to_free_cores(node_cpus: int, count: int = 1) -> list[socket.socket]:
    """Pin this thread and its children, if the node's CPUs fill the machine but for a driver.

    A claim is a socket's name, so it holds against other sweeps too, and ends with the process.
    """
    cores, claims, own = physical_cores(), list[socket.socket](), set[int]()
    left_to_driver = 1 if len(cores) > 2 else 0
    for threads in cores if len(cores) - left_to_driver <= node_cpus <= len(cores) else ():
        claims.append(socket.socket(socket.AF_UNIX))
        try:
            claims[-1].bind(f"\0flowfront-core-{min(threads)}")
            own |= threads
            if len(claims) == count:
                os.sched_setaffinity(0, own)
                return claims
        except OSError:
            claims.pop().close()
    for claim in claims:
        claim.close()
    return []


def size_thread_pools(cpus: int) -> None:
    """Those of this process and its children. With one core, the user's own settings stand."""
    sizes = dict.fromkeys(_POOL_SIZES, str(cpus))
    if cpus == 1:  # and numba's is left alone, since it refuses a later request for more
        if os.environ.get("OMP_NUM_THREADS", "1") == "1":
            os.environ.update(sizes | os.environ)
        return
    from threadpoolctl import threadpool_limits

    os.environ.update(sizes, NUMBA_NUM_THREADS=str(cpus))
    threadpool_limits(cpus)  # of the libraries that are loaded already
