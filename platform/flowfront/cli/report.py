"""`flowfront report`."""

from pathlib import Path
from typing import Annotated

import typer

from flowfront.cli.options import StoreArgument, StudyOption


def report(
    store: StoreArgument,
    study: StudyOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="By default STORE/reports/STUDY.html.")
    ] = None,
    indicator: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="What ranks solvers: by default hypervolume, or gap or rpd for one objective.",
        ),
    ] = None,
    normalisation: Annotated[
        str | None,
        typer.Option(metavar="unit|tp-pls|ratio|none", help="How objectives are scaled."),
    ] = None,
    instance: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="An instance to draw, not a typical one. Repeatable."),
    ] = None,
    pair: Annotated[
        list[str] | None,
        typer.Option(metavar="LABEL", help="Given twice, the solvers of the EAF difference."),
    ] = None,
    export: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER", help="Also save figures as PDF and SVG, and tables as LaTeX and CSV."
        ),
    ] = None,
    weight: Annotated[
        float, typer.Option(metavar="W", help="The first objective's weight in RPD, FDH and Z.")
    ] = 0.5,
    power: Annotated[float, typer.Option(metavar="P", help="The exponent in rpd_hmh.")] = 1,
) -> None:
    """Write a study's report as one HTML file, and print its path."""
    from flowfront.report.writing import write_report

    path = write_report(
        store,
        study,
        out,
        indicator=indicator,
        normalisation=normalisation,
        instances=instance or (),
        pair=pair or (),
        export=export,
        weight=weight,
        power=power,
    )
    print(path)
