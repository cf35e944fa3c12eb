"""Values that no schedule of a shop can beat, for every objective.

Each bound relaxes the shop: an operation takes the least time that any machine, position and
resources allow, and the jobs compete for the machines of one step only.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from flowfront_solvers.shop.extremes import deadlines, extreme_speeds
from flowfront_solvers.shop.features import WITH_FACTORIES, require_support
from flowfront_solvers.shop.instance import Floats, Instance
from flowfront_solvers.shop.objectives import Aggregate, Objective, Term, defined_objectives


@dataclass(frozen=True)
class _Step:
    """One step's jobs, with the least time that each needs before, in and after it."""

    jobs: np.ndarray
    machines: int
    head: Floats
    work: Floats
    tail: Floats

    def ends(self) -> Floats:
        """The k-th job to leave the step leaves no earlier than the k-th of these."""
        work = np.sort(self.work)
        shared = self.head.min() + np.cumsum(work) / self.machines
        return np.maximum(shared, np.sort(self.head + self.work))

    def makespan(self) -> float:
        """Each machine in use waits for a first job and is followed by a last job's tail."""
        used = np.arange(1, min(self.machines, len(self.jobs)) + 1)
        waits = np.cumsum(np.sort(self.head) + np.sort(self.tail))[: len(used)]
        return float(((waits + self.work.sum()) / used).min())

    def weighted_ends(self, weight: Floats) -> float:
        """The weighted sum of the times of leaving, by Eastman, Even and Isaacs (1964)."""
        with np.errstate(all="ignore"):
            order = np.argsort(np.where(weight > 0, self.work / weight, np.inf))
        alone = weight[order] @ np.cumsum(self.work[order])
        spread = (self.machines - 1) / 2 * (weight @ self.work)
        return float(self.head.min() * weight.sum() + (alone + spread) / self.machines)


def lower_bounds(instance: Instance) -> dict[str, float]:
    """A bound for each objective that the shop defines."""
    require_support(instance, WITH_FACTORIES, "the lower bound")
    if instance.factories > 1:  # it can only gain if jobs may change factories between steps
        machines = (instance.factories,) * instance.stage_count
        instance = replace(instance, factories=1, machines=machines, permutation=False)
    work, setups, setup_totals = _least_times(instance)
    # An anticipatory setup may be done before its job arrives, so it need not delay the job.
    path = work if instance.anticipatory_setups else work + setups
    alone = instance.ready + np.nansum(path, axis=1)  # each job's completion in an empty shop
    steps = list(_steps(instance, path))
    makespan = max([alone.max(), *(step.makespan() for step in steps)])
    loads = np.bincount(
        instance.route, np.nansum(work, axis=0) + setup_totals, instance.stage_count
    )
    makespan = max(makespan, (loads / instance.machines).max())

    def bound(objective: Objective) -> float | Floats:
        weight, factors, due = (
            objective.weights(instance),
            objective.factors(instance),
            instance.due,
        )
        match objective.aggregate, objective.term:
            case Aggregate.MAX, Term.COMPLETION:
                return factors.min() * makespan
            case Aggregate.SUM, Term.FLOW:
                return _flowtime(steps, alone, weight) - weight @ instance.ready
            case Aggregate.SUM, Term.TARDINESS if due is not None:
                return _tardiness(steps, alone, weight, due)
            case Aggregate.MAX, Term.TARDINESS if due is not None:
                queued = [(s.ends() - np.sort(due[s.jobs] - s.tail)).max() for s in steps]
                return factors.min() * max(0, (alone - due).max(), *queued)
            case Aggregate.COUNT, Term.TARDINESS:
                return (alone * (1 - 1e-11) > deadlines(instance)).sum()
            case Aggregate.SUM, Term.SETUP:
                return setup_totals.sum()
            case Aggregate.SUM, Term.UNITS:
                return np.dot(instance.machines, factors)
        raise NotImplementedError(f"There is no bound for {objective}.")

    return {name: float(bound(each)) for name, each in defined_objectives(instance).items()}


def _least_times(shop: Instance) -> tuple[Floats, Floats, Floats]:
    """The least processing and setup by job and step, and the least sum of each step's setups."""
    work = np.array(shop.processing)
    if shop.resources:
        work -= np.multiply(shop.resources.saving, shop.resources.most)[list(shop.route)]
    work /= extreme_speeds(shop, np.fmax)
    learned = np.maximum(np.isfinite(work).sum(axis=0), 1).astype(float) ** shop.learning
    setups, totals = np.zeros_like(work), np.zeros(shop.step_count)
    for step, stage in enumerate(shop.route if shop.has_setups else ()):
        jobs = np.flatnonzero(np.isfinite(work[:, step]))
        first = np.zeros(len(jobs)) if shop.first_setup is None else shop.first_setup[step, jobs]
        later = first if len(jobs) < 2 else np.zeros(len(jobs))
        if shop.setup is not None and len(jobs) > 1:
            others = ~np.eye(len(jobs), dtype=bool)
            table = shop.setup[step][np.ix_(jobs, jobs)]
            later = learned[step] * table.min(axis=0, where=others, initial=np.inf)
        setups[jobs, step] = np.minimum(first, later)
        # Only one job a machine can be its first.
        savings = np.sort(later - setups[jobs, step])[::-1]
        totals[step] = setups[jobs, step].sum() + savings[shop.machines[stage] :].sum()
    return work * learned, setups, totals


def _steps(shop: Instance, path: Floats) -> Iterator[_Step]:
    times = np.nan_to_num(path)
    heads = shop.ready[:, None] + np.cumsum(times, axis=1) - times
    tails = np.cumsum(times[:, ::-1], axis=1)[:, ::-1] - times
    for step, stage in enumerate(shop.route):
        if len(jobs := np.flatnonzero(np.isfinite(path[:, step]))):
            parts = (table[jobs, step] for table in (heads, times, tails))
            yield _Step(jobs, shop.machines[stage], *parts)


def _flowtime(steps: list[_Step], alone: Floats, weight: Floats) -> float:
    """What the jobs need alone, and the most that queueing at one step must add."""
    delays = [0.0]
    for step in steps:
        own = weight[step.jobs]
        leaving = max(step.weighted_ends(own), np.sort(own)[::-1] @ step.ends())
        delays.append(leaving - own @ (step.head + step.work))
    return float(weight @ alone + max(delays))


def _tardiness(steps: list[_Step], alone: Floats, weight: Floats, due: Floats) -> float:
    """Lateness is convex, so it is least where the earliest ends meet the earliest due dates."""
    late = np.maximum(alone - due, 0)
    delays = [0.0]
    for step in steps:
        queued = np.maximum(step.ends() - np.sort(due[step.jobs] - step.tail), 0).sum()
        delays.append(weight[step.jobs].min() * (queued - late[step.jobs].sum()))
    return float(weight @ late + max(delays))
