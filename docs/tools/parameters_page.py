"""The page of the solvers' parameters, from their declarations."""

from flowfront.cli.solvers import text, tuned_values, valid_values, varying_defaults
from flowfront_solvers.running.registry import BUILT_IN, find_solver, solver_names
from flowfront_solvers.solver import Solver

HEAD = """\
# Solver parameters

This page lists the parameters of each built-in solver, as `flowfront solvers NAME` does. Set one
with `--param NAME=VALUE`, or under `params` or `grid` in a [study](study.md).

```sh
flowfront solve ta001 --solver ig --objectives makespan --param removed_jobs=2 --evaluations 50000
```

```output
point  makespan  order
    0      1278  ...
```

The column "tuned" has the range that `flowfront tune` searches when the study gives no `space`. A
default marked † depends on the objectives, and the store's column `params` has each run's values.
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
