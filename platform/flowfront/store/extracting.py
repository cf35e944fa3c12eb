"""Copies one study into a store of its own, with nothing of any other."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from flowfront.analysis.fronts import signed
from flowfront.store.files.columns import checksum, fronts_in
from flowfront.store.files.filesystem import Files
from flowfront.store.files.formats import make_room_for
from flowfront.store.files.names import new_name, plan_of, revisions, study_tag
from flowfront.store.files.schema import IMPORTS, INSTANCES, RUNS, SOURCES, STUDIES, TUNINGS
from flowfront.store.files.sources import source_contents, source_listing
from flowfront.store.protocol import Protocol
from flowfront.store.reading.catalog import StoredStudy, choose_study
from flowfront.store.reading.index import RunIndex, is_among
from flowfront.store.reading.trials import latest_tunings
from flowfront.store.store import Store, files_of
from flowfront.store.tuning import record_name

_NAMES = ("study", "label", "instance", "budget")
_FILE_BYTES = 64 * 2**20


@dataclass(frozen=True)
class Rewording:
    """What becomes of the study's texts on the way."""

    text: Callable[[str], str]
    error: Callable[[str], str]
    definition: str
    protocol: Protocol


def extract_study(store: Store, name: str, folder: Path, rewording: Rewording) -> Store:
    """Its hosts get numbers for names. Of its tunings, only the runs that led to the winners go."""
    extract = _Extract(files_of(store), name, files_of(copy := Store.create(folder)), rewording)
    extract.tunings()
    extract.runs()
    extract.instances()
    extract.sources()
    extract.imports()
    extract.design()
    return copy


def code_ids_in(store: Store, with_training: bool) -> dict[str, str]:
    """Those of its runs, each with a label that has it."""
    files, found = files_of(store), dict[str, str]()
    for name in files.sizes("runs"):
        for row in files.read(name, ["code_id", "label", "training"]).drop_null().to_pylist():
            if with_training or not row["training"]:
                found[row["code_id"]] = row["label"]
    return found


