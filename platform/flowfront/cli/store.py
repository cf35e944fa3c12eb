"""The commands on a store as a whole: `query`, `status` and `compact`."""

from pathlib import Path
from typing import Annotated

import typer

from flowfront.cli.options import StoreArgument
from flowfront.cli.terminal import print_frame
from flowfront.output.amounts import duration
from flowfront_solvers.errors import InputError, suggestion

_CAUSES_SHOWN = 20


def query(
    store: StoreArgument,
    sql: Annotated[str, typer.Argument(metavar="SQL", help="One SELECT, in DuckDB's dialect.")],
    format: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="table|csv|json|parquet",
            help="By default, what the ending of --out says, or else table.",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the result instead of printing it.")
    ] = None,
) -> None:
    """Ask a store a question in SQL.

    The views are runs, points, traces, instances, scores, indicators, trials, studies, planned
    and stored_runs. `describe runs` lists a view's columns.
    """
    from flowfront.store.files.schema import FOLDERS, MARKER
    from flowfront.store.store import Store, files_of
    from flowfront.store.views.formatting import FORMATS, write_table
    from flowfront.store.views.sql import answer

    opened = Store(store)
    if out and opened.folder:
        own = [(opened.folder / name).resolve() for name in (MARKER, *FOLDERS)]
        if any(out.resolve().is_relative_to(path) for path in own):
            raise InputError(f"{out} is among the store's own files. Save the result elsewhere.")
    ending = out.suffix.lower().lstrip(".") if out else ""
    table = answer(files_of(opened), sql, None, lambda result: result.to_arrow_table())
    write_table(table, format or (ending if ending in FORMATS else "table"), out)


def status(
    store: StoreArgument,
    study: Annotated[str | None, typer.Option(metavar="NAME", help="Only this study.")] = None,
) -> None:
    """Show each study's progress and failures, also while it runs."""
    from flowfront.store.status import study_failures, study_progress
    from flowfront.store.store import Store, files_of
    from flowfront.store.writing.spill import warn_of_spill

    opened = Store(store)
    warn_of_spill(files_of(opened))
    progress = study_progress(opened)
    if study is not None:
        chosen = progress[progress.study.isin([study, f"{study}/tuning"])]
        if chosen.empty:
            hint = suggestion(study, progress.study)
            raise InputError(f"{opened.location} has no study '{study}'. {hint}")
        progress = chosen
    if progress.empty:
        print(f"{opened.location} holds no study yet.")
        return
    shown = progress.drop(columns=["idle_seconds", "seconds_left"]).assign(
        last_run=progress.idle_seconds.dropna().map(lambda seconds: f"{duration(seconds)} ago"),
        time_left=progress.seconds_left.dropna().map(duration),
    )
    print_frame(shown)
    if progress.failed.any():
        failures = study_failures(opened)
        failures = failures[failures.study.isin(progress.study)]
        print()
        print_frame(failures.head(_CAUSES_SHOWN))
        if len(failures) > _CAUSES_SHOWN:
            print(f"The view `runs` has {len(failures) - _CAUSES_SHOWN:,} more causes.")


def compact(store: StoreArgument) -> None:
    """Merge a store's small files, so that it reads faster.

    No result changes. It is safe to kill, and to run during sweeps and queries.
    """
    from flowfront.store.store import Store, files_of
    from flowfront.store.writing import compaction

    done = compaction.compact(files_of(Store(store)))
    print(f"Run files: {done.files_before:,} before, {done.files_after:,} now.")
    if done.superseded_rows:
        print(f"Dropped {done.superseded_rows:,} rows that were copies or superseded attempts.")
