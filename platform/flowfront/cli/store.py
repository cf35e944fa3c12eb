"""The commands on a store: `query`, `status`, `merge`, `compact`, `rename`, `delete`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flowfront.cli.options import StoreArgument
from flowfront.cli.terminal import print_frame
from flowfront.output.amounts import duration, plural
from flowfront.output.escaping import printable
from flowfront_solvers.errors import InputError, suggestion

if TYPE_CHECKING:
    from flowfront.store.status import Activity

_CAUSES_SHOWN = 20
_HOSTS_SHOWN = 12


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

    The views are runs, points, traces, instances, scores, indicators, trials, studies, planned,
    stored_runs and sources. `describe runs` lists a view's columns.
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
    from flowfront.store.status import FAILURES_SQL, PROGRESS_SQL, study_activity
    from flowfront.store.store import Store, files_of
    from flowfront.store.writing.spill import warn_of_spill

    opened = Store(store)
    warn_of_spill(files_of(opened))
    progress, running = opened.query(PROGRESS_SQL), study_activity(opened)
    if study is not None:
        names = study, f"{study}/tuning"
        chosen = progress[progress.study.isin(names)]
        running = {name: running[name] for name in names if name in running}
        if chosen.empty and not running:
            hint = suggestion(study, progress.study)
            raise InputError(f"{opened.location} has no study '{study}'. {hint}")
        progress = chosen
    if progress.empty and not running:
        print(f"{opened.location} holds no study yet.")
        return
    missing = dict(progress.dropna(subset="missing")[["study", "missing"]].to_numpy())
    left = {
        name: missing.get(name, each.left) / each.rate
        for name, each in running.items()
        if each.rate
    }
    shown = progress.drop(columns="idle_seconds").assign(
        last_run=progress.idle_seconds.dropna().map(lambda seconds: f"{duration(seconds)} ago"),
        time_left=progress.study.map(left).dropna().map(duration),
    )
    print_frame(shown)
    for name, activity in running.items():
        shards = ", ".join(sorted(activity.shards, key=lambda shard: (len(shard), shard)))
        which = f" ({shards})" if shards else ""
        print(printable(f"{name} is running{which}: {_described(activity)}."))
    if progress.failed.any():
        failures = opened.query(FAILURES_SQL)
        failures = failures[failures.study.isin(progress.study)]
        print()
        print_frame(failures.head(_CAUSES_SHOWN))
        if len(failures) > _CAUSES_SHOWN:
            print(f"The view `runs` has {len(failures) - _CAUSES_SHOWN:,} more causes.")


def _described(activity: "Activity") -> str:
    workers = activity.workers
    if not workers:
        return "waiting for workers"
    hosts = [f"{host} {count}" for host, count in sorted(workers.items())]
    listed = ", ".join(hosts[:_HOSTS_SHOWN]) + (", ..." if len(hosts) > _HOSTS_SHOWN else "")
    pool = f"{plural(workers.total(), 'worker')} on {plural(len(hosts), 'host')} ({listed})"
    rate = f"{60 * activity.rate:,.1f} runs a minute" if activity.rate else "no rate yet"
    return f"{pool}, {rate}"


def merge(
    store: StoreArgument,
    others: Annotated[list[str], typer.Argument(metavar="OTHER...", help="The stores to take in.")],
) -> None:
    """Copy into a store what others hold and it lacks, making it if need be.

    The others are only read. It is safe to kill, and to repeat.
    """
    from flowfront.store.merging import merge_stores

    for merged in merge_stores(store, others):
        print(f"{merged.source}: took {plural(merged.runs, 'run')}.")
        for note in merged.notes:
            print(printable(f"  {note}"))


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


def rename(
    store: StoreArgument,
    study: Annotated[str, typer.Argument(metavar="STUDY", help="Its name in the store.")],
    new: Annotated[str, typer.Argument(metavar="NEW", help="A name that no study has.")],
) -> None:
    """Give a stored study another name.

    It is safe to kill, and to run while other studies are swept.
    """
    from flowfront.store.store import Store

    Store(store).rename(study, new)
    print(printable(f"Renamed {study} to {new}. Give its study file that `name` too."))


def delete(
    store: StoreArgument,
    study: Annotated[str, typer.Argument(metavar="STUDY", help="Its name in the store.")],
) -> None:
    """Remove a study for good, with those of its runs that no other study holds.

    It is safe to kill, and to run while other studies are swept.
    """
    from flowfront.store.store import Store

    removed = Store(store).delete(study)
    print(printable(f"Deleted {study}, and {plural(removed, 'run')} that no other study holds."))
