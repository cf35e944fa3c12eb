"""Loads a study, and refuses whatever could not run, before anything starts."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from flowfront.analysis.flags import Rules
from flowfront.input.blocks import lower_keys, shown
from flowfront.input.place import Place
from flowfront.run.objective import names_of
from flowfront.study.budget_rule import BudgetRule, read_budgets
from flowfront.study.checks import check_entry, check_instances
from flowfront.study.comparison import all_labels, read_table, require_label
from flowfront.study.entries import EntryList
from flowfront.study.file.keys import StudyKeys
from flowfront.study.file.limits import MOST_RUNS, MOST_SEED
from flowfront.study.file.quick import scaled_down, tune_blocks
from flowfront.study.file.yaml_document import Document, mapping_document, read_document
from flowfront.study.instances import InstanceList, lists_other_problems
from flowfront.study.irace.scenario import is_scenario, read_scenario
from flowfront.study.model import FilesRead, KnownValues, Study
from flowfront.study.objectives import read_objectives
from flowfront.study.tuning.blocks import read_tunings
from flowfront_solvers.formats.decoding import noting_reads


def load_study(
    source: str | Path | Mapping[str, Any], *, quick: bool = False, store: str | Path | None = None
) -> Study:
    """The study in a file or a mapping, or the one that an irace scenario stands for.

    `quick` applies the study's `quick` block. `store` replaces the study's own, and like the
    paths in a mapping it is relative to the current folder.
    """
    files = FilesRead()
    with noting_reads(files.note):
        if isinstance(source, Mapping):
            document, path = mapping_document(source), Path.cwd() / "study.yaml"
        else:
            path = Path(source).expanduser()
            document = read_scenario(path) if is_scenario(path) else read_document(path)
            del files.settings[path := Path(os.path.abspath(path))]
        if document.data is None:
            raise document.place.error(
                "This study is empty. `flowfront init` writes one to start from."
            )
        smaller = scaled_down(document, path.stem, required=quick)
        study = _study(smaller if quick else document, path, store, files)
    return replace(study, quick=quick, source=None if isinstance(source, Mapping) else str(source))


def _study(document: Document, path: Path, store: str | Path | None, files: FilesRead) -> Study:
    place, folder = document.place, path.parent
    keys = StudyKeys.read(document.data, place, "A study")
    blocks = [lower_keys(block, at, "'tune'") for block, at in tune_blocks(keys.tune, place)]
    training = [block.get("instances") for block in blocks]
    only_shops = not any(map(lists_other_problems, (keys.instances, *training)))
    objectives = read_objectives(keys, place, folder, only_shops)
    names = names_of(objectives)
    if keys.budget is None and only_shops and not keys.cutoff:
        raise StudyKeys.missing("budget", place, "A study")
    if keys.instances is None and (not blocks or keys.solvers):
        raise StudyKeys.missing("instances", place, "A study")
    budgets = (BudgetRule(),) if keys.budget is None else read_budgets(keys.budget, place["budget"])
    seeds = _seeds(keys.seeds, place["seeds"])
    entry_list = EntryList(keys.solvers, place["solvers"], folder, names)
    if not entry_list.count and not blocks:
        raise place["solvers"].error("A study needs 'solvers', such as [tp-pls], or 'tune'.")
    tested = keys.instances is not None
    listing = InstanceList(keys.instances, place["instances"], folder) if tested else None

    solvers = entry_list.count + (len(blocks) if isinstance(keys.tune, list) else 2 * len(blocks))
    _require_few(solvers, listing.least_count if listing else 0, len(budgets), len(seeds), place)
    instances = listing.read(files.instances) if listing else ()
    _require_few(solvers, len(instances), len(budgets), len(seeds), place)
    check_instances(instances, objectives, place["objectives"], budgets, place["budget"])
    instances = tuple(instance.measured_by(objectives) for instance in instances)
    tunings = read_tunings(keys.tune, place, folder, objectives, budgets[0], files)
    entries = entry_list.read(tunings)

    unlike = list({each.profile or number: each for number, each in enumerate(instances)}.values())
    checked = set[int]()
    # For a grid's further entries, one instance of each profile will do.
    for entry, at in [*entries, *((tuning.entry, tuning.place) for tuning in tunings)]:
        shops = unlike if id(entry.method) in checked else instances
        check_entry(entry, at, shops, objectives, budgets[0].unit)
        checked.add(id(entry.method))
    known: KnownValues = {}
    if keys.best_known is not None:
        from flowfront.study.known_values import read_known_values

        with place["best_known"].blame():
            known = read_known_values(folder / keys.best_known, instances, names)
    study = Study(
        name=keys.name or path.stem,
        objectives=objectives,
        budgets=budgets,
        seeds=seeds,
        instances=instances,
        entries=tuple(entry for entry, _ in entries),
        tunings=tunings,
        rules=Rules(keys.strict, keys.allowance),
        best_known=known,
        store=_store(keys.store, folder, place["store"], store),
        folder=folder,
        text=document.text,
        place=place,
        retries=keys.retries,
        cpus=keys.cpus,
        logs=keys.logs,
        is_in_files=document.is_plain,
        given_store=None if store is None else str(store),
        workers=document.workers,
        baseline=keys.baseline,
        keep_code=keys.keep_code,
        file_name=path.name,
        files=files,
    )
    if keys.baseline is not None:
        require_label(keys.baseline, all_labels(study), place["baseline"])
    if keys.table is not None:
        study = replace(study, table=read_table(keys.table, place["table"], study))
    return study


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


def _require_few(entries: int, instances: int, budgets: int, seeds: int, place: Place) -> None:
    if (runs := entries * instances * budgets * seeds) > MOST_RUNS:
        levels = f" × {budgets} budgets" if budgets > 1 else ""
        raise place["seeds"].error(
            f"{entries:,} solvers × {instances:,} instances{levels} × {seeds:,} seeds make "
            f"{runs:,} runs, and the limit is {MOST_RUNS:,}. Split the study; the parts can share "
            "a store."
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
