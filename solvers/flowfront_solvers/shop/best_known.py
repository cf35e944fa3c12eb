"""The best-known values of public instances, which are recognised by their numbers."""

import csv
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flowfront_solvers.shop.features import WITH_FACTORIES, unsupported
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.objectives import defined_objectives, own_among, records

TABLE = Path(__file__).with_name("best_known.csv")
# By suite and objective. A repository has the year in which its values were read.
SOURCES = {
    ("taillard", "makespan"): "TimefoldAI/timefold-solver-benchmarks (2026)",
    ("taillard", "flowtime"): (
        "the lesser of Libralesso et al. (2022) and fontanf/shopschedulingsolver (2026)"
    ),
    ("vrf", "makespan"): (
        "the least of Vallada et al. (2015), Kizilay et al. (2019), Gmys (2022) and "
        "Libralesso et al. (2022)"
    ),
    ("setups", "makespan"): "Naderi, Ruiz and Roshanaei (2023)",
    ("tardiness", "tardiness"): "the lesser of Karabulut (2016) and Fernandez-Viagas et al. (2018)",
    ("no-wait", "makespan"): "Naderi, Ruiz and Roshanaei (2023)",
    ("blocking", "makespan"): (
        "the least of Ribas et al. (2011), Shao et al. (2019), Teixeira et al. (2025) and "
        "fontanf/shopschedulingsolver (2026)"
    ),
    ("hybrid-fernandez-viagas", "makespan"): (
        "the lesser of Fan et al. (2023) and MSOLab/ffc_cmax_2026 (2026)"
    ),
    ("hybrid-naderi", "makespan"): "CP Optimizer in an hour, by Naderi, Ruiz and Roshanaei (2023)",
    ("distributed", "makespan"): (
        "the lesser of Naderi, Ruiz and Roshanaei (2023) and chgogos/DPFSP_CP (2026)"
    ),
}
# The later papers took up only VRF's large set.
_SMALL_VRF_JOBS, _SMALL_VRF_SOURCE = 60, "Vallada et al. (2015)"


class Known(NamedTuple):
    value: float
    source: str


def best_known(shop: Instance) -> dict[str, Known]:
    """By objective. Empty for a shop of no public suite."""
    if unsupported(shop, WITH_FACTORIES):  # its key might not tell it from the shop without them
        return {}
    found = {}
    for objective, known in _table().get(shop.processing.shape, {}).items():
        if objective in defined_objectives(shop) and (key := key_of(shop, objective)) in known:
            found[objective] = known[key]
    return found


def relevant_part(shop: Instance, objectives: tuple[str, ...]) -> Instance:
    """The shop without the numbers that these objectives do not depend on."""
    named = {name for own in own_among(shop, objectives) for name in own.arguments(shop)}
    weighted = "weight" in named or any(each.weighted for each in records(objectives))
    dated = "due" in named or any(each.dated for each in records(objectives))
    return replace(
        shop,
        due=shop.due if dated else None,
        weight=shop.weight if weighted else np.ones(shop.job_count),
        setup=None if shop.setup is None else shop.setup * (1 - np.eye(shop.job_count)),
        data={key: value for key, value in (shop.data or {}).items() if key in named} or None,
    )


def key_of(shop: Instance, objective: str) -> str:
    """The same for every copy, whatever its layout and its order of jobs."""
    shop = relevant_part(shop, (objective,))
    order = np.lexsort(shop.processing.T)
    return replace(
        shop,
        processing=shop.processing[order],
        due=None if shop.due is None else shop.due[order],
        weight=shop.weight[order],
        setup=None if shop.setup is None else shop.setup[:, order][:, :, order],
        first_setup=shop.first_setup[:, order] if np.any(shop.first_setup) else None,  # type: ignore[index,arg-type]
        speed=shop.speed and tuple(speeds[order] for speeds in shop.speed),
    ).digest[:16]


@cache
def _table() -> dict[tuple[int, ...], dict[str, dict[str, Known]]]:
    """By jobs and steps, objective, and key."""
    table: dict[tuple[int, ...], dict[str, dict[str, Known]]] = {}
    with TABLE.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            of_size = table.setdefault((int(row["jobs"]), int(row["steps"])), {})
            known = Known(int(row["value"]), _source(row))
            of_size.setdefault(row["objective"], {})[row["key"]] = known
    return table


def _source(row: dict[str, str]) -> str:
    if row["suite"] == "vrf" and int(row["jobs"]) <= _SMALL_VRF_JOBS:
        return _SMALL_VRF_SOURCE
    return SOURCES[row["suite"], row["objective"]]
