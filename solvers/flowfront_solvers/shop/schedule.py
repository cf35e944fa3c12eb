"""The schedule of a solution, built in plain Python. The kernels must agree with it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import fsum, isnan
from typing import Any, NamedTuple, cast

import numpy as np

from flowfront_solvers.notebooks import html_table
from flowfront_solvers.shop.extremes import deadlines, finite_due
from flowfront_solvers.shop.features import (
    LIMITED_BUFFERS,
    NO_WAIT,
    WITH_FACTORIES,
    require_support,
)
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.objectives import Aggregate, Objective, Term, defined_objectives
from flowfront_solvers.shop.own_objective import times_of
from flowfront_solvers.shop.solution import Solution, solution_from_dict


class Operation(NamedTuple):
    """One job in one step. Its setup begins at `setup_start`; machines count within the stage."""

    job: int
    step: int
    stage: int
    machine: int
    setup_start: float
    start: float
    end: float
    # An anticipatory setup may be over before `start`, so its length is not implied by the rest.
    setup: float

    @property
    def factory(self) -> int:
        return 0


class FactoryOperation(NamedTuple):
    """An `Operation` of a shop with several factories. Other shops' keep their eight fields."""

    job: int
    step: int
    stage: int
    machine: int
    setup_start: float
    start: float
    end: float
    setup: float
    factory: int


@dataclass(frozen=True)
class Schedule:
    """What `evaluate` returns.

    Attributes:
        objectives: The value of every objective that the shop defines, by name.
        operations: Each machine's operations in running order. Each has `job`, `step`, `stage`,
            `machine`, `factory`, `setup_start`, `start`, `end`, and the setup's length as `setup`.
        resources: The units of resources in each stage.
    """

    objectives: dict[str, float]
    operations: tuple[Operation, ...] = field(repr=False)
    resources: tuple[int, ...] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `flowfront evaluate --json` prints."""
        return {
            "objectives": _plain(self.objectives),
            "operations": [_plain(operation._asdict()) for operation in self.operations],
        }

    def _repr_html_(self) -> str:
        values = ", ".join(f"{name} {value:.10g}" for name, value in self.objectives.items())
        return html_table(values, self.to_dict()["operations"])


def build_schedule(instance: Instance, solution: Mapping[str, Any]) -> Schedule:
    """Validate a solution and start each of its operations as early as it can."""
    require_support(instance, WITH_FACTORIES, "the schedule builder")
    decisions = solution_from_dict(instance, solution)
    floor = _Floor(instance, decisions.resources)
    if instance.factories > 1:
        _run_factories(floor, decisions)
    elif LIMITED_BUFFERS.intersection(instance.features):
        _run_line(floor, decisions.order)
    elif decisions.sequences is None:
        _decode(floor, decisions)
    else:
        for step, queues in enumerate(decisions.sequences):
            for machine, queue in enumerate(queues):
                for job in queue:
                    floor.run(floor.timed(job, step, machine))
    values = {name: _value(floor, each) for name, each in defined_objectives(instance).items()}
    if instance.own_objectives:
        times = times_of(instance, floor.operations)
        values |= {
            name: own.value(instance, times) for name, own in instance.own_objectives.items()
        }
    return Schedule(values, tuple(floor.operations), decisions.resources)


def entry_time(instance: Instance, operation: Operation) -> float:
    """When the job moves onto the machine, where it must be for a setup that awaits it."""
    return operation.start if instance.anticipatory_setups else operation.setup_start


class _Floor:
    """The state of the shop while operations are added one by one."""

    def __init__(self, instance: Instance, units: tuple[int, ...]) -> None:
        self.instance = instance
        self.units = units
        self.operations: list[Operation] = []
        self.ready: list[float] = instance.ready.tolist()
        self.free = [[0.0] * count for count in instance.machines]
        self.done: dict[tuple[int, int], list[int]] = {}  # (step, machine) -> jobs

    def timed(self, job: int, step: int, machine: int) -> Operation:
        """The operation that results if the job goes on this machine next."""
        shop, stage = self.instance, self.instance.route[step]
        done = self.done.get((step, machine), ())
        factor = float(len(done) + 1) ** shop.learning

        work = shop.processing.item(job, step)
        if shop.resources is not None:
            work -= shop.resources.saving[stage] * self.units[stage]
        if shop.speed is not None:
            work /= shop.speed[step].item(job, machine)

        setup = 0.0
        if done and shop.setup is not None:
            setup = shop.setup.item(step, done[-1], job) * factor
        elif not done and shop.first_setup is not None:
            setup = shop.first_setup.item(step, job)

        free, ready = self.free[stage][machine], self.ready[job]
        setup_start = free if shop.anticipatory_setups else max(free, ready)
        start = max(setup_start + setup, ready)
        end = start + work * factor
        return Operation(job, step, stage, machine, setup_start, start, end, setup)

    def run(self, operation: Operation) -> None:
        self.operations.append(operation)
        self.ready[operation.job] = self.free[operation.stage][operation.machine] = operation.end
        self.done.setdefault((operation.step, operation.machine), []).append(operation.job)


def _run_line(floor: _Floor, order: tuple[int, ...]) -> None:
    """Without buffers a job's later steps decide on its earlier ones, so jobs go one by one."""
    shop = floor.instance
    for job in order:
        if NO_WAIT in shop.features:
            floor.ready[job] = _first_clear_start(floor, job)
        for step in range(shop.step_count):
            floor.run(operation := floor.timed(job, step, 0))
            if step:
                floor.free[shop.route[step - 1]][0] = entry_time(shop, operation)
    floor.operations.sort(key=lambda operation: operation.step)


