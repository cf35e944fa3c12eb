"""Verifies a finished schedule against its shop. It decodes nothing and shares no arithmetic."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from math import isfinite, isnan

import numpy as np

from flowfront_solvers.shop.features import BLOCKING, NO_WAIT, WITH_FACTORIES, require_support
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.own_objective import times_of
from flowfront_solvers.shop.schedule import Operation, Schedule

# The share by which fractional values may differ through rounding. Whole ones may not differ.
_ROUNDING = 1e-11


class ScheduleError(Exception):
    """A schedule breaks a rule of its shop, or states a wrong value."""


def check(instance: Instance, schedule: Schedule) -> None:
    """Raise ScheduleError at the first violated constraint or wrong objective value.

    A machine's operations must be listed in the order they run: times alone leave it open
    when some take no time.
    """
    require_support(instance, WITH_FACTORIES, "the checker")
    operations = schedule.operations
    _check_coverage(instance, operations)
    _check_units(instance, schedule.resources)
    horizon = max((operation.end for operation in operations), default=0.0)
    rounding = 0.0 if _is_whole(instance) else _ROUNDING
    tolerance = rounding * horizon

    completion = _check_jobs(instance, operations, tolerance)
    queues: dict[tuple[int, ...], list[Operation]] = defaultdict(list)
    for operation in operations:
        queues[operation.factory, operation.stage, operation.machine].append(operation)
    for queue in queues.values():
        _check_machine(instance, queue, schedule.resources, tolerance)
    if BLOCKING in instance.features:
        _check_blocking(instance, queues.values(), tolerance)
    if instance.permutation:
        _check_one_order(queues.values())
    _check_objectives(instance, schedule, completion, rounding)


def _require(holds: bool, operation: Operation, fault: str) -> None:
    if not holds:
        raise ScheduleError(f"Job {operation.job} in step {operation.step} {fault}: {operation}")


def _is_whole(instance: Instance) -> bool:
    if instance.learning or instance.speed is not None:
        return False
    tables = [instance.processing, instance.setup, instance.first_setup, instance.due]
    tables += [instance.weight, instance.release]
    if resources := instance.resources:
        tables.append(np.array([*resources.saving, *resources.cost, resources.time_cost]))
    return not any((table > np.floor(table)).any() for table in tables if table is not None)


def _check_coverage(instance: Instance, operations: Sequence[Operation]) -> None:
    needed = {
        (job, step)
        for job, times in enumerate(instance.processing.tolist())
        for step, time in enumerate(times)
        if not isnan(time)
    }
    counts = Counter((operation.job, operation.step) for operation in operations)
    homes: dict[int, int] = {}
    for operation in operations:
        key = (operation.job, operation.step)
        is_there = operation.factory in range(instance.factories)
        _require(is_there, operation, "is in a factory that does not exist")
        home = homes.setdefault(operation.job, operation.factory)
        _require(operation.factory == home, operation, f"has left factory {home}")
        _require(key in needed, operation, "is no operation of this shop")
        _require(counts[key] == 1, operation, "is scheduled more than once")
        _require(operation.stage == instance.route[operation.step], operation, "is off its route")
        machines = range(instance.machines[operation.stage])
        _require(operation.machine in machines, operation, "is on a machine that does not exist")
        if instance.speed:
            speed = instance.speed[operation.step][operation.job, operation.machine]
            _require(not isnan(speed), operation, "is on a machine that cannot do it")
        times = (operation.setup_start, operation.setup, operation.start, operation.end)
        _require(all(isfinite(time) and time >= 0 for time in times), operation, "has a bad time")
    if missing := needed - counts.keys():
        raise ScheduleError("Job {} in step {} is not scheduled.".format(*min(missing)))


def _check_units(instance: Instance, units: Sequence[int]) -> None:
    most = instance.resources.most if instance.resources else (1,) * instance.stage_count
    if len(units) != len(most) or any(
        used not in range(1, limit + 1) for used, limit in zip(units, most, strict=True)
    ):
        raise ScheduleError(f"The resource units {units} are not between 1 and {most}.")


def _check_jobs(
    instance: Instance, operations: Sequence[Operation], tolerance: float
) -> list[float]:
    """Each job takes its steps one after another. Returns the completion times."""
    completion, begun = instance.ready.tolist(), set()
    for operation in sorted(operations, key=lambda operation: operation.step):
        arrival = completion[operation.job]
        event = "its previous step ends" if operation.job in begun else "its release"
        _require(operation.start >= arrival - tolerance, operation, f"starts before {event}")
        if not instance.anticipatory_setups:
            there = operation.setup_start >= arrival - tolerance
            _require(there, operation, "is set up before it arrives")
        if NO_WAIT in instance.features and operation.job in begun:
            needed = 0 if instance.anticipatory_setups else operation.setup
            waits = operation.start > arrival + needed + tolerance
            _require(not waits, operation, "waits after its previous step")
        completion[operation.job] = operation.end
        begun.add(operation.job)
    return completion


def _check_blocking(
    instance: Instance, queues: Collection[Sequence[Operation]], tolerance: float
) -> None:
    """A machine is held until its job is taken on by the next: for the setup, if that needs it."""
    taken_on = {
        (each.job, each.step): each.start if instance.anticipatory_setups else each.setup_start
        for queue in queues
        for each in queue
    }
    for queue in queues:
        for earlier, later in pairwise(queue):
            held_until = taken_on.get((earlier.job, earlier.step + 1), earlier.end)
            free = later.setup_start >= held_until - tolerance
            _require(free, later, f"takes a machine that job {earlier.job} blocks")


def _check_machine(
    instance: Instance, queue: Sequence[Operation], units: Sequence[int], tolerance: float
) -> None:
    before, position = None, 0
    for operation in queue:
        job, step = operation.job, operation.step
        if before is not None:
            _require(step >= before.step, operation, "follows work of a later step")
            _require(
                operation.setup_start >= before.end - tolerance,
                operation,
                f"overlaps job {before.job} on its machine",
            )
        if before is not None and before.step == step:
            position += 1
            setup = 0 if instance.setup is None else instance.setup[step, before.job, job]
        else:
            position = 1
            setup = 0 if instance.first_setup is None else instance.first_setup[step, job]

        length = instance.processing[job, step]
        if instance.resources:
            length -= units[operation.stage] * instance.resources.saving[operation.stage]
        if instance.speed:
            length /= instance.speed[step][job, operation.machine]
        learned = position**instance.learning
        setup, length = learned * setup, learned * length

        _require(abs(operation.setup - setup) <= tolerance, operation, f"needs a setup of {setup}")
        set_up = operation.setup_start + setup - tolerance
        _require(operation.start >= set_up, operation, "starts before its setup ends")
        taken = operation.end - operation.start
        _require(abs(taken - length) <= tolerance, operation, f"must take {length}")
        before = operation


def _check_one_order(queues: Iterable[Sequence[Operation]]) -> None:
    precedence: TopologicalSorter[int] = TopologicalSorter()
    for queue in queues:
        for earlier, later in pairwise(queue):
            if earlier.step == later.step:
                precedence.add(later.job, earlier.job)
    try:
        precedence.prepare()
    except CycleError as error:
        raise ScheduleError(f"The machines keep no one order of jobs {error.args[1]}.") from None


def _check_objectives(
    instance: Instance, schedule: Schedule, completion: list[float], rounding: float
) -> None:
    def weighted(amounts: list[float]) -> float:
        return sum(weight * x for weight, x in zip(instance.weight.tolist(), amounts, strict=True))

    flows = [end - ready for end, ready in zip(completion, instance.ready.tolist(), strict=True)]
    true = {
        "makespan": max(completion),
        "flowtime": sum(flows),
        "weighted_flowtime": weighted(flows),
    }
    if instance.due is not None:
        dates = instance.due.tolist()
        late = [max(0.0, end - due) for end, due in zip(completion, dates, strict=True)]
        true |= {"tardiness": sum(late), "weighted_tardiness": weighted(late)}
        tardy = (by > min(max(1e-10 * due, 0), 0.25) for by, due in zip(late, dates, strict=True))
        true |= {"max_tardiness": max(late), "tardy_jobs": sum(tardy)}
    if instance.has_setups:
        true["setup_time"] = sum(operation.setup for operation in schedule.operations)
    if resources := instance.resources:
        stages = zip(instance.machines, schedule.resources, resources.cost, strict=True)
        true["resource_cost"] = sum(machines * units * cost for machines, units, cost in stages)
        true["time_cost"] = resources.time_cost * true["makespan"]
    for name, own in (instance.own_objectives or {}).items():
        true[name] = own.value(instance, times_of(instance, schedule.operations))

    for name, stated in schedule.objectives.items():
        if name not in true:
            raise ScheduleError(f"{instance.name} does not define '{name}'.")
        if not abs(stated - true[name]) <= rounding * abs(true[name]):
            raise ScheduleError(f"The {name} is {true[name]}, not {stated}.")
