"""The SQL views. Each is built only when a query names it."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset as ds
from duckdb import DuckDBPyConnection

from flowfront.analysis.flags import FLAGS, Rules, flag_names, rejection
from flowfront.store.files.filesystem import Files
from flowfront.store.files.instances import SIZES, instance_table
from flowfront.store.files.schema import IMPORTS, INSTANCES, PLANS, RUNS, SOURCES, STUDIES
from flowfront.store.reading import flags
from flowfront.store.reading.catalog import StoredStudy, read_catalog
from flowfront.store.reading.index import RunIndex, id_column
from flowfront.store.reading.scores import Scoring, default_scoring, further_indicators, score_study
from flowfront.store.reading.trials import latest_tunings, trials_of
from flowfront_solvers.shop.generators import factors_of

VIEWS = (
    *("runs", "points", "traces", "instances", "scores", "indicators", "trials"),
    *("studies", "planned", "stored_runs", "sources"),
)

_RUN_COLUMNS = """
    run_id, {names}.study, {names}.label, solver, params, {names}.instance, {names}.seed,
    {status} AS status, {error} AS error, cpu_seconds, evaluations, host, cpu_model,
    {names}.instance_id, objectives, solver_version, budget_seconds, budget_evaluations,
    wall_seconds, finished_at::timestamp AS finished_at, notes, {training} AS training,
    {flags} AS flags, peak_memory_mb, libraries, coalesce({names}.budget, '') AS budget,
    metrics
