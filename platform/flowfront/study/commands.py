"""Reads a study's `command`, and packs the files that it needs."""

import glob
import hashlib
import os
import re
import shutil
import sys
from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from flowfront.outside.packed_file import PackedFile
from flowfront.outside.program import PLACEHOLDER, PLACEHOLDERS, Program, named_file
from flowfront.study.keys import MethodKeys, listed, shown
from flowfront.study.limits import MOST_PROGRAM_BYTES
from flowfront.study.place import Place
from flowfront_solvers.errors import suggestion

# A program writes to these, so hashing them would make every stored run stale.
_OUTPUT_SUFFIXES = (".log", ".out")
_SCRIPT = re.compile(r"[\w./-]+\.(py|sh|R|jl|js|pl|rb)")
_EXAMPLE = '[./mine, "{instance}", "{seed}"]'


def read_program(keys: MethodKeys, folder: Path, place: Place) -> Program:
    at = place["command"]
    if not isinstance(keys.command, list) or not keys.command:
        raise at.error(f"A command runs without a shell, so give it as a list: {_EXAMPLE}")
    arguments = tuple(_argument(each, at[index]) for index, each in enumerate(keys.command))
    executable = _executable(arguments[0], folder, at)
    installed = _is_installed(arguments[0])
    names = [] if installed else [arguments[0]]
    for name in map(named_file, arguments[1:]):
        if os.path.isfile(folder / name) and not name.endswith(_OUTPUT_SUFFIXES):
            names.append(name)
        elif name == arguments[1] and _SCRIPT.fullmatch(name):
            raise at[1].error(f"There is no file '{name}' in {folder}, where paths start.")
    names += _further_files(keys.files, folder, place["files"])
    try:
        files = _pack(sorted(set(names)), folder, place)
        digest = hashlib.sha256(executable.read_bytes()).hexdigest() if installed else ""
    except OSError as error:
        raise at.error(f"Cannot read {error.filename}: {error.strerror}.") from None
    switches = tuple(keys.switches.items())
    return Program(arguments, folder, files, keys.time_limit, switches, digest)


def _argument(value: Any, place: Place) -> str:
    if isinstance(value, dict):
        raise place.error(f"Put each placeholder in quotes: {_EXAMPLE}")
    if not isinstance(value, str | int | float) or "\0" in str(value):
        raise place.error(f"An argument should be text, not {shown(value)}.")
    text = str(value)
    for match in PLACEHOLDER.finditer(text):
        name = match["name"]
        if name == "params" and text != match[0]:
            raise place.error("{params} becomes several arguments, so it must stand alone.")
        if name is None or name in PLACEHOLDERS:
            continue
        if text == match[0] or get_close_matches(name.lower(), PLACEHOLDERS, cutoff=0.75):
            raise place.error(
                f"There is no placeholder {match[0]}. {suggestion(name, PLACEHOLDERS)} "
                f"For the braces themselves, write {{{match[0]}}}."
            )
    return text


def _executable(name: str, folder: Path, place: Place) -> Path:
    path = folder / name
    if os.sep not in name:
        if found := shutil.which(name):
            return Path(found)
        hint = "Install it, or give its path."
        if os.path.isfile(path):
            hint = f"Write ./{name} for the file beside the study."
        elif " " in name:
            hint = f"Give each argument as an item of its own: {_EXAMPLE}"
        raise place.error(f"There is no program '{name}' on PATH. {hint}")
    if not os.path.isfile(path):
        raise place.error(f"There is no file '{name}' in {folder}, where paths start.")
    if not os.access(path, os.X_OK):
        raise place.error(
            f"'{name}' is not executable. Run `chmod +x` on it, or name its interpreter first."
        )
    return path


def _is_installed(name: str) -> bool:
    """Whether workers have their own copy, as they must of an interpreter."""
    if os.sep not in name:
        return True
    return os.path.dirname(name) in ("/bin", "/usr/bin", os.path.dirname(sys.executable))


def _further_files(patterns: Any, folder: Path, place: Place) -> Iterator[str]:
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


def _pack(names: list[str], folder: Path, place: Place) -> tuple[PackedFile, ...]:
    size = sum((folder / name).stat().st_size for name in names)
    if size > MOST_PROGRAM_BYTES:
        raise place.error(
            f"The command's files take {size >> 20:,} MiB, and at most {MOST_PROGRAM_BYTES >> 20} "
            "can travel to workers. Install the large ones there, and open them from a script."
        )
    return tuple(
        PackedFile(name, (folder / name).read_bytes(), os.access(folder / name, os.X_OK))
        for name in names
    )
