"""`flowfront sweep`."""

import math
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flowfront.cli.exit_status import FAILED, resumable
from flowfront.cli.options import runs_study
from flowfront.cli.terminal import print_frame, print_lines
from flowfront.output.amounts import duration
from flowfront.output.escaping import printable

if TYPE_CHECKING:
    import pandas as pd

    from flowfront.campaign.sweep import SweepSummary


_CAUSES_SHOWN = 5


@runs_study
def sweep(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.")],
    shard: Annotated[
        str | None, typer.Option(metavar="I/N", help="Only share I of N, for a job array: 2/8.")
    ] = None,
    **options: Any,
) -> None:
    """Run a study's solvers on its instances, and rank them.

    Runs that are already stored are not run again, so the same command resumes or extends a study.
    """
    from flowfront.campaign import sweep as sweeping

    with resumable():
        summary = sweeping.sweep(study, shard=shard, **options)
    print_summary(replace(summary, study=f"{summary.study}, shard {shard}") if shard else summary)
    if summary.failed and not options["dry_run"]:
        raise typer.Exit(FAILED)


def print_summary(summary: "SweepSummary") -> None:
    from flowfront.analysis.flags import REJECTED

    if summary.forecast is not None:
        return _print_forecast(summary, summary.forecast)
    if len(summary.ranking):
        if summary.journal:
            print(summary.journal, end="\n\n")
        print_frame(summary.table())
        print_lines(f"\n{summary.verdict}")
    print(
        f"\n{printable(summary.study)}: {summary.planned:,} runs, of which {summary.ran:,} ran now "
        f"({duration(summary.cpu_seconds)} of CPU) and {summary.reused - summary.shared:,} were "
        f"already stored.{_equal_to_others(summary.shared)}"
    )
    print(f"Store: {summary.store}")
    if summary.report:
        print(f"Report: {summary.report}")
    if summary.failed:
        rejected = summary.failures.error.str.startswith(REJECTED)
        which = "those that are not flagged" if rejected.any() else "them"
        hint = "" if rejected.all() else f" --retry-failed runs {which} again."
        print(f"\n{summary.failed:,} failed.{hint}", file=sys.stderr)
        causes = summary.failures.groupby(["label", "error"], sort=False).instance
        worst = causes.agg(["size", "first"]).nlargest(_CAUSES_SHOWN, "size")
        for (label, error), count, instance in worst.itertuples():
            print(printable(f"  {count:,} of {label}, as on {instance}: {error}"), file=sys.stderr)
        print(f"For the first of these:\n{summary.advice}", file=sys.stderr)


def _equal_to_others(count: int) -> str:
    return f" Another {count:,} are the same as one of those." if count else ""


def _print_forecast(summary: "SweepSummary", table: "pd.DataFrame") -> None:
    evaluations, seconds = table.evaluations.sum(), summary.cpu_seconds
    blank = ["evaluations"] * (not evaluations) + ["why"] * (not table.to_run.any())
    print_frame(table.drop(columns=blank))
    print(
        f"\n{printable(summary.study)}: {summary.planned:,} runs, {table.to_run.sum():,} to do, "
        f"{table.stored.sum():,} already stored.{_equal_to_others(summary.shared)}"
    )
    if math.isnan(seconds):
        most = f"; at most {evaluations:,.0f} evaluations" if evaluations else ""
        print(f"CPU time: unknown until some are stored{most}.")
    else:
        print(f"CPU time: {'about ' if evaluations else ''}{duration(seconds)}.")
