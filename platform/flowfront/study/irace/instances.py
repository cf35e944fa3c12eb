"""The instances of an irace scenario: a folder's files, or lines that need not name a file."""

import os
from pathlib import Path

from flowfront.input.blocks import listed
from flowfront.methods.program.command import as_text, shell_words
from flowfront.run.instances.opaque import Listing, Opaque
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
    if given := listed(settings.get(inline)):
        lines, folder = [(str(settings.error(inline, "")), as_text(each)) for each in given], None
    elif settings.text(of_file):
        lines = _lines(settings, of_file)
    elif root := folder or fallback:
        names = sorted(str(each.relative_to(root)) for each in root.rglob("*") if each.is_file())
        names = [name for name in names if "/." not in f"/{name}"]
        if not names:
            raise settings.error(of_folder, f"There is no instance in {root}.")
        return [Opaque.of_file(Listing(n, line=n), root / n, k) for k, n in enumerate(names, 1)]
    elif training:
        raise settings.error(of_folder, "Set trainInstancesDir or trainInstancesFile.")
    else:
        return []
    found = [_instance(line, k, folder, runs_in, fallback) for k, (_, line) in enumerate(lines, 1)]
    for (place, line), opaque in zip(lines, found, strict=True):
        first = (folder or runs_in) / str(opaque.instance.words[0])
        is_path = "/" in line.split()[0] or any(each.file for each in found)
        # A runner may add an ending to the name, or take a folder.
        if not opaque.file and is_path and not _begins_a_name(first):
            raise InputError(f"{place}There is no file {os.path.normpath(first)}.")
    return found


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
    line: str, number: int, folder: Path | None, runs_in: Path, fallback: Path | None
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
            return Opaque.of_file(Listing(line, marked, line), path, number)
    return Opaque(Listing(line, tuple(words), " ".join(words)), number=number)


def _begins_a_name(path: Path) -> bool:
    return os.path.isdir(path.parent) and any(
        name.startswith(f"{path.name}.") or name == path.name for name in os.listdir(path.parent)
    )
