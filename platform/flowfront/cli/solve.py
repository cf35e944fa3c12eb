"""`flowfront solve`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from flowfront.cli.options import PlanOption, reads_instance
from flowfront.cli.terminal import assignments, order_text, print_table
from flowfront.output.plan import check_plan_path, write_plan
from flowfront_solvers.result import Result
from flowfront_solvers.shop.instance import Instance

_MOST_CHARACTERS, _FEW_POINTS = 6000, 15


@reads_instance
def solve(
    instance: Instance,
    solver: Annotated[
        str, typer.Option(help="A name from `flowfront solvers`, module:name, or a tuned.yaml.")
    ] = "auto",
    objectives: Annotated[
        str | None,
        typer.Option(
            metavar="A,B",
            help="Up to five, your own as module:name. By default the pair that suits the data.",
        ),
    ] = None,
    seconds: Annotated[
        float | None,
        typer.Option(help="CPU seconds to search. By default jobs × stages / 100, from 1 to 10."),
    ] = None,
    evaluations: Annotated[
        int | None, typer.Option(help="Candidates to price. With it, the seed fixes the result.")
    ] = None,
    seed: Annotated[int, typer.Option(help="The seed of the search.")] = 1,
    workers: Annotated[
        int, typer.Option(metavar="N", help="Cores to search on. Each gets the whole budget.")
    ] = 1,
    param: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="A parameter. May be repeated.")
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the front with whole solutions, as JSON.")
    ] = False,
    gantt: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the best compromise: .svg, .pdf, .png or .html."),
    ] = None,
    plan: PlanOption = None,
) -> None:
    """Find the front of one instance."""
    from flowfront.api import one_instance

    if gantt:
        from flowfront.figures.gantt import check_gantt_path, write_gantt

        check_gantt_path(gantt)
    if plan:
        check_plan_path(plan)
    params = assignments("--param", param)
    result = one_instance.solve(
        instance,
        solver,
        objectives,
        seconds=seconds,
        evaluations=evaluations,
        seed=seed,
        params=params,
        workers=workers,
    )
    if as_json:
        print(json.dumps(result.to_dict()))
    else:
        _print_front(instance, result)
    if gantt or plan:
        point = _compromise(result)
        schedule = one_instance.evaluate(instance, result.front[point], objectives)
    if plan:
        write_plan(instance, schedule, plan)
        print(f"Wrote the plan of point {point} to {plan}.", file=sys.stderr)
    if gantt:
        write_gantt(instance, schedule, gantt)
        print(f"Drew point {point} in {gantt}.", file=sys.stderr)


def _print_front(instance: Instance, result: Result) -> None:
    used = {key for point in result.front for key in point.solution}
    extras = [key for key in ("dispatch", "assignment", "resources") if key in used]
    rows = []
    for index, point in enumerate(result.front):
        cells = [point.solution.get(key, "") for key in extras]
        cells.append(order_text(instance, point.solution))
        texts = (cell if isinstance(cell, str) else ",".join(map(str, cell)) for cell in cells)
        rows.append([index, *point.values, *texts])
    header, remarks = ["point", *result.objectives, *extras, "order"], []
    if len(rows) > 1 and sum(len(str(row[-1])) + 20 for row in rows) > _MOST_CHARACTERS:
        spread = np.linspace(0, len(rows) - 1, _FEW_POINTS).round().astype(int).tolist()
        header, rows = header[:-1], [rows[at][:-1] for at in sorted({*spread, _compromise(result)})]
        remarks.append(
            f"These are {len(rows)} of {len(result.front):,} points. --json has them all."
        )
    print_table(header, rows, cut=True)
    sys.stdout.flush()

    remarks.append(f"{result.evaluations:,} evaluations in {result.cpu_seconds:.2f} CPU seconds.")
    if "optimal" in result.notes:
        remarks.append("Proved optimal." if result.notes["optimal"] else "Not proved optimal.")
    if "preferred" in result.notes:
        remarks.append(f"The solver prefers point {result.notes['preferred']}.")
    if "factories" in used:
        remarks.append("In an order, | stands between the factories.")
    if used & {"first_machines", "sequences"}:
        remarks.append("These solutions also choose machines, which only --json shows.")
    print(" ".join(remarks), file=sys.stderr)


def _compromise(result: Result) -> int:
    """The solver's own choice, or else the point nearest the ideal, with objectives scaled."""
    from flowfront.analysis.fronts import scaled

    if "preferred" in result.notes:
        return int(result.notes["preferred"])
    values = np.array([point.values for point in result.front], dtype=float)
    points = scaled(values, values.min(axis=0), values.max(axis=0))
    return int(np.linalg.norm(points, axis=1).argmin())
