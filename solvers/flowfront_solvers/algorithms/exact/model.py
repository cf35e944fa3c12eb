"""The variables of a shop's CP-SAT model, and the schedule that their values stand for."""

from dataclasses import dataclass, field
from typing import Any

from ortools.sat.python import cp_model

from flowfront_solvers.algorithms.exact.scale import Scale, fraction

NO_JOB = -1  # stands before a machine's first job, and after its last


@dataclass
class OperationVars:
    """It holds its machine from `begin`, through setup and processing, to `end`.

    An anticipatory setup is put just before its processing, which loses no schedule.
    """

    job: int
    begin: Any
    end: Any
    on: list[Any]  # [machine]; one entry where it does not matter which
    at: list[Any]  # [position]; one entry without learning
    setup: Any = 0
    size: Any = 0


@dataclass
class StepVars:
    operations: list[OperationVars]
    machines: int
    named: bool  # the model says which machine, and not just how many are busy
    arcs: dict[tuple[int, int], Any] = field(default_factory=dict)  # [job, next job]


class ShopModel:
    """`objectives` holds an expression for each, in the whole numbers of the scale."""

    def __init__(self, scale: Scale, objectives: tuple[str, ...]) -> None:
        self.shop, self.scale, self.names = scale.instance, scale, objectives
        self.cp: Any = cp_model.CpModel()
        jobs, resources = self.shop.job_count, self.shop.resources
        most = resources.most if resources else ()
        # With a flag for every decision, the search never has to bisect a time tick by tick.
        self.has_units = [self.one_of(units) for units in most]  # [stage][units − 1]
        self.units = [self.cp.new_int_var(1, units, "") for units in most]
        for units, flags in zip(self.units, self.has_units, strict=True):
            self.cp.add_map_domain(units, flags, 1)
        ranked = range(jobs if self.shop.permutation else 0)
        self.rank = [self.cp.new_int_var(0, jobs - 1, "") for _ in ranked]
        # [job][factory]. They serve as each step's machines, which a job so never changes.
        self.homes = [self.one_of(self.shop.factories) for _ in ranked if self.shop.factories > 1]
        # Factories are alike, so they are numbered by their jobs.
        for job, flags in enumerate(self.homes):
            self.cp.add_bool_or(flags[: job + 1])
        self.before: dict[tuple[int, int], Any] = {}
        self.release = [scale.ticks(fraction(date)) for date in self.shop.ready.tolist()]
        self.ready: list[Any] = list(self.release)
        self.steps: list[StepVars] = []
        self.objectives: list[Any] = []

    def solution(self, found: Any) -> dict[str, Any]:
        """The schedule that a solver or its callback holds."""
        order = list(range(self.shop.job_count))
        if self.rank:
            order.sort(key=lambda job: found.value(self.rank[job]))
        if self.homes:
            homes = [[found.value(flag) for flag in flags].index(1) for flags in self.homes]
            return {"order": order, "factories": homes}
        sequences = [_sequences(step, found) for step in self.steps]
        solution: dict[str, Any] = {"order": order, "sequences": sequences}
        if self.units:
            solution["resources"] = [found.value(units) for units in self.units]
        return solution

    def operation(self, step: int, job: int) -> OperationVars:
        return next(each for each in self.steps[step].operations if each.job == job)

    def one_of(self, count: int) -> list[Any]:
        flags = [self.flag() for _ in range(count)]
        self.cp.add_exactly_one(flags)
        return flags

    def time(self) -> Any:
        return self.cp.new_int_var(0, self.scale.horizon, "")

    def flag(self) -> Any:
        return self.cp.new_bool_var("")


def _sequences(step: StepVars, found: Any) -> list[list[int]]:
    queues: list[list[int]] = [[] for _ in range(step.machines)]

    def machine_of(operation: OperationVars, unnamed: int) -> int:
        return [found.value(on) for on in operation.on].index(1) if step.named else unnamed

    if step.arcs:
        chosen = [pair for pair, arc in step.arcs.items() if found.value(arc)]
        after = dict(chosen)
        for head in step.operations:
            if (NO_JOB, head.job) in chosen:
                queue, job = queues[machine_of(head, queues.index([]))], head.job
                while job != NO_JOB:
                    queue.append(job)
                    job = after[job]
        return queues
    free = [0] * step.machines
    for operation in sorted(step.operations, key=lambda each: found.value(each.begin)):
        machine = machine_of(operation, free.index(min(free)))
        queues[machine].append(operation.job)
        free[machine] = found.value(operation.end)
    return queues
