"""Why a schedule is as bad as it is: the decisions along its critical paths.

Every schedule that shares them is no better, so one cut rules out all that tie with it.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from flowfront_solvers.algorithms.exact.model import NO_JOB, ShopModel
from flowfront_solvers.shop.features import LIMITED_BUFFERS
from flowfront_solvers.shop.objectives import OBJECTIVES, Term
from flowfront_solvers.shop.schedule import Operation, Schedule


def reasons(model: ShopModel, schedule: Schedule, name: str) -> list[Any]:
    """Flags that hold in this schedule, and together keep the objective from being lower."""
    if LIMITED_BUFFERS.intersection(model.shop.features) or model.homes:
        # Without buffers, paths also run backward. So each factory's whole order counts.
        firsts = sorted((e for e in schedule.operations if e.step == 0), key=lambda e: e.factory)
        pairs = [
            (one.job, other.job) for one, other in pairwise(firsts) if one.factory == other.factory
        ]
        homes = [model.homes[each.job][each.factory] for each in firsts if model.homes]
        return [*(model.before[pair] for pair in pairs), *homes]
    paths, objective = _Paths(model, schedule), OBJECTIVES[name]
    if objective.term is Term.UNITS:
        return [model.has_units[stage][units - 1] for stage, units in enumerate(schedule.resources)]
    if objective.term is Term.SETUP:
        return [flag for each in schedule.operations if each.setup for flag in paths.setup(each)]
    ends, shop = list(paths.last.values()), model.shop
    if objective.is_makespan:
        ends = sorted(ends, key=lambda each: each.end)[-1:]
    if objective.dated and shop.due is not None:
        ends = [each for each in ends if each.end > shop.due[each.job]]
    if objective.weighted:
        ends = [each for each in ends if shop.weight[each.job]]
    return list({flag.index: flag for end in ends for flag in paths.leading_to(end)}.values())


class _Paths:
    def __init__(self, model: ShopModel, schedule: Schedule) -> None:
        self.model, self.units = model, schedule.resources
        self.last: dict[int, Operation] = {}  # [job]
        self.before: dict[Operation, tuple[Operation | None, Operation | None]] = {}
        self.position: dict[Operation, int] = {}
        latest: dict[tuple[int, int], Operation] = {}
        for each in schedule.operations:
            neighbour = latest.get((each.stage, each.machine))
            self.before[each] = self.last.get(each.job), neighbour
            self.position[each] = 0
            if neighbour and neighbour.step == each.step:
                self.position[each] = self.position[neighbour] + 1
            self.last[each.job] = latest[each.stage, each.machine] = each

    def leading_to(self, end: Operation) -> Iterator[Any]:
        shop = self.model.shop
        each: Operation | None = end
        while each:
            of_job, on_machine = self.before[each]
            ready = of_job.end if of_job else shop.ready[each.job]
            free = on_machine.end if on_machine else 0
            waited = ready >= free + (each.setup if shop.anticipatory_setups else 0)
            yield from self._work(each)
            if each.setup and not (waited and shop.anticipatory_setups):
                yield from self.setup(each)
            if on_machine and not waited:
                if on_machine.step == each.step:
                    yield self._arc(each)
                else:
                    yield from (self._on(on_machine), self._on(each))
            each = of_job if waited else on_machine

    def setup(self, operation: Operation) -> Iterator[Any]:
        yield self._arc(operation)
        if self.model.shop.learning:
            yield self._at(operation)

    def _work(self, operation: Operation) -> Iterator[Any]:
        shop = self.model.shop
        if shop.learning:
            yield self._at(operation)
        if shop.speed is not None:
            yield self._on(operation)
        if shop.resources is not None:
            yield self.model.has_units[operation.stage][self.units[operation.stage] - 1]

    def _arc(self, operation: Operation) -> Any:
        neighbour = self.before[operation][1]
        previous = neighbour.job if neighbour and self.position[operation] else NO_JOB
        return self.model.steps[operation.step].arcs[previous, operation.job]

    def _at(self, operation: Operation) -> Any:
        return self.model.operation(operation.step, operation.job).at[self.position[operation]]

    def _on(self, operation: Operation) -> Any:
        return self.model.operation(operation.step, operation.job).on[operation.machine]
