"""The verbs that work on one instance, in this process."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from flowfront_solvers.budget import Budget
from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.formats.reading import OPTIONS, read_instance
from flowfront_solvers.result import Point, Result
from flowfront_solvers.running.registry import BUILT_IN, find_solver
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.objectives import default_objectives, parse_objectives
from flowfront_solvers.shop.schedule import Schedule, build_schedule
from flowfront_solvers.shop.validation import instance_from_dict
from flowfront_solvers.solver import Solver

Source = Instance | str | Path | Mapping[str, Any]

_log = logging.getLogger(__name__)


def read(source: Source, *, format: str | None = None, **options: Any) -> Instance:
    """An instance, from a built-in name, a file, `file#pick`, or the keys of the JSON format.

    `format` and `options` are the reader options of `flowfront solve`, such as `machines=[2, 1]`.
    """
    for name in options:
        if name not in OPTIONS:
            raise InputError(f"There is no reader option '{name}'. {suggestion(name, OPTIONS)}")
    if isinstance(source, str | Path):
        return read_instance(source, format, **options)
    if format or options:
        raise InputError("Reader options apply only to files.")
    return source if isinstance(source, Instance) else instance_from_dict(source)


def solve(
    instance: Source,
    solver: str | Solver = "auto",
    objectives: str | Sequence[str] | None = None,
    *,
    seconds: float | None = None,
    evaluations: int | None = None,
    seed: int = 1,
    params: Mapping[str, Any] | None = None,
    workers: int = 1,
) -> Result:
    """Search for the front of one instance.

    `solver` is a name, `module:name`, a `Solver`, or the path of a `tuned.yaml`. Without
    `objectives`, the pair that suits the shop's data is taken. Without a budget, the search takes
    0.01 CPU seconds per job and stage, but at least 1 and at most 10. Each of the `workers` gets
    the whole budget on a core of its own, and they share one front.
    """
    shop = read(instance)
    chosen = default_objectives(shop) if objectives is None else parse_objectives(objectives)
    method, given = _solver(solver, chosen)
    given |= params or {}
    if seconds is None and evaluations is None:
        seconds = min(max(shop.job_count * shop.stage_count / 100, 1), 10)
    budget = Budget(seconds, evaluations)
    method.check(shop, chosen, given)

    from flowfront_solvers.running.solve import solve as run

    if budget.seconds:
        _log.info(f"{shop.name}: {method.name} on {', '.join(chosen)} for {budget.seconds:g} s.")
    return run(shop, method, chosen, budget, seed, given, _announce_compiling, workers)


def evaluate(instance: Source, solution: Point | Mapping[str, Any] | Sequence[int]) -> Schedule:
    """The schedule of a solution, of a point of a front, or of a job order alone."""
    if isinstance(solution, Point):
        solution = solution.solution
    given = solution if isinstance(solution, Mapping) else {"order": solution}
    return build_schedule(read(instance), given)


def _solver(solver: str | Path | Solver, objectives: tuple[str, ...]) -> tuple[Solver, dict]:
    """The solver, and the parameters that come with it."""
    if isinstance(solver, Solver):
        return solver, {}
    name = str(solver)
    if not name.lower().endswith((".yaml", ".yml")):
        return find_solver(name.lower() if name.lower() in BUILT_IN else name, Path.cwd()), {}

    from flowfront.input.place import Place
    from flowfront.study.entries import EntryList

    entries = EntryList(name, Place("solver", {}), Path.cwd(), objectives).read()
    refusal = f"{name} holds a command or a grid, which only a study can run."
    if len(entries) > 1:
        raise InputError(refusal)
    [(entry, _)] = entries
    return entry.method.require_solver(refusal), dict(entry.given)


def _announce_compiling() -> None:
    _log.warning(
        "Compiling for this kind of shop. This happens once, and is not part of the budget."
    )
