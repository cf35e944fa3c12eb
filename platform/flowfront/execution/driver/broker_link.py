"""The driver's end of the line to its broker."""

import os
import shutil
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection

from flowfront.execution.driver.placement import Placement, usable_cores
from flowfront.execution.driver.ray_environment import (
    cluster_environment,
    private_environment,
    scratch_folder,
    surroundings,
)
from flowfront.execution.messages import Fatal, PoolError, PoolSettings
from flowfront.execution.processes import end_session

JOIN_SECONDS = 60.0
_BROKER = "from flowfront.execution.broker.main import main; main()"


class Link:
    """Starts a broker. `receive` gets its messages on another thread, the last being `Fatal`."""

    def __init__(self, placement: Placement, receive: Callable[[object], None]) -> None:
        settings = _pool_settings(placement)
        self._address, self._receive = settings.address, receive
        environment = cluster_environment(settings.address) if settings.address else None
        self._socket, theirs = socket.socketpair()
        self._socket.setblocking(True)
        try:
            self._scratch = scratch_folder()
            with theirs, (self._scratch / "broker.log").open("wb") as log:
                self._process = subprocess.Popen(
                    [sys.executable, "-c", _BROKER, str(theirs.fileno())],
                    cwd=self._scratch,
                    env=environment or private_environment(self._scratch),
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    pass_fds=[theirs.fileno()],
                    start_new_session=True,  # Ctrl-C is for the driver, which saves runs first
                )
        except OSError as error:
            raise PoolError(f"Cannot start Ray: {error}.") from None
        self._connection = Connection(os.dup(self._socket.fileno()))
        self._started, self._answered = time.monotonic(), False
        self._reader = threading.Thread(target=self._read, name="broker", daemon=True)
        self._reader.start()
        self.send(settings)

    def send(self, message: object) -> None:
        with suppress(OSError):  # the reader reports why the broker is gone
            self._connection.send(message)

    def check(self) -> None:
        """Raise if a cluster that accepts connections has not answered in a long while."""
        if self._address and not self._answered and time.monotonic() - self._started > JOIN_SECONDS:
            raise PoolError(
                f"The Ray cluster at {self._address} has not answered in {JOIN_SECONDS:.0f} s. "
                "Check that it is running, and that this machine is one of its nodes."
            )

    def close(self) -> None:
        """Return once all results are received and no process is left."""
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_WR)
        self._reader.join(10)
        end_session(self._process.pid)  # before the wait, after which the id could be reused
        self._process.wait()
        self._reader.join()
        self._connection.close()
        self._socket.close()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _read(self) -> None:
        while True:
            try:
                message = self._connection.recv()
            except (EOFError, OSError):
                return self._receive(Fatal(self._exit_message()))
            self._answered = True
            self._receive(message)

    def _exit_message(self) -> str:
        lines = []
        with suppress(OSError):
            lines = (self._scratch / "broker.log").read_text(errors="replace").splitlines()
        where = f"The connection to the cluster at {self._address}" if self._address else "Ray"
        said = "".join(f" It last said: {line.strip()[:500]}" for line in lines[-1:])
        return f"{where} ended unexpectedly. Finished runs are stored; run again to resume.{said}"


def _pool_settings(placement: Placement) -> PoolSettings:
    address = placement.address
    if address == "auto":
        address = Placement(address=os.environ.get("RAY_ADDRESS") or "auto").address
    if address:
        return PoolSettings(address, placement.workers, None, placement.cpus)
    placement.require_cores()
    workers = placement.workers or max(1, usable_cores() // placement.cpus)
    return PoolSettings(None, workers, surroundings(), placement.cpus)
