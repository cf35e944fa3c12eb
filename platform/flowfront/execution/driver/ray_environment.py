"""The environment in which Ray is imported. Ray reads it once, at import."""

import ipaddress
import os
import secrets
import site
import socket
from contextlib import suppress
from pathlib import Path

import psutil

from flowfront.execution.driver.placement import host_and_port
from flowfront.execution.messages import MASKS, PoolError

# Despite its name, this keeps Ray on the loopback interface on Linux too.
_LOOPBACK_ONLY = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
_QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
}
_OF_ANOTHER_CLUSTER = ("RAY_ADDRESS", "RAY_JOB_CONFIG_JSON_ENV_VAR", "RAY_REDIS_ADDRESS")


def private_environment(home: Path) -> dict[str, str]:
    """For a Ray that stays on this machine, and that no other user of it can call."""
    # Ray asks the cloud providers' metadata addresses where it runs, unless it finds this file.
    (home / "ray_bootstrap_config.yaml").write_text("{}\n")
    inherited = {
        key: value for key, value in _inherited().items() if key not in _OF_ANOTHER_CLUSTER
    }
    return {
        **inherited,
        **_LOOPBACK_ONLY,
        "HOME": str(home),
        "PYTHONPATH": os.pathsep.join(filter(None, [_masks(home), inherited.get("PYTHONPATH")])),
        "PYTHONUSERBASE": site.getuserbase(),  # where `pip install --user` put its packages
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
    }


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
