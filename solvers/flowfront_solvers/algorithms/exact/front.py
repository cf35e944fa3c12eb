"""The epsilon-constraint method: CP-SAT looks for schedules that the archive does not cover."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from typing import Any

from ortools.sat.python import cp_model

from flowfront_solvers.algorithms.exact.constraints import build
from flowfront_solvers.algorithms.exact.cuts import reasons
from flowfront_solvers.algorithms.exact.model import ShopModel
from flowfront_solvers.algorithms.exact.scale import Scale
from flowfront_solvers.search import Search
from flowfront_solvers.shop.schedule import build_schedule

# CP-SAT counts its own work, in a unit that is the same on every machine.
EVALUATIONS_PER_WORK = 1_000_000
_POLL_SECONDS = 0.002

_Found = tuple[dict[str, Any], tuple[float, ...]]  # a solution and its values


class _OutOfBudget(Exception):
    pass


def complete_front(search: Search) -> bool:
    """Add what the archive lacks of the true front. Says whether that is proved."""
    try:
        if search.exhausted():
            raise _OutOfBudget
        solver = _Solver(search)
        _walk(search, solver)
        if solver.shop.scale.rounded:
            search.notes["tolerance"] = solver.tolerance()
            _settle_ties(search, solver)
            del search.notes["tolerance"]
    except _OutOfBudget:
        return False
    return True


def _walk(search: Search, solver: "_Solver") -> None:
    """Point by point, by rising first objective. Above `ceiling` in the second, all is proved."""
    state, ceiling = search.state, math.inf

    def next_point() -> tuple[float, float]:
        points = state.front[: state.size].tolist()
        return next(((x, y) for x, y in points if y < ceiling), (math.inf, math.inf))

    if len(search.objectives) == 1:
        return solver.minimise(0, [solver.below(0, next_point()[0])])
    while True:
        solver.minimise(0, [solver.below(0, next_point()[0]), solver.below(1, ceiling)])
        first, second = next_point()
        if first == math.inf:
            return
        solver.minimise(1, [solver.up_to(0, first), solver.below(1, second)])
        ceiling = next_point()[1]


def _settle_ties(search: Search, solver: "_Solver") -> None:
    """Rounded times cannot tell a near tie from a small gain, so price every near tie.

    A schedule that the archive does not cover lies below one of its corners. Each that may
    do so either enters the archive or is cut off, until the model has none left.
    """
    state, cleared = search.state, set()
    cuts: list[tuple[int, float, list[Any]]] = []  # with these flags, no less in that objective
    while True:
        firsts, seconds = state.front[: state.size].T.tolist()
        corners = zip([*firsts, math.inf], [math.inf, *seconds], strict=True)
        if len(search.objectives) == 1:
            corners = zip(firsts, strict=True)  # type: ignore[assignment]
        corner = next((each for each in corners if each not in cleared), None)
        if corner is None:
            return
        limits = [solver.perhaps_below(*bound) for bound in enumerate(corner)]
        found = solver.find(limits, [flags for own, least, flags in cuts if least >= corner[own]])
        if found is None:
            cleared.add(corner)
            continue
        solution, values = found
        for objective, name in enumerate(search.objectives):
            if values[objective] >= corner[objective]:
                flags = reasons(solver.shop, build_schedule(search.instance, solution), name)
                cuts.append((objective, values[objective], flags))


class _Solver:
    """Minimises one objective within limits on both, and submits every schedule on the way."""

    def __init__(self, search: Search) -> None:
        self.search, began = search, time.thread_time()
        scale = Scale(search.instance, search.objectives)
        self.shop = ShopModel(scale, search.objectives)
        for _ in build(self.shop):
            if search.exhausted():
                raise _OutOfBudget
        # CP-SAT takes a while to stop and to free a model, and longer the larger that is.
        self.stopping_seconds = (time.thread_time() - began) / 20
        # How far an archived value × scale may be from its count: the model's rounding, the
        # schedule's float arithmetic, and the archive's rounding.
        self.slack = []
        for scaled, grid in zip(scale.objectives, search.state.grids.tolist(), strict=False):
            noise = scaled.most * (4 * scale.operations + 8) / 2**53
            noise += 1 / (2 * Fraction(grid)) if grid else 0
            self.slack.append(scaled.error + noise * scaled.scale)

    def tolerance(self) -> list[float]:
        """By how much a schedule could beat the front unseen, before ties are settled."""
        pairs = zip(self.slack, self.shop.scale.objectives, strict=True)
        return [float(2 * slack / each.scale) if each.error else 0.0 for slack, each in pairs]

    def below(self, objective: int, value: float) -> int | None:
        """The greatest count at which a schedule is certainly better than this value."""
        if value == math.inf:
            return None
        count = Fraction(value) * self.shop.scale.objectives[objective].scale
        return math.ceil(count - self.slack[objective]) - 1

    def up_to(self, objective: int, value: float) -> int:
        """The greatest count at which a schedule may have this value."""
        count = Fraction(value) * self.shop.scale.objectives[objective].scale
        return math.floor(count + self.slack[objective])

    def perhaps_below(self, objective: int, value: float) -> int | None:
        """The greatest count at which a schedule may be better than this value."""
        scaled = self.shop.scale.objectives[objective]
        if scaled.is_low and value < math.inf:
            return round(value) - 1
        if 0 < value < math.inf and scaled.error:
            return self.up_to(objective, value)
        return self.below(objective, value)

    def minimise(self, objective: int, limits: list[int | None]) -> None:
        """Returns once the least is archived, or no schedule is within the limits."""
        self.find(limits, [], objective)

    def find(
        self, limits: list[int | None], cuts: list[list[Any]], objective: int | None = None
    ) -> _Found | None:
        """A schedule within the limits that does not have all the flags of any cut."""
        search, state = self.search, self.search.state
        if any(limit is not None and limit < 0 for limit in limits):
            return None
        if search.exhausted():
            raise _OutOfBudget
        model = self.shop.cp.clone()
        for expression, limit in zip(self.shop.objectives, limits, strict=True):
            if limit is not None:
                model.add(expression <= limit)
        for flags in cuts:
            model.add_bool_or([~flag for flag in flags])
        if objective is not None:
            model.minimize(self.shop.objectives[objective])
        solver, submitter = self._new_solver(), _Submitter(search, self.shop)
        with _stopped_in_time(search, solver.stop_search, self.stopping_seconds):
            status = solver.solve(model, submitter)
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT rejected the model: {solver.solution_info()}")
        if not state.timed:
            work = math.ceil(solver.deterministic_time * EVALUATIONS_PER_WORK)
            state.evaluations = min(state.evaluations + work, state.most_evaluations)
        if submitter.refused or status not in (cp_model.OPTIMAL, cp_model.INFEASIBLE):
            raise _OutOfBudget
        return submitter.last

    def _new_solver(self) -> Any:
        solver, state = cp_model.CpSolver(), self.search.state
        settings = solver.parameters
        settings.num_workers = 1  # works on the calling thread, whose clock is the budget
        settings.random_seed = self.search.seed % 2**31
        settings.catch_sigint_signal = False
        settings.presolve_inclusion_work_limit = 0  # that step adds up coefficients in 32 bits
        if any(step.arcs for step in self.shop.steps):
            # On chains of arcs these cost more than they save, and are slow to hear a stop.
            settings.cp_model_presolve = False
            settings.linearization_level = settings.cp_model_probing_level = 0
            settings.symmetry_level = 0
        if not state.timed:
            left = state.most_evaluations - state.evaluations
            settings.max_deterministic_time = left / EVALUATIONS_PER_WORK
        return solver


class _Submitter(cp_model.CpSolverSolutionCallback):
    def __init__(self, search: Search, shop: ShopModel) -> None:
        super().__init__()
        self.search, self.shop, self.refused = search, shop, False
        self.last: _Found | None = None

    def on_solution_callback(self) -> None:
        solution = self.shop.solution(self)
        self.last = solution, self.search.submit(solution)
        if self.last[1][0] == math.inf:
            self.refused = True
            self.stop_search()


@contextmanager
def _stopped_in_time(search: Search, stop: Callable[[], None], early: float) -> Iterator[None]:
    """Watch the budget from another thread, since CP-SAT's own limit is on the wall clock."""
    state, done = search.state, threading.Event()
    clock: Callable[[], float] = time.process_time  # on macOS; it runs no slower
    if hasattr(time, "pthread_getcpuclockid"):
        clock = partial(time.clock_gettime, time.pthread_getcpuclockid(threading.get_ident()))
    deadline = clock() + (1 - search.spent()) * state.budget - early if state.timed else math.inf
    watched = 0.0

    def watch() -> None:
        nonlocal watched
        pause = _POLL_SECONDS
        while not done.wait(pause):
            watched = time.thread_time()
            left = deadline - clock() - watched
            pause = min(max(left, _POLL_SECONDS), 0.1)
            if state.stopped or left <= 0:
                stop()

    watcher = threading.Thread(target=watch, name="budget", daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
        search.refund(-watched)
