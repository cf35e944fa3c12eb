"""What one job's completion adds to an objective, in lanes."""

from flowfront_solvers.kernels.codes import MAKESPAN, MAX_TARDINESS, TARDY_JOBS, Lanes
from flowfront_solvers.kernels.compiler.compiling import inline
from flowfront_solvers.kernels.compiler.lanes import maximum, where


@inline
def with_job(kind: int, total: Lanes, lateness: Lanes, weight: Lanes) -> Lanes:
    """Flowtime is the lateness after the release, and makespan the greatest lateness after 0."""
    if kind == TARDY_JOBS:
        return where(lateness <= 0, total, total + 1)
    if kind in (MAX_TARDINESS, MAKESPAN):
        return maximum(total, lateness)
    return total + maximum(lateness, 0) * weight
