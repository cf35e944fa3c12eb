"""Where a value stands in a study, for error messages."""

from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

from flowfront_solvers.errors import InputError

Keys = tuple[Hashable, ...]


def folded(keys: Keys) -> Keys:
    """The form under which a line is recorded, since letter case does not matter in keys."""
    return tuple(key.lower() if isinstance(key, str) else key for key in keys)


@dataclass(frozen=True)
class Place:
    """A path of keys and list positions: `place["tune"]["runs"]` prints as `study.yaml:14`.

    A key that the file lacks takes the line of its nearest parent. A study given as a mapping
    has no lines, and prints the path instead: `study['tune']['runs']`.
    """

    source: str
    lines: Mapping[Keys, int] = field(default_factory=dict, repr=False)
    keys: Keys = ()

    def __getitem__(self, key: Hashable) -> "Place":
        return Place(self.source, self.lines, (*self.keys, key))

    def __str__(self) -> str:
        for length in range(len(self.keys), -1, -1):
            if line := self.lines.get(folded(self.keys[:length])):
                return f"{self.source}:{line}"
        return self.source + "".join(f"[{key!r}]" for key in self.keys)

    def error(self, message: str) -> InputError:
        return InputError(f"{self}: {message}")

    @contextmanager
    def blame(self) -> Iterator[None]:
        """Put this place before the message of any `InputError` raised inside."""
        try:
            yield
        except InputError as error:
            raise self.error(str(error)) from None
