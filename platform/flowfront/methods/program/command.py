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

from flowfront.run.instances.interface import StudyInstance
from flowfront.run.packed_file import PackedFile

PLACEHOLDERS = (
    *("instance", "instance_file", "objectives"),
    *("seed", "seconds", "evaluations", "params", "cutoff", "scratch", "cpus"),
)
IRACE_PLACEHOLDERS = ("configurationID", "instanceID")
IRACE = "irace"  # as `output`: the program is one of irace's target runners
# Other braces are left alone, so that a script given as an argument needs no escaping. So is
# the shell's ${scratch} or ${cpus}, which studies may have used before those were placeholders.
PLACEHOLDER = re.compile(
    r"\{(?P<escaped>\{\w+\})\}|\{(?!(?<=\$\{)(?:scratch|cpus)\})(?P<name>\w+)\}"
)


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
    split_values: bool = False  # at their spaces, as irace does with those of its parameter file
    known_by: str = ""  # what else tells it from programs of the same arguments and files

    @property
    def digest(self) -> str:
        """A hash of all but the folder, so that a study can move."""
        files = {file.name: file.digest for file in self.files}
        content: list[Any] = [self.arguments, files, self.time_limit, self.switches, self.installed]
        content += (
            [self.output, self.instance_format] if self.output or self.instance_format else []
        )
        content += [self.exit_codes] if self.exit_codes else []
        content += [{"known_by": self.known_by}] if self.known_by else []
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()

    def uses(self, placeholder: str) -> bool:
        return any(
            match["name"] == placeholder
            for argument in self.arguments
            for match in PLACEHOLDER.finditer(argument)
        )

    def parameter_words(self, params: Mapping[str, Any]) -> list[str]:
        switches, arguments = dict(self.switches), []
        for name in filter(params.__contains__, switches):
            switch, value = switches[name], as_text(params[name])
            if self.output == IRACE:  # quotes hold words together in the shell that irace starts
                arguments += shell_words(switch + value)
            elif self.keeps_whole(switch, value):
                *words, last = f"{switch}.".split()
                arguments += [*words, last[:-1] + value]
            else:
                arguments += (switch + value).split()
        # A run's id does not depend on the order of its parameters, so nor may the run.
        for name in sorted(params.keys() - switches.keys()):
            arguments += [f"--{name}", as_text(params[name])]
        return arguments

    def keeps_whole(self, switch: str, value: str) -> bool:
        """Whether spaces in a value stay. Without a switch, the value is itself a list of them."""
        is_split = self.split_values or self.output == IRACE or not switch.strip()
        return not is_split and any(map(str.isspace, value))


def configuration_id(params: Mapping[str, Any]) -> str:
    """Target runners name their scratch files by it. A trial's number would not fix a run."""
    digest = hashlib.sha256(json.dumps(params, sort_keys=True).encode()).hexdigest()
    return str(1 + int(digest[:7], 16))


def instance_id(instance: StudyInstance) -> str:
    """Target runners keep files by it too, so no two instances may share one."""
    return instance.listed_as or str(1 + int(instance.digest[:7], 16))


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
