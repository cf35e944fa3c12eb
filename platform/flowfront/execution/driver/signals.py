"""Makes every polite request to end a process behave like Ctrl-C."""

import signal
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

_ENDINGS = (signal.SIGTERM, signal.SIGHUP)


def endings_interrupt() -> AbstractContextManager[None]:
    """SIGTERM and SIGHUP raise KeyboardInterrupt, unless the program handles them itself."""
    untouched = [number for number in _ENDINGS if signal.getsignal(number) == signal.SIG_DFL]
    return _handled(untouched, signal.default_int_handler)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off KeyboardInterrupt to the end, so that an impatient second Ctrl-C loses nothing."""
    arrived = []
    interrupting = [
        number
        for number in (signal.SIGINT, *_ENDINGS)
        if signal.getsignal(number) is signal.default_int_handler
    ]
    with _handled(interrupting, lambda number, _: arrived.append(number)):
        yield
    if arrived:
        raise KeyboardInterrupt


@contextmanager
def _handled(numbers: list[signal.Signals], handler: Any) -> Iterator[None]:
    allowed = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, handler) for number in numbers if allowed}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier)
