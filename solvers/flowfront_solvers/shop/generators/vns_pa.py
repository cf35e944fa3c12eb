"""Mousavi et al. (2018), Table 1 and Eqs. 44 to 46."""

from typing import Any

import numpy as np

from flowfront_solvers.shop.generators.draws import Draws
from flowfront_solvers.shop.generators.factors import Factor, Family, Span, combinations, usual


def _build(
    draws: Draws,
    jobs: int,
    stages: int,
    layers: int,
    machines: Span,
    times: Span,
    setups: Span,
    learning: float,
    tight: int,
) -> dict[str, Any]:
    steps = stages * layers
    counts = draws.whole("machines", machines, stages)
    processing = draws.whole("processing", times, jobs, steps)
    setup = draws.setups(setups, steps, jobs)
    work = processing.sum(axis=1) + setup.sum(axis=(0, 1)) / jobs
    most = counts.max()
    scale = min(most, stages) / max(most, stages) if tight else most / stages
    return {
        "machines": counts,
        "route": list(range(stages)) * layers,
        "permutation": False,
        "processing": processing,
        "setup": setup,
        "first_setup": draws.whole("first_setup", setups, steps, jobs),
        "learning": learning,
        "due": np.floor(work * scale * (1 + 3 * draws.shares("due", jobs))),
    }


FAMILY = Family(
    summary="Re-entrant hybrid flow shops with setups, learning and due dates.",
    build=_build,
    factors={
        **usual(jobs=10, stages=5),
        "layers": Factor(2, 1, 100, "Passes of each job through all stages."),
        **usual(machines=Span(1, 3), times=Span(10, 20), setups=Span(3, 6)),
        "learning": Factor(-0.152, -1, 0, "Learning index. The paper has -0.152 and -0.514."),
        "tight": Factor(0, 0, 1, "1 for due dates that fit the paper's Table 3, 0 for its Eq. 46."),
    },
    sizes={
        # In the order of the paper's Table 3, TSS1 to TSS24.
        "special": combinations(
            stages=[1, 2], machines=[Span(1, 1), Span(3, 3)], layers=[1, 2], jobs=[5, 7, 10]
        ),
        "small": combinations(jobs=[10, 15, 20], stages=[5, 7, 10], layers=[1, 2]),
        "medium": combinations(
            jobs=[25, 30, 35],
            stages=[10, 12, 15],
            layers=[2, 3],
            machines=[Span(1, 6)],
            times=[Span(10, 40)],
            setups=[Span(5, 10)],
        ),
        "large": combinations(
            jobs=[40, 50, 60],
            stages=[15, 17, 20],
            layers=[3, 4],
            machines=[Span(1, 9)],
            times=[Span(10, 100)],
            setups=[Span(11, 22)],
        ),
    },
    paired=("learning", "tight"),
)
