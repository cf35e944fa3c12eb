"""What a solver is given: the shop, the evaluator, the budget and the archive."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from itertools import count, takewhile
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flowfront_solvers.budget import Budget
from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.kernels import pricing
from flowfront_solvers.kernels.codes import BACKWARD, Jobs, Values
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.evaluators.choice import choose_layout
from flowfront_solvers.kernels.evaluators.evaluator import KernelLayout
from flowfront_solvers.kernels.evaluators.tables import columns, hybrid_tables
from flowfront_solvers.kernels.state import archive
from flowfront_solvers.kernels.state.state import new_state
from flowfront_solvers.result import Point, Result, whole_as_ints
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.mirror import from_mirror, mirrored
from flowfront_solvers.shop.schedule import build_schedule
from flowfront_solvers.shop.solution import ASSIGNMENT_RULES, DISPATCH_RULES, SLACK_RULES


class Search:
    """Implements `interface.Search`, which describes the methods that users' solvers may call.

    The rest serves the built-in solvers, whose kernels work on `state`.
    """

    def __init__(
        self,
        instance: Instance,
        objectives: tuple[str, ...],
        layout: KernelLayout,
        budget: Budget,
        seed: int,
    ) -> None:
        self.instance = instance
        self.objectives = objectives
        self.layout = layout
        self.budget = budget
        self.seed = seed
        self.state = new_state(instance, objectives, layout, budget, seed)
        self.notes: dict[str, Any] = {}
        self.worker, self.workers = 0, 1
        self.meet: Callable[[], None] = lambda: None  # where workers share their fronts
        self._submitted: list[dict[str, Any]] = []
        self._inner: Search | None = None

    @cached_property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    def exhausted(self) -> bool:
        return bool(self.state.stopped) or self._used() >= self.state.phase_end

    def spent(self) -> float:
        return self._used() / self.state.budget

    def left(self) -> float:
        """The share of the whole budget that the current phase still has."""
        return max(self.state.phase_end - self._used(), 0) / self.state.budget

    @contextmanager
    def phase(self, share: float) -> Iterator[None]:
        """Within the block, `exhausted` turns true after this share of the whole budget."""
        outer = self.state.phase_end
        self.state.phase_end = min(outer, self._used() + share * self.state.budget)
        try:
            yield
        finally:
            self.state.phase_end = outer

    def rounds(self, most: int | None) -> Iterator[int]:
        """Count from 0 until the phase is over, or until there have been `most` rounds."""
        return takewhile(lambda done: done != most and not self.exhausted(), count())

    def new_values(self, rows: int) -> Values:
        """Room for the kernels to price so many candidates."""
        return np.empty((rows, self.state.front.shape[1]))

    def solve_alone(
        self, shop: Instance, objective: str, run: Callable[["Search"], None]
    ) -> Point | None:
        """Spend the phase on a built-in objective of any shop, in a search of its own."""
        amount = self.left() * self.state.budget
        if amount < (1e-6 if self.state.timed else 1) or self.exhausted():
            return None
        began, started = time.thread_time(), self.state.started
        budget = Budget(amount) if self.state.timed else Budget(evaluations=int(amount))
        shop = replace(shop, own_objectives=None)
        layout = choose_layout(shop, (objective,))
        inner = self._inner = Search(shop, (objective,), layout, budget, self.seed)
        inner.state.stopped = self.state.stopped
        inner.start()
        inner.refund(began - time.thread_time() + self.state.started - started)  # its tables count
        run(inner)
        result, self._inner = inner.finish(), None
        self.state.evaluations += result.evaluations
        self.state.inner_evaluations += result.evaluations
        return result.front[0]

    def use_rules(self, dispatch: str = "fifo", assignment: str = "earliest-completion") -> None:
        if dispatch in SLACK_RULES and self.instance.due is None:
            raise InputError(f"{self.instance.name} has no due dates for the rule '{dispatch}'.")
        for place, (rule, known) in enumerate(
            ((dispatch, DISPATCH_RULES), (assignment, ASSIGNMENT_RULES))
        ):
            if rule not in known:
                raise InputError(f"There is no rule '{rule}'. {suggestion(rule, known)}")
            self.state.rules[place] = known.index(rule)
        self.state.rules[BACKWARD] = 0

    def decode_backward(self) -> None:
        """Until `use_rules`, decode in the mirrored shop, without first machines.

        Only for the makespan of a hybrid shop that `has_mirror`.
        """
        self.state.shops[1] = self._mirrored_tables.address
        self.state.rules[BACKWARD] = 1

    @cached_property
    def _mirrored_tables(self) -> Struct:
        shop, state = mirrored(self.instance), self.state
        return hybrid_tables(shop, self.objectives, self.layout, state.rules, state.units)

    @cached_property
    def sequences(self) -> Struct:
        """A schedule as each machine's own sequence, for a shop that `has_sequences`."""
        from flowfront_solvers.kernels.sequences import new_sequences

        return new_sequences(self.instance, self.objectives, self.state.tables)

    def price(
        self,
        orders: ArrayLike,
        first_machines: ArrayLike | None = None,
        resources: ArrayLike | None = None,
    ) -> Values:
        rows, shop = self._orders(orders), self.instance
        machines = np.full(shop.job_count, shop.machines[shop.route[0]] * shop.factories - 1)
        units = np.array(shop.resources.most) if shop.resources else np.ones(shop.stage_count)
        values = self.new_values(len(rows))
        self._used()
        pricing.price_plans(
            self.state,
            rows,
            _choices("first_machines", first_machines, len(rows), 0, machines),
            _choices("resources", resources, len(rows), 1, units),
            values,
        )
        return values[:, : len(self.objectives)]

    def price_insertions(self, order: ArrayLike, job: int) -> Values:
        jobs = self._orders([[*np.asarray(order).tolist(), job]])[0]
        values = self.new_values(jobs.size)
        self._used()
        pricing.price_insertions(self.state, jobs[:-1], int(job), 0, jobs.size, values)
        return values[:, : len(self.objectives)]

    def submit(self, solution: Mapping[str, Any]) -> tuple[float, ...]:
        state = self.state
        if state.evaluations >= state.most_evaluations:
            return (np.inf,) * len(self.objectives)
        found = build_schedule(self.instance, solution).objectives
        priced = zip(columns(self.objectives), state.grids, strict=True)
        values = np.array([[pricing.rounded(found[name], grid) for name, grid in priced]])
        state.evaluations += 1
        if (slot := pricing.enter(state, values, 0)) >= 0:
            self._submitted.append({key: _plain(value) for key, value in solution.items()})
            state.orders[slot], state.explicit[slot] = solution["order"], len(self._submitted)
        return tuple(values[0, : len(self.objectives)].tolist())

    def front(self) -> tuple[Point, ...]:
        state = self.state
        values = state.front[: state.size, : len(self.objectives)].tolist()
        return tuple(
            Point(whole_as_ints(point), self._solution(slot))
            for point, slot in sorted(zip(values, state.slots[: state.size], strict=True))
        )

    def start(self) -> None:
        """Start the clock, on the thread that searches."""
        self.state.started = time.thread_time()

    def refund(self, seconds: float) -> None:
        """Take CPU time that was not search off the clock."""
        self.state.started += seconds
        if inner := self._inner:
            inner.refund(seconds)

    def stop(self) -> None:
        """From any thread: price no more."""
        self.state.stopped = True
        if inner := self._inner:
            inner.stop()

    def finish(self) -> Result:
        """Stop the clock."""
        state = self.state
        if state.size == 0:  # the budget ended before any solution was complete
            self.price([range(self.instance.job_count)])
        archive.log_front(state)
        seconds = time.thread_time() - state.started
        if state.coarseness:
            self.notes["thinned"] = True
        trace = state.trace[: state.traced, : 2 + len(self.objectives)]
        trace = trace[np.lexsort((trace[:, 0], trace[:, 1]))]
        return Result(self.objectives, self.front(), seconds, state.evaluations, trace, self.notes)

    def _used(self) -> float:
        state = self.state
        if self.budget.seconds is None:
            return state.evaluations
        state.seconds = time.thread_time() - state.started
        return state.seconds

    def _orders(self, orders: ArrayLike) -> Jobs:
        """Kernels check no index, so nothing reaches them unchecked."""
        rows, jobs = _integers("orders", orders), self.instance.job_count
        narrow = np.array(rows, np.int32, order="C")  # which sorts faster too
        ranked = np.sort(narrow, axis=1)
        repeated = ranked[:, 1:] == ranked[:, :-1]
        if repeated.any() or rows.min(initial=0) < 0 or rows.max(initial=0) >= jobs:
            faulty = repeated.any(axis=1) | ((rows < 0) | (rows >= jobs)).any(axis=1)
            order = rows[faulty.argmax()].tolist()
            raise InputError(f"An order holds jobs 0 to {jobs - 1} at most once each, not {order}.")
        return narrow

    def _solution(self, slot: int) -> dict[str, Any]:
        state = self.state
        if state.explicit[slot] < 0:
            from flowfront_solvers.kernels.sequences import kept_solution

            plain = self.solution(state.orders[slot], state.resources[slot], np.zeros(3, np.int32))
            return plain | {"sequences": kept_solution(self.sequences, slot)}
        if state.explicit[slot]:
            return dict(self._submitted[state.explicit[slot] - 1])
        solution = self.solution(state.orders[slot], state.resources[slot], state.kept_rules[slot])
        if state.first_machines[slot, 0] >= 0:
            machines = state.first_machines[slot]
            if self.instance.has_eligibility:
                machines = state.tables.stand_ins[np.arange(machines.size), machines]
            key = "factories" if self.instance.factories > 1 else "first_machines"
            solution[key] = machines.tolist()
        return solution

    def solution(self, order: Jobs, units: Jobs, rules: Jobs) -> dict[str, Any]:
        """The JSON object for what kernels hold in these arrays."""
        solution = {"order": order.tolist()}
        if self.instance.resources:
            solution["resources"] = units.tolist()
        dispatch, assignment, backward = rules
        if dispatch and not self.instance.permutation:
            solution["dispatch"] = DISPATCH_RULES[dispatch]
        if assignment and max(self.instance.machines) > 1:
            solution["assignment"] = ASSIGNMENT_RULES[assignment]
        return from_mirror(self.instance, solution) if backward else solution


def _integers(name: str, given: ArrayLike) -> Any:
    try:
        rows = np.asarray(given)
    except ValueError:
        raise InputError(f"The rows of {name} differ in length.") from None
    if rows.ndim != 2 or (rows.size and rows.dtype.kind not in "iu"):
        raise InputError(f"{name} must be whole numbers, with a row per candidate.")
    return rows


def _choices(name: str, given: ArrayLike | None, count: int, least: int, most: Any) -> Jobs:
    if given is None:
        return np.empty((0, 0), np.int32)
    rows = _integers(name, given)
    if rows.shape != (count, most.size) or ((rows < least) | (rows > most)).any():
        raise InputError(
            f"{name} needs {count} rows of {most.size} numbers, from {least} to at most "
            f"{most.astype(int).tolist()}."
        )
    return np.array(rows, np.int32, order="C")


def _plain(value: Any) -> Any:
    """A copy made of JSON's own types."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value
