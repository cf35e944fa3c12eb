"""What the jobs' completions add to an objective, in lanes and for one schedule."""

from typing import Any

from flowfront_solvers.kernels.codes import MAKESPAN, MAX_TARDINESS, TARDY_JOBS, Lanes
from flowfront_solvers.kernels.compiler.compiling import inline
from flowfront_solvers.kernels.compiler.lanes import maximum, where
from flowfront_solvers.kernels.compiler.structs import Struct, at


@inline
def with_job(kind: int, total: Lanes, lateness: Lanes, weight: Lanes) -> Lanes:
    """Flowtime is the lateness after the release, and makespan the greatest lateness after 0."""
    if kind == TARDY_JOBS:
        return where(lateness <= 0, total, total + 1)
    if kind in (MAX_TARDINESS, MAKESPAN):
        return maximum(total, lateness)
    return total + maximum(lateness, 0) * weight


@inline
def over_jobs(shop: Struct, objective: int, ends: Any) -> float:
    """Its value for these completions. `shop` has the fields of `tables.objective_terms`."""
    kind, total = shop.kinds[objective], 0.0
    if kind == MAKESPAN:
        for job in range(shop.jobs):
            total = max(total, ends[job])
    else:
        due, weight = at(shop.due, objective * shop.jobs), at(shop.weight, objective * shop.jobs)
        for job in range(shop.jobs):
            late = max(ends[job] - due[job], 0.0)
            if kind == MAX_TARDINESS:
                total = max(total, late)
            else:
                total += (late > 0) * 1.0 if kind == TARDY_JOBS else weight[job] * late
    return total * shop.scales[objective]
