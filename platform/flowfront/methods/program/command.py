"""A program's command line with its files, and how values are written into it."""

import hashlib
import json
import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from flowfront.run.packed_file import PackedFile

PLACEHOLDERS = (
    *("instance", "instance_file", "objectives"),
    *("seed", "seconds", "evaluations", "params", "cutoff"),
)
IRACE_PLACEHOLDERS = ("configurationID", "instanceID")
IRACE = "irace"  # as `output`: the program is one of irace's target runners
# Other braces are left alone, so that a script given as an argument needs no escaping.
PLACEHOLDER = re.compile(r"\{(?P<escaped>\{\w+\})\}|\{(?P<name>\w+)\}")


@dataclass(frozen=True)
class Command:
    """A study's `command`."""

    arguments: tuple[str, ...]  # as written, placeholders included
    folder: Path  # the study's, against which relative names are read
    files: tuple[PackedFile, ...] = ()
    time_limit: float | None = None  # wall-clock seconds; None derives it from the budget
    # What stands before a parameter's value in place of `--name `, as in irace's files.
    switches: tuple[tuple[str, str], ...] = ()
    installed: str = ""  # the hash of an executable that workers have, such as an interpreter
    output: str = ""  # a pattern, or IRACE
    instance_format: str = ""
    exit_codes: tuple[int, ...] = ()  # those of a run that ended well, if not the usual ones

    @property
    def digest(self) -> str:
        """A hash of all but the folder, so that a study can move."""
        files = {file.name: file.digest for file in self.files}
        content: list[Any] = [self.arguments, files, self.time_limit, self.switches, self.installed]
        content += (
            [self.output, self.instance_format] if self.output or self.instance_format else []
        )
        content += [self.exit_codes] if self.exit_codes else []
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()

    def uses(self, placeholder: str) -> bool:
        return any(
            match["name"] == placeholder
            for argument in self.arguments
            for match in PLACEHOLDER.finditer(argument)
        )


def parameter_words(
    params: Mapping[str, Any], switches: Mapping[str, str], quoted: bool = False
) -> list[str]:
    """With `quoted`, quotes hold words together, as in the shell that irace starts."""
    arguments = []
    for name, switch in switches.items():
        if name in params:
            text = switch + as_text(params[name])
            arguments += shell_words(text) if quoted else text.split()
    # A run's id does not depend on the order of its parameters, so nor may the run.
    for name in sorted(params.keys() - switches.keys()):
        arguments += [f"--{name}", as_text(params[name])]
    return arguments


def shell_words(text: str) -> list[str]:
    try:
        return shlex.split(text)
    except ValueError:  # a lone quote
        return text.split()


def as_text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    # Without an exponent or a trailing `.0`, the simplest of parsers can read it.
    return np.format_float_positional(value, trim="-") if isinstance(value, float) else str(value)
