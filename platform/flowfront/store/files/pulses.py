"""What each running sweep says of itself. Unlike a store's other files, these come and go."""

import json
import os
import secrets
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import psutil

from flowfront.store.errors import StoreError
from flowfront.store.files.filesystem import Files

_FOLDER = "running"
_FIRST_SECONDS, _BEAT_SECONDS = 1.0, 10.0
_STALE_SECONDS = 45.0  # which allows for clocks that differ a little
_FORGOTTEN_SECONDS = 3600.0


class Pulse(NamedTuple):
    study: str
    workers: dict[str, int]  # by host
    rate: float | None  # runs a second
    left: int
    shard: str | None


@contextmanager
def beating(files: Files, state: Callable[[], Pulse]) -> Iterator[None]:
    """A store that fails is the business of the runs' writer."""
    files, name = files.without_waiting(), f"{_FOLDER}/{secrets.token_hex(8)}.json"
    done = threading.Event()

    def beat() -> None:
        due, shown = 0.0, None
        with suppress(StoreError):
            for other, (age, _, _) in _read(files).items():
                if age > _FORGOTTEN_SECONDS:
                    files.delete(other)
        while not done.wait(_FIRST_SECONDS):
            pulse, now = state(), time.monotonic()
            if now >= due or shown != (pulse.workers, pulse.rate is None):
                due, shown = now + _BEAT_SECONDS, (pulse.workers, pulse.rate is None)
                content = {"pulse": pulse, "at": time.time(), "place": _place(), "pid": os.getpid()}
                with suppress(StoreError):
                    files.write_bytes(name, json.dumps(content).encode())
        with suppress(StoreError):
            if shown:
                files.delete(name)

    thread = threading.Thread(target=beat, name="pulse", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join(3)


def live_pulses(files: Files) -> list[Pulse]:
    found = _read(files).values()
    return [pulse for age, is_gone, pulse in found if abs(age) < _STALE_SECONDS and not is_gone]


def _read(files: Files) -> dict[str, tuple[float, bool, Pulse]]:
    """With each one's age, and whether its process is known to have ended."""
    found = {}
    for name in files.listing(_FOLDER, "json"):
        with suppress(ValueError, TypeError, KeyError):
            content = json.loads(files.read_bytes(name) or "")
            is_gone = content["place"] == _place() and not _is_running(content["pid"])
            found[name] = time.time() - content["at"], is_gone, Pulse(*content["pulse"][:5])
    return found


def _is_running(pid: int) -> bool:
    try:
        return bool(psutil.Process(pid).status() != psutil.STATUS_ZOMBIE)
    except psutil.Error as error:
        return isinstance(error, psutil.AccessDenied)


def _place() -> str:
    """Process ids mean the same to those that agree on this."""
    namespace = ""
    with suppress(OSError):
        namespace = os.readlink("/proc/self/ns/pid")
    return f"{socket.gethostname()} {namespace} {os.getuid()}"
