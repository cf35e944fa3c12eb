"""`flowfront archive` and `flowfront verify`."""

from pathlib import Path
from typing import Annotated

import typer

from flowfront.cli.exit_status import FAILED
from flowfront.cli.options import StoreArgument, StudyOption
from flowfront.output.amounts import plural

_FAULTS_SHOWN = 20


def archive(
    store: StoreArgument,
    study: StudyOption = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="By default STUDY.zip.")] = None,
    keep_paths: Annotated[
        bool, typer.Option("--keep-paths", help="Also pack code that holds a path of this machine.")
    ] = False,
) -> None:
    """Pack a study with its code, instances and results as one zip file, and print its path."""
    from flowfront.publishing import archiving

    print(archiving.archive(store, study, out, keep_paths=keep_paths))


def verify(
    store: StoreArgument,
    study: StudyOption = None,
    sample: Annotated[
        int | None,
        typer.Option(metavar="N", help="The runs to do again: by default 20, or one a solver."),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="The most runs at a time.")
    ] = None,
) -> None:
    """Check every stored value, and run a sample again. Nothing is stored.

    The exit status is 1 if a value was changed, or if a result that the seed fixes comes out
    otherwise.
    """
    from flowfront.execution.driver.placement import Placement
    from flowfront.publishing import verifying
    from flowfront.store.store import Store

    found = verifying.verify(Store(store), study, sample, Placement(workers))
    print(
        f"Checked {plural(found.checksums, 'checksum')} and {plural(found.schedules, 'schedule')}."
    )
    if found.repeated:
        print(f"Ran {plural(found.repeated, 'run')} again that the seed fixes.")
    if found.timed:
        print(
            f"Ran {plural(found.timed, 'run')} again whose results depend on the clock, and so are "
            "not compared."
        )
    for fault in found.faults[:_FAULTS_SHOWN]:
        print(f"  {fault}")
    print(f"Not verified: {plural(len(found.faults), 'fault')}." if found.faults else "Verified.")
    if found.faults:
        raise typer.Exit(FAILED)
