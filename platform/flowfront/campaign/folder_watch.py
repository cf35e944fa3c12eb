"""Tells which files beside a study are read or written while its runs go on.

A run's id cannot cover a file that nothing names, so the user is told to list it. That part of
the watch needs Linux's inotify, and sees only this machine.
"""

import ctypes
import logging
import os
import struct
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from itertools import islice
from pathlib import Path

from flowfront.output.amounts import first_few
from flowfront.output.escaping import printable
from flowfront.run.objective import with_code
from flowfront.run.packed_file import PackedFile
from flowfront.study.model import Entry, Study

_log = logging.getLogger("flowfront")

_WRITTEN, _READ = 0x8 | 0x80, 0x10  # closed after writing or moved here, and closed after reading
_IS_FOLDER = 0x40000000
_EVENT = struct.Struct("iIII")
_MOST_FOLDERS, _MOST_EDITS = 200, 5
_NO_DATA = (".log", ".pyc", ".nbi", ".nbc", ".ipynb", ".swp", "~")
_NOT_THE_STUDYS = ("flowfront.json", "pyvenv.cfg", "conda-meta")  # mark a store or an environment


@contextmanager
def watching(study: Study, entries: Iterable[Entry]) -> Iterator[None]:
    """Warns at the end, also of an interrupted study."""
    entries = list(entries)
    roots = {folder for entry in entries for folder in entry.method.folders()}
    roots |= {Path.cwd()} if with_code(study.objectives) else set()
    can_watch = roots and sys.platform == "linux"
    with _Watch({study.folder, *roots}) if can_watch else nullcontext() as watch:
        try:
            yield
        finally:
            read, written = watch.files() if watch else (set(), set())
            _warn(study, entries, read, written)


def _warn(study: Study, entries: list[Entry], read: set[Path], written: set[Path]) -> None:
    packed, named, vouched_for = dict[Path, PackedFile](), set[Path](), set[Path]()
    for objective in study.objectives:
        packed |= {_absolute(path): file for path, file in objective.files.items()}
    for entry in entries:
        own = {_absolute(path): file for path, file in entry.files.items()}
        packed |= own
        named.update(map(_absolute, entry.method.files_named_now(entry.params)))
        if entry.method.stated_version:
            vouched_for.update(own)
    edited = [path for path in packed if path not in vouched_for and not packed[path].is_at(path)]
    for path in [*edited, *sorted(named - packed.keys())][:_MOST_EDITS]:
        _log.warning(
            "%s changed during the sweep. As it is now, the next sweep will make new runs. If a "
            "solver writes it, end its name in .log.",
            path,
        )
    known = {*packed, *named, *_study_files(study)}
    if shared := sorted(written - known - _own_outputs()):
        _log.warning(
            "Warning: files changed while the runs went on: %s. If the runs write them, one may "
            "read what another left. Give each its own folder with `scratch`.",
            _listed(shared),
        )
    if unseen := sorted(read - written - known):
        _log.warning(
            "Warning: files were read that are no part of the runs' ids: %s. List those that "
            "decide results under `files`, or stored runs will be reused after an edit, and an "
            "archive will lack them.",
            _listed(unseen),
        )


def _study_files(study: Study) -> set[Path]:
    return {_absolute(Path(study.place.source)), *study.files.settings, *study.files.instances}


def _absolute(path: Path) -> Path:
    return Path(os.path.abspath(path))


def _own_outputs() -> set[Path]:
    return {Path(os.path.realpath(f"/proc/self/fd/{number}")) for number in (1, 2)}


def _listed(paths: list[Path]) -> str:
    return first_few([printable(os.path.relpath(path)) for path in paths])


class _Watch:
    """The kernel keeps the first 16,384 events, which are enough to tell."""

    def __init__(self, roots: set[Path]) -> None:
        library = ctypes.CDLL(None)
        self._descriptor = library.inotify_init1(os.O_NONBLOCK | os.O_CLOEXEC)
        self._folders = {
            library.inotify_add_watch(self._descriptor, bytes(folder), _WRITTEN | _READ): folder
            for folder in list(islice(_folders_under(roots), _MOST_FOLDERS))
        }

    def __enter__(self) -> "_Watch":
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            os.close(self._descriptor)

    def files(self) -> tuple[set[Path], set[Path]]:
        """Those that were read, and those that were written and are still there."""
        events, read, written = b"", set[Path](), set[Path]()
        with suppress(OSError):
            events = os.read(self._descriptor, 2**23)
        place = 0
        while place < len(events):
            folder, kind, _, size = _EVENT.unpack_from(events, place)
            place += _EVENT.size + size
            name = os.fsdecode(events[place - size : place].rstrip(b"\0"))
            if name[:1] not in "." and not name.endswith(_NO_DATA) and not kind & _IS_FOLDER:
                (read if kind & _READ else written).add(self._folders[folder] / name)
        return set(filter(os.path.isfile, read)), set(filter(os.path.isfile, written))


def _folders_under(roots: set[Path]) -> Iterator[Path]:
    """The shallow ones first."""
    waiting = sorted(map(_absolute, roots))
    for folder in waiting:  # which grows
        with suppress(OSError):
            found = list(os.scandir(folder))
            if not any(each.name in _NOT_THE_STUDYS for each in found):
                yield folder
                inner = (each for each in found if not each.name.startswith((".", "__")))
                waiting += sorted(Path(e) for e in inner if e.is_dir(follow_symlinks=False))
