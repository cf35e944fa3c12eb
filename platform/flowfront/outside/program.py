"""An external program with its files, complete in itself so that it can travel to any worker."""

import hashlib
import json
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from flowfront.outside.packed_file import PackedFile

PLACEHOLDERS = (
    *("instance", "instance_file", "objectives"),
    *("seed", "seconds", "evaluations", "params"),
)
# Other braces are left alone, so that a script given as an argument needs no escaping.
PLACEHOLDER = re.compile(r"\{(?P<escaped>\{\w+\})\}|\{(?P<name>\w+)\}")


@dataclass(frozen=True)
class Program:
    """A study's `command`."""

    arguments: tuple[str, ...]  # as written, placeholders included
    folder: Path  # the study's, against which relative names are read
    files: tuple[PackedFile, ...] = ()
    time_limit: float | None = None  # wall-clock seconds; None derives it from the budget
    # What stands before a parameter's value in place of `--name `, as in irace's files.
    switches: tuple[tuple[str, str], ...] = ()
    installed: str = ""  # the hash of an executable that workers have, such as an interpreter

    @cached_property
    def digest(self) -> str:
        """A hash of all but the folder, so that a study can move."""
        files = {file.name: file.digest for file in self.files}
        content = [self.arguments, files, self.time_limit, self.switches, self.installed]
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()

    def uses(self, placeholder: str) -> bool:
        return any(
            match["name"] == placeholder
            for argument in self.arguments
            for match in PLACEHOLDER.finditer(argument)
        )


def named_file(argument: str) -> str:
    """The part of an argument that may name a file: all of it, or the value of `--option=`."""
    return argument.partition("=")[2] if argument.startswith("-") else argument
