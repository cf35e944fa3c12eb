"""`flowfront tune`."""

import json
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flowfront.cli.exit_status import FAILED, resumable
from flowfront.cli.options import runs_study
from flowfront.cli.sweep import print_summary
from flowfront.cli.terminal import print_frame, print_lines

if TYPE_CHECKING:
    from flowfront.campaign.tune import TuningResult


@runs_study
def tune(
    study: Annotated[
        Path,
        typer.Argument(metavar="STUDY", help="A study with a `tune` block, or an irace scenario."),
    ],
    **options: Any,
) -> None:
    """Tune parameters, then rank the winners and the study's solvers on the test instances.

    Stored runs are not run again, so the same command resumes, and a larger `runs` goes on.
    """
    from flowfront.campaign import tune as tuning

    with resumable():
        summary = tuning.tune(study, **options)
    for label, result in summary.tunings.items():
        if len(summary.tunings) > 1:
            print_lines(f"tuned {label}")
        _print_tuning(result)
    print_summary(summary)
    for result in summary.tunings.values():
        print(f"Tuned entry: {result.entry_file}")
        print(f"Trials: optuna-dashboard {shlex.quote(str(result.optuna_storage))}")
    if summary.failed and not options["dry_run"]:
        raise typer.Exit(FAILED)


def _print_tuning(summary: "TuningResult") -> None:
    import pandas as pd

    trials, shares = summary.trials, summary.importance
    names = sorted(summary.defaults | summary.params, key=lambda name: -shares.get(name, 0))
    columns = {
        "parameter": names,
        "default": [_text(summary.defaults.get(name)) for name in names],
        "tuned": [_text(summary.params.get(name)) for name in names],
        "importance": [f"{shares[name]:.0%}" if name in shares else "-" for name in names],
    }
    print_frame(pd.DataFrame(columns))
    if not shares:
        print("The runs are too few or too noisy to tell which parameters matter.")
    if summary.command:
        print_lines(f"Tuned command: {summary.command}")
    crashed = int((trials.state == "failed").sum())
    print(
        f"\nTried {len(trials):,} configurations in {trials.runs.sum():,} runs"
        + (f"; {crashed:,} failed." if crashed else ".")
    )
    print(f"{summary.comparison['text']}\n" if summary.comparison else "")


def _text(value: Any) -> str:
    return "-" if value is None else value if isinstance(value, str) else json.dumps(value)
