"""`flowfront solvers`."""

import json
import sys
import textwrap
from dataclasses import asdict
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flowfront_solvers.errors import InputError
from flowfront_solvers.shop.objectives import OBJECTIVES

if TYPE_CHECKING:
    from flowfront_solvers.parameters import Declaration
    from flowfront_solvers.solver import Solver


def solvers(
    name: Annotated[
        str | None, typer.Argument(help="A solver whose parameters to explain.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print all of it as JSON.")] = False,
) -> None:
    """List the solvers, or explain the parameters of one."""
    from flowfront_solvers.running.registry import find_solver, solver_names

    found = [find_solver(name, Path.cwd())] if name else []
    for each in [] if name else solver_names():
        try:
            found.append(find_solver(each))
        except InputError as error:  # one broken plug-in should not hide the rest
            print(error, file=sys.stderr)
    if as_json:
        print(json.dumps([_description(solver) for solver in found]))
    elif name:
        _explain(found[0])
    else:
        width = max(len(solver.name) for solver in found) + 2
        for solver in found:
            print(f"{solver.name:{width}}{solver.summary}")
            for line in textwrap.wrap(", ".join(solver.params.model_fields), 96 - width):
                print(" " * (width + 2) + line)
        print("\n`flowfront solvers NAME` explains the parameters of one.", file=sys.stderr)


def _description(solver: "Solver") -> dict[str, object]:
    parameters = [asdict(each) for each in solver.params.declarations()]
    about = {"name": solver.name, "version": solver.version, "summary": solver.summary}
    return {**about, "parameters": parameters}


def _explain(solver: "Solver") -> None:
    print(f"{solver.name}: {solver.summary}")
    varying = varying_defaults(solver)
    for each in solver.params.declarations():
        remark = " (the default depends on the objectives)" if each.name in varying else ""
        print(f"\n{each.name} = {text(each.default)}{remark}")
        for line in (each.help, f"Valid: {valid_values(each)}. Tuned: {tuned_values(each)}."):
            print(textwrap.fill(line, 96, initial_indent="    ", subsequent_indent="    "))


def varying_defaults(solver: "Solver") -> set[str]:
    choices = [*combinations(OBJECTIVES, 1), *combinations(OBJECTIVES, 2)]
    return {name for objectives in choices for name in solver.params.defaults_for(objectives)}


def valid_values(declared: "Declaration") -> str:
    if declared.choices:
        return ", ".join(map(text, declared.choices))
    least = "" if declared.least is None else f" from {text(declared.least)}"
    most = "" if declared.most is None else f" up to {text(declared.most)}"
    return declared.type + least + most


def tuned_values(declared: "Declaration") -> str:
    space = declared.space
    if space is None:
        return "no"
    parts = ["all" if "choices" in space else f"{text(space['low'])} to {text(space['high'])}"]
    if space.get("log"):
        parts.append("log scale")
    for name, values in space.get("when", {}).items():
        parts.append(f"if {name} is {' or '.join(map(text, values))}")
    return ", ".join(parts)


def text(value: object) -> str:
    """A value as a study would spell it."""
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")
