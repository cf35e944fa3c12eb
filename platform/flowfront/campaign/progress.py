"""Progress and time left, on standard error."""

import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from flowfront.output.amounts import duration
from flowfront.output.escaping import printable

_SAMPLES = 600
_FIRST_LINE_SECONDS = 5.0
_LONGEST_SILENCE = 300.0


class _Pace:
    """Time left from the recent pace, which leaves start-up out and follows a growing pool."""

    def __init__(self, total: int, done: int) -> None:
        self.total, self.done = total, done
        self._samples: deque[tuple[float, int]] = deque(maxlen=_SAMPLES)

    def advance(self, count: int) -> None:
        self.done += count
        now = time.monotonic()
        if count and (not self._samples or now - self._samples[-1][0] >= 1):
            self._samples.append((now, self.done))

    def describe(self, note: str) -> str:
        parts = [f"{self.done:,}/{self.total:,} runs"]
        if len(self._samples) > 1 and self.done < self.total:
            since, before = self._samples[0]
            each = (time.monotonic() - since) / (self.done - before)
            parts.append(f"about {duration(each * (self.total - self.done))} left")
        return ", ".join([*parts, note] if note else parts)


@contextmanager
def progress_bar(title: str, total: int, done: int = 0) -> Iterator[Callable[..., None]]:
    """Gives `advance(count, note, total)`. A log file gets plain lines, ever further apart."""
    pace, title = _Pace(total, done), printable(title)
    console = Console(stderr=True)
    live = console.is_terminal and not console.is_dumb_terminal
    text = TextColumn("{task.fields[text]}", markup=False)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), text
    bar = Progress(*columns, console=console, refresh_per_second=4, redirect_stdout=False)
    task = bar.add_task(title, total=total, completed=done, text=pace.describe(""))
    start, last_note = time.monotonic(), ""
    next_line = start + _FIRST_LINE_SECONDS

    def say() -> None:
        with suppress(OSError):  # a closed terminal must not end a sweep
            print(f"{title}: {pace.describe(last_note)}", file=sys.stderr, flush=True)

    def advance(count: int = 1, note: str = "", total: int | None = None) -> None:
        nonlocal next_line, last_note
        pace.total = max(total or pace.total, pace.done + count)
        pace.advance(count)
        now, last_note = time.monotonic(), printable(note)
        if live:
            bar.update(task, total=pace.total, completed=pace.done, text=pace.describe(last_note))
        elif now >= next_line:
            next_line = now + min(_LONGEST_SILENCE, max(_FIRST_LINE_SECONDS, (now - start) / 4))
            say()

    if live:
        with bar:
            yield advance
        return
    say()
    try:
        yield advance
    finally:
        say()
