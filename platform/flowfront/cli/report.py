"""`flowfront report` and `flowfront compare`."""

from pathlib import Path
from typing import Annotated

import typer

from flowfront.cli.exit_status import REGRESSION
from flowfront.cli.options import (
    BaselineOption,
    BudgetOption,
    IndicatorOption,
    LabelOption,
    RowsOption,
    StoreArgument,
    StudyOption,
)
from flowfront.cli.terminal import print_frame, print_lines


def report(
    store: StoreArgument,
    study: StudyOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="By default STORE/reports/STUDY.html.")
    ] = None,
    indicator: IndicatorOption = None,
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
    baseline: BaselineOption = None,
    label: LabelOption = None,
    budget: BudgetOption = None,
    rows: RowsOption = None,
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
        baseline=baseline,
        labels=label or (),
        budget=budget,
        rows=_names(rows),
    )
    print(path)


def compare(
    store: StoreArgument,
    study: StudyOption = None,
    baseline: BaselineOption = None,
    label: LabelOption = None,
    indicator: IndicatorOption = None,
    budget: BudgetOption = None,
    rows: RowsOption = None,
) -> None:
    """Print a study's ranking and verdict, and its table if it has one.

    With --baseline, the exit status is 3 if another solver is significantly worse at any budget.
    """
    from flowfront.analysis.ranking import printed_ranking
    from flowfront.analysis.verdict import claims_of
    from flowfront.report.cautions import trained_on_tests
    from flowfront.report.evidence import gather
    from flowfront.report.journal import as_text, journal_table
    from flowfront.report.scope import scope_of
    from flowfront.store.selection import open_study

    results = open_study(store, study)
    evidence = gather(results, indicator, None, scope_of(results, label or (), baseline, budget))
    if rows or results.protocol.table or results.protocol.baseline:
        print(as_text(journal_table(evidence, indicator, _names(rows))), end="\n\n")
    print_frame(printed_ranking(evidence.comparison.ranking, evidence.comparison.indicator))
    print_lines(f"\n{evidence.comparison.verdict}")
    for note in trained_on_tests(results.overlaps):
        print_lines(f"Warning: {note}")
    claims = (claims_of(each.comparison) for each in evidence.by_budget.values())
    if baseline and any(each.against_baseline("worse") for each in claims):
        raise typer.Exit(REGRESSION)


def _names(text: str | None) -> list[str]:
    return [name.strip() for name in (text or "").split(",") if name.strip()]
