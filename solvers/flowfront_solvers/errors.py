"""The error that bad input raises, and the suggestion that goes with a misspelt name."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The `ValueError` that bad input raises. Its message gives the place and the way out.

    Examples:
        >>> try:
        ...     flowfront.solve("ta001", "tp-pls", params={"scalarisations": 6})
        ... except flowfront.InputError as error:
        ...     print(error)
        tp-pls has no parameter 'scalarisations'. Did you mean 'scalarizations'?
    """


def suggestion(name: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    names = list(known)
    nearest = get_close_matches(str(name).lower(), names, n=1)
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from: {', '.join(names)}." if names else "There are none."
