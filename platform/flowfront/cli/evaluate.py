"""`flowfront evaluate`."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from flowfront.api.one_instance import measured
from flowfront.cli.options import PlanOption, reads_instance
from flowfront.cli.terminal import parse_order, print_table
from flowfront.output.plan import write_plan
from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.decoding import decode, read_text
from flowfront_solvers.formats.json_file import parse_json
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.schedule import Schedule, build_schedule


@reads_instance
def evaluate(
    instance: Instance,
    order: Annotated[
        str | None,
        typer.Option(
            metavar="2,0,1", help="The jobs, by number from 0 or by name. | separates factories."
        ),
    ] = None,
    solution: Annotated[
        str | None,
        typer.Option(
            metavar="JSON",
            help="A solution or the output of `solve --json`: as text, as a file, or - for stdin.",
        ),
    ] = None,
    point: Annotated[
        int | None, typer.Option(help="Which point to take, from 0, if --solution is a front.")
    ] = None,
    objectives: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="Your own, as module:name, beside the built-in ones."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the schedule as JSON.")] = False,
    gantt: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the schedule: .svg, .pdf, .png or .html."),
    ] = None,
    plan: PlanOption = None,
) -> None:
    """Build and price the schedule of a solution."""
    if order is not None and solution is None:
        given: Any = parse_order(instance, order)
    elif solution is not None and order is None:
        given = _json(solution.strip())
    else:
        raise InputError("Give either --order, such as 2,0,1, or --solution.")
    shop = instance if objectives is None else measured(instance, objectives)[0]
    schedule = build_schedule(shop, _pick(given, point))
    if gantt:
        from flowfront.figures.gantt import write_gantt

        write_gantt(instance, schedule, gantt)
    if plan:
        write_plan(instance, schedule, plan)
    if as_json:
        print(json.dumps(schedule.to_dict()))
    else:
        _print_schedule(instance, schedule)


def _json(source: str) -> Any:
    if source.startswith(("{", "[")):
        return parse_json(source, "--solution")
    if source == "-":
        return parse_json(decode(sys.stdin.buffer.read(), "standard input"), "standard input")
    return parse_json(read_text(Path(source)), source)


def _pick(data: Any, point: int | None) -> Any:
    """The solution in a front, a point, a solution or a bare order."""
    if isinstance(data, dict) and isinstance(front := data.get("front"), list) and front:
        if point is None and len(front) == 1:
            point = 0
        if point is None or not 0 <= point < len(front):
            raise InputError(f"This is a front. Choose with --point, from 0 to {len(front) - 1}.")
        data = front[point]
    elif point is not None:
        raise InputError("--point needs a front as --solution, as `solve --json` prints it.")
    if isinstance(data, list):
        return {"order": data}
    return data.get("solution", data) if isinstance(data, dict) else data


def _print_schedule(instance: Instance, schedule: Schedule) -> None:
    times = ["setup_start", "start", "end"] if instance.has_setups else ["start", "end"]
    times = ["factory"] * (instance.factories > 1) + times
    rows = [
        [instance.jobs[each.job], each.step, instance.stages[each.stage], each.machine]
        + [getattr(each, name) for name in times]
        for each in schedule.operations
    ]
    print_table(["job", "step", "stage", "machine", *times], rows)
    print()
    print_table(["objective", "value"], list(schedule.objectives.items()))
    if instance.calendar and instance.calendar.start:
        end = instance.calendar.date_of(schedule.objectives["makespan"], is_end=True)
        print(f"All is done on {end:%A %Y-%m-%d at %H:%M}.", file=sys.stderr)
