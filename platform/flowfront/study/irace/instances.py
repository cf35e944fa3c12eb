"""The instances of an irace scenario: a folder's files, or lines that need not name a file."""

import os
from collections.abc import Iterator, Sized
from functools import cache
from itertools import count, islice
from pathlib import Path

from flowfront.input.blocks import listed
from flowfront.methods.program.command import as_text, shell_words
from flowfront.run.instances.opaque import Listing, Opaque
from flowfront.store.files.schema import MARKER
from flowfront.study.file.limits import MOST_INSTANCES
from flowfront.study.irace.settings import ScenarioSettings
from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.decoding import read_text

_OLD_DEFAULT = "Instances"  # the training folder of irace 3


def scenario_instances(settings: ScenarioSettings, runs_in: Path, training: bool) -> list[Opaque]:
    kind = "train" if training else "test"
    inline, of_folder, of_file = (
        "instances" if training else "testInstances",
        f"{kind}InstancesDir",
        f"{kind}InstancesFile",
    )
    folder = settings.path(of_folder, "") if settings.text(of_folder) else None
    if training and settings.get(of_folder) is None and (settings.folder / _OLD_DEFAULT).is_dir():
        fallback = settings.folder / _OLD_DEFAULT
    else:
        fallback = None
    if folder and not os.path.isdir(folder):
        raise settings.error(of_folder, f"There is no folder {folder}.")
    ids = (f"{number}" if training else f"{number}t" for number in count(1))
    if given := listed(settings.get(inline)):
        place, folder = str(settings.error(inline, "")), None
        lines = [(place, as_text(each)) for each in given]
    elif settings.text(of_file):
        lines = _lines(settings, of_file)
    elif root := folder or fallback:
        names = sorted(islice(_files_in(root), MOST_INSTANCES + 1))
        _require_few(names, settings, of_folder)
        if not names:
            raise settings.error(of_folder, f"There is no instance in {root}.")
        return [Opaque.of_file(Listing(n, line=n), root / n, next(ids)) for n in names]
    elif training:
        raise settings.error(of_folder, "Set trainInstancesDir or trainInstancesFile.")
    else:
        return []
    _require_few(lines, settings, inline if given else of_file)
    found = [_instance(line, next(ids), folder, runs_in, fallback) for _, line in lines]
    names_files, stems_in = any(each.file for each in found), cache(_stems_in)
    for (place, line), opaque in zip(lines, found, strict=True):
        if not opaque.file and (names_files or "/" in line.split()[0]):
            first = (folder or runs_in) / str(opaque.instance.words[0])
            if first.name not in stems_in(first.parent):
                raise InputError(f"{place}There is no file {os.path.normpath(first)}.")
    return found


def _require_few(listing: Sized, settings: ScenarioSettings, name: str) -> None:
    if len(listing) > MOST_INSTANCES:
        raise settings.error(name, f"There are over {MOST_INSTANCES:,} instances, the limit.")


def _files_in(root: Path) -> Iterator[str]:
    """Through links too, but not round a circle of them. Hidden files and stores are left out."""
    above = {str(root): {os.path.realpath(root)}}
    for folder, folders, files in os.walk(root, followlinks=True):
        passed = above.pop(folder)
        for name in list(folders):
            real = os.path.realpath(path := os.path.join(folder, name))
            if name.startswith(".") or real in passed or os.path.exists(f"{real}/{MARKER}"):
                folders.remove(name)
            else:
                above[path] = passed | {real}
        paths = (os.path.join(folder, name) for name in files if not name.startswith("."))
        yield from (os.path.relpath(path, root) for path in paths if os.path.isfile(path))


def _lines(settings: ScenarioSettings, name: str) -> list[tuple[str, str]]:
    """Each with the start of an error's message."""
    path = settings.path(name, "")
    try:
        rows = enumerate(read_text(path).splitlines(), 1)
    except InputError as error:
        raise settings.error(name, str(error)) from None
    lines = [(f"{path}:{k}: ", line) for k, row in rows if (line := row.partition("#")[0].strip())]
    if not lines:
        raise settings.error(name, f"There is no instance in {path}.")
    return lines


def _instance(
    line: str, listed_as: str, folder: Path | None, runs_in: Path, fallback: Path | None
) -> Opaque:
    """As in irace, the folder goes before the line, and other paths start where programs run."""
    words = [line] if os.path.isfile((folder or runs_in) / line) else shell_words(line) or [""]
    if fallback and not folder and os.path.isfile(fallback / words[0]):
        folder = None if os.path.isfile(runs_in / words[0]) else fallback
    if folder:
        words[0] = f"{folder}/{words[0]}"
    for place, word in enumerate(words):
        if os.path.isfile(path := Path(os.path.abspath(runs_in / word))):
            marked = (*words[:place], None, *words[place + 1 :])
            return Opaque.of_file(Listing(line, marked, line), path, listed_as)
    return Opaque(Listing(line, tuple(words), " ".join(words)), listed_as=listed_as)


def _stems_in(folder: Path) -> set[str]:
    """Its names, also without their endings, since a runner may add one or take a folder."""
    names = os.listdir(folder) if os.path.isdir(folder) else []
    return {name.rsplit(".", cut)[0] for name in names for cut in range(name.count(".") + 1)}
