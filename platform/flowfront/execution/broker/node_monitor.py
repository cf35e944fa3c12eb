"""Notices a silent node within seconds. Ray takes a minute, and a tuning would wait for it."""

import socket
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

Address = tuple[str, int]  # where a node's raylet listens

_TIMEOUT_SECONDS = 2.0
_MOST_FAILURES = 2


class NodeMonitor:
    """`on_loss` is called on another thread."""

    def __init__(self, on_loss: Callable[[Address], None]) -> None:
        self._on_loss = on_loss
        self._threads = ThreadPoolExecutor(16, "node-monitor")
        self._probed_at: dict[Address, float] = {}
        self._probing: set[Address] = set()
        self._reachable: set[Address] = set()  # the silence of any other may be a firewall's
        self._failures: Counter[Address] = Counter()

    def probe(self, address: Address, now: float) -> None:
        """Try to connect to the node, unless that has just been done."""
        due = address not in self._probed_at or now - self._probed_at[address] >= _TIMEOUT_SECONDS
        if due and address not in self._probing:
            self._probed_at[address] = now
            self._probing.add(address)
            self._threads.submit(self._connect, address)

    def _connect(self, address: Address) -> None:
        try:
            socket.create_connection(address, _TIMEOUT_SECONDS).close()
        except OSError:
            self._failures[address] += 1
            if address in self._reachable and self._failures[address] >= _MOST_FAILURES:
                self._on_loss(address)
        else:
            self._reachable.add(address)
            self._failures[address] = 0
        finally:
            self._probing.remove(address)
