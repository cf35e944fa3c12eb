"""Times as in Taillard (1993); due dates and weights as in Dubois-Lacoste et al. (2011)."""

from typing import Any

import numpy as np

from flowfront_solvers.shop.generators.draws import Draws
from flowfront_solvers.shop.generators.factors import Factor, Family, Span, usual
from flowfront_solvers.shop.instance import BUFFERS, UNLIMITED
from flowfront_solvers.shop.limits import MOST_FACTORIES

_DATES = {
    "release": Factor(0.0, 0, 10, "Release dates spread over this share of a mean stage's load."),
    "overdue": Factor(0.0, 0, 1, "Chance that a job's due date has passed."),
    "undated": Factor(0.0, 0, 1, "Chance that a job has no due date."),
}
_SIZES = usual(jobs=20, stages=5, times=Span(1, 99))
_BUFFERS = {"buffers": Factor(UNLIMITED, 0, 0, f"{', '.join(BUFFERS)}.", choices=BUFFERS)}
_FACTORIES = {"factories": Factor(1, 1, MOST_FACTORIES, "Copies of the shop.")}


def _build(
    draws: Draws,
    jobs: int,
    stages: int,
    times: Span,
    release: float,
    overdue: float,
    undated: float,
    buffers: str = UNLIMITED,
    factories: int = 1,
) -> dict[str, Any]:
    processing = draws.whole("processing", times, jobs, stages)
    ready = np.floor(
        release * processing.sum() / stages / factories * draws.shares("release", jobs)
    )
    allowed = np.floor(processing.sum(axis=1) * (1 + 3 * draws.shares("due", jobs)))
    due = np.where(draws.shares("overdue", jobs) < overdue, -(allowed // 4), ready + allowed)
    dateless = draws.shares("undated", jobs) < undated
    return {
        "processing": processing,
        "release": ready,
        "due": [None if none else date for date, none in zip(due, dateless, strict=True)],
        "weight": draws.whole("weight", Span(1, 10), jobs),
        "buffers": buffers,
        "factories": factories,
    }


def _with_setups(draws: Draws, setups: Span, **plain: Any) -> dict[str, Any]:
    setup = draws.setups(setups, plain["stages"], plain["jobs"])
    return _build(draws, **plain) | {"setup": setup, "anticipatory_setups": True}


def _hybrid(draws: Draws, machines: Span, eligible: float, **plain: Any) -> dict[str, Any]:
    counts = draws.whole("machines", machines, plain["stages"])
    plain["release"] /= counts.mean()
    data: dict[str, Any] = _build(draws, **plain) | {"machines": counts, "permutation": False}
    if eligible < 1:
        data["speed"] = []
        for stage, count in enumerate(counts):
            lots = draws.shares(f"eligible/{stage}", plain["jobs"], int(count))
            able = (lots < eligible) | (lots == lots.min(axis=1, keepdims=True))
            data["speed"].append([[1 if each else None for each in row] for row in able.tolist()])
    return data


FAMILY = Family(
    summary="Permutation flow shops with due dates and weights.",
    build=_build,
    factors=_SIZES | _DATES | _BUFFERS | _FACTORIES,
    paired=(*_DATES, "buffers", "factories"),
)
WITH_SETUPS = Family(
    summary="The same with anticipatory setups.",
    build=_with_setups,
    factors=_SIZES | usual(setups=Span(1, 49)) | _DATES | _BUFFERS | _FACTORIES,
    paired=FAMILY.paired,
)
HYBRID = Family(
    summary="The same with identical parallel machines, and no setups.",
    build=_hybrid,
    factors={
        **_SIZES,
        **usual(machines=Span(3, 3)),
        "eligible": Factor(1.0, 0, 1, "Chance that a machine can do a job. One always can."),
        **_DATES,
    },
    paired=(*_DATES, "eligible"),
)
