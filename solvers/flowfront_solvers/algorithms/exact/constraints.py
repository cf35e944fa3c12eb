"""Constraints that allow all schedules of a shop. The papers' printed models are not valid ones."""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise, permutations
from math import inf, isnan
from typing import Any

from ortools.sat.python import cp_model

from flowfront_solvers.algorithms.exact.model import NO_JOB, OperationVars, ShopModel, StepVars
from flowfront_solvers.algorithms.exact.scale import fraction
from flowfront_solvers.shop.features import BLOCKING, NO_WAIT
from flowfront_solvers.shop.objectives import OBJECTIVES, Aggregate, Objective, Term


def build(model: ShopModel) -> Iterator[None]:
    """Add the constraints, pausing often so that the caller can look at the budget."""
    for one, other in combinations(range(len(model.rank)), 2):
        earlier = model.before[one, other] = model.flag()
        model.before[other, one] = ~earlier
        model.cp.add(model.rank[one] < model.rank[other]).only_enforce_if(earlier)
        model.cp.add(model.rank[other] < model.rank[one]).only_enforce_if(~earlier)
    for index in range(model.shop.step_count):
        yield from _add_step(model, index)
    for stage in set(model.shop.route):
        _order_visits(model, stage)
    if any(step.arcs for step in model.steps):
        times = [*model.rank, *(each.begin for step in model.steps for each in step.operations)]
        model.cp.add_decision_strategy(times, cp_model.CHOOSE_FIRST, cp_model.SELECT_MIN_VALUE)
    for name, scaled in zip(model.names, model.scale.objectives, strict=True):
        terms = _terms(model, OBJECTIVES[name])
        model.objectives.append(cp_model.LinearExpr.weighted_sum(terms, scaled.coefficients))


def _add_step(model: ShopModel, index: int) -> Iterator[None]:
    shop, cp, step = model.shop, model.cp, _new_step(model, index)
    model.steps.append(step)
    works = {}
    for operation in step.operations:
        works[operation.job] = _add_work(model, index, operation)
        yield
    # Start times alone cannot order operations that take no time, and cuts are made of arcs.
    instant = any(least == 0 for _, least in works.values())
    if shop.has_setups or shop.learning or instant or model.scale.rounded:
        yield from _add_chains(model, index, step)
    blocked = model.steps[index - 1].operations if index and BLOCKING in shop.features else []
    for operation in step.operations:
        work, least = works[operation.job]
        operation.size = work
        if shop.has_setups:
            operation.size = cp.new_int_var(least, model.scale.horizon, "")
            cp.add(operation.size == operation.setup + work)
        early = operation.setup if shop.anticipatory_setups else 0
        entry, ready = operation.begin + early, model.ready[operation.job]
        cp.add(entry == ready if index and NO_WAIT in shop.features else entry >= ready)
        for other in blocked:
            if other.job != operation.job:
                cp.add(other.begin >= entry).only_enforce_if(model.before[operation.job, other.job])
        model.ready[operation.job] = operation.end
    yield from _share_machines(model, step)


def _new_step(model: ShopModel, index: int) -> StepVars:
    shop, stage = model.shop, model.shop.route[index]
    jobs = [job for job, time in enumerate(shop.processing[:, index]) if not isnan(time)]
    machines = shop.machines[stage] * shop.factories
    unlike = shop.speed is not None
    named = machines == 1 or unlike or shop.permutation or shop.route.count(stage) > 1
    operations = [
        OperationVars(
            job,
            model.time(),
            model.time(),
            model.homes[job] if model.homes else model.one_of(machines if named else 1),
            model.one_of(len(jobs) if shop.learning else 1),
        )
        for job in jobs
    ]
    return StepVars(operations, machines, named)


def _add_work(model: ShopModel, index: int, operation: OperationVars) -> tuple[Any, int]:
    """The processing time, by machine, position and resources; and its least value."""
    resources, stage = model.shop.resources, model.shop.route[index]
    units, most = (model.units[stage], resources.most[stage]) if resources else (1, 1)
    machines = {0: True}
    if model.shop.speed is not None:
        speeds = model.shop.speed[index][operation.job]
        machines = {
            machine: on for machine, on in enumerate(operation.on) if not isnan(speeds[machine])
        }
        if len(machines) < len(speeds):
            model.cp.add_bool_or(list(machines.values()))
    cases = [
        (on, at, *model.scale.work(operation.job, index, machine, position))
        for machine, on in machines.items()
        for position, at in enumerate(operation.at)
    ]
    least = min(whole - saving * most for _, _, whole, saving in cases)
    longest = max(whole - saving for _, _, whole, saving in cases)
    work = model.cp.new_int_var(least, longest, "")
    for on, at, whole, saving in cases:
        model.cp.add(work == whole - saving * units).only_enforce_if(on, at)
    return work, least


def _share_machines(model: ShopModel, step: StepVars) -> Iterator[None]:
    cp, operations = model.cp, step.operations
    spans = [cp.new_interval_var(each.begin, each.size, each.end, "") for each in operations]
    if step.machines == 1:
        cp.add_no_overlap(spans)
    else:
        cp.add_cumulative(spans, [1] * len(spans), step.machines)
    for machine in range(step.machines if step.named else 0):
        if step.machines > 1:
            cp.add_no_overlap(
                cp.new_optional_interval_var(op.begin, op.size, op.end, op.on[machine], "")
                for op in operations
            )
        for one, other in permutations(operations if model.shop.permutation else (), 2):
            flags = model.before[one.job, other.job], one.on[machine], other.on[machine]
            cp.add(one.end <= other.begin).only_enforce_if(flags)
        yield


