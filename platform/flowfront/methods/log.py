"""What a run prints, in bounded memory."""

from collections.abc import Callable

MOST_LOG_BYTES = 64 * 2**10
_HALF = MOST_LOG_BYTES // 2


class Log:
    """Keeps the start and the end. `echo` gets all text as it comes, for a user who watches."""

    def __init__(self, echo: Callable[[str], object] | None = None) -> None:
        self.echo = echo
        self._start, self._end, self._left_out = b"", b"", 0

    def add(self, chunk: bytes) -> None:
        if self.echo:
            self.echo(chunk.decode(errors="replace"))
        room = _HALF - len(self._start)
        self._start, rest = self._start + chunk[:room], self._end + chunk[room:]
        self._left_out += max(len(rest) - _HALF, 0)
        self._end = rest[-_HALF:]

    def text(self) -> str:
        gap = f"\n[{self._left_out:,} bytes left out]\n" if self._left_out else ""
        return (self._start + gap.encode() + self._end).decode(errors="replace")
