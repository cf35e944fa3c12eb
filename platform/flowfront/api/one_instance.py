"""The verbs that work on one instance, in this process."""

import logging
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from flowfront_solvers.budget import Budget
from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.formats.options import parse_options
from flowfront_solvers.formats.reading import OPTIONS, read_instance
from flowfront_solvers.functions import name_for
from flowfront_solvers.result import Point, Result
from flowfront_solvers.running.registry import BUILT_IN, find_solver
from flowfront_solvers.running.reloading import imported
from flowfront_solvers.shop import values
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.objectives import default_objectives, require_objectives
from flowfront_solvers.shop.own_data import with_data
from flowfront_solvers.shop.own_objective import OwnObjective
from flowfront_solvers.shop.own_trial import with_own_objectives
from flowfront_solvers.shop.schedule import Schedule, build_schedule
from flowfront_solvers.shop.validation import instance_from_dict
from flowfront_solvers.solver import Solver

Objective = str | Callable[..., Any] | Mapping[str, Any]
Objectives = Objective | Sequence[Objective]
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
    if format or options.keys() - {"data"}:
        raise InputError("Reader options apply only to files.")
    shop = source if isinstance(source, Instance) else instance_from_dict(source)
    return with_data(shop, parse_options(options, Path()).data)


def solve(
    instance: Source,
    solver: str | Solver = "auto",
    objectives: Objectives | None = None,
    *,
    seconds: float | None = None,
    evaluations: int | None = None,
    seed: int = 1,
    params: Mapping[str, Any] | None = None,
    workers: int = 1,
) -> Result:
    """Search for the front of one instance.

    `solver` is a name, `module:name`, a `Solver`, or the path of a `tuned.yaml`. Each of the
    `objectives` is a built-in one's name, or a function of your own, also as `module:name` or as
    `{"name": ..., "function": ...}`. Without them, the pair that suits the shop's data is taken.
    Without a budget, the search takes 0.01 CPU seconds per job and stage, but at least 1 and at
    most 10. Each of the `workers` gets the whole budget on a core of its own, and they share one
    front.
    """
    shop = read(instance)
    shop, chosen = measured(shop, default_objectives(shop) if objectives is None else objectives)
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


def evaluate(
    instance: Source,
    solution: Point | Mapping[str, Any] | Sequence[int],
    objectives: Objectives | None = None,
) -> Schedule:
    """The schedule of a solution, of a point of a front, or of a job order alone.

    It has the value of every built-in objective that the shop defines, and of your own among
    `objectives`, which are given as to `solve`.
    """
    if isinstance(solution, Point):
        solution = solution.solution
    given = solution if isinstance(solution, Mapping) else {"order": solution}
    shop = read(instance)
    return build_schedule(shop if objectives is None else measured(shop, objectives)[0], given)


def measured(shop: Instance, objectives: Objectives) -> tuple[Instance, tuple[str, ...]]:
    """The shop with the user's own objectives defined on it, and the names of all."""
    if isinstance(objectives, str):
        objectives = objectives.split(",")
    elif callable(objectives) or isinstance(objectives, Mapping):
        objectives = [objectives]
    chosen = [_own_objective(each) or str(each).strip() for each in objectives]
    shop = with_own_objectives(shop, [each for each in chosen if isinstance(each, OwnObjective)])
    names = tuple(each if isinstance(each, str) else each.name for each in chosen)
    require_objectives(shop, names)
    return shop, names


def _own_objective(given: Objective) -> OwnObjective | None:
    keys = given if isinstance(given, Mapping) else {"function": given}
    keys = values.mapping(keys, "An objective", ("name", "function"))
    function, name = keys.get("function"), keys.get("name")
    if isinstance(function, str) and ":" in function:
        name = name or function.partition(":")[2].strip()
        function = imported(function.strip(), Path.cwd())
    if callable(function):
        return OwnObjective(str(name or name_for(function)).strip(), function)
    if isinstance(given, Mapping):
        raise InputError(
            f"An objective's 'function' is a function or module:name, not {values.shown(function)}."
        )
    return None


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
