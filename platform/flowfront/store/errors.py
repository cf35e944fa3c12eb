"""What goes wrong with a store."""

from flowfront_solvers.errors import InputError


class StoreError(InputError):
    """A store that cannot be read or written. What it held before is unharmed."""

    def __init__(self, brief: str, advice: str = "") -> None:
        super().__init__(f"{brief} {advice}".strip())
        self.brief = brief


class Vanished(StoreError):
    """A listed file is gone, as another process has merged or replaced it. List again."""


class Unavailable(StoreError):
    """The store is busy or out of reach, which may pass."""


class Full(StoreError):
    """There is no room left on the disk or in the user's quota."""


class Damaged(StoreError):
    """A file is there, but cannot be what it should. What does not need it is unharmed."""


class Gone(StoreError):
    """The store's folder is no longer where it was opened."""
