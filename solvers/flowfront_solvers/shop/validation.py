"""From the content of an instance's JSON file to a validated Instance."""

import re
from collections.abc import Mapping
from dataclasses import fields
from pathlib import PurePath
from typing import Any

import numpy as np

from flowfront_solvers.errors import InputError
from flowfront_solvers.shop import extremes, limits, values
from flowfront_solvers.shop.features import DISTRIBUTED, LINE, OVERTAKING, SKIPS, unsupported
from flowfront_solvers.shop.instance import BUFFERS, UNLIMITED, Floats, Instance, Resources
from flowfront_solvers.shop.own_data import read_data
from flowfront_solvers.shop.values import Axis, shown, subscripts

_NO_KEYS = ("calendar", "own_objectives")
_KEYS = tuple(
    {"processing": None} | {f.name: None for f in fields(Instance) if f.name not in _NO_KEYS}
)
_RESOURCE_KEYS = tuple(field.name for field in fields(Resources))
_HINTS = {OVERTAKING: " ('permutation': false)", SKIPS: " (a time of 0 still passes the machine)"}
_LONGEST_NAME = 500
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\ud800-\udfff]")


def instance_from_dict(data: Mapping[str, Any], place: str = "instance") -> Instance:
    """Validate a shop. `place` starts every error, and its stem is the default name."""
    with values.errors_at(place):
        instance = _instance(values.mapping(data, "An instance", _KEYS), PurePath(place).stem)
        _require_machines(instance)
        _require_line(instance)
        _require_exact_values(instance)
    for value in (*vars(instance).values(), *(instance.speed or ())):
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
    return instance


def _instance(data: dict[str, Any], default_name: str) -> Instance:
    if "processing" not in data:
        raise InputError("'processing' is missing. Give a list of times for each job.")
    rows = values.entries(data["processing"], "processing", "job")
    job_count, step_count = len(rows), len(values.entries(rows[0], "processing[0]", "step"))
    limits.require_size(job_count, step_count, setups="setup" in data)
    job, step = ("job", job_count), ("step", step_count)

    def optional(key: str, *axes: Axis) -> Floats | None:
        return values.amounts(data[key], key, axes) if key in data else None

    processing = values.amounts(rows, "processing", (job, step), nulls=True)
    machines, route = _layout(data, step)
    plain = max(machines) == 1 and len(set(route)) == step_count
    weight, release = optional("weight", job), optional("release", job)
    return Instance(
        name=_name(data.get("name", default_name), "name"),
        jobs=_names(data, "jobs", job),
        stages=_names(data, "stages", ("stage", len(machines))),
        machines=machines,
        route=route,
        permutation=values.flag(data.get("permutation", plain), "permutation"),
        processing=processing,
        due=values.dates(data["due"], "due", job) if "due" in data else None,
        weight=np.ones(job_count) if weight is None else weight,
        setup=_setup(data["setup"], step, job) if "setup" in data else None,
        first_setup=optional("first_setup", step, job),
        anticipatory_setups=values.flag(
            data.get("anticipatory_setups", False), "anticipatory_setups"
        ),
        learning=values.number(data.get("learning", 0), "learning", low=-10, high=0),
        speed=_speed(data["speed"], job, machines, route) if "speed" in data else None,
        resources=_resources(data["resources"], processing, machines, route)
        if "resources" in data
        else None,
        release=release if release is not None and release.any() else None,
        buffers=values.choice(data.get("buffers", UNLIMITED), "kind of buffers", BUFFERS),
        factories=values.integer(data.get("factories", 1), "factories", 1, limits.MOST_FACTORIES),
        data=read_data(data["data"]) if "data" in data else None,
    )


def _name(value: Any, key: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | np.integer):
        raise InputError(f"{key} must be text, not {shown(value)}.")
    name = str(value) if isinstance(value, str) else shown(value)
    if not name.strip() or len(name) > _LONGEST_NAME or _UNPRINTABLE.search(name):
        raise InputError(
            f"{key} must be one line of 1 to {_LONGEST_NAME} characters, not {shown(value)}."
        )
    return name


def _names(data: dict[str, Any], key: str, axis: Axis) -> tuple[str, ...]:
    if key not in data:
        return tuple(map(str, range(axis[1])))
    names = values.entries(data[key], key, f"{axis[0]} (its name)", axis[1])
    return tuple(_name(name, f"{key}[{at}]") for at, name in enumerate(names))


