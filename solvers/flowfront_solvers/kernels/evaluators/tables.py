"""Lays a shop out for its evaluator."""

import math
from typing import Any

import numpy as np

from flowfront_solvers.kernels import codes
from flowfront_solvers.kernels.codes import Jobs
from flowfront_solvers.kernels.compiler.lanes import TILE, WIDTH
from flowfront_solvers.kernels.compiler.structs import Struct, Tables, address_of
from flowfront_solvers.kernels.evaluators.evaluator import KernelLayout
from flowfront_solvers.shop import extremes, features
from flowfront_solvers.shop.instance import Floats, Instance
from flowfront_solvers.shop.objectives import FLOWTIME, Aggregate, Term, records

_ALIKE = {features.PARALLEL_MACHINES, features.OVERTAKING, features.RELEASE_DATES}
_KINDS = {
    (Aggregate.MAX, Term.COMPLETION): codes.MAKESPAN,
    (Aggregate.SUM, Term.FLOW): codes.WEIGHTED_SUM,
    (Aggregate.SUM, Term.TARDINESS): codes.WEIGHTED_SUM,
    (Aggregate.SUM, Term.SETUP): codes.SETUP_TIME,
    (Aggregate.SUM, Term.UNITS): codes.RESOURCE_COST,
    (Aggregate.MAX, Term.TARDINESS): codes.MAX_TARDINESS,
    (Aggregate.COUNT, Term.TARDINESS): codes.TARDY_JOBS,
    (Aggregate.SUM, Term.OWN): codes.OWN,
}


def due_and_weight(instance: Instance, objectives: tuple[str, ...]) -> tuple[Floats, Floats]:
    """[objective, job], so that flowtime and tardiness, weighted or not, are one formula."""
    priced = records(columns(objectives))
    due = np.zeros((len(priced), instance.job_count))
    for row, objective in enumerate(priced):
        if objective.dated:
            due[row] = extremes.finite_due(instance)
        if objective.term is Term.FLOW:
            due[row] = instance.ready
    return due, np.array([objective.weights(instance) for objective in priced])


def columns(objectives: tuple[str, ...]) -> tuple[str, ...]:
    """Kernels price at least two objectives. A single one stands in both places."""
    return objectives if len(objectives) > 1 else objectives * 2


def aligned(shape: tuple[int, ...], item: Any) -> Any:
    """Zeros that start on a cache line, so that no load of lanes straddles two."""
    size = math.prod(shape) * np.dtype(item).itemsize
    memory = np.zeros(size + 64, np.uint8)
    start = -address_of(memory) % 64
    return memory[start : start + size].view(item).reshape(shape)


def objective_terms(instance: Instance, objectives: tuple[str, ...]) -> dict[str, Any]:
    """Each objective's kind, due dates and weights, and what its aggregate is multiplied by."""
    priced = records(columns(objectives))
    kinds = np.array([_KINDS[each.aggregate, each.term] for each in priced])
    if instance.release is None:  # the flowtime then needs no table
        kinds[[each == FLOWTIME for each in priced]] = codes.FLOWTIME
    due, weight = due_and_weight(instance, objectives)
    if codes.TARDY_JOBS in kinds:
        due[kinds == codes.TARDY_JOBS] = extremes.deadlines(instance)
    scales = np.array([o.factors(instance).item() if o.is_makespan else 1.0 for o in priced])
    return {"kinds": kinds, "due": due, "weight": weight, "scales": scales}


def objective_fields(
    instance: Instance, objectives: tuple[str, ...], layout: KernelLayout
) -> dict[str, Any]:
    fields = objective_terms(instance, objectives)
    for name in ("due", "weight"):  # the blank job has 0 for both
        fields[name] = np.pad(fields[name], ((0, 0), (0, 1))).astype(layout.total)
    return fields | {"totals": aligned((2 * WIDTH,), layout.total)}


