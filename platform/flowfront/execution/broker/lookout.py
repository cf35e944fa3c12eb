"""Notices a silent node within seconds. Ray takes a minute, and a tuning would wait for it."""

import socket
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

Door = tuple[str, int]  # where a node's raylet listens

_PATIENCE_SECONDS = 2.0
_MOST_SILENCES = 2


class Lookout:
    """`on_loss` is called on another thread."""

    def __init__(self, on_loss: Callable[[Door], None]) -> None:
        self._on_loss = on_loss
        self._threads = ThreadPoolExecutor(16, "lookout")
        self._knocked: dict[Door, float] = {}
        self._under_way: set[Door] = set()
        self._reachable: set[Door] = set()  # the silence of any other may be a firewall's
        self._silences: Counter[Door] = Counter()

    def knock(self, door: Door, now: float) -> None:
        """Unless that has just been done."""
        rested = door not in self._knocked or now - self._knocked[door] >= _PATIENCE_SECONDS
        if rested and door not in self._under_way:
            self._knocked[door] = now
            self._under_way.add(door)
            self._threads.submit(self._knock, door)

    def _knock(self, door: Door) -> None:
        try:
            socket.create_connection(door, _PATIENCE_SECONDS).close()
        except OSError:
            self._silences[door] += 1
            if door in self._reachable and self._silences[door] >= _MOST_SILENCES:
                self._on_loss(door)
        else:
            self._reachable.add(door)
            self._silences[door] = 0
        finally:
            self._under_way.remove(door)
