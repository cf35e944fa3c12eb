"""The environment in which Ray is imported. Ray reads it once, at import."""

import ipaddress
import os
import secrets
import site
import socket
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from flowfront.execution.driver.placement import host_and_port
from flowfront.execution.messages import MASKS, PoolError

# Despite its name, this keeps Ray on the loopback interface on Linux too.
_LOOPBACK_ONLY = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
_QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    # Ray's records of itself, which nothing here reads.
    "RAY_enable_metrics_collection": "0",
    "RAY_event_stats": "0",
    "RAY_io_context_event_loop_lag_collection_interval_ms": "-1",
    "RAY_task_events_report_interval_ms": "0",
}
# Ray adds about 65 bytes to make its socket paths, which end at 103 on some systems.
_MOST_TEMP_BYTES = 22
_OF_ANOTHER_CLUSTER = ("RAY_ADDRESS", "RAY_JOB_CONFIG_JSON_ENV_VAR", "RAY_REDIS_ADDRESS")


def private_environment(home: Path) -> dict[str, str]:
    """For a Ray that stays on this machine, and that no other user of it can call."""
    return node_environment(home) | _LOOPBACK_ONLY | {"RAY_AUTH_TOKEN": secrets.token_hex(32)}


def node_environment(home: Path) -> dict[str, str]:
    """For a node in Ray's minimal form, which has no client server and no metrics to serve."""
    # Ray asks the cloud providers' metadata addresses where it runs, unless it finds this file.
    (home / "ray_bootstrap_config.yaml").write_text("{}\n")
    inherited = {
        key: value for key, value in _inherited().items() if key not in _OF_ANOTHER_CLUSTER
    }
    return {
        **inherited,
        "HOME": str(home),
        "PYTHONPATH": os.pathsep.join(filter(None, [_masks(home), inherited.get("PYTHONPATH")])),
        "PYTHONUSERBASE": site.getuserbase(),  # where `pip install --user` put its packages
        "RAY_AUTH_MODE": "token",
        "RAY_worker_niceness": "0",
    }


def surroundings() -> dict[str, Any]:
    """What the workers of such a node are given back."""
    return {
        "home": str(Path.home()),
        "folder": os.getcwd(),
        "path": [os.path.abspath(entry) for entry in sys.path],
    }


def scratch_folder() -> Path:
    """For Ray's files, closed to other users."""
    roomy = len(os.fsencode(tempfile.gettempdir())) <= _MOST_TEMP_BYTES
    return Path(tempfile.mkdtemp(prefix="ff-", dir=None if roomy else "/tmp"))


def _masks(home: Path) -> str:
    """A folder that hides Ray's optional packages. Its minimal form starts far sooner."""
    (home / MASKS).mkdir()
    for package in ("aiohttp", "grpc", "opencensus", "opentelemetry", "prometheus_client"):
        (home / MASKS / f"{package}.py").write_text("raise ModuleNotFoundError(name=__name__)\n")
    return str(home / MASKS)


def cluster_environment(address: str) -> dict[str, str]:
    """For joining a cluster. Ray would try a dead address for minutes, so it is tried first."""
    if address == "auto":
        return _inherited()
    host, port = host_and_port(address)
    try:
        with socket.create_connection((host, port), timeout=10) as probe:
            reached = probe.getpeername()[0]
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise PoolError(
            f"Cannot reach a Ray cluster at {address}: {cause}. "
            "Check that its head is running, and that this is its address."
        ) from None
    confined = _is_loopback(reached) and _listens_on_loopback_only(port)
    return _inherited() | (_LOOPBACK_ONLY if confined else {})


def _inherited() -> dict[str, str]:
    environment = {**os.environ, **_QUIET}
    # The broker works in a folder of its own.
    for key in ("PYTHONPATH", "RAY_AUTH_TOKEN_PATH", "FLOWFRONT_CACHE"):
        if environment.get(key):
            paths = environment[key].split(os.pathsep)
            environment[key] = os.pathsep.join(map(os.path.abspath, paths))
    return environment


def _listens_on_loopback_only(port: int) -> bool:
    """Ray swaps a loopback address for the outward one, where such a cluster is not found."""
    with suppress(psutil.Error):
        listeners = [each for each in psutil.net_connections() if each.status == "LISTEN"]
        return all(_is_loopback(each.laddr.ip) for each in listeners if each.laddr.port == port)
    return False


def _is_loopback(host: str) -> bool:
    return ipaddress.ip_address(host.removeprefix("::ffff:")).is_loopback
