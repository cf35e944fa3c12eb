"""Deletes or renames a study, as one change of the store."""

import json
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pandas as pd
import pyarrow as pa

from flowfront.store.errors import StoreError, Vanished
from flowfront.store.files.changes import finish_removals, one_change
from flowfront.store.files.filesystem import Files
from flowfront.store.files.names import (
    latest,
    marked,
    new_name,
    plan_of,
    revisions,
    study_tag,
    tag_of,
)
from flowfront.store.files.pulses import live_pulses
from flowfront.store.files.reports import remove_report
from flowfront.store.files.schema import RUNS
from flowfront.store.files.waiting import consistently
from flowfront.store.reading.holdings import NAMES, TUNING, Holdings, owner_of
from flowfront_solvers.errors import suggestion

Names = dict[str, dict[str, Any]]  # by a run's id, its new values in some columns

_LONGEST_NAME = 200


def delete_study(files: Files, study: str) -> int:
    """Returns the number of runs removed."""
    _require_known(files, study, _holdings(files, study))
    # A run that another study holds passes to it. A second round finds rows that a compaction has
    # copied meanwhile.
    removed: set[str] = set()
    while (gone := consistently(partial(_delete, files, study))) is not None:
        removed |= gone
    _forget(files, study)
    return len(removed)


def rename_study(files: Files, study: str, new: str) -> None:
    if (
        not (isinstance(new, str) and new.isprintable() and 0 < len(new) <= _LONGEST_NAME)
        or new != new.strip()
    ):
        raise StoreError(
            f"A study's name is one line of up to {_LONGEST_NAME} characters, with no space at "
            f"either end, not {new!r}."
        )
    holdings = _holdings(files, study, new)
    _require_known(files, study, holdings)
    if holdings.is_taken(new):
        raise StoreError(f"{files.location} has the name '{new}' already. Choose another name.")
    while consistently(partial(_rename, files, study, new)):
        pass
    _forget(files, study)


def _holdings(files: Files, *studies: str) -> Holdings:
    finish_removals(files)
    _require_idle(files, *studies)
    return consistently(lambda: Holdings(files))


def _require_idle(files: Files, *studies: str) -> None:
    running = {pulse.study for pulse in live_pulses(files)}
    for name in (name for name in studies if {name, name + TUNING} & running):
        raise StoreError(f"The study '{name}' is running. Stop it first, or let it end.")


def _require_known(files: Files, study: str, holdings: Holdings) -> None:
    if study not in holdings.studies:
        hint = suggestion(study, sorted(holdings.studies))
        raise StoreError(f"{files.location} has no study '{study}'. {hint}")


def _forget(files: Files, study: str) -> None:
    if files.folder:
        remove_report(files.folder, study)


def _delete(files: Files, study: str) -> set[str] | None:
    """The ids of the runs removed, or None if nothing was left of the study."""
    _require_idle(files, study)
    holdings = Holdings(files)
    if study not in holdings.studies:
        return None
    names = holdings.run_files(study)
    runs = _owned_runs(files, names, study)
    heirs = holdings.heirs(study, runs)
    with one_change(files, [*holdings.own_files(study), *names]) as change:
        _rewrite(change, names, study, heirs)
        if Holdings(files).heirs(study, runs).keys() - heirs.keys():
            raise Vanished("Other studies keep taking up runs of this one. Try again.")
    return set(runs.run_id) - heirs.keys()


def _rename(files: Files, study: str, new: str) -> bool:
    """Whether anything had the old name."""
    _require_idle(files, study)
    holdings = Holdings(files)
    if study not in holdings.studies:
        return False
    names = holdings.run_files(study)
    runs = _owned_runs(files, names, study)
    titles = {False: {"study": new}, True: {"study": new + TUNING}}
    design = revisions(files, "studies", study)[-1:]
    current = [*map(plan_of, design), *design, *revisions(files, "imports", study)]
    with one_change(files, [*holdings.own_files(study), *names]) as change:
        for name in [*current, *latest(holdings.tunings(study))]:
            _copy_renamed(change, name, lambda old: new + old.removeprefix(study))
        _rewrite(
            change,
            names,
            study,
            dict(zip(runs.run_id, map(titles.__getitem__, runs.training), strict=True)),
        )
    return True


def _owned_runs(files: Files, names: Sequence[str], study: str) -> pd.DataFrame:
    columns = ["run_id", "solver", *NAMES]
    tables = [RUNS.empty_table().select(columns), *(files.read(name, columns) for name in names)]
    runs = pa.concat_tables(tables).to_pandas()
    return runs[runs.study == runs.training.map({False: study, True: study + TUNING})]


def _rewrite(change: Files, names: Sequence[str], study: str, kept: Names) -> None:
    """Copy these files, in which the study's runs get new names, or else are left out."""
    for name in names:
        with change.open(name) as file:
            table = file.read(use_threads=False)  # with any columns that a later release added
        columns = [each for each in NAMES if each in table.column_names]
        rows, stays = table.select(["run_id", *columns]).to_pylist(), []
        for row in rows:
            is_own = owner_of(row["study"], row["training"]) == study
            stays.append(not is_own or row["run_id"] in kept)
            row |= kept.get(row["run_id"], {}) if is_own else {}
        for column in columns:
            table = _with_column(table, column, [row[column] for row in rows])
        if any(stays):
            change.write(new_name("runs", after=names, mark=change.mark), table.filter(stays))


def _copy_renamed(change: Files, name: str, renamed: Callable[[str], str]) -> None:
    """It keeps its place among the study's files."""
    with change.open(name) as file:
        table = file.read(use_threads=False)
    title = renamed(table["study"][0].as_py())
    table = _with_column(table, "study", [title] * len(table))
    if name.startswith("tunings/") and (
        record := json.loads(table["result"][0].as_py() or "{}")
    ).get("earlier"):
        record["earlier"] = list(map(renamed, record["earlier"]))
        table = _with_column(table, "result", [json.dumps(record)])
    change.write(marked(name.replace(tag_of(name), study_tag(title)), change.mark), table)


def _with_column(table: pa.Table, name: str, values: list[Any]) -> pa.Table:
    field = table.schema.field(name)
    return table.set_column(table.column_names.index(name), field, pa.array(values, field.type))
