"""Arguments and options that several commands take."""

import inspect
import re
from collections.abc import Callable, Mapping
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.reading import FORMATS, OPTIONS, source_file

Command = Callable[..., None]
StoreArgument = Annotated[
    str, Argument(metavar="STORE", help="The store: a folder or s3://bucket/folder.")
]
StudyOption = Annotated[
    str | None, Option(metavar="NAME", help="The study, if the store has several.")
]
BaselineOption = Annotated[
    str | None,
    Option(
        metavar="LABEL", help="Test only this solver against each other. By default the study's."
    ),
]
LabelOption = Annotated[
    list[str] | None, Option("--label", metavar="LABEL", help="Only this solver. Repeatable.")
]
BudgetOption = Annotated[
    str | None, Option(metavar="AMOUNT", help="Only this of several budgets, as the study has it.")
]
IndicatorOption = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="What ranks solvers: by default hypervolume, or gap or rpd for one objective.",
    ),
]
RowsOption = Annotated[
    str | None,
    Option(metavar="size|instance|FACTOR,...", help="What makes a row of the journal's table."),
]
PlanOption = Annotated[
    Path | None, Option(metavar="FILE", help="Write the schedule to hand out: .csv or .xlsx.")
]
_FORMAT = f"The file's layout, if its content fits two: {', '.join(FORMATS)}."
_READER = {"format": _FORMAT, **OPTIONS}
_SOURCE = Argument(help="A name such as ta001, a file, or file#name for one of several.")
_ADDRESS = "A Ray cluster: auto or HOST:PORT. By default a private Ray on this machine."
_TIMEOUT = "The wall-clock time after which a run counts as hanging. By default from its budget."
_CAMPAIGN = (  # name, type or a switch's default, metavar, help
    ("store", str, "STORE", "A folder or s3://..., in place of the study's."),
    ("workers", int, "N", "The most runs at a time. By default one per core."),
    ("address", str, "ADDRESS", _ADDRESS),
    ("dry_run", False, None, "Count the runs and their CPU time, and run nothing."),
    ("quick", False, None, "Scale down by the `quick` block."),
    ("retry_failed", False, None, "Run again what is stored as failed."),
    ("timeout", float, "SECONDS", _TIMEOUT),
    ("memory", str, "SIZE", "The most memory that a run may take, such as 4G. By default any."),
    ("report", True, None, "Write the HTML report."),
)


def reads_instance(command: Command) -> Command:
    """Give a command the reader options, and its `instance` already read."""

    @wraps(command)
    def with_options(instance: str, **given: Any) -> None:
        from flowfront.api.one_instance import read

        options = {name: given.pop(name) for name in _READER}
        read_from = [source_file(instance), *map(Path, re.split("[,=]", options["setups"] or ""))]
        if (plan := given.get("plan")) and plan.resolve() in (p.resolve() for p in read_from if p):
            raise InputError(f"--plan would write over {plan}, which is read. Name another file.")
        command(read(instance, **options), **given)

    declared = {"instance": (Annotated[str, _SOURCE], inspect.Parameter.empty)}
    options = {
        n: (Annotated[str | None, Option(help=text, rich_help_panel="Reading")], None)
        for n, text in _READER.items()
    }
    return _declaring(with_options, declared | options)


def runs_study(command: Command) -> Command:
    """Give a command the options of `sweep` and `tune`, which it takes as `**options`."""
    declared: dict[str, Any] = {}
    for name, kind, metavar, text in _CAMPAIGN:
        flag = f"--{name.replace('_', '-')}" + (f"/--no-{name}" if kind is True else "")
        held, default = (bool, kind) if isinstance(kind, bool) else (kind | None, None)
        declared[name] = Annotated[held, Option(flag, metavar=metavar, help=text)], default
    return _declaring(command, declared)


def _declaring(command: Any, declared: Mapping[str, tuple[Any, Any]]) -> Command:
    """Add these annotations and defaults to the signature, which is what typer reads."""
    own = inspect.signature(command).parameters
    parameters = {name: each for name, each in own.items() if each.kind != each.VAR_KEYWORD}
    for name, (annotation, default) in declared.items():
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        parameters[name] = inspect.Parameter(name, kind, default=default, annotation=annotation)
    command.__signature__ = inspect.Signature(list(parameters.values()))
    command.__annotations__ = {name: each.annotation for name, each in parameters.items()}
    return command
