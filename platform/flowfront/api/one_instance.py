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
    """Read a shop from a file, a built-in name or a dict.

    Args:
        source: A name such as "ta001", a path, "file#name" for one of several shops in a file, or a
            dict with the keys of the JSON format.
        format: The file's layout. It is needed only if the content fits two layouts.
        **options: The reader options of `flowfront solve`, such as `machines=[2, 1]` or
            `buffers="blocking"`.

    Returns:
        The shop, as an `Instance`.

    Raises:
        InputError: The source cannot be read, or could mean two things.

    Examples:
        >>> shop = flowfront.read("ta001", buffers="blocking")
        >>> shop.job_count, shop.stage_count, shop.features
        (20, 5, ('blocking',))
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
    """Search for the best schedules of one shop.

    Args:
        instance: A shop, or anything that `read` takes.
        solver: A built-in solver's name, "module:name", a `Solver`, or the path of a `tuned.yaml`.
        objectives: One objective or a list of them. Each is a built-in name, or a function of your
            own, which may also be given as "module:name" or as `{"name": ..., "function": ...}`.
            The default is the pair that suits the shop's data.
        seconds: The budget in CPU seconds. Without any budget, the search takes 0.01 s per job and
            stage, but at least 1 s and at most 10 s.
        evaluations: The budget in candidates, in place of `seconds`. The seed then fixes the
            result.
        seed: The seed of the search's random numbers.
        params: Values for the solver's parameters.
        workers: How many searches run side by side. Each gets a core and the whole budget, and they
            share one front.

    Returns:
        A `Result`, whose `front` holds the non-dominated points that were found.

    Examples:
        >>> shop = {"processing": [[3, 6], [5, 2], [1, 2], [6, 6]]}
        >>> result = flowfront.solve(shop, objectives=["makespan", "flowtime"], evaluations=5000)
        >>> [point.values for point in result.front]
        [(18, 47), (21, 46)]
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
    """Build the schedule of a solution, and work out its objectives.

    Args:
        instance: A shop, or anything that `read` takes.
        solution: A job order, a point of a front, or a dict with the keys of a solution.
        objectives: Objectives of your own to work out too, given as to `solve`.

    Returns:
        A `Schedule`, with every operation and every built-in objective that the shop defines.

    Examples:
        >>> schedule = flowfront.evaluate({"processing": [[3, 6], [5, 2]]}, [0, 1])
        >>> schedule.objectives["makespan"], schedule.operations[-1].start
        (11.0, 9.0)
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
