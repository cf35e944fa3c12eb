"""The design of the BOGA paper, Table 2."""

from typing import Any

import numpy as np

from flowfront_solvers.shop.generators.draws import Draws
from flowfront_solvers.shop.generators.factors import Design, Factor, Family, Span, usual
from flowfront_solvers.shop.instance import Floats


def _build(
    draws: Draws,
    jobs: int,
    stages: int,
    machines: Span,
    times: Span,
    setups: Span,
    tau: float,
    range: float,
) -> dict[str, Any]:
    counts = draws.whole("machines", machines, stages)
    processing = draws.whole("processing", times, jobs, stages)
    setup = draws.setups(setups, stages, jobs)
    first_setup = draws.whole("first_setup", setups, stages, jobs)
    least_setup = np.where(np.eye(jobs, dtype=bool), first_setup[:, None], setup).min(axis=1)
    bound = _makespan_bound(processing + least_setup.T, counts)
    due = bound * (1 - tau + range * (draws.shares("due", jobs) - 0.5))
    return {
        "machines": counts,
        "permutation": False,
        "processing": processing,
        "setup": setup,
        "first_setup": first_setup,
        "due": np.maximum(np.round(due), 0),
    }


def _makespan_bound(work: Floats, machines: Floats) -> float:
    """The longest job, or a stage's load per machine with the shortest way to and from it."""
    total = work.sum(axis=1, keepdims=True)
    through = work.cumsum(axis=1)
    loads = (
        (through - work).min(axis=0) + work.sum(axis=0) / machines + (total - through).min(axis=0)
    )
    return float(max(total.max(), loads.max()))


def _problems(jobs: int, stages: int) -> list[Design]:
    due_dates = [(0.2, 0.2), (0.2, 0.8), (0.5, 0.5), (0.8, 0.2), (0.8, 0.8)]
    return [
        {"jobs": jobs, "stages": stages, "tau": tau, "range": width} for tau, width in due_dates
    ]


FAMILY = Family(
    summary="Hybrid flow shops with setups, and due dates of chosen tightness.",
    build=_build,
    factors={
        **usual(jobs=15, stages=5, machines=Span(1, 5), times=Span(1, 99), setups=Span(1, 50)),
        "tau": Factor(0.5, 0, 1, "Tardiness factor: the higher, the earlier the due dates."),
        "range": Factor(0.5, 0, 2, "The paper's R: how widely due dates are spread."),
    },
    sizes={"small": _problems(15, 5), "medium": _problems(25, 10), "large": _problems(40, 20)},
)