def _layout(data: dict[str, Any], step: Axis) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The machines of each stage, and the stage of each step."""
    route = tuple(range(step[1]))
    stage_count = len(route)
    if "route" in data:
        route = values.integers(data["route"], "route", step, 0, limits.MOST_STEPS - 1)
        listing = next((key for key in ("machines", "stages") if key in data), None)
        stage_count = len(values.entries(data[listing], listing, "stage") if listing else {*route})
        limits.require_size(1, stage_count)
    for at, stage in enumerate(route):
        if stage >= stage_count:
            raise InputError(
                f"route[{at}] goes through stage {stage}, which is missing: "
                f"the stages are 0 to {stage_count - 1}."
            )
    counts = data.get("machines", [1] * stage_count)
    per = "stage" if "route" in data else "stage (without a route, each step is a stage)"
    return values.integers(counts, "machines", (per, stage_count), 1, limits.MOST_MACHINES), route


def _setup(value: Any, step: Axis, job: Axis) -> Floats:
    setup = values.amounts(value, "setup", (step, job, job), nulls=True)
    # No job follows itself, so the diagonal may be null.
    diagonal = np.einsum("sjj->sj", setup)
    diagonal[np.isnan(diagonal)] = 0
    if np.isnan(setup).any():
        at = subscripts(np.argwhere(np.isnan(setup))[0])
        raise InputError(f"setup{at} is null. Write 0 where no setup is needed.")
    return setup


def _speed(
    value: Any, job: Axis, machines: tuple[int, ...], route: tuple[int, ...]
) -> tuple[Floats, ...]:
    limits.require_entries(job[1] * sum(machines[stage] for stage in route), "speeds")
    tables = []
    for step, table in enumerate(values.entries(value, "speed", "step", len(route))):
        machine = (f"machine of stage {route[step]}", machines[route[step]])
        tables.append(values.amounts(table, f"speed[{step}]", (job, machine), nulls=True))
        if not tables[-1].all():
            at = subscripts(np.argwhere(tables[-1] == 0)[0])
            raise InputError(
                f"speed[{step}]{at} is 0. A speed divides a time: it must be above 0, or null if "
                "that machine cannot do the job."
            )
    return tuple(tables)


def _resources(
    value: Any, processing: Floats, machines: tuple[int, ...], route: tuple[int, ...]
) -> Resources:
    data = {"time_cost": 1} | values.mapping(value, "resources", _RESOURCE_KEYS)
    if missing := [key for key in _RESOURCE_KEYS if key not in data]:
        raise InputError(f"resources.{missing[0]} is missing. Give a number for each stage.")
    stage = ("stage", len(machines))
    most = values.integers(data["most"], "resources.most", stage, 1, limits.MOST_UNITS)
    saving = values.amounts(data["saving"], "resources.saving", (stage,))
    cost = values.amounts(data["cost"], "resources.cost", (stage,))
    too_short = np.argwhere(processing < (saving * most)[list(route)])
    if len(too_short):
        job, step = too_short[0]
        at = route[step]
        raise InputError(
            f"resources.saving[{at}] makes a time negative: {most[at]} units save "
            f"{shown(saving[at])} each, but processing[{job}][{step}] is only "
            f"{shown(processing[job, step])}. Lower the saving or resources.most[{at}]."
        )
    time_cost = values.number(data["time_cost"], "resources.time_cost")
    return Resources(most, tuple(saving.tolist()), tuple(cost.tolist()), time_cost)


def _require_machines(shop: Instance) -> None:
    for step, speeds in enumerate(shop.speed or ()):
        stranded = np.isnan(speeds).all(axis=1) & ~np.isnan(shop.processing[:, step])
        for job in np.flatnonzero(stranded):
            raise InputError(
                f"speed[{step}][{job}] is all null: no machine of stage "
                f"{shop.stages[shop.route[step]]} can do job {shop.jobs[job]}. Give one a speed, "
                "or skip the step with a time of null."
            )


def _require_line(shop: Instance) -> None:
    """Blocking, no-wait and factories are built for one machine a stage, visited once by all."""
    if shop.factories > 1 and (others := unsupported(shop, DISTRIBUTED)):
        feature = others[0] + _HINTS.get(others[0], "")
        raise InputError(f"Flowfront cannot schedule several factories with {feature}.")
    if shop.buffers != UNLIMITED and (others := unsupported(shop, LINE)):
        feature = others[0] + _HINTS.get(others[0], "")
        raise InputError(f"Flowfront cannot schedule a {shop.buffers} shop with {feature}.")


def _require_exact_values(instance: Instance) -> None:
    """Past 2^53 float64 skips whole numbers, and different schedules would seem to tie."""
    with np.errstate(over="ignore"):
        horizon = extremes.horizon(instance) + extremes.most_overdue(instance)
    bounds = {
        "flowtime": horizon * instance.job_count,
        "weighted_flowtime": horizon * float(instance.weight.sum()),
    }
    if resources := instance.resources:
        bounds["time_cost"] = horizon * resources.time_cost
        bounds["resource_cost"] = float(
            np.prod([resources.cost, resources.most, instance.machines], axis=0).sum()
        )
    if instance.has_setups and instance.permutation:
        bounds["setup_time"] = float(extremes.longest_setups(instance).sum())
    for objective, bound in bounds.items():
        if bound >= limits.EXACT_RANGE:
            raise InputError(
                f"The numbers are too large: {objective} could reach {bound:.3g}, and values are "
                f"exact only below 2^53 (9e+15). Use a coarser unit for times, weights or costs."
            )
