"""Packs the files that an entry lists or names. Their content is part of its runs' ids."""

import glob
import logging
import os
from collections.abc import Container, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from flowfront.input.blocks import listed, shown
from flowfront.input.place import Place
from flowfront.methods.files.named_files import inputs_among, names_in, needed_by_script
from flowfront.run.limits import MOST_PROGRAM_BYTES
from flowfront.run.packed_file import LargeFile, PackedFile, readable
from flowfront_solvers.errors import InputError

_log = logging.getLogger("flowfront")


class ParameterFiles:
    """The files that parameter values name. Each is read once, so an edit cannot split a study."""

    def __init__(self, *folders: Path) -> None:
        self._folders = dict.fromkeys(folders)
        self._found: dict[tuple[str, ...], list[tuple[Path, PackedFile]]] = {}

    def named_by(
        self, texts: Iterable[str], listed: Iterable[PackedFile]
    ) -> tuple[PackedFile, ...]:
        return tuple(dict.fromkeys(file for _, file in self._with_paths(texts, listed)))

    def by_path(self, texts: Iterable[str], listed: Iterable[PackedFile]) -> dict[Path, PackedFile]:
        return dict(self._with_paths(texts, listed))

    def _with_paths(
        self, texts: Iterable[str], listed: Iterable[PackedFile]
    ) -> Iterator[tuple[Path, PackedFile]]:
        for text in dict.fromkeys(texts):
            names = tuple(names_in(text))
            if names not in self._found:
                self._found[names] = [
                    (folder / file.name, file)
                    for folder in self._folders
                    for file in pack(inputs_among(names, folder), folder)
                ]
                warn_of_folders(names, listed, next(iter(self._folders)))
            yield from self._found[names]


def texts_among(params: Mapping[str, Any]) -> dict[str, str]:
    """The parameters whose values may name a file."""
    return {name: str(value) for name, value in params.items() if isinstance(value, str | Path)}


def pack(
    names: Iterable[str], folder: Path, must_travel: Container[str] = ()
) -> tuple[PackedFile, ...]:
    """These files, and the code that those of them that are scripts need."""
    found = list(dict.fromkeys(names))
    paths = set(map(os.path.normpath, found))
    with readable():
        for name in found:  # which grows
            needed = set(needed_by_script(name, folder)) - paths
            found += needed
            paths |= needed
        sizes = {name: (folder / name).stat().st_size for name in sorted(found)}
        large = {n for n in sizes if sizes[n] > MOST_PROGRAM_BYTES // 4 and n not in must_travel}
        size = sum(sizes[name] for name in sizes.keys() - large)
        if size > MOST_PROGRAM_BYTES:
            raise InputError(
                f"The command's files take {size >> 20:,} MiB, and at most "
                f"{MOST_PROGRAM_BYTES >> 20} can travel to workers. Install the large ones there, "
                "and open them from a script."
            )
        return tuple((LargeFile if n in large else PackedFile).read(folder, n) for n in sizes)


def warn_of_folders(names: Iterable[str], files: Iterable[PackedFile], folder: Path) -> None:
    """A folder may hold input or be meant for output, and only the user knows which."""
    for name in names:
        path = Path(os.path.normpath(folder / name))
        filled = folder in path.parents and os.path.isdir(path) and any(path.glob("*"))
        if filled and not any(path in (folder / file.name).parents for file in files):
            _log.warning(
                "'%s' is a folder. If its files decide results, list it under `files`, or "
                "stored runs will be reused after an edit.",
                name,
            )


def listed_files(patterns: Any, folder: Path, place: Place) -> Iterator[str]:
    for index, pattern in enumerate(listed(patterns)):
        if not isinstance(pattern, str) or "\0" in pattern:
            raise place[index].error(f"'files' should list names, not {shown(pattern)}.")
        if os.path.isdir(folder / pattern):
            pattern = os.path.join(glob.escape(pattern), "**")
        elif os.path.isfile(folder / pattern):
            pattern = glob.escape(pattern)
        names = [
            name
            for name in glob.iglob(pattern, root_dir=folder, recursive=True)
            if (folder / name).is_file() and "__pycache__" not in name
        ]
        if not names:
            raise place[index].error(f"No file matches '{pattern}' in {folder}, where paths start.")
        yield from names
