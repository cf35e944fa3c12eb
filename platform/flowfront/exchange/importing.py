"""Fronts from files, added to a study as a rival solver or as its reference."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from flowfront.analysis.scoring import Floats, nondominated
from flowfront.exchange.front_files import ReadPoint, read_points
from flowfront.store.imports import import_reference, import_runs
from flowfront.store.results import StudyResults, read_study
from flowfront.store.store import Store, existing_store
from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.shop.objectives import parse_objectives

_REFERENCE = "(reference)"


def import_fronts(
    store: Store | str | Path,
    files: str | Path | Sequence[str | Path],
    study: str | None = None,
    *,
    label: str | None = None,
    reference: bool = False,
    instance: str | None = None,
    objectives: str | Sequence[str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Import fronts as the runs of `label`, or as the `reference`. Returns what was stored.

    A file's instance comes from its column, from `instance`, or from its name. With `objectives`,
    the study and the store may be new. All files are read before anything is stored.
    """
    if label is not None and reference:
        raise InputError("Fronts are either a rival (--label) or the --reference. Give one.")
    if decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark is . or , and not '{decimal}'.")
    wanted = parse_objectives(objectives) if objectives else None
    location = store.location if isinstance(store, Store) else store
    results = _existing_study(location, study, may_be_new=wanted is not None)
    if results and wanted and wanted != results.objectives:
        raise InputError(f"The study's objectives are {','.join(results.objectives)}.")
    name = results.name if results else study or "imported"
    columns = results.objectives if results else wanted or ()
    planned = results is not None and not results.runs.imported.all()
    known = list(results.instances.instance) if results and planned else []

    found: dict[tuple[str, str], dict[tuple[Path, object], list]] = defaultdict(dict)
    paths = [Path(files)] if isinstance(files, str | Path) else map(Path, files)
    for path in dict.fromkeys(paths):
        points = _chosen(read_points(path, columns, decimal, encoding), path, label, instance)
        names = {
            given: _instance_name(given or instance, path, known)
            for given in dict.fromkeys(point.instance for point in points)
        }
        for point in points:
            owner = _REFERENCE if reference else label or point.label
            if not owner or not owner.strip():
                raise InputError(f"{path} names no solver. Give --label NAME, or --reference.")
            runs = found[owner, names[point.instance]]
            runs.setdefault((path, point.run), []).append(point.values)
    if not found:
        raise InputError("There are no files to import.")
    fronts = {key: _by_seed(runs, pool=reference) for key, runs in found.items()}
    owners = list(dict.fromkeys(owner for owner, _ in fronts))
    if results and (taken := set(owners) & set(results.runs.label[~results.runs.imported])):
        raise InputError(f"The study runs '{min(taken)}' itself. Import under another --label.")

    target = Store.create(location)
    for owner in owners:
        own = {place: runs for (whose, place), runs in fronts.items() if whose == owner}
        if reference:
            import_reference(target, name, {place: runs[1] for place, runs in own.items()}, columns)
        else:
            import_runs(target, name, owner, own, columns)
    rows = [(*key, len(runs), sum(map(len, runs.values()))) for key, runs in fronts.items()]
    return pd.DataFrame(rows, columns=["label", "instance", "runs", "points"])


def _existing_study(
    location: str | Path, study: str | None, may_be_new: bool
) -> StudyResults | None:
    store = existing_store(location)
    names = store.studies() if store else []
    if store and names and (study is None or study in names):
        return read_study(store, study)
    if not may_be_new:
        hint = f"{suggestion(study, names)} " if names else ""
        what = "no study" if study is None else f"no study '{study}'"
        raise InputError(f"{location} has {what}. {hint}To start one, give --objectives.")
    return None


def _chosen(
    points: list[ReadPoint], path: Path, label: str | None, instance: str | None
) -> list[ReadPoint]:
    """An option renames a file's only solver or instance, and picks one from among several."""
    for key, wanted in (("label", label), ("instance", instance)):
        present = list(dict.fromkeys(getattr(point, key) for point in points))
        if wanted is None:
            continue
        if len(present) > 1 and wanted not in present:
            raise InputError(
                f"{path} has several values of {key}, and '{wanted}' is none of them. "
                f"Leave out --{key} to import all. {suggestion(wanted, present[:30])}"
            )
        points = [
            point._replace(**{key: None})  # type: ignore[arg-type]
            for point in points
            if len(present) == 1 or getattr(point, key) == wanted
        ]
    return points


def _instance_name(given: str | None, path: Path, known: list[str]) -> str:
    name = given or path.stem
    if not known or name in known:
        return name
    matches = [each for each in known if each.casefold() == name.casefold()]
    if not matches and given is None:
        matches = [
            each
            for each in known
            if re.search(rf"(?<![^\W_]){re.escape(each)}(?![^\W_])", name, re.IGNORECASE)
        ]
    if len(matches) == 1:
        return matches[0]
    way_out = "" if given else " Name the file after its instance, or give --instance."
    raise InputError(
        f"{path}: the study has no instance '{name}'. {suggestion(name, known[:30])}{way_out}"
    )


def _by_seed(runs: dict[tuple[Path, object], list], pool: bool) -> dict[int, Floats]:
    """The files' own numbers are the seeds if they tell all runs apart, else 1, 2, 3 and so on."""
    fronts = [np.array(points) for points in runs.values()]
    if pool:
        return {1: nondominated(np.concatenate(fronts))}
    numbers = [run for _, run in runs if isinstance(run, int)]
    seeds = numbers if len(set(numbers)) == len(runs) else range(1, len(runs) + 1)
    return {seed: nondominated(front) for seed, front in zip(seeds, fronts, strict=True)}
