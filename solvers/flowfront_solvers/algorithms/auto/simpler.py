"""Shops that are simpler by one thing, whose good orders may be good in the shop itself."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from flowfront_solvers.shop import features
from flowfront_solvers.shop.extremes import extreme_speeds
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.objectives import Objective

# What a line may have little of, and the keys of a shop without it. Buffers are all or nothing.
_WITHOUT: dict[str, dict[str, Any]] = {
    features.RELEASE_DATES: {"release": None},
    features.SETUPS: {"setup": None, "first_setup": None},
    features.NON_ANTICIPATORY_SETUPS: {"anticipatory_setups": True},
}


def simpler_shops(shop: Instance, objective: Objective) -> Iterator[Instance]:
    """Of a line. Each has faster kernels or stronger searches than the line itself."""
    for feature, keys in {} if features.unsupported(shop, features.LINE) else _WITHOUT.items():
        if feature in shop.features and not objective.lacking(simpler := replace(shop, **keys)):
            yield simpler


def likeness_to_a_line(shop: Instance) -> float:
    """From 0 to 1, for a shop that only the hybrid evaluator takes.

    It falls fast with each stage that has parallel machines, with skipped steps and with learning.
    """
    is_hybrid = features.unsupported(shop, features.LINE | features.DISTRIBUTED)
    if not is_hybrid or {features.RE_ENTRY, features.RESOURCES}.intersection(shop.features):
        return 0.0
    singles = np.mean([machines == 1 for machines in shop.machines])
    skipped = np.isnan(shop.processing).mean()
    likeness = float(singles * (1 - skipped) * shop.job_count**shop.learning)
    return likeness**4 if likeness >= 0.5 else 0.0


def as_a_line(shop: Instance) -> Instance:
    """A stage's machines become one that is as fast as all together, and all keep one order."""
    machines = np.array(shop.machines)[list(shop.route)]
    times = np.nan_to_num(shop.processing) / extreme_speeds(shop, np.fmax) / machines
    single = (1,) * shop.stage_count
    return replace(
        shop, processing=times, machines=single, permutation=True, speed=None, learning=0.0
    )
