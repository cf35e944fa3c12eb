"""Progress and time left, on standard error and for `flowfront status`."""

import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from flowfront.execution.driver.runner import Runner
from flowfront.output.amounts import duration
from flowfront.output.escaping import printable
from flowfront.store.files.pulses import Pulse, beating
from flowfront.store.store import files_of

_SAMPLES = 600
_FIRST_LINE_SECONDS = 5.0
_LONGEST_SILENCE = 300.0


class Pace:
    """Time left from the recent pace, which leaves out start-up and compiling."""

    def __init__(self, total: int, done: int, is_compiling: Callable[[], bool]) -> None:
        self.total, self.done, self._is_compiling = total, done, is_compiling
        self._samples: deque[tuple[float, int]] = deque(maxlen=_SAMPLES)

    def advance(self, count: int) -> None:
        self.done += count
        now = time.monotonic()
        if self._is_compiling():
            self._samples.clear()
        elif count and (not self._samples or now - self._samples[-1][0] >= 1):
            self._samples.append((now, self.done))

    def rate(self) -> float | None:
        """Runs a second."""
        samples = list(self._samples)  # another thread asks too
        if len(samples) < 3 or self._is_compiling():
            return None
        return (self.done - samples[0][1]) / (time.monotonic() - samples[0][0])

    def describe(self, note: str) -> str:
        parts = [f"{self.done:,}/{self.total:,} runs"]
        if self.done < self.total and (rate := self.rate()):
            parts.append(f"about {duration((self.total - self.done) / rate)} left")
        return ", ".join([*parts, note] if note else parts)


@contextmanager
def following(
    runner: Runner, study: str, title: str, total: int, done: int = 0, shard: str | None = None
) -> Iterator[Callable[..., None]]:
    """Gives `advance(count, note, total)`."""
    pace = Pace(total, done, lambda: runner.workers.compiling)

    def state() -> Pulse:
        return Pulse(study, runner.workers.by_host, pace.rate(), pace.total - pace.done, shard)

    with beating(files_of(runner.store), state), _progress_bar(printable(title), pace) as advance:
        yield advance


@contextmanager
def _progress_bar(title: str, pace: Pace) -> Iterator[Callable[..., None]]:
    """A log file gets plain lines, ever further apart."""
    console = Console(stderr=True)
    live = console.is_terminal and not console.is_dumb_terminal
    text = TextColumn("{task.fields[text]}", markup=False)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), text
    bar = Progress(*columns, console=console, refresh_per_second=4, redirect_stdout=False)
    task = bar.add_task(title, total=pace.total, completed=pace.done, text=pace.describe(""))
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