def row_fields(
    instance: Instance, objectives: tuple[str, ...], layout: KernelLayout
) -> dict[str, Any]:
    """What the evaluators of single machines share: a row of machines for each job."""
    jobs, machines = instance.processing.shape
    stride = math.ceil(machines / TILE) * TILE
    times, heads, tails = (aligned((jobs + 1, stride), layout.time) for _ in range(3))
    times[:jobs, :machines] = instance.processing
    sums, mirrored_sums = (np.zeros((jobs + 1, stride + 1), layout.time) for _ in range(2))
    sums[:, 1:] = times.cumsum(axis=1)
    mirrored_sums[:, 1 : machines + 1] = times[:, machines - 1 :: -1].cumsum(axis=1)
    return dict(
        machines=machines,
        has_setups=instance.has_setups,
        stride=stride,
        blank=jobs,  # a job of no duration, to fill a group of four
        times=times,
        sums=sums,  # of a job's times on the machines before each
        mirrored_sums=mirrored_sums,
        completions=aligned((jobs + 4, WIDTH), layout.time),
        objectives=len(objectives),
        heads=heads,
        tails=tails,
        followed=np.full(jobs + 1, -1, np.int32),
        trailed=np.full(jobs + 1, -1, np.int32),
        prefixes=np.zeros((2, jobs + 1 + WIDTH), layout.total),
        late=np.zeros((2, jobs)),
        costs=aligned((WIDTH,), np.float64),
        free=aligned((stride, WIDTH), layout.time),
        own=aligned((stride, WIDTH), layout.time),
        differs=np.zeros(jobs + 1, np.int32),
        starts=np.zeros(WIDTH, np.int64),
        lane_jobs=np.zeros(WIDTH, np.int32),
        lane_previous=np.zeros(WIDTH, np.int32),
        own_setups=aligned((stride, WIDTH), layout.time),
        lane_numbers=np.arange(WIDTH, dtype=layout.time),
        **objective_fields(instance, objectives, layout),
    )


def arc_table(instance: Instance, stride: int, time: Any) -> Any:
    """[previous, job, machine]. The last job stands before the first and after the last."""
    jobs, machines = instance.processing.shape
    arcs = aligned((jobs + 1, jobs + 1, stride), time)
    if instance.setup is not None:
        arcs[:jobs, :jobs, :machines] = instance.setup.transpose(1, 2, 0)
    if instance.first_setup is not None:
        arcs[jobs, :jobs, :machines] = instance.first_setup.T
    return arcs


