"""Writes the files under docs/ that come from declarations in the source: `make reference`."""

from pathlib import Path

from flowfront.cli.solvers import text, tuned_values, valid_values, varying_defaults
from flowfront.study.file.json_schema import schema_text
from flowfront_solvers.running.registry import BUILT_IN, find_solver, solver_names
from flowfront_solvers.solver import Solver

HEAD = """\
# Solver parameters

Made from the solvers' declarations by `make reference`. `flowfront solvers NAME` prints the same.

Set a parameter with `--param NAME=VALUE`, or under `params` or `grid` in a [study](studies.md).
"Tuned" is the range that `flowfront tune` searches when the study gives no `space`. A default
marked † depends on the objectives; the `params` column of the store has each run's values.
"""


def parameters_text() -> str:
    solvers = [find_solver(name) for name in solver_names() if name in BUILT_IN]
    contents = " · ".join(f"[{solver.name}](#{solver.name})" for solver in solvers)
    return "\n".join([HEAD, contents, *map(_section, solvers)]) + "\n"


def _section(solver: Solver) -> str:
    lines = [f"\n## {solver.name}\n", f"{solver.summary.removesuffix('.')}.\n"]
    declarations = solver.params.declarations()
    if not declarations:
        return "\n".join([*lines, "It has no parameters."])
    varying = varying_defaults(solver)
    lines += ["| parameter | default | valid | tuned | meaning |", "|---|---|---|---|---|"]
    for each in declarations:
        default = text(each.default) + (" †" if each.name in varying else "")
        cells = [f"`{each.name}`", default, valid_values(each), tuned_values(each), each.help]
        lines.append("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |")
    return "\n".join(lines)


FILES = {"parameters.md": parameters_text, "study.schema.json": schema_text}

if __name__ == "__main__":
    for name, content in FILES.items():
        Path(__file__).with_name(name).write_text(content(), encoding="utf-8")