def _run_factories(floor: _Floor, solution: Solution) -> None:
    """Unless the solution names it, a job's factory is the first of those where it ends soonest."""
    shop = floor.instance
    factories = [_Floor(shop, floor.units) for _ in range(shop.factories)]
    for job in solution.order:
        allowed = range(shop.factories) if solution.factories is None else [solution.factories[job]]
        ways = {number: _way_through(factories[number], job) for number in allowed}
        chosen = min(ways, key=lambda number: ways[number][-1].end)
        for operation in ways[chosen]:
            factories[chosen].run(operation)
            floor.operations.append(cast(Operation, FactoryOperation(*operation, chosen)))
        floor.ready[job] = ways[chosen][-1].end
    floor.operations.sort(key=lambda operation: operation.step)


def _way_through(factory: _Floor, job: int) -> list[Operation]:
    """The job's operations if it comes next there."""
    operations = []
    for step in range(factory.instance.step_count):
        operations.append(operation := factory.timed(job, step, 0))
        factory.ready[job] = operation.end
    return operations


def _first_clear_start(floor: _Floor, job: int) -> float:
    """From when the job would find each machine ready."""
    shop, start, under_way = floor.instance, floor.ready[job], 0.0
    for step in range(shop.step_count):
        alone = floor.timed(job, step, 0)
        start = max(start, entry_time(shop, alone) - under_way)
        under_way += shop.processing.item(job, step) + alone.setup * (not shop.anticipatory_setups)
    return start


def _decode(floor: _Floor, solution: Solution) -> None:
    instance, rule, ready = floor.instance, solution.dispatch, floor.ready
    remaining = _remaining_work(instance) if rule.startswith(("at-rpt", "slack")) else []
    due = finite_due(instance).tolist() if rule.startswith("slack") else []
    order = list(solution.order)
    for step in range(instance.step_count):
        if step > 0:
            if rule == "fifo" or (rule == "job-wise" and step == 1):
                order.sort(key=ready.__getitem__)
            elif rule == "at-rpt":
                order.sort(key=lambda job: -(ready[job] + remaining[step][job]))
            elif rule == "slack":
                order.sort(key=lambda job: (due[job] - ready[job]) - remaining[step][job])
        for place in range(len(order)):
            if step > 0 and rule.endswith("-waiting"):
                dates = due if rule == "slack-waiting" else [0.0] * len(order)
                job = _most_urgent(floor, step, order[place:], dates, remaining[step])
                order.insert(place, order.pop(order.index(job)))
            job = order[place]
            if not isnan(instance.processing.item(job, step)):
                floor.run(_assigned(floor, solution, job, step))


def _most_urgent(
    floor: _Floor, step: int, jobs: list[int], due: list[float], remaining: list[float]
) -> int:
    """Of the jobs that wait when a machine and a job are first both there."""
    free = floor.free[floor.instance.route[step]]
    now = max(min(free), min(floor.ready[job] for job in jobs))
    waiting = (job for job in jobs if floor.ready[job] <= now)
    return min(waiting, key=lambda job: due[job] - remaining[job])


def _assigned(floor: _Floor, solution: Solution, job: int, step: int) -> Operation:
    """`min` returns the first of equals, which is the lower machine."""
    shop = floor.instance
    if step == 0 and solution.first_machines is not None:
        return floor.timed(job, step, solution.first_machines[job])
    free = floor.free[shop.route[step]]
    if len(free) == 1:
        return floor.timed(job, step, 0)
    able = [
        m for m in range(len(free)) if not (shop.speed and isnan(shop.speed[step].item(job, m)))
    ]
    if solution.assignment == "first-available":
        return floor.timed(job, step, min(able, key=free.__getitem__))
    return min((floor.timed(job, step, m) for m in able), key=lambda operation: operation.end)


def _remaining_work(instance: Instance) -> list[list[float]]:
    """[step][job]: nominal processing and least setups, from that step to the end."""
    work = instance.processing.T.copy()
    if instance.setup is not None and instance.first_setup is not None:
        others = ~np.eye(instance.job_count, dtype=bool)
        least = instance.setup.min(axis=1, where=others, initial=np.inf)
        work += np.minimum(least, instance.first_setup)
    return np.cumsum(np.nan_to_num(work)[::-1], axis=0)[::-1].tolist()


def _value(floor: _Floor, objective: Objective) -> float:
    shop, completion = floor.instance, np.array(floor.ready)
    if objective.dated and objective.aggregate is Aggregate.COUNT:
        return float((completion > deadlines(shop)).sum())
    terms = {
        Term.COMPLETION: lambda: completion,
        Term.FLOW: lambda: completion - shop.ready,
        Term.TARDINESS: lambda: np.maximum(completion - shop.due, 0),
        Term.SETUP: lambda: np.array([operation.setup for operation in floor.operations]),
        Term.UNITS: lambda: np.multiply(shop.machines, floor.units),
    }[objective.term]()
    terms = terms * objective.factors(shop)
    return float(terms.max()) if objective.aggregate is Aggregate.MAX else fsum(terms)


def _plain(numbers: Mapping[str, float]) -> dict[str, float]:
    """Whole numbers as ints, so that they print without a point."""
    return {key: int(value) if value == int(value) else value for key, value in numbers.items()}