def hybrid_tables(
    instance: Instance, objectives: tuple[str, ...], layout: KernelLayout, rules: Jobs, units: Jobs
) -> Struct:
    """`rules` and `units` are shared with the search, which may change them between batches."""
    jobs, stages, widest = instance.job_count, instance.stage_count, max(instance.machines)
    time, resources = layout.time, instance.resources
    skipped = np.full(1, np.iinfo(np.uint16).max if time is np.uint16 else -1, time)
    times = np.where(np.isnan(instance.processing), skipped, instance.processing).T
    speed = np.ones((instance.step_count, jobs if instance.speed else 0, widest), time)
    for step, speeds in enumerate(instance.speed or ()):
        speed[step, :, : speeds.shape[1]] = np.nan_to_num(speeds)
    counts_setups = any(each.term is Term.SETUP for each in records(objectives))
    # Where a setup only lengthens its operation, one table holds both and saves a gather.
    apart = instance.anticipatory_setups or counts_setups or resources
    folded = (
        instance.has_setups and layout.whole and not (apart or features.SKIPS in instance.features)
    )
    lookup = folded and instance.setup is not None and not instance.speed
    setup = setup_table(instance, time)
    if folded:
        setup += times[:, None, :].astype(time)
    return Tables(
        rules=rules,
        units=units,
        one_order=instance.permutation,
        has_setups=instance.has_setups,
        has_matrix=instance.setup is not None,
        anticipatory=instance.anticipatory_setups,
        counts_setups=counts_setups,
        has_speeds=instance.speed is not None,
        learns=instance.learning != 0,
        restricted=instance.has_eligibility,
        stand_ins=stand_ins(instance),
        never=np.array([np.inf if time is np.float64 else np.iinfo(time).max], time),  # type: ignore[type-var]
        has_releases=instance.release is not None,
        release=instance.ready.astype(time),
        no_previous=jobs,
        route=np.array(instance.route, np.int32),
        machines=np.array(instance.machines),
        first_machine=np.cumsum([0, *instance.machines]),
        times=np.ascontiguousarray(times, time),
        skipped=skipped,
        setup=setup,
        folded=folded,
        # The two commonest kinds of step have loops of their own.
        lookup=lookup and (jobs + 1) * jobs <= 2**16,
        alike=not features.unsupported(instance, _ALIKE),
        speed=speed,
        factors=np.array([float(rank + 1) ** instance.learning for rank in range(jobs)], time),
        saving=np.array(resources.saving if resources else np.zeros(stages)).astype(time),
        cost=np.array(resources.cost if resources else np.zeros(stages), np.float64),
        remaining=np.ascontiguousarray(_remaining_work(instance), layout.total),
        job_due=extremes.finite_due(instance).astype(layout.total),
        jobs=aligned((jobs, WIDTH), np.uint16),
        placed=aligned((jobs, WIDTH), np.uint16),
        ready=aligned((jobs, WIDTH), time),
        ready_by_job=aligned((jobs, WIDTH), time),
        keys=aligned((jobs, WIDTH), layout.total),
        free=aligned((sum(instance.machines), WIDTH), time),
        previous=aligned((widest, WIDTH), np.uint16),
        served=aligned((widest, WIDTH), np.uint16),
        lane_units=aligned((stages, WIDTH), time),
        setups=aligned((WIDTH,), layout.total),
        **objective_fields(instance, objectives, layout),
    )


def hybrid_horizon(instance: Instance) -> float:
    """A step ends within its work per machine, plus one operation, after the step before.

    That holds for both assignment rules. In step 0 a solution may put every job on one machine,
    and eligibility may in any. One more operation covers the machines that are tried in vain.
    """
    longest = extremes.longest_times(instance).T.copy()
    machines = np.array([1] + [instance.machines[stage] for stage in instance.route[1:]])
    shares = longest.sum(axis=1) / (1 if instance.has_eligibility else machines)
    return float((shares + longest.max(axis=1)).sum() + longest.max() + instance.ready.max())


def stand_ins(instance: Instance) -> Jobs:
    """[job, machine]: that machine of the first step or, if it cannot, the lowest that can."""
    if not (instance.has_eligibility and instance.speed):
        return np.empty((0, 0), np.int32)
    able = ~np.isnan(instance.speed[0])
    return np.where(able, np.arange(able.shape[1]), able.argmax(axis=1)[:, None]).astype(np.int32)


def setup_table(instance: Instance, time: Any) -> Any:
    """[step, previous, job]; the last row is for a machine's first job."""
    rows = 2 if instance.setup is None else instance.job_count + 1
    table = np.zeros((instance.step_count, rows, instance.job_count), time)
    if instance.setup is not None:
        table[:, :-1] = instance.setup
    if instance.first_setup is not None:
        table[:, -1] = instance.first_setup
    return table


def _remaining_work(instance: Instance) -> Floats:
    """[step, job]: processing and least setups from that step on (Kurz and Askin, 2003)."""
    work = instance.processing.T.copy()
    if instance.setup is not None and instance.first_setup is not None:
        others = ~np.eye(instance.job_count, dtype=bool)
        work += np.minimum(
            instance.setup.min(axis=1, where=others, initial=np.inf), instance.first_setup
        )
    elif instance.first_setup is not None and instance.job_count == 1:
        work += instance.first_setup
    return np.nan_to_num(work)[::-1].cumsum(axis=0)[::-1]
