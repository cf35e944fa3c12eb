"""The objectives, all minimised, and what each needs from a shop."""

from collections.abc import Sequence

from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.shop.instance import Instance

OBJECTIVES = (
    "makespan",
    "flowtime",
    "weighted_flowtime",
    "tardiness",
    "weighted_tardiness",
    "setup_time",
    "resource_cost",
    "time_cost",
    "max_tardiness",
    "tardy_jobs",
)
DATED = ("tardiness", "weighted_tardiness", "max_tardiness", "tardy_jobs")  # they need due dates


def parse_objectives(names: str | Sequence[str]) -> tuple[str, ...]:
    """One or two distinct objectives, from a list or from text such as 'makespan,flowtime'."""
    parts = names.split(",") if isinstance(names, str) else names
    objectives = tuple(str(part).strip() for part in parts)
    for name in objectives:
        if name not in OBJECTIVES:
            raise InputError(f"There is no objective '{name}'. {suggestion(name, OBJECTIVES)}")
    if len(objectives) not in (1, 2) or len(set(objectives)) < len(objectives):
        raise InputError(f"Give one objective or two different ones, not {list(objectives)}.")
    return objectives


def defined_objectives(instance: Instance) -> tuple[str, ...]:
    """The objectives that mean something on this shop."""
    return tuple(name for name in OBJECTIVES if _lacking(instance, name) is None)


def require_objectives(instance: Instance, objectives: Sequence[str]) -> None:
    """Refuse an objective whose data the shop lacks."""
    for name in objectives:
        if lacking := _lacking(instance, name):
            raise InputError(
                f"{instance.name} has no {lacking}, so '{name}' is undefined. "
                f"Use a file with {lacking}, or `generate`."
            )


def _lacking(instance: Instance, objective: str) -> str | None:
    if objective in DATED and instance.due is None:
        return "due dates"
    if objective == "setup_time" and not instance.has_setups:
        return "setup times"
    if objective.endswith("cost") and instance.resources is None:
        return "resources"
    return None
