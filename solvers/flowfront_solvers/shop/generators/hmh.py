"""Behnamian and Fatemi Ghomi (2011), Table 1 and Section 5.1."""

from itertools import count
from typing import Any

import numpy as np

from flowfront_solvers.shop.generators import factors
from flowfront_solvers.shop.generators.draws import Draws
from flowfront_solvers.shop.generators.factors import Factor, Family, Span, combinations
from flowfront_solvers.shop.instance import Floats


def _build(
    draws: Draws, jobs: int, stages: int, machines: Span, times: Span, setups: Span, skip: float
) -> dict[str, Any]:
    counts = _machine_counts(draws, machines, jobs, stages)
    skipped = draws.shares("skip", jobs, stages) < skip
    idle = skipped.all(axis=1)
    kept = draws.whole("kept", Span(0, stages - 1), jobs).astype(int)
    skipped[idle, kept[idle]] = False

    processing = draws.whole("processing", times, jobs, stages).astype(object)
    processing[skipped] = None

    # All units together save at most 70% of the shortest possible time, so times stay positive.
    most = draws.whole("most", Span(2, 5), stages)
    percent_saved = draws.whole("saving", Span(30, 70), stages)
    return {
        "machines": counts,
        "permutation": False,
        "processing": processing.tolist(),
        "setup": draws.setups(setups, stages, jobs),
        "first_setup": draws.whole("first_setup", setups, stages, jobs),
        "speed": [
            draws.whole(f"speed{stage}", Span(70, 130), jobs, int(counts[stage])) / 100
            for stage in range(stages)
        ],
        "resources": {
            "most": most,
            "saving": np.floor(percent_saved * times.low / most) / 100,
            "cost": draws.whole("cost", Span(1, 10), stages),
            "time_cost": 1,
        },
    }


def _machine_counts(draws: Draws, machines: Span, jobs: int, stages: int) -> Floats:
    """A range ends at the number of jobs, and not all its stages get the same count."""
    span = Span(machines.low, max(machines.low, min(machines.high, jobs)))
    can_differ = stages > 1 and span.low < span.high
    attempts = (draws.whole(f"machines{attempt}", span, stages) for attempt in count())
    return next(counts for counts in attempts if not can_differ or counts.min() < counts.max())


def _scenarios(jobs: int) -> list[factors.Design]:
    machines = [Span(1, 1), Span(2, 2), Span(10, 10), Span(1, 4), Span(1, 10)]
    return combinations(
        jobs=[jobs],
        stages=[2, 4, 8],
        machines=[span for span in machines if span.low <= jobs],
        times=[Span(50, 70), Span(20, 100)],
        skip=[0.0, 0.05, 0.4],
    )


FAMILY = Family(
    summary="Hybrid flow shops with setups, speeds, skipped stages and resources.",
    build=_build,
    factors={
        **factors.usual(
            jobs=30, stages=4, machines=Span(1, 4), times=Span(20, 100), setups=Span(12, 24)
        ),
        "skip": Factor(0.05, 0, 1, "Chance that a job skips a stage."),
    },
    sizes={"small": _scenarios(6), "medium": _scenarios(30), "large": _scenarios(100)},
)
