"""An external program as a method."""

import os
import shlex
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any, Self

from flowfront.analysis.runtimes import Cutoff
from flowfront.input.place import Place
from flowfront.methods.files.named_files import files_named, names_in
from flowfront.methods.files.packing import ParameterFiles, texts_among
from flowfront.methods.method import Call, Method, ParamValues
from flowfront.methods.program.command import IRACE, Command, configuration_id, instance_id
from flowfront.methods.program.launch import run_program, shop_to_write, wall_limit
from flowfront.methods.program.printout import printout_for
from flowfront.run.instances.interface import StudyInstance
from flowfront.run.kind import COMMAND, PROGRAM
from flowfront.run.limits import Limits
from flowfront.run.packed_file import PackedFile
from flowfront_solvers.budget import Budget
from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.layout_writing import require_fit
from flowfront_solvers.result import Result


@dataclass(frozen=True, kw_only=True)
class Program(Command, Method):
    name: str = COMMAND
    version: str = field(init=False)
    finder: ParameterFiles | None = field(compare=False)
    named_folder: str = ""  # from the study's, if it is another one

    kind = PROGRAM

    def __post_init__(self) -> None:
        object.__setattr__(self, "version", self.digest)  # which follows the switches and files

    @property
    def id_version(self) -> str:
        if not self.stated_version:
            return self.version
        bare = replace(self, files=(), installed="", known_by=self.named_folder)
        return f"{self.stated_version}+{bare.digest[:32]}"

    def entry_keys(self, folder: Path) -> dict[str, Any]:
        named = {self.arguments[0], *(name for each in self.arguments for name in names_in(each))}
        keys = {
            "command": list(self.arguments),
            "files": [file.name for file in self.files if file.name not in named],
            "time_limit": self.time_limit,
            "switches": dict(self.switches),
            "split_values": self.split_values and self.output != IRACE,
            "output": self.output,
            "instance_format": self.instance_format,
            "exit_codes": list(self.exit_codes),
            "folder": self.folder != folder and os.path.relpath(self.folder, folder),
        }
        return {key: value for key, value in keys.items() if value}

    def resolve(self, given: ParamValues, objectives: tuple[str, ...]) -> dict[str, Any]:
        """Null leaves a switch out."""
        return {name: value for name, value in given.items() if value is not None}

    def with_switches(self, switches: Mapping[str, str]) -> Self:
        merged = tuple({**switches, **dict(self.switches)}.items())
        return replace(self, switches=merged, split_values=True)

    def command_line(self, params: ParamValues) -> str:
        words = self.parameter_words(params)
        parts = (words if each == "{params}" else [each] for each in self.arguments)
        return shlex.join(chain(*parts))

    def require_params(self, place: Place) -> None:
        if not self.uses("params"):
            raise place["command"].error('This command never gets its parameters. Add "{params}".')

    def require_trace(self, budget: Budget) -> None:
        if not budget.seconds:
            raise InputError("A command's anytime curve needs a budget in seconds.")

    def check_cutoff(self, cutoff: Cutoff | None, place: Place) -> None:
        if not cutoff and "{cutoff}" in self.arguments:
            raise place["command"].error("The study has no `cutoff`, so {cutoff} has no value.")
        if cutoff and self.time_limit and self.time_limit < cutoff.seconds:
            raise place["time_limit"].error(
                f"This would end runs before the cutoff of {cutoff.seconds:g} s. Leave it out."
            )

    def check_study(
        self,
        instances: Sequence[StudyInstance],
        objectives: tuple[str, ...],
        budget_unit: str | None,
        place: Place,
    ) -> None:
        with place["output"].blame():
            printout_for(self.output, objectives)
        for unit in filter(self.uses, ("seconds", "evaluations")):
            if budget_unit is None:
                raise place["command"].error(f"There is no 'budget', so {{{unit}}} has no value.")
            if unit != budget_unit:
                raise place["command"].error(
                    f"The budget is in {budget_unit}, so {{{unit}}} has no value. "
                    f"Use {{{budget_unit}}}, or change the budget."
                )
        for instance in instances:
            with place["command"].blame():
                instance.require_arguments()
            if self.instance_format:
                with place["instance_format"].blame():
                    require_fit(shop_to_write(instance), self.instance_format, objectives)
            elif instance.file is None and self.uses("instance_file"):
                raise place["command"].error(
                    f"{instance.name} has no file to itself, so {{instance_file}} has no "
                    "value. Use {instance}, which for a shop is JSON, or add `instance_format`."
                )

    @property
    def home(self) -> str:
        return self.named_folder

    def folders(self) -> list[Path]:
        return [self.folder]

    def known_by_home(self) -> Self:
        return replace(self, known_by=self.named_folder)

    def portable(self, params: ParamValues) -> Self:
        texts = texts_among(params)
        words = [*self.parameter_words(texts), *texts.values()]
        named = self.finder.named_by(words, self.files) if self.finder else ()
        # Earlier releases split such a value, and their runs must not pass for these.
        whole = any(self.keeps_whole(s, texts[name]) for name, s in self.switches if name in texts)
        known_by = f"{self.known_by} with whole values" if whole else self.known_by
        return replace(self, files=self.files + named, finder=None, known_by=known_by)

    def instance_for(self, instance: StudyInstance) -> StudyInstance:
        reads_original = self.uses("instance_file") and not self.instance_format
        return instance.with_original() if reads_original else instance

    def packed_files(self, params: ParamValues) -> dict[Path, PackedFile]:
        return {self.folder / file.name: file for file in self.portable(params).files}

    def files_named_now(self, params: ParamValues) -> list[Path]:
        return files_named([*self.arguments[1:], *map(str, params.values())], self.folder)

    def limits(self, budget: Budget, instance: StudyInstance) -> Limits:
        return Limits(wall_limit(self, budget) + 60)  # its supervisor ends it well before

    def claim(self, params: ParamValues, instance: StudyInstance) -> Hashable | None:
        """Many target runners name their scratch files by configuration and instance alone."""
        return (configuration_id(params), instance_id(instance)) if self.output == IRACE else None

    def run(self, call: Call) -> Result:
        return self.search(call)  # its supervisor measures and limits the memory

    def search(self, call: Call) -> Result:
        return run_program(self, call)
