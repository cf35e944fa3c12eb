"""Starts a private Ray or a node, or joins a cluster. The environment must be set for it."""

import logging
import os
import resource
import socket
from contextlib import suppress
from typing import Any

from flowfront.execution.messages import PoolError
from flowfront.execution.processes import end_session

_QUIET: dict[str, Any] = {"log_to_driver": False, "logging_level": logging.ERROR}
_OBJECT_STORE_BYTES = 256 * 2**20
_STARTS = 3


def start_private(cpus: int, scratch: str) -> None:
    import ray

    leave_out_monitoring()
    for attempts_left in reversed(range(_STARTS)):
        try:
            ray.init(address="local", _temp_dir=_within(scratch), **_bare_node(cpus), **_QUIET)
            return
        except Exception as error:  # Ray's own time limits are fixed, and short for a busy machine
            if not attempts_left:
                raise PoolError(f"Ray could not start on this machine. {error}") from None
            end_session(os.getpid())


def start_node(head: str | None, cpus: int, scratch: str) -> Any:
    """What `ray start` does, but on free ports throughout, and in a folder of its own."""
    from ray._private import services
    from ray._private.node import Node
    from ray._private.parameter import RayParams

    leave_out_monitoring()
    _allow_many_files()
    address = services.canonicalize_bootstrap_address(head) if head else None
    settings = RayParams(
        gcs_address=address,
        node_ip_address=services.get_node_ip_address(address or _own_name()),
        temp_dir=_within(scratch),
        min_worker_port=0,
        max_worker_port=0,
        dashboard_agent_listen_port=0,
        **_bare_node(cpus),
    )
    return Node(settings, head=not head, shutdown_at_exit=False, spawn_reaper=False)


def _allow_many_files() -> None:
    """A head has two sockets for each worker. Only `ray.init` raises the usual limit of 1,024."""
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    with suppress(OSError, ValueError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (most if most > 0 else 2**16, most))


def _bare_node(cpus: int | None) -> dict[str, Any]:
    """Ray's options for a node that has CPUs and nothing else."""
    return {
        "num_cpus": cpus,
        "num_gpus": 0,
        "resources": {"TPU": 0},  # or Ray would ask a cloud's metadata address
        "include_dashboard": False,
        "object_store_memory": _OBJECT_STORE_BYTES,
    }


def _within(scratch: str) -> str:
    """Ray opens its folder to all users, so it gets one inside ours."""
    return os.path.join(scratch, "r")


def _own_name() -> str | None:
    """The address by which the other nodes know this one, which need not be the outward one."""
    with suppress(OSError):
        if not (address := socket.gethostbyname(socket.gethostname())).startswith("127."):
            return f"{address}:9"
    return None


def leave_out_monitoring() -> None:
    """Spare a private Ray the processes that serve only dashboards, logs and the autoscaler.

    They take most of its start-up time, and `ray.init` has no argument for them. If Ray renames
    these, the lines below do nothing and it merely starts more slowly.
    """
    with suppress(ImportError):
        from ray._private.node import Node

        for starter in ("start_api_server", "start_monitor", "start_log_monitor"):
            setattr(Node, starter, lambda *_, **__: None)


def join_cluster(address: str) -> None:
    import ray

    try:
        ray.init(address=address, **_QUIET)
    except ray.exceptions.AuthenticationError:
        raise PoolError(
            f"Cannot join the Ray cluster at {address}: the token is wrong or missing. "
            "Put the cluster's token in ~/.ray/auth_token or in RAY_AUTH_TOKEN."
        ) from None
    except (ConnectionError, RuntimeError) as error:
        raise PoolError(f"Cannot join a Ray cluster at {address}. {error}") from None
