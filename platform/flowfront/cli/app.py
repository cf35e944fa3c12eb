"""The `flowfront` command and its subcommands."""

import atexit
import gc
import logging
import sys
from typing import Annotated

import typer

from flowfront.cli.archive import archive, verify
from flowfront.cli.evaluate import evaluate
from flowfront.cli.exchange import export, import_
from flowfront.cli.exit_status import with_exit_status
from flowfront.cli.generate import generate
from flowfront.cli.init import init
from flowfront.cli.node import node
from flowfront.cli.one_run import log, rerun
from flowfront.cli.report import compare, report
from flowfront.cli.solve import solve
from flowfront.cli.solvers import solvers
from flowfront.cli.store import compact, delete, merge, query, rename, status
from flowfront.cli.sweep import sweep
from flowfront.cli.tune import tune

app = typer.Typer(
    name="flowfront",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

_STUDYING = init, solve, evaluate, sweep, tune, rerun
_READING = status, log, query, compare, report, import_, export, archive, verify
_TIDYING = merge, compact, rename, delete
for command in (*_STUDYING, *_READING, *_TIDYING, solvers, generate, node):  # as in --help
    app.command(command.__name__.rstrip("_"))(with_exit_status(command))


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
    """Tune and benchmark flow-shop schedulers."""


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
