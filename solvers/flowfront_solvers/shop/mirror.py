"""A shop run backwards in time. Its schedules, reversed, have the same makespan."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from flowfront_solvers.shop.features import ANY_SETUPS, HYBRID, LEARNING, RELEASE_DATES, unsupported
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.schedule import build_schedule


def has_mirror(instance: Instance) -> bool:
    """Setups and learning depend on what came before, so they do not reverse. Nor do releases."""
    return not unsupported(instance, HYBRID - ANY_SETUPS - {LEARNING, RELEASE_DATES})


def mirrored(instance: Instance) -> Instance:
    return replace(
        instance,
        route=instance.route[::-1],
        processing=instance.processing[:, ::-1],
        speed=instance.speed and instance.speed[::-1],
    )


def from_mirror(instance: Instance, solution: Mapping[str, Any]) -> dict[str, Any]:
    """A solution of the mirrored shop, as a solution of the shop itself."""
    sequences: list[list[list[int]]] = [
        [[] for _ in range(instance.machines[stage])] for stage in instance.route
    ]
    # They come in the order of decoding, which also settles operations of no duration.
    for operation in reversed(build_schedule(mirrored(instance), solution).operations):
        sequences[-1 - operation.step][operation.machine].append(operation.job)
    kept = {key: solution[key] for key in ("resources",) if key in solution}
    return {"order": solution["order"][::-1], **kept, "sequences": sequences}
