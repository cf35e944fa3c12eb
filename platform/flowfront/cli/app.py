"""The `flowfront` command and its subcommands."""

import atexit
import gc
import logging
import sys
from itertools import chain
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from flowfront.cli.archive import archive, verify
from flowfront.cli.evaluate import evaluate
from flowfront.cli.exchange import export, import_
from flowfront.cli.exit_status import with_exit_status
from flowfront.cli.generate import generate
from flowfront.cli.init import init
from flowfront.cli.node import node
from flowfront.cli.one_run import log, rerun
from flowfront.cli.options import Command
from flowfront.cli.report import compare, report
from flowfront.cli.solve import solve
from flowfront.cli.solvers import solvers
from flowfront.cli.store import compact, delete, merge, query, rename, status
from flowfront.cli.sweep import sweep
from flowfront.cli.tune import tune

JOBS: dict[str, tuple[Command, ...]] = {
    "Run a study": (init, sweep, tune, status, node),
    "Analyse results": (compare, report, query),
    "Look into a run": (log, rerun),
    "Exchange and publish": (import_, export, archive, verify),
    "Look after a store": (merge, compact, rename, delete),
    "Work on one shop": (solve, evaluate, generate, solvers),
}


def name_of(command: Command) -> str:
    return command.__name__.rstrip("_")


class _CommandsByJob(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for job, commands in JOBS.items():
            rows = [
                (name.ljust(width), self.commands[name].get_short_help_str(limit=200))
                for name in map(name_of, commands)
            ]
            with formatter.section(job):
                formatter.write_dl(rows)


app = typer.Typer(
    name="flowfront",
    cls=_CommandsByJob,
    epilog="To begin, run `flowfront init`. `flowfront COMMAND --help` explains a command.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

for command in chain(*JOBS.values()):
    app.command(name_of(command))(with_exit_status(command))


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"flowfront {version('flowfront')}")
        raise typer.Exit


@app.callback()
def _flowfront(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Tune and benchmark flow-shop schedulers, and your own programs for any problem."""


def main() -> None:
    # Collecting garbage among numba's many objects, at import and at exit, delays a short solve.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # A name that the terminal cannot show must not cost the result.
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")
    logger = logging.getLogger("flowfront")
    logger.addHandler(logging.StreamHandler())
    logger.setLevel(logging.INFO)
    logger.propagate = False
    app(prog_name="flowfront")
