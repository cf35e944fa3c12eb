"""Keeps a node of a cluster on this machine for as long as it is wanted, and leaves nothing."""

import json
import os
import select
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from flowfront.execution.driver.placement import host_and_port, usable_cores
from flowfront.execution.driver.ray_environment import (
    cluster_environment,
    node_environment,
    scratch_folder,
    surroundings,
)
from flowfront.execution.driver.signals import endings_interrupt, uninterrupted
from flowfront.execution.messages import SURROUNDINGS, PoolError
from flowfront.execution.processes import end_session

_NODE = "from flowfront.execution.broker.node import main; main()"
_SILENCE_SECONDS = 60.0


def serve(head: str | None, cpus: int | None, announce: Callable[[str], None]) -> None:
    """Return on a signal, or once the head is gone. `announce` is given the cluster's address."""
    token = _token()
    cpus = usable_cores() if cpus is None else cpus
    joining = cluster_environment(head) if head else {}
    with suppress(KeyboardInterrupt), endings_interrupt():
        scratch = scratch_folder()
        own = {"RAY_AUTH_TOKEN": token, SURROUNDINGS: json.dumps(surroundings())}
        with (scratch / "node.log").open("wb") as log:
            process = subprocess.Popen(
                [sys.executable, "-c", _NODE, head or "", str(cpus)],
                cwd=scratch,
                env=joining | node_environment(scratch) | own,
                stdin=subprocess.PIPE,  # by which it sees this process end, however that happens
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                start_new_session=True,
            )
        try:
            _supervise(process, head, announce)
        finally:
            with uninterrupted():
                end_session(process.pid)
                process.communicate()
                shutil.rmtree(scratch, ignore_errors=True)


def _supervise(
    process: subprocess.Popen[str], head: str | None, announce: Callable[[str], None]
) -> None:
    assert process.stdout
    heard = time.monotonic()
    while True:
        said = select.select([process.stdout], [], [], 1)[0]
        line = process.stdout.readline().strip() if said else None
        try:
            if head:
                socket.create_connection(host_and_port(head), 5).close()
            heard = time.monotonic()
        except ConnectionRefusedError:
            return
        except OSError:
            if time.monotonic() - heard > _SILENCE_SECONDS:
                raise PoolError(f"The head at {head} has fallen silent.") from None
        if line is not None:
            if not line.startswith("ready "):
                raise PoolError(f"The node on {socket.gethostname()} has ended. {line}".strip())
            announce(line.removeprefix("ready "))


def _token() -> str:
    file = Path(os.environ.get("RAY_AUTH_TOKEN_PATH") or Path.home() / ".ray" / "auth_token")
    with suppress(OSError):
        if token := os.environ.get("RAY_AUTH_TOKEN") or file.read_text().strip():
            return token
    raise PoolError(
        "A cluster needs a token. Put the same long random text in RAY_AUTH_TOKEN or in "
        "~/.ray/auth_token, for every node and for the sweep."
    )