class _Extract:
    def __init__(self, source: Files, name: str, target: Files, rewording: Rewording) -> None:
        self._source, self._target, self._rewording = source, target, rewording
        self._study: StoredStudy = choose_study(source, name)
        self._members, self._tag = self._study.members(source), study_tag(name)
        self._training: set[str] = set()  # run ids
        self._takes_training_by_name = False
        self._trained_on: set[str] = set()  # instance ids
        self._code_ids: set[str] = set()
        self._hosts: dict[str, str] = {}
        study = self._study
        make_room_for(target, study.objectives, study.maximised, study.protocol.budgets)

    def tunings(self) -> None:
        for label in self._study.protocol.tuning_labels:
            name = record_name(self._study.name, label)
            for row in latest_tunings(self._source, revisions(self._source, "tunings", name)):
                record = json.loads(row["result"] or "{}")
                self._training.update(record.get("run_ids", ()))
                self._takes_training_by_name |= "run_ids" not in record  # as in earlier releases
                row["result"] = self._without_paths(record | {"earlier": []}, "first_crash")
                for trial in row["trials"]:
                    trial["details"] = self._without_paths(json.loads(trial["details"]), "error")
                self._write("tunings", [row], TUNINGS, study_tag(name))

    def _without_paths(self, record: dict[str, Any], key: str) -> str:
        return json.dumps(record | {key: record.get(key) and self._rewording.error(record[key])})

    def runs(self) -> None:
        parts: list[pa.Table] = []
        for table in map(self._reworded_runs, self._own_runs()):
            self._code_ids.update(table["code_id"].drop_null().to_pylist())
            self._trained_on.update(table.filter(table["training"])["instance_id"].to_pylist())
            if sum(each.nbytes for each in parts) > _FILE_BYTES:
                self._target.write(new_name("runs"), pa.concat_tables(parts))
                parts = []
            parts.append(table)
        if parts:
            self._target.write(new_name("runs"), pa.concat_tables(parts))

    def _own_runs(self) -> Iterator[pa.Table]:
        index, tuning = RunIndex(self._source, for_some=True), f"{self._study.name}/tuning"
        index.find(self._members["run_id"])  # which raises if a damaged file may hold one
        wanted = [*self._members["run_id"].chunks, pa.array(list(self._training), pa.string())]
        is_own = is_among(index.ids[index.counted], pa.chunked_array(wanted))
        if self._takes_training_by_name:
            studies = index.take(index.counted, ["study"])["study"]
            is_own |= pc.equal(studies, tuning).to_numpy()
        for _, table in index.rows(index.counted[is_own], RUNS.names):
            # A run keeps the names under which it was first asked for, perhaps by another study.
            places = pc.index_in(table["run_id"], self._members["run_id"].combine_chunks())
            planned = self._members.take(places)
            columns = {name: pc.coalesce(planned[name], table[name]) for name in _NAMES}
            columns |= {"study": planned["study"].fill_null(tuning), "training": places.is_null()}
            yield _with_columns(table, columns)

    def _reworded_runs(self, table: pa.Table) -> pa.Table:
        def host(name: str) -> str:
            return self._hosts.setdefault(name, f"host-{len(self._hosts) + 1}")

        changes = dict.fromkeys(("label", "instance", "params", "notes"), self._rewording.text)
        changes |= dict.fromkeys(("error", "log", "metrics"), self._rewording.error)
        changes["host"] = host
        columns = {name: _mapped(table[name], change) for name, change in changes.items()}
        if table["checksum"].null_count:  # earlier releases stored none
            sums = map(checksum, table["run_id"].to_pylist(), fronts_in(table["front"]))
            columns["checksum"] = pc.coalesce(table["checksum"], np.fromiter(sums, np.int64))
        return _with_columns(table, columns)

    def instances(self) -> None:
        tested = {row["instance_key"] for row in self._study.instances.values()}
        for name in self._source.sizes("instances"):
            rows = []
            for row in self._source.read(name).to_pylist():
                if row["instance_key"] in tested:
                    tested.remove(row["instance_key"])
                    rows.append(row | {"training": False})
                if row["training"] and row["instance_id"] in self._trained_on:
                    self._trained_on.remove(row["instance_id"])
                    rows.append(row)
            self._write("instances", rows, INSTANCES)

    def sources(self) -> None:
        listed = source_listing(self._source)
        rows = {tuple(row.values()): row for row in listed if row["code_id"] in self._code_ids}
        contents = source_contents(self._source, {row["sha256"] for row in rows.values()})
        kept = [row | {"content": contents.pop(row["sha256"], None)} for row in rows.values()]
        self._write("sources", kept, SOURCES)

    def imports(self) -> None:
        study = self._study
        shared = {"study": study.name, "objectives": study.objectives, "maximised": study.maximised}
        rows = [row | shared for own in study.imported.values() for row in own]
        for name, front in study.references.items():
            instance = {key: study.instances[name][key] for key in ("instance", "instance_id")}
            rows.append(shared | instance | {"reference": signed(front, study.signs).tolist()})
        self._write("imports", rows, IMPORTS, self._tag)

    def design(self) -> None:
        if (plan_file := self._study.plan_file) is None:
            return
        (row,) = self._source.read("studies/" + plan_file.removeprefix("plans/")).to_pylist()
        row = _reworded(
            row | {"protocol": self._rewording.protocol.to_json()}, self._rewording.text
        )
        row["definition"] = self._rewording.definition
        name, plan = new_name("studies", tag=self._tag), self._source.read(plan_file)
        columns = {key: _mapped(plan[key], self._rewording.text) for key in ("label", "instance")}
        self._target.write(plan_of(name), _with_columns(plan, columns))
        self._target.write(name, pa.Table.from_pylist([row], STUDIES))

    def _write(self, folder: str, rows: list[Any], schema: pa.Schema, tag: str = "") -> None:
        if rows:
            table = pa.Table.from_pylist(_reworded(rows, self._rewording.text), schema)
            self._target.write(new_name(folder, tag=tag), table)


def _reworded(value: Any, change: Callable[[str], str]) -> Any:
    if isinstance(value, dict):
        return {key: _reworded(each, change) for key, each in value.items()}
    if isinstance(value, list):
        return [_reworded(each, change) for each in value]
    return change(value) if isinstance(value, str) else value


def _mapped(column: pa.ChunkedArray, change: Callable[[str], str]) -> pa.Array:
    once = cache(change)
    return pa.array([text and once(text) for text in column.to_pylist()], pa.string())


def _with_columns(table: pa.Table, columns: dict[str, Any]) -> pa.Table:
    return pa.table({name: columns.get(name, table[name]) for name in table.column_names})
