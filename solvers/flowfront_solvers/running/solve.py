"""One run: a solver on a shop, within a budget."""

import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any
from weakref import WeakKeyDictionary

from flowfront_solvers.algorithms.parts.rules import RuleParams
from flowfront_solvers.budget import Budget
from flowfront_solvers.errors import InputError
from flowfront_solvers.kernels.compiler.compiling import guarded_compiler
from flowfront_solvers.kernels.evaluators.choice import choose_layout
from flowfront_solvers.kernels.evaluators.evaluator import KernelLayout, ObjectiveFault
from flowfront_solvers.result import Result
from flowfront_solvers.search import Search
from flowfront_solvers.shop.instance import Floats, Instance
from flowfront_solvers.shop.objectives import own_among
from flowfront_solvers.shop.own_objective import OwnObjective
from flowfront_solvers.solver import Solver

_SEED_STRIDE = 0x4F1B_BCDC_BFA5_3E0B  # so that no worker repeats the run of a nearby seed
_REHEARSAL_JOBS = 5
_REHEARSAL = Budget(evaluations=4000)
_rehearsed: set[tuple[Any, ...]] = set()
_layouts: WeakKeyDictionary[Instance, dict[tuple[str, ...], KernelLayout]] = WeakKeyDictionary()
_BRIEF_SECONDS, _BRIEF_OPERATIONS = 0.05, 10**7


def solve(
    instance: Instance,
    solver: Solver,
    objectives: tuple[str, ...],
    budget: Budget,
    seed: int,
    params: Mapping[str, Any] | None = None,
    on_compile: Callable[[], None] | None = None,
    workers: int = 1,
) -> Result:
    """Compile what is needed, then search. `on_compile` is called if the cache falls short."""
    if not isinstance(seed, Integral) or not 0 <= seed < 2**63:
        raise InputError(f"A seed is a whole number from 0 to 2^63 − 1, not {seed!r}.")
    if isinstance(workers, bool) or not isinstance(workers, Integral) or not 1 <= workers <= 1024:
        raise InputError(f"workers must be a whole number from 1 to 1024, not {workers!r}.")
    layout = prepare(instance, solver, objectives, params, on_compile)
    seeds = [(int(seed) + number * _SEED_STRIDE) % 2**63 for number in range(workers)]
    with guarded_compiler():
        searches = [Search(instance, objectives, layout, budget, each) for each in seeds]
    if not own_among(instance, objectives):
        return _run_all(searches, solver, params or {})
    from flowfront_solvers.running.own_objectives import slowness, verified

    notice = slowness(searches[0])
    result = verified(instance, _run_all(searches, solver, params or {}))
    return replace(result, notes=result.notes | {"uncompiled": notice}) if notice else result


def _run_all(searches: list[Search], solver: Solver, given: Mapping[str, Any]) -> Result:
    if len(searches) == 1:
        return _run(searches[0], solver, given)
    from flowfront_solvers.running.team import run_together

    resolved = solver.params.resolve(solver.name, given, searches[0].objectives)
    return run_together(searches, lambda search: _clocked(search, solver, resolved))


def prepare(
    instance: Instance,
    solver: Solver,
    objectives: tuple[str, ...],
    params: Mapping[str, Any] | None = None,
    on_compile: Callable[[], None] | None = None,
) -> KernelLayout:
    """Check the run, and compile its kernels by a rehearsal on the shop's first few jobs."""
    solver.check(instance, objectives, params or {})
    layouts = _layouts.setdefault(instance, {})
    if objectives not in layouts:
        layouts[objectives] = choose_layout(instance, objectives)
    layout = layouts[objectives]
    # A user's function may have side effects, or count on the shop's size.
    stand_in = solver if solver.rehearse else _WARM_UP
    kernels = (
        stand_in.run,
        objectives,
        layout.evaluator,
        instance.buffers,
        layout.time,
        bool(instance.resources),
    )
    if kernels not in _rehearsed:
        with guarded_compiler(announce=on_compile):
            search = Search(_first_jobs(instance), objectives, layout, _REHEARSAL, seed=0)
            _run(search, stand_in, {})
        _rehearsed.add(kernels)
    return layout


def _warm_up(search: Search, _: Any) -> None:
    search.price_insertions(range(1, search.instance.job_count), 0)
    search.price([range(search.instance.job_count)])


_WARM_UP = Solver("warm-up", _warm_up)


def _clocked(search: Search, solver: Solver, params: Any) -> Result:
    # Whatever the rehearsal did not reach is compiled off the clock too.
    with guarded_compiler(refund=search.refund):
        search.start()
        if isinstance(params, RuleParams):
            search.use_rules(params.dispatch, params.assignment)
        try:
            solver.run(search, params)
            return search.finish()
        except ObjectiveFault:
            error = next(each.error for each in search.state.tables.own_calls if each.error)
        raise error


def _run(search: Search, solver: Solver, given: Mapping[str, Any]) -> Result:
    params = solver.params.resolve(solver.name, given, search.objectives)
    work = partial(_clocked, search, solver, params)
    seconds, evaluations = search.budget.seconds or 0, search.budget.evaluations or 0
    operations = evaluations * search.instance.processing.size
    brief = seconds <= _BRIEF_SECONDS and operations <= _BRIEF_OPERATIONS
    brief &= not search.instance.own_objectives  # which may take any time
    return work() if brief else _interruptibly(work, search)


def _interruptibly(work: Callable[[], Result], search: Search) -> Result:
    """Search on a thread of its own: kernels hear no Ctrl-C, but this thread can stop them."""
    outcome: Future[Result] = Future()

    def deliver() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=deliver, name="search", daemon=True)
    try:
        thread.start()
        while not outcome.done():
            wait([outcome], 0.2)
    except KeyboardInterrupt:
        search.stop()
        wait([outcome], 1)  # a thread that is in a kernel when Python exits can abort the process
        raise
    finally:
        search.stop()
    return outcome.result()


def _first_jobs(instance: Instance) -> Instance:
    def cut(table: Any, *axes: int) -> Any:
        for axis in axes if table is not None else ():
            table = table.take(range(min(_REHEARSAL_JOBS, instance.job_count)), axis)
        return table

    # A user's objective may count on the shop's size. Kernels call it by its address, as any other.
    stand_ins = {name: OwnObjective(name, _sum, False) for name in instance.own_objectives or ()}
    return replace(
        instance,
        jobs=instance.jobs[:_REHEARSAL_JOBS],
        processing=cut(instance.processing, 0),
        due=cut(instance.due, 0),
        release=cut(instance.release, 0),
        weight=cut(instance.weight, 0),
        setup=cut(instance.setup, 1, 2),
        first_setup=cut(instance.first_setup, 1),
        speed=instance.speed and tuple(cut(speeds, 0) for speeds in instance.speed),
        own_objectives=stand_ins,
    )


def _sum(completion: Floats) -> float:
    return float(completion.sum())
