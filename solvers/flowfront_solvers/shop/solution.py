"""A solution: the decisions from which a schedule is rebuilt."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from math import isnan
from typing import Any, Literal, get_args

from flowfront_solvers.errors import InputError
from flowfront_solvers.shop import values
from flowfront_solvers.shop.instance import Instance

Dispatch = Literal[
    "fifo", "at-rpt", "slack", "permutation", "job-wise", "at-rpt-waiting", "slack-waiting"
]
Assignment = Literal["earliest-completion", "first-available"]
DISPATCH_RULES, ASSIGNMENT_RULES = get_args(Dispatch), get_args(Assignment)
SLACK_RULES = ("slack", "slack-waiting")  # they need due dates

_KEYS = ("order", "first_machines", "resources", "dispatch", "assignment", "sequences", "factories")

Jobs = tuple[int, ...]


@dataclass(frozen=True)
class Solution:
    """A validated solution with its defaults filled in. The fields are its JSON keys."""

    order: Jobs
    first_machines: tuple[int, ...] | None  # [job]
    resources: tuple[int, ...]  # [stage] -> units
    dispatch: str
    assignment: str
    sequences: tuple[tuple[Jobs, ...], ...] | None  # [step][machine]
    factories: tuple[int, ...] | None = None  # [job]


def solution_from_dict(instance: Instance, data: Mapping[str, Any]) -> Solution:
    """Validate a solution against its shop."""
    with values.errors_at(f"Solution for {instance.name}"):
        given = values.mapping(data, "A solution", _KEYS)
        if "order" not in given:
            raise InputError("'order' is missing. List each job once, counting from 0.")
        order = _jobs(instance, given["order"], "order")
        _require_each_once(order, range(instance.job_count), "order is no permutation of the jobs")
        assignment = given.get("assignment", ASSIGNMENT_RULES[0])
        return Solution(
            order=order,
            first_machines=_first_machines(instance, given.get("first_machines")),
            resources=_units(instance, given.get("resources")),
            dispatch=_dispatch(instance, given.get("dispatch", DISPATCH_RULES[0])),
            assignment=values.choice(assignment, "assignment rule", ASSIGNMENT_RULES),
            sequences=_sequences(instance, given.get("sequences"), order),
            factories=_factories(instance, given.get("factories")),
        )


def _jobs(instance: Instance, value: Any, key: str) -> Jobs:
    if isinstance(value, list | tuple) and not value:
        return ()
    job = ("job", len(values.entries(value, key, "job")))
    try:
        return values.integers(value, key, job, 0, instance.job_count - 1)
    except InputError as error:
        raise InputError(f"{error} Jobs count from 0, and each appears once.") from None


def _require_each_once(jobs: Iterable[int], expected: Iterable[int], complaint: str) -> None:
    counts, wanted = Counter(jobs), set(expected)
    faults = {
        "is repeated": [job for job, count in counts.items() if count > 1],
        "is missing": wanted - counts.keys(),
        "skips this step": counts.keys() - wanted,
    }
    if found := [f"job {min(culprits)} {fault}" for fault, culprits in faults.items() if culprits]:
        raise InputError(f"{complaint}: {' and '.join(found)}.")


def _first_machines(instance: Instance, value: Any) -> tuple[int, ...] | None:
    if value is None:
        return None
    last = instance.machines[instance.route[0]] - 1
    machines = values.integers(value, "first_machines", ("job", instance.job_count), 0, last)
    for job, machine in enumerate(machines):
        _require_able(instance, 0, machine, [job], f"first_machines[{job}]")
    return machines


def _factories(instance: Instance, value: Any) -> tuple[int, ...] | None:
    if value is None:
        return None
    job = "job", instance.job_count
    return values.integers(value, "factories", job, 0, instance.factories - 1)


def _require_able(shop: Instance, step: int, machine: int, jobs: Iterable[int], key: str) -> None:
    for job in jobs if shop.has_eligibility and shop.speed else ():
        if isnan(shop.speed[step][job, machine]) and not isnan(shop.processing[job, step]):  # type: ignore[index]
            raise InputError(f"{key}: machine {machine} cannot do job {job} in step {step}.")


def _units(instance: Instance, value: Any) -> tuple[int, ...]:
    if value is None:
        return (1,) * instance.stage_count
    if instance.resources is None:
        raise InputError("It gives 'resources', but the shop has none.")
    units = values.entries(value, "resources", "stage", instance.stage_count)
    return tuple(
        values.integer(units[stage], f"resources[{stage}]", 1, most)
        for stage, most in enumerate(instance.resources.most)
    )


def _dispatch(instance: Instance, value: Any) -> str:
    rule = values.choice(value, "dispatch rule", DISPATCH_RULES)
    if instance.permutation:
        return "permutation"
    if rule in SLACK_RULES and instance.due is None:
        raise InputError(f"The dispatch rule '{rule}' needs due dates, and the shop has none.")
    return rule


def _sequences(instance: Instance, value: Any, order: Jobs) -> tuple[tuple[Jobs, ...], ...] | None:
    if value is None:
        return None
    if instance.factories > 1:
        raise InputError("With several factories, give 'order' and 'factories', not 'sequences'.")
    position = {job: at for at, job in enumerate(order)}
    steps = []
    for step, listed in enumerate(values.entries(value, "sequences", "step", instance.step_count)):
        key = f"sequences[{step}]"
        lists = values.entries(listed, key, "machine", instance.machines[instance.route[step]])
        queues = tuple(_jobs(instance, jobs, f"{key}[{at}]") for at, jobs in enumerate(lists))
        _require_each_once(
            (job for queue in queues for job in queue),
            (job for job, time in enumerate(instance.processing[:, step]) if not isnan(time)),
            f"{key} must hold each job of that step once",
        )
        for machine, queue in enumerate(queues):
            _require_able(instance, step, machine, queue, f"{key}[{machine}]")
            if instance.permutation and any(position[a] > position[b] for a, b in pairwise(queue)):
                raise InputError(
                    f"{key}[{machine}] departs from 'order', which a permutation shop forbids."
                )
        steps.append(queues)
    return tuple(steps)