def _order_visits(model: ShopModel, stage: int) -> None:
    """On each machine, all work of an earlier step precedes that of a later one."""
    visits = [step for step, own in zip(model.steps, model.shop.route, strict=True) if own == stage]
    for machine in range(model.shop.machines[stage]):
        last: Any = 0
        for earlier, later in pairwise(visits):
            free = model.time()
            model.cp.add(free >= last)
            for each in earlier.operations:
                model.cp.add(each.end <= free).only_enforce_if(each.on[machine])
            for each in later.operations:
                model.cp.add(each.begin >= free).only_enforce_if(each.on[machine])
            last = free


def _terms(model: ShopModel, objective: Objective) -> list[Any]:
    if objective.term is Term.UNITS:
        return model.units
    if objective.term is Term.SETUP:
        return [sum(each.setup for step in model.steps for each in step.operations)]
    times, scale = model.ready, model.scale
    if objective.term is Term.FLOW:
        times = [end - release for end, release in zip(times, model.release, strict=True)]
    if objective.dated and model.shop.due is not None:
        due = model.shop.due.tolist()
        dates = [inf if date == inf else scale.ticks(fraction(date)) for date in due]
        times = [end - min(date, scale.horizon) for end, date in zip(times, dates, strict=True)]
    if objective.aggregate is Aggregate.COUNT:
        return [_exceeds(model, each, scale.drift and scale.drift + 1) for each in times]
    if objective.aggregate is Aggregate.MAX:
        return [_at_least(model, times)]
    return [_at_least(model, [each]) for each in times] if objective.dated else times


def _exceeds(model: ShopModel, time: Any, limit: int) -> Any:
    flag = model.flag()
    model.cp.add(time <= limit).only_enforce_if(~flag)
    return flag


def _at_least(model: ShopModel, times: Sequence[Any]) -> Any:
    latest = model.time()
    model.cp.add_max_equality(latest, [0, *times])
    return latest


def _add_chains(model: ShopModel, index: int, step: StepVars) -> Iterator[None]:
    """Each machine's jobs form a chain, which gives their setups and positions."""
    shop, cp, arcs = model.shop, model.cp, step.arcs
    for later in step.operations:
        first = arcs[NO_JOB, later.job] = model.flag()
        arcs[later.job, NO_JOB] = model.flag()
        setup = 0.0 if shop.first_setup is None else shop.first_setup.item(index, later.job)
        setups = [([first], model.scale.setup(setup, 0))]
        if shop.learning:
            cp.add(later.at[0] == first)
        for earlier in step.operations:
            if earlier is not later:
                arc = arcs[earlier.job, later.job] = _link(model, earlier, later)
                pair = index, earlier.job, later.job
                setup = 0.0 if shop.setup is None else shop.setup.item(*pair)
                setups += [
                    ([arc, at], model.scale.setup(setup, position))
                    for position, at in enumerate(later.at)
                    if position or not shop.learning
                ]
        if shop.has_setups:
            later.setup = _chosen(model, setups)
        yield
    if not step.operations:
        return
    node = {NO_JOB: 0} | {each.job: number for number, each in enumerate(step.operations, 1)}
    cp.add_multiple_circuit([(node[a], node[b], arc) for (a, b), arc in arcs.items()])
    cp.add(sum(arcs[NO_JOB, each.job] for each in step.operations) <= step.machines)
    for machine in range(step.machines if step.named and step.machines > 1 else 0):
        heads = [model.flag() for _ in step.operations]
        for head, each in zip(heads, step.operations, strict=True):
            cp.add_bool_or(head, ~arcs[NO_JOB, each.job], ~each.on[machine])
        cp.add_at_most_one(heads)


def _link(model: ShopModel, earlier: OperationVars, later: OperationVars) -> Any:
    """A flag for one job following the other at once, on the same machine."""
    cp, arc = model.cp, model.flag()
    cp.add(earlier.end <= later.begin).only_enforce_if(arc)
    if model.shop.permutation:
        cp.add_implication(arc, model.before[earlier.job, later.job])
    if len(later.on) > 1:
        for one, other in zip(earlier.on, later.on, strict=True):
            cp.add_bool_or(~arc, ~one, other)
    if model.shop.learning:
        cp.add_bool_or(~arc, ~earlier.at[-1])
        for one, other in zip(earlier.at, later.at[1:], strict=False):
            cp.add_bool_or(~arc, ~one, other)
    return arc


def _chosen(model: ShopModel, cases: list[tuple[list[Any], int]]) -> Any:
    """The time of the one case whose flags are all true."""
    times = sorted({time for _, time in cases})
    chosen = model.cp.new_int_var_from_domain(cp_model.Domain.from_values(times), "")
    if model.shop.learning:
        for flags, time in cases:
            model.cp.add(chosen == time).only_enforce_if(flags)
    else:
        model.cp.add(chosen == sum(time * flags[0] for flags, time in cases))
    return chosen
