"""Fronts from files, added to a study as a rival solver or as its reference."""

import logging
import shlex
from collections.abc import Container, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from flowfront.analysis.flags import marks_of
from flowfront.analysis.fronts import Floats
from flowfront.exchange.front_files import read_points
from flowfront.exchange.options import ImportOptions, read_objectives, read_roles
from flowfront.exchange.origins import files_in
from flowfront.exchange.path_names import Pattern, implied_pattern
from flowfront.exchange.sorting import REFERENCE, Place, Sorter, point_count
from flowfront.output.amounts import plural
from flowfront.output.escaping import printable
from flowfront.run.objective import require_maximised
from flowfront.store.imports import import_reference, import_runs
from flowfront.store.results import StudyResults, read_study
from flowfront.store.store import Store, existing_store
from flowfront_solvers.errors import InputError, suggestion

_log = logging.getLogger("flowfront")


def import_fronts(
    store: Store | str | Path,
    files: str | Path | Sequence[str | Path],
    study: str | None = None,
    *,
    label: str | None = None,
    reference: bool = False,
    instance: str | None = None,
    objectives: str | Sequence[str] | None = None,
    columns: str | Mapping[str, str] | None = None,
    names: str | None = None,
    runs: str | None = None,
    header: str | None = None,
    missing: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    maximise: str | Sequence[str] = (),
) -> pd.DataFrame:
    """Add results from other programs to a study, as a rival solver or as its reference.

    All files are read before anything is stored. Whatever is left out or taken together is logged
    as a warning. Where a file could mean several things, the error names the argument that settles
    it.

    Args:
        store: A `Store`, or its folder or address.
        files: A file, a list of files, or a folder, which stands for the results below it.
        study: The study's name, if the store has several or the study is new.
        label: The solver that made the results, unless a column or the path says so.
        reference: Whether the fronts are the study's reference fronts.
        instance: Their instance, unless a column or the path says so.
        objectives: The names of the objectives. With these, the study and the store may be new.
        columns: The roles of columns, such as `{"Trial": "seed"}`.
        names: The roles of a path's parts, such as "{instance}/{label}_{seed}".
        runs: What makes a run if no column says so: "rows", "blocks", "last" or "file".
        header: "yes" if a first row such as `0,1` is a header, and "no" if it is a point.
        missing: "failed" if a row without a value is a failed run, and "skip" to leave it out.
        decimal: The decimal mark, "." or ",".
        encoding: The files' code page, such as "cp1250".
        maximise: Those objectives of a new study of which more is better.

    Returns:
        A frame of what was stored, with the columns `label`, `instance`, `runs` and `points`.

    Examples:
        >>> import numpy as np
        >>> np.savetxt("p1.txt", [(10, 95), (14, 80)])
        >>> flowfront.import_fronts("imported", "p1.txt", label="GA", objectives="cost,energy")
          label instance  runs  points
        0    GA       p1     1       2
    """
    if label is not None and reference:
        raise InputError("Fronts are either a rival (--label) or the --reference. Give one.")
    wanted = read_objectives(objectives) if objectives else None
    location = store.location if isinstance(store, Store) else store
    results = _existing_study(location, study, may_be_new=wanted is not None)
    if results and wanted and wanted != results.objectives:
        raise InputError(f"The study's objectives are {','.join(results.objectives)}.")
    name = results.name if results else study or "imported"
    measured = results.objectives if results else wanted or ()
    given = maximise.split(",") if isinstance(maximise, str) else maximise
    maximised = require_maximised((name.strip() for name in given if name), measured)
    if results and maximised and maximised != results.maximised:
        raise InputError(f"The study maximises {','.join(results.maximised) or 'nothing'}.")
    maximised = results.maximised if results else maximised
    roles = read_roles(columns, measured)
    options = ImportOptions(measured, roles, runs, header, missing, decimal, encoding, maximised)
    planned = results is not None and not results.runs.imported.all()
    known = dict.fromkeys(results.instances.instance if results else ())
    sorter = Sorter(label, instance, reference, known, planned, options.signs)
    _read(files, Pattern(names) if names else None, options, sorter)
    if not (fronts := sorter.fronts()):
        raise InputError("There are no files to import.")
    owners = {owner for owner, _ in fronts}
    if results and (taken := owners & set(results.runs.label[~results.runs.imported])):
        raise InputError(f"The study runs '{min(taken)}' itself. Import under another --label.")

    target = Store.create(location)
    if reference:
        found = {at: own[1] for (_, at), own in fronts.items() if own[1] is not None}
        import_reference(target, name, found, measured, maximised)
    else:
        import_runs(target, name, fronts, measured, maximised)
    if results:
        sorter.notes += _replaced(results, fronts) + _impossible(results, fronts)
    for note in sorter.notes:
        _log.warning("%s", printable(note))
    rows = [(*key, len(own), point_count(own)) for key, own in fronts.items()]
    return pd.DataFrame(rows, columns=["label", "instance", "runs", "points"])


def _read(
    files: str | Path | Sequence[str | Path],
    pattern: Pattern | None,
    options: ImportOptions,
    sorter: Sorter,
) -> None:
    say = sorter.notes.append
    named = [Path(files)] if isinstance(files, str | Path) else map(Path, files)
    paths = files_in(named, say, every=bool(pattern and Path(pattern.text).suffix))
    paths = pattern.fitting(paths, say) if pattern else sorter.wanted(paths)
    points = {path: read_points(path, options, say) for path in paths}
    has_label = bool(sorter.label or sorter.reference)
    # A swept study's instances are looked for in the paths, whatever else these hold.
    has_instance = bool(sorter.instance or (has_label and (sorter.closed or sorter.reference)))
    if not pattern and (pattern := implied_pattern(points, has_label, has_instance)):
        say(f"The paths are read as with --names {shlex.quote(pattern.text)}.")
    sorter.files_are_told = pattern is not None
    sorter.add(pattern.named(points) if pattern else points)


def _replaced(results: StudyResults, places: Container[tuple[str, str]]) -> list[str]:
    runs = zip(results.runs.label, results.runs.instance, strict=True)
    counts = {
        "run": sum(place in places for place in runs),
        "reference front": sum((REFERENCE, name) in places for name in results.references),
    }
    return [f"This replaces {plural(n, f'earlier {what}')}." for what, n in counts.items() if n]


def _impossible(
    results: StudyResults, fronts: Mapping[Place, Mapping[int, Floats | None]]
) -> list[str]:
    notes, known = [], set(results.instances.instance)
    for (owner, name), runs in fronts.items():
        if not point_count(runs):
            continue
        best = np.concatenate([each for each in runs.values() if each is not None]).min(axis=0)
        bounds = results.bounds(name) if name in known else np.full_like(best, np.nan)
        notes += [
            f"Impossible: {owner} has {objective} {value:g} on {name}, below the bound {bound:g}."
            for objective, value, bound in zip(results.objectives, best, bounds, strict=True)
            if marks_of(np.nan, np.nan, [value], [bound])
        ]
    return notes[:5]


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
