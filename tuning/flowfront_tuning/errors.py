"""The ways in which tuning refuses to start or to go on."""

from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class TuningError(ValueError):
    """Input that cannot be tuned. `keys` lead to the fault in the mapping that declared it."""

    def __init__(self, message: str, *keys: Hashable) -> None:
        super().__init__(message)
        self.keys = keys


class AllCrashedError(TuningError):
    """No configuration is left that has not crashed."""


@contextmanager
def located(*keys: Hashable, parameter: str | None = None) -> Iterator[None]:
    """Put `keys` before those of an error raised inside, and the parameter before its message."""
    try:
        yield
    except TuningError as error:
        message = f"'{parameter}': {error}" if parameter else str(error)
        raise TuningError(message, *keys, *error.keys) from None


def suggestion(name: object, known: Iterable[object]) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    names = [str(each) for each in known]
    if not names:
        return "It has none."
    nearest = get_close_matches(str(name), names, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(names)}."
