"""The page by which a store's folder explains itself."""

from pathlib import Path

from flowfront.store.files.filesystem import Files

_NAME = "README.md"


def add_readme(files: Files) -> None:
    """A README that is there may be the user's own, and stays."""
    if files.read_bytes(_NAME) is None:
        files.write_bytes(_NAME, Path(__file__).with_name(_NAME).read_bytes())
