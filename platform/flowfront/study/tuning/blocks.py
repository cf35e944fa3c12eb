"""Reads a study's `tune`: one block, or a list of them."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from flowfront.input.blocks import lower_keys
from flowfront.input.place import Place
from flowfront.methods.kinds import read_method
from flowfront.run.objective import StudyObjective, cutoff_of, names_of
from flowfront.study.budget_rule import BudgetRule, read_budgets
from flowfront.study.checks import check_entry, check_instances
from flowfront.study.entries import read_entry
from flowfront.study.file.keys import TuneKeys
from flowfront.study.file.quick import tune_blocks
from flowfront.study.instances import InstanceList
from flowfront.study.model import FilesRead, Tuning


def read_tunings(
    tune: Any,
    study_place: Place,
    folder: Path,
    objectives: tuple[StudyObjective, ...],
    budget: BudgetRule,
    files: FilesRead,
) -> tuple[Tuning, ...]:
    """`budget` is that of a block that names none."""
    found: dict[str, Tuning] = {}
    for block, place in tune_blocks(tune, study_place):
        tuning = _tuning(block, place, study_place["budget"], folder, objectives, budget, files)
        if isinstance(tune, list):
            tuning = replace(tuning, label=tuning.name)
        if (first := found.setdefault(tuning.name, tuning)) is not tuning:
            raise place.error(
                f"The label '{tuning.name}' is taken by the tuning at {first.place}. Give each "
                "tuning a `label` of its own."
            )
    return tuple(found.values())


def _tuning(
    block: Any,
    place: Place,
    budget_place: Place,
    folder: Path,
    objectives: tuple[StudyObjective, ...],
    budget: BudgetRule,
    files: FilesRead,
) -> Tuning:
    keys = TuneKeys.read(block, place, "'tune'")
    if keys.budget is not None:
        budget, *further = read_budgets(keys.budget, budget_place := place["budget"])
        if further:
            raise budget_place.error("A tuning has one budget. For another, add a tuning.")
    method, names = read_method(keys, folder, place), names_of(objectives)
    entry, _ = read_entry(method, "default", {"params": keys.params}, names, place)
    entry = replace(entry, deterministic=keys.deterministic)
    method.require_params(place)
    for name in sorted(keys.model_fields_set & {"capping", "capping_digits"}):
        if getattr(keys, name) is not False and not cutoff_of(objectives):
            raise place[name].error(f"'{name}' has no meaning without the study's `cutoff`.")
    if keys.runs is None and keys.seconds is None:
        raise TuneKeys.missing("runs", place, "'tune'")
    if keys.runs is not None and keys.seconds is not None:
        raise place["seconds"].error("Give either 'runs' or 'seconds'.")
    instances = InstanceList(keys.instances, place["instances"], folder).read(files.instances)
    check_instances(instances, objectives, place["instances"], [budget], budget_place)
    instances = tuple(instance.measured_by(objectives) for instance in instances)
    check_entry(entry, place, instances, objectives, budget.unit)
    return Tuning(
        label=keys.label,
        entry=entry,
        instances=instances,
        runs=keys.runs,
        seconds=keys.seconds,
        seed=keys.seed,
        patience=keys.patience,
        capping=keys.capping and cutoff_of(objectives) is not None,
        capping_digits=keys.capping_digits,
        budget=budget,
        block=lower_keys(block, place, "'tune'"),
        place=place,
    )
