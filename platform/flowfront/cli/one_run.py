"""The commands on one stored run: `log` and `rerun`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from flowfront.cli.exit_status import FAILED
from flowfront.cli.options import StoreArgument
from flowfront.output.escaping import printable, printable_lines

RunArgument = Annotated[
    str, typer.Argument(metavar="RUN_ID", help="The run's id, or the start of it.")
]


def log(store: StoreArgument, run_id: RunArgument) -> None:
    """Print what a run printed, with its traceback if it raised.

    By default only failed runs keep their output. A study's `logs: all` keeps that of all.
    """
    from flowfront.store.reading.one_run import read_run
    from flowfront.store.store import Store, files_of

    run = read_run(files_of(Store(store)), run_id, ["log", "error"])
    if run["log"]:
        print(printable_lines(run["log"]), flush=True)
    elif run["log"] is None:
        hint = "" if run["error"] else " A study keeps that of good runs if it says `logs: all`."
        print(f"The output of this run was not kept.{hint}", file=sys.stderr)
    else:
        print("The run printed nothing.", file=sys.stderr)
    if run["error"]:
        print(f"It failed: {printable(run['error'])}", file=sys.stderr)


def rerun(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.")],
    run_id: RunArgument,
    store: Annotated[
        str | None, typer.Option("--store", metavar="STORE", help="In place of the study's.")
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="It ran under --quick.")] = False,
) -> None:
    """Do one stored run again in the foreground, with the code as it is now.

    Its output shows, breakpoint() works, and nothing is stored. The exit status is 1 if it fails.
    """
    from flowfront.campaign.rerun import prepared_run
    from flowfront.methods.failures import traceback_text
    from flowfront.methods.metrics import metrics_text

    method, call = prepared_run(study, run_id, store, quick)
    try:
        result = method.search(call)
    except (Exception, SystemExit) as error:
        sys.stdout.flush()
        print(traceback_text(error).rstrip() or f"It failed: {error}", file=sys.stderr)
        raise typer.Exit(FAILED) from None
    print(f"It ended well, after {result.cpu_seconds:.3g} s of CPU time.")
    for point in result.front:
        values = zip(result.objectives, point.values, strict=True)
        print(printable("  " + ", ".join(f"{name} {value:.10g}" for name, value in values)))
    if call.metrics:
        print(f"Metrics: {metrics_text(call.metrics)}")
