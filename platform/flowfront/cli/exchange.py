"""`flowfront import` and `flowfront export`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from flowfront.cli.options import BudgetOption, StoreArgument, StudyOption
from flowfront.output.amounts import plural
from flowfront.output.escaping import without_controls


def import_(
    store: StoreArgument,
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="moocore's format, CSV, xlsx, or folders of them."),
    ],
    study: StudyOption = None,
    label: Annotated[
        str | None, typer.Option(metavar="NAME", help="The rival's name, unless a column gives it.")
    ] = None,
    reference: Annotated[
        bool, typer.Option("--reference", help="Make the fronts the reference, not a rival.")
    ] = False,
    instance: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The instance, unless a column or file name gives it."),
    ] = None,
    objectives: Annotated[
        str | None, typer.Option(metavar="A,B", help="The objectives, to start a new study.")
    ] = None,
    columns: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN=ROLE,...", help="What columns hold, as in Trial=seed,Cmax=f1."
        ),
    ] = None,
    names: Annotated[
        str | None,
        typer.Option(metavar="PATTERN", help="What paths hold, as in {instance}/{label}_{seed}."),
    ] = None,
    runs: Annotated[
        str | None,
        typer.Option(metavar="rows|blocks|last|file", help="What makes a run, if no column says."),
    ] = None,
    header: Annotated[
        str | None, typer.Option(metavar="yes|no", help="Whether a first row 0,1 is a header.")
    ] = None,
    missing: Annotated[
        str | None, typer.Option(metavar="failed|skip", help="What a row without a value is.")
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar=".|,", help="The decimal mark, where 1,234 is ambiguous.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The text's encoding, such as cp1252.")
    ] = None,
    maximise: Annotated[
        str | None,
        typer.Option(
            "--maximise", "--maximize", metavar="A,B", help="In a new study, where more is better."
        ),
    ] = None,
) -> None:
    """Add fronts from elsewhere to a study, as a rival solver or as the reference."""
    from flowfront.exchange.importing import import_fronts

    stored = import_fronts(
        store,
        files,
        study,
        label=label,
        reference=reference,
        instance=instance,
        objectives=objectives,
        columns=columns,
        names=names,
        runs=runs,
        header=header,
        missing=missing,
        decimal=decimal,
        encoding=encoding,
        maximise=maximise or (),
    )
    for owner, rows in stored.groupby("label", sort=False):
        count = "" if reference else f" in {plural(rows.runs.sum(), 'run')}"
        print(
            f"{without_controls(owner)}: {plural(rows.points.sum(), 'non-dominated point')}{count} "
            f"on {plural(len(rows), 'instance')}"
        )


def export(
    store: StoreArgument,
    study: StudyOption = None,
    format: Annotated[
        str,
        typer.Option(
            "--format",
            metavar="FORMAT",
            help="Fronts as csv or moocore; or schedules, records, attainment or eaf-difference.",
        ),
    ] = "csv",
    out: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="A file, or a folder for several moocore files."),
    ] = None,
    label: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this solver. Repeatable.")
    ] = None,
    instance: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this instance. Repeatable.")
    ] = None,
    seed: Annotated[
        list[int] | None, typer.Option(metavar="K", help="Only this seed. Repeatable.")
    ] = None,
    budget: BudgetOption = None,
) -> None:
    """Write a study's fronts, schedules or attainment functions for other tools."""
    from flowfront.exchange import exporting

    kept: Any = {"labels": label or (), "instances": instance or (), "seeds": seed or ()}
    exporting.export(store, study, out, format=format, budget=budget, **kept)
