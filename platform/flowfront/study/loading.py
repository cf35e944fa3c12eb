"""Loads a study, and refuses whatever could not run, before anything starts."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from flowfront.analysis.flags import Rules
from flowfront.input.blocks import lower_keys, shown
from flowfront.input.place import Place
from flowfront.methods.kinds import read_method
from flowfront.run.instances.interface import StudyInstance
from flowfront.run.objective import StudyObjective, cutoff_of, names_of
from flowfront.study.budget_rule import BudgetRule
from flowfront.study.entries import EntryList, read_entry
from flowfront.study.file.keys import BudgetKeys, StudyKeys, TuneKeys
from flowfront.study.file.limits import MOST_RUNS, MOST_SEED
from flowfront.study.file.yaml_document import Document, mapping_document, read_document
from flowfront.study.instances import InstanceList, lists_other_problems
from flowfront.study.irace.scenario import is_scenario, read_scenario
from flowfront.study.model import Entry, KnownValues, Study, Tuning
from flowfront.study.objectives import read_objectives


def load_study(
    source: str | Path | Mapping[str, Any], *, quick: bool = False, store: str | Path | None = None
) -> Study:
    """The study in a file or a mapping, or the one that an irace scenario stands for.

    `quick` applies the study's `quick` block. `store` replaces the study's own, and like the
    paths in a mapping it is relative to the current folder.
    """
    if isinstance(source, Mapping):
        document, folder, name = mapping_document(source), Path.cwd(), "study"
    else:
        path = Path(source).expanduser()
        document = read_scenario(path) if is_scenario(path) else read_document(path)
        folder, name = Path(os.path.abspath(path)).parent, path.stem
    if document.data is None:
        raise document.place.error(
            "This study is empty. `flowfront init` writes one to start from."
        )
    scaled_down = _scaled_down(document, name, required=quick)
    document = scaled_down if quick else document
    place = document.place
    keys = StudyKeys.read(document.data, place, "A study")

    training = lower_keys(keys.tune or {}, place["tune"], "'tune'").get("instances")
    only_shops = not any(map(lists_other_problems, (keys.instances, training)))
    objectives = read_objectives(keys, place, only_shops)
    names = names_of(objectives)
    if keys.budget is None and only_shops and not keys.cutoff:
        raise StudyKeys.missing("budget", place, "A study")
    if keys.instances is None and (keys.tune is None or keys.solvers):
        raise StudyKeys.missing("instances", place, "A study")
    budget = BudgetRule() if keys.budget is None else _budget(keys.budget, place["budget"])
    seeds = _seeds(keys.seeds, place["seeds"])
    entry_list = EntryList(keys.solvers, place["solvers"], folder, names)
    if not entry_list.count and keys.tune is None:
        raise place["solvers"].error("A study needs 'solvers', such as [tp-pls], or 'tune'.")
    tested = keys.instances is not None
    listing = InstanceList(keys.instances, place["instances"], folder) if tested else None

    entry_count = entry_list.count + (0 if keys.tune is None else 2)  # tuned and default
    _require_few(entry_count, listing.least_count if listing else 0, len(seeds), place)
    entries = entry_list.read()
    instances = listing.read() if listing else ()
    _require_few(entry_count, len(instances), len(seeds), place)

    _check_instances(instances, objectives, place["objectives"], budget, place["budget"])
    unlike = list({each.profile or number: each for number, each in enumerate(instances)}.values())
    checked = set[int]()
    for entry, at in entries:  # for a grid's further entries, one instance of each profile will do
        shops = unlike if id(entry.method) in checked else instances
        _check_entry(entry, at, shops, objectives, budget)
        checked.add(id(entry.method))
    tune = None
    if keys.tune is not None:
        tune = _tuning(keys.tune, place, folder, objectives, budget)
        _check_entry(tune.entry, tune.place, instances, objectives, budget)
    known: KnownValues = {}
    if keys.best_known is not None:
        from flowfront.study.known_values import read_known_values

        with place["best_known"].blame():
            known = read_known_values(folder / keys.best_known, instances, names)
    return Study(
        name=keys.name or name,
        objectives=objectives,
        budget=budget,
        seeds=seeds,
        instances=instances,
        entries=tuple(entry for entry, _ in entries),
        tune=tune,
        rules=Rules(keys.strict, keys.allowance),
        best_known=known,
        store=_store(keys.store, folder, place["store"], store),
        folder=folder,
        text=document.text,
        place=place,
        retries=keys.retries,
        workers=document.workers,
    )


def _scaled_down(document: Document, name: str, required: bool) -> Document:
    """The document with its `quick` block applied, and errors pointing into that block."""
    place = document.place
    data = lower_keys(document.data, place, "A study")
    keys = StudyKeys.read(data, place, "A study")
    if keys.quick is None:
        if required:
            raise place.error("--quick needs a 'quick' block, such as `quick: {seeds: 1}`.")
        return document
    changes = lower_keys(keys.quick, place["quick"], "'quick'")
    if "quick" in changes:
        raise place["quick"]["quick"].error("'quick' cannot hold another.")
    replaced: list[tuple[str, ...]] = [(key,) for key in changes if key != "tune"]
    if changes.get("tune") is not None:
        tune = lower_keys(changes["tune"], place["quick"]["tune"], "'tune'")
        replaced += [("tune", key) for key in tune]
        full = lower_keys(keys.tune or {}, place["tune"], "'tune'")
        either = {"runs", "seconds"} if tune.keys() & {"runs", "seconds"} else set()
        changes["tune"] = {key: full[key] for key in full if key not in either} | tune

    def is_replaced(path: tuple[Any, ...]) -> bool:
        return path[:1] in replaced or path[:2] in replaced

    lines = {path: line for path, line in place.lines.items() if not is_replaced(path)}
    for path, line in place.lines.items():
        if path[:1] == ("quick",) and is_replaced(path[1:]):
            lines[path[1:]] = line
    data |= {"name": f"{(keys.name or name)[:190]}-quick"} | changes
    place = Place(place.source, lines)
    StudyKeys.read(data, place, "A study")
    return replace(document, data=data, place=place)


def _budget(data: Any, place: Place) -> BudgetRule:
    if not isinstance(data, Mapping):
        raise place.error(
            f"A budget is {{seconds: 0.5}} or {{evaluations: 20000}}, not {shown(data)}."
        )
    given = BudgetKeys.read(data, place, "A budget").model_dump(exclude_none=True)
    if len(given) != 1:
        raise place.error("A budget is either seconds or evaluations. Give exactly one.")
    [(unit, amount)] = given.items()
    return BudgetRule(unit, str(amount))


def _seeds(value: Any, place: Place) -> Sequence[int]:
    def whole(number: Any, least: int) -> int | None:
        if isinstance(number, str) and number.strip().isdecimal() and len(number) < 30:
            number = int(number)
        valid = type(number) in (int, float) and least <= number <= MOST_SEED and number % 1 == 0
        return int(number) if valid else None

    if count := whole(value, least=1):
        return range(1, count + 1)
    if not isinstance(value, list) or not value:
        raise place.error(f"'seeds' is a count from 1, or a list of seeds, not {shown(value)}.")
    seeds: dict[int, None] = {}
    for index, item in enumerate(value):
        seed = whole(item, least=0)
        if seed is None:
            raise place[index].error(f"A seed is a whole number below 2^63, not {shown(item)}.")
        if seed in seeds:
            raise place[index].error(f"The seed {seed} is listed twice. Keep one.")
        seeds[seed] = None
    return tuple(seeds)


def _require_few(entries: int, instances: int, seeds: int, place: Place) -> None:
    if (runs := entries * instances * seeds) > MOST_RUNS:
        raise place["seeds"].error(
            f"{entries:,} solvers × {instances:,} instances × {seeds:,} seeds make {runs:,} runs, "
            f"and the limit is {MOST_RUNS:,}. Split the study; the parts can share a store."
        )


def _check_instances(
    instances: Sequence[StudyInstance],
    objectives: tuple[StudyObjective, ...],
    objectives_place: Place,
    budget: BudgetRule,
    budget_place: Place,
) -> None:
    for instance in instances:
        if budget.unit is None and not cutoff_of(objectives):
            with budget_place.blame():
                instance.require_no_budget()
        with objectives_place.blame():
            instance.require_objectives(objectives)
        with budget_place[budget.unit].blame():
            budget(instance)


def _check_entry(
    entry: Entry,
    place: Place,
    instances: Sequence[StudyInstance],
    objectives: tuple[StudyObjective, ...],
    budget: BudgetRule,
) -> None:
    names = names_of(objectives)
    entry.method.check_cutoff(cutoff_of(objectives), place)
    entry.method.check_study(instances, names, budget.unit, place)
    with place.blame():
        for instance in instances:
            entry.method.check(instance, names, entry.given)


def _tuning(
    data: Any,
    study_place: Place,
    folder: Path,
    objectives: tuple[StudyObjective, ...],
    budget: BudgetRule,
) -> Tuning:
    place, budget_place = study_place["tune"], study_place["budget"]
    keys = TuneKeys.read(data, place, "'tune'")
    if keys.budget is not None:
        budget, budget_place = _budget(keys.budget, place["budget"]), place["budget"]
    method, names = read_method(keys, folder, place), names_of(objectives)
    entry = read_entry(method, "default", {"params": keys.params}, names, place)
    entry = replace(entry, deterministic=keys.deterministic)
    method.require_params(place)
    for name in sorted(keys.model_fields_set & {"capping", "capping_digits"}):
        if getattr(keys, name) is not False and not cutoff_of(objectives):
            raise place[name].error(f"'{name}' has no meaning without the study's `cutoff`.")
    if keys.runs is None and keys.seconds is None:
        raise TuneKeys.missing("runs", place, "'tune'")
    if keys.runs is not None and keys.seconds is not None:
        raise place["seconds"].error("Give either 'runs' or 'seconds'.")
    instances = InstanceList(keys.instances, place["instances"], folder).read()
    _check_instances(instances, objectives, place["instances"], budget, budget_place)
    _check_entry(entry, place, instances, objectives, budget)
    return Tuning(
        entry=entry,
        instances=instances,
        runs=keys.runs,
        seconds=keys.seconds,
        seed=keys.seed,
        patience=keys.patience,
        capping=keys.capping and cutoff_of(objectives) is not None,
        capping_digits=keys.capping_digits,
        budget=budget,
        block=lower_keys(data, place, "'tune'"),
        place=place,
    )


def _store(own: str, folder: Path, place: Place, override: str | Path | None) -> str:
    location = own.strip()
    if override is not None:
        location, folder, place = str(override), Path.cwd(), Place("--store")
    if location.startswith("s3://"):
        return location
    if not location or "://" in location or "\0" in location:
        raise place.error(f"A store is a folder or s3://bucket/prefix, not {shown(location)}.")
    return os.path.abspath(folder / os.path.expanduser(location))
