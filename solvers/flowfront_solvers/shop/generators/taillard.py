"""Times as in Taillard (1993); due dates and weights as in Dubois-Lacoste et al. (2011)."""

from typing import Any

import numpy as np

from flowfront_solvers.shop.generators import factors
from flowfront_solvers.shop.generators.draws import Draws
from flowfront_solvers.shop.generators.factors import Family, Span


def _build(draws: Draws, jobs: int, stages: int, times: Span) -> dict[str, Any]:
    processing = draws.whole("processing", times, jobs, stages)
    return {
        "processing": processing,
        "due": np.floor(processing.sum(axis=1) * (1 + 3 * draws.shares("due", jobs))),
        "weight": draws.whole("weight", Span(1, 10), jobs),
    }


def _with_setups(draws: Draws, jobs: int, stages: int, times: Span, setups: Span) -> dict[str, Any]:
    setup = draws.setups(setups, stages, jobs)
    return _build(draws, jobs, stages, times) | {"setup": setup, "anticipatory_setups": True}


def _hybrid(draws: Draws, jobs: int, stages: int, times: Span, machines: Span) -> dict[str, Any]:
    counts = draws.whole("machines", machines, stages)
    return _build(draws, jobs, stages, times) | {"machines": counts, "permutation": False}


FAMILY = Family(
    summary="Permutation flow shops with due dates and weights.",
    build=_build,
    factors={
        "jobs": factors.jobs_factor(20),
        "stages": factors.stages_factor(5),
        "times": factors.times_factor(Span(1, 99)),
    },
)
WITH_SETUPS = Family(
    summary="The same with anticipatory setups.",
    build=_with_setups,
    factors={**FAMILY.factors, "setups": factors.setups_factor(Span(1, 49))},
)
HYBRID = Family(
    summary="The same with identical parallel machines, and no setups.",
    build=_hybrid,
    factors={**FAMILY.factors, "machines": factors.machines_factor(Span(3, 3))},
)
