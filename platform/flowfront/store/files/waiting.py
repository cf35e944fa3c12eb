"""Tries again when a store is out of reach for a while, or changes under a reader."""

import logging
import math
import os
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from flowfront.output.amounts import duration
from flowfront.store.errors import StoreError, Unavailable, Vanished

T = TypeVar("T")

ATTEMPTS = 20
_PATIENCE, _PATIENCE_IF_FULL = 180.0, 30.0
_LONGEST_PAUSE = 5.0
_log = logging.getLogger("flowfront")


def patience(full: bool = False) -> float:
    """The seconds for which a failing store is waited for. A full one seldom mends itself."""
    given = os.environ.get("FLOWFRONT_STORE_PATIENCE")
    if not given:
        return _PATIENCE_IF_FULL if full else _PATIENCE
    with suppress(ValueError):
        if 0 <= float(given) < math.inf:
            return float(given)
    raise StoreError(f"FLOWFRONT_STORE_PATIENCE is a number of seconds, not '{given}'.")


def with_retries(use: Callable[[], T]) -> T:
    """Call `use` until the store answers, or has failed for too long."""
    since, pause = time.monotonic(), 0.0
    while True:
        try:
            return use()
        except Unavailable as error:
            if (left := since + patience() - time.monotonic()) <= 0:
                raise StoreError(f"{error} It has failed for {duration(patience())}.") from None
            if not pause:
                _log.warning("%s Trying again for up to %s.", error.brief, duration(patience()))
            pause = min(2 * pause or 0.25, _LONGEST_PAUSE)
            time.sleep(min(pause, left))


def consistently(read: Callable[[], T]) -> T:
    """Call `read` until no other process has removed a file from under it."""
    for attempt in range(ATTEMPTS):
        with suppress(Vanished):
            return with_retries(read)
        time.sleep(0.05 * attempt)
    return with_retries(read)
