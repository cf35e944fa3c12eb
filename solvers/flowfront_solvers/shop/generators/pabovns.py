"""Tian et al. (2016), Section 5.1."""

from typing import Any

import numpy as np

from flowfront_solvers.shop.generators.draws import Draws
from flowfront_solvers.shop.generators.factors import Family, Span, usual


def _build(
    draws: Draws, jobs: int, stages: int, machines: Span, times: Span, setups: Span
) -> dict[str, Any]:
    processing = draws.whole("processing", times, jobs, stages)
    setup = draws.setups(setups, stages, jobs)
    mean_setups_after = setup.sum(axis=(0, 2)) / max(jobs - 1, 1)
    work = processing.sum(axis=1) + mean_setups_after
    return {
        "machines": draws.whole("machines", machines, stages),
        "permutation": False,
        "processing": processing,
        "setup": setup,
        "due": np.floor(work * (1 + 3 * draws.shares("due", jobs))),
        "weight": draws.whole("weight", Span(1, 5), jobs),
    }


FAMILY = Family(
    summary="Hybrid flow shops with setups, due dates and weights.",
    build=_build,
    factors=usual(jobs=30, stages=3, machines=Span(1, 5), times=Span(1, 100), setups=Span(1, 100)),
)