"""
_MARKS_ARGUMENT = """struct(
    study varchar, instance_id varchar, objectives varchar[], solver varchar, kind varchar,
    budget_seconds double, cpu_seconds double, front double[][]
)"""
_FORMAT = ds.ParquetFileFormat(
    default_fragment_scan_options=ds.ParquetFragmentScanOptions(page_checksum_verification=True)
)


class Views:
    """Each method that is named after a view gives its SELECT, or its table."""

    def __init__(self, files: Files, connection: DuckDBPyConnection) -> None:
        self._files, self._connection = files, connection
        self._referee = flags.Referee(files)
        self.scanned: list[str] = []  # the files that the engine reads by itself

    def create(self, view: str, studies: set[str] | None = None) -> None:
        """A view of scores may be made for some `studies` alone."""
        make = getattr(self, view)
        content: str | pa.Table = make(studies) if studies else make()
        if isinstance(content, str):
            self._connection.execute(f"CREATE TEMP VIEW {view} AS {content}")
        else:
            self._connection.register(view, content)

    def runs(self) -> str:
        planned = _RUN_COLUMNS.format(training="false", **self._flag_sql("member"))
        trained = _RUN_COLUMNS.format(training="true", **self._flag_sql("stored"))
        return f"""
            SELECT {planned}
            FROM {self._attempts} AS stored JOIN {self._members} AS member USING (run_id)
            UNION ALL SELECT {trained} FROM {self._attempts} AS stored WHERE training
        """

    def stored_runs(self) -> str:
        raw = self._flag_sql("stored") | {"status": "status", "error": "error"}
        columns = _RUN_COLUMNS.format(training="training", **raw)
        return f"SELECT {columns} FROM {self._attempts} AS stored"

    def planned(self) -> str:
        return f"""
            SELECT member.* EXCLUDE (budget),
                   coalesce({self._flag_sql("member")["status"]}, 'missing') AS status,
                   coalesce(member.budget, '') AS budget
            FROM {self._members} AS member LEFT JOIN {self._attempts} AS stored USING (run_id)
        """

    def points(self) -> str:
        return f"""
            SELECT run_id, point[1] AS f1, point[2] AS f2, solution, point AS f
            FROM (SELECT run_id, unnest(front) AS point, unnest(solutions) AS solution
                  FROM {self._attempts})
        """

    def traces(self) -> str:
        return f"""
            SELECT run_id, point.cpu_seconds AS cpu_seconds, point.evaluations AS evaluations,
                   point['values'][1] AS f1, point['values'][2] AS f2, point['values'] AS f
            FROM (SELECT run_id, unnest(trace) AS point FROM {self._attempts})
        """

    def instances(self) -> str:
        rows = [row for study in self._catalog.values() for row in study.instances.values()]
        stored = instance_table(self._files)
        used = pa.Table.from_pylist(rows, stored.schema)
        used = pa.concat_tables([used, stored.filter(stored["training"])])
        self._connection.register("_used", used.append_column("factors", self._factors(used)))
        self._register("_instances", list(self._files.sizes("instances")), INSTANCES)
        return f"""
            SELECT instance, {", ".join(f"used.{size}" for size in SIZES)}, used.instance_id,
                   any_value(json) AS json, max(factors) AS factors
            FROM _used AS used
            LEFT JOIN (SELECT instance_key, json FROM _instances) USING (instance_key)
            GROUP BY ALL
        """

    def sources(self) -> str:
        self._register("_sources", list(self._files.sizes("sources")), SOURCES)
        return f"""
            SELECT run_id, path, sha256, try(decode(content)) AS source
            FROM {self._attempts} JOIN (SELECT DISTINCT code_id, path, sha256 FROM _sources)
                USING (code_id)
            LEFT JOIN (SELECT sha256, any_value(content) AS content FROM _sources GROUP BY sha256)
                USING (sha256)
        """

    def scores(self, studies: set[str] | None = None) -> pa.Table:
        return self._scored(default_scoring(), studies)

    def indicators(self, studies: set[str] | None = None) -> pa.Table:
        return self._scored(further_indicators(), studies)

    def trials(self) -> pa.Table:
        return trials_of(latest_tunings(self._files, self._files.sizes("tunings")))

    def studies(self) -> pa.Table:
        columns = map(STUDIES.field, ("study", "objectives", "definition", "versions"))
        rows = [
            {**vars(study), "study": study.name, "versions": json.dumps(study.versions)}
            for study in self._catalog.values()
        ]
        further = ("written_at", pa.timestamp("us")), IMPORTS.field("maximised")
        return pa.Table.from_pylist(rows, pa.schema([*columns, *further]))

    def _factors(self, instances: pa.Table) -> pa.Array:
        """An instance has one row, so it gets the factors that any study gives it."""
        given: defaultdict[str, dict[str, Any]] = defaultdict(dict)
        for study in self._catalog.values():
            for key, factors in study.protocol.factors.items():
                given[key] |= factors
        rows = zip(
            *instances.select(["instance", "instance_key"]).to_pydict().values(), strict=True
        )
        return pa.array([json.dumps(factors_of(name) | given[key]) for name, key in rows], "string")

    def _flag_sql(self, names: str) -> dict[str, str]:
        """The SQL of a run's flags, status and error, under the rules of the study in `names`."""
        arguments = ", ".join(f"stored.{column}" for column in flags.COLUMNS)
        marks = f"{self._marks}(struct_pack({names}.study, {arguments}))"
        every = range(2 ** len(FLAGS))
        lists = ", ".join(f"{flag_names(each)}::varchar[]" for each in every)
        found = {"status": "status", "error": "error", "flags": f"[{lists}][{marks} + 1]"}
        if strict := [name for name, rules in self._rules.items() if rules.strict]:
            self._connection.register("_strict", pa.table({"study": strict}))
            mark = f"if({names}.study IN (FROM _strict) AND status = 'ok', {marks}, 0)"
            found["status"] = f"if({mark} > 0, 'failed', status)"
            found["error"] = f"coalesce({[rejection(each) for each in every[1:]]}[{mark}], error)"
        return found | {"names": names}

    @cached_property
    def _rules(self) -> dict[str, Rules]:
        studies = self._catalog.items()
        return {f"{name}/tuning": study.rules for name, study in studies} | {
            name: study.rules for name, study in studies
        }

    @cached_property
    def _marks(self) -> str:
        """The name of a function, which the engine calls only if a query needs flags."""
        rules = self._rules

        def marks(rows: pa.ChunkedArray) -> pa.Array:
            runs = pa.Table.from_struct_array(rows)
            study, found = runs["study"], np.zeros(len(runs), np.uint8)
            for name in study.unique().to_pylist():
                own = pc.equal(study, name).to_numpy()
                found[own] = self._referee.marks(runs.filter(own), rules.get(name, Rules()))
            return pa.array(found)

        declared: Any = [self._connection.sqltype(_MARKS_ARGUMENT)], "utinyint"
        options: Any = {"type": "arrow"}
        self._connection.create_function("_marks", marks, *declared, **options)
        return "_marks"

    @cached_property
    def _catalog(self) -> dict[str, StoredStudy]:
        return read_catalog(self._files)

    @cached_property
    def _index(self) -> RunIndex:
        return RunIndex(self._files)

    @cached_property
    def _attempts(self) -> str:
        """The name of the relation with each run's attempt that counts."""
        index = self._index
        self._register("_rows", index.names, RUNS)
        if not len(index.superseded):
            return "_rows"
        superseded = {
            "file": index.file_of(index.superseded),
            "run_id": id_column(index.ids[index.superseded]),
        }
        self._connection.register("_superseded", pa.table(superseded))
        self._connection.execute(
            "CREATE TEMP VIEW _attempts AS FROM _rows ANTI JOIN _superseded USING (file, run_id)"
        )
        return "_attempts"

    @cached_property
    def _members(self) -> str:
        """The name of the relation with the planned and imported runs of all studies."""
        studies = self._catalog.values()
        self._register("_plans", [each.plan_file for each in studies if each.plan_file], PLANS)
        imported = [PLANS.empty_table(), *(study.imported_runs() for study in studies)]
        self._connection.register("_imported", pa.concat_tables(imported))
        self._connection.execute(
            "CREATE TEMP VIEW _members AS "
            "SELECT * EXCLUDE (file) FROM _plans UNION ALL FROM _imported"
        )
        return "_members"

    def _register(self, relation: str, names: Sequence[str], schema: pa.Schema) -> None:
        """Files as a relation, with the further column `file`: its position in `names`."""
        self.scanned += names
        dataset = ds.FileSystemDataset.from_paths(
            [self._files.path(name) for name in names],
            schema=schema.append(pa.field("file", pa.int64())),
            format=_FORMAT,
            filesystem=self._files.filesystem,
            partitions=[pc.field("file") == number for number in range(len(names))],
        )
        self._connection.register(relation, dataset)

    def _scored(self, scoring: Scoring, names: set[str] | None) -> pa.Table:
        parts = [_with_scores(PLANS.empty_table(), scoring, np.empty((0, len(scoring.columns))))]
        studies = read_catalog(self._files, names) if names else self._catalog
        index = RunIndex(self._files, for_some=True) if names else self._index
        for study in studies.values():
            members = study.members(self._files)
            positions = index.find(members["run_id"])
            if study.rules.strict:
                positions[self._referee.marks_at(index, positions, study.rules) > 0] = -1
            if scoring.view == "indicators":
                scoring = replace(scoring, best_known=self._referee.best_known(study))
            scores = score_study(index, study, members, positions, scoring)
            ok = index.succeeded(positions)
            parts.append(_with_scores(members.filter(ok), scoring, scores[ok]))
        return pa.concat_tables(parts)


def _with_scores(members: pa.Table, scoring: Scoring, scores: np.ndarray) -> pa.Table:
    table = members.drop_columns(["instance_id", "budget"])
    for name, values in zip(scoring.columns, scores.T, strict=True):
        table = table.append_column(name, pa.array(values, mask=np.isnan(values)))
    return table.append_column("budget", members["budget"])
