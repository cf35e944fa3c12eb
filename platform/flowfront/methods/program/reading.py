"""Reads a study's `command`, and packs the files that it needs."""

import hashlib
import os
import re
import shutil
import sys
from difflib import get_close_matches
from itertools import pairwise
from pathlib import Path
from typing import Any

from flowfront.input.blocks import key, shown
from flowfront.input.place import Place
from flowfront.methods.files.named_files import (
    SHELLS,
    inputs_among,
    names_in,
    read_by_shell,
    run_by_python,
)
from flowfront.methods.files.packing import ParameterFiles, listed_files, pack, warn_of_folders
from flowfront.methods.method import SharedKeys
from flowfront.methods.program.command import IRACE, IRACE_PLACEHOLDERS, PLACEHOLDER, PLACEHOLDERS
from flowfront.methods.program.program import Program
from flowfront.run.packed_file import readable
from flowfront_solvers.errors import suggestion
from flowfront_solvers.formats.layout_writing import WRITERS

_SCRIPT = re.compile(r"[\w./-]+\.(py|sh|R|jl|js|pl|rb)")
_EXAMPLE = '[./mine, "{instance}", "{seed}"]'
# Near misses of these count as slips even inside a longer argument. A later placeholder cannot be
# added, since released studies may hold text such as ${CUTOFF}.
_GUARDED = ("instance", "instance_file", "objectives", "seed", "seconds", "evaluations", "params")


class ProgramKeys(SharedKeys):
    command: Any = key(None, "An external program and its arguments, as a list.")
    time_limit: float | None = key(
        None, "Wall-clock seconds after which the command is ended.", gt=0, le=1e8
    )
    switches: dict[str, str] = key({}, "What the command takes before a value, if not `--name `.")
    split_values: bool = key(False, "Split the values of `switches` at spaces, as irace does.")
    folder: str | None = key(None, "Where the command runs and its paths start, if not here.")
    output: str | None = key(None, "A pattern with a group for each objective, or `irace`.")
    instance_format: str | None = key(None, "The layout in which {instance_file} is written.")
    exit_codes: list[int] = key([], "Those of a run that ended well, if not just 0.")


def read_program(keys: ProgramKeys, folder: Path, place: Place) -> Program:
    start, at = folder, place["command"]
    folder = Path(os.path.abspath(start / (keys.folder or "")))
    if not os.path.isdir(folder):
        raise place["folder"].error(f"There is no folder {folder}.")
    home = os.path.relpath(folder, start)
    if not isinstance(keys.command, list) or not keys.command:
        raise at.error(f"A command runs without a shell, so give it as a list: {_EXAMPLE}")
    arguments = tuple(_argument(each, at[index]) for index, each in enumerate(keys.command))
    executable = _executable(arguments[0], folder, at)
    installed = _is_installed(arguments[0])
    names = [] if installed else [arguments[0]]
    for script in filter(_SCRIPT.fullmatch, arguments[1:2]):
        if not os.path.isfile(folder / script):
            raise at[1].error(f"There is no file '{script}' in {folder}, where paths start.")
    candidates = [name for argument in arguments[1:] for name in names_in(argument)]
    if os.path.basename(arguments[0]) in SHELLS:
        scripts = (text for flag, text in pairwise(arguments) if re.fullmatch("-[a-z]*c", flag))
        candidates += [name for text in scripts for name in read_by_shell(text, folder)]
    candidates += run_by_python(arguments, folder)
    names += listed_files(keys.files, folder, place["files"])
    whole = {*names, *arguments, *(a.partition("=")[2] for a in arguments if a.startswith("-"))}
    with at.blame():
        files = pack(names + inputs_among(candidates, folder), folder, must_travel=whole)
        with readable():
            digest = hashlib.sha256(executable.read_bytes()).hexdigest() if installed else ""
    warn_of_folders(candidates, files, folder)
    layout = (keys.instance_format or "").strip().lower()
    packed = {file.name for file in files}
    script = next((each for each in arguments if each in packed), arguments[0])
    program = Program(
        arguments,
        folder,
        files,
        keys.time_limit,
        tuple(keys.switches.items()),
        digest,
        keys.output or "",
        layout,
        tuple(sorted(set(keys.exit_codes))),
        keys.split_values,
        named_folder="" if home == os.curdir else home,
        label=Path(script).name,
        stated_version=keys.version,
        needs_all_params=keys.output == IRACE,
        varies_seed_by_instance=keys.output == IRACE,
        finder=ParameterFiles(folder),
    )
    if layout and layout not in WRITERS:
        hint = suggestion(layout, WRITERS)
        raise place["instance_format"].error(f"There is no layout '{layout}' to write. {hint}")
    if layout and not program.uses("instance_file"):
        raise at.error(
            'This command never gets the file of `instance_format`. Add "{instance_file}".'
        )
    # With no file of its own, it is only its folder that tells it from another.
    return program if files else program.known_by_home()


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
        if name is None or name in (*PLACEHOLDERS, *IRACE_PLACEHOLDERS):
            continue
        if text == match[0] or get_close_matches(name.lower(), _GUARDED, cutoff=0.75):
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
