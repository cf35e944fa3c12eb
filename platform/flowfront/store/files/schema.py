"""The store's folders and their columns.

A later release may add columns that older ones can ignore. Any other change raises `FORMAT`.
Format 2 has the files of format 1, and also studies that a reader of format 1 would score wrongly.
A store has format 1 until it gets such a study.
"""

import pyarrow as pa

FORMAT = 2
MARKER, MARKER_TEXT, LATEST_MARKER_TEXT = "flowfront.json", b'{"format": 1}\n', b'{"format": 2}\n'
# These are null in the files of releases that lacked them.
ADDED_COLUMNS = {
    *("rules", "best_known", "cutoff", "overlaps", "protocol"),
    *("peak_memory_mb", "kind", "libraries", "budget", "code_id", "checksum"),
    *("metrics", "log", "maximised"),
}

_TEXT = pa.string()
_TIME = pa.timestamp("us", tz="UTC")
_VALUES = pa.list_(pa.float64())
FRONT = pa.list_(_VALUES)
TRACE_POINT = pa.struct(
    [("cpu_seconds", pa.float64()), ("evaluations", pa.int64()), ("values", _VALUES)]
)

# `study`, `label`, `instance` and `budget` are the names under which a run was first asked for.
RUNS = pa.schema(
    [
        ("run_id", _TEXT),
        ("study", _TEXT),
        ("label", _TEXT),
        ("instance", _TEXT),
        ("training", pa.bool_()),
        ("instance_id", _TEXT),
        ("objectives", pa.list_(_TEXT)),
        ("solver", _TEXT),
        ("solver_version", _TEXT),
        ("params", _TEXT),
        ("budget_seconds", pa.float64()),
        ("budget_evaluations", pa.int64()),
        ("seed", pa.int64()),
        ("status", _TEXT),
        ("error", _TEXT),
        ("cpu_seconds", pa.float64()),
        ("evaluations", pa.int64()),
        ("wall_seconds", pa.float64()),
        ("finished_at", _TIME),
        ("host", _TEXT),
        ("cpu_model", _TEXT),
        ("notes", _TEXT),
        ("front", FRONT),
        ("solutions", pa.list_(_TEXT)),
        ("trace", pa.list_(TRACE_POINT)),
        ("peak_memory_mb", pa.float64()),
        ("kind", _TEXT),
        ("libraries", _TEXT),
        ("budget", _TEXT),
        ("code_id", _TEXT),
        ("checksum", pa.int64()),
        ("metrics", _TEXT),
        ("log", _TEXT),
    ]
)

PLANS = pa.schema(
    [
        ("run_id", _TEXT),
        ("study", _TEXT),
        ("label", _TEXT),
        ("instance", _TEXT),
        ("instance_id", _TEXT),
        ("seed", pa.int64()),
        ("budget", _TEXT),
    ]
)

_ENTRY = pa.struct([(name, _TEXT) for name in ("label", "solver", "solver_version", "params")])
STUDIES = pa.schema(
    [
        ("study", _TEXT),
        ("written_at", _TIME),
        ("objectives", pa.list_(_TEXT)),
        ("definition", _TEXT),
        ("entries", pa.list_(_ENTRY)),
        ("instance_keys", pa.list_(_TEXT)),
        ("plan_digest", _TEXT),
        ("versions", _TEXT),
        ("rules", _TEXT),
        ("best_known", _TEXT),
        ("cutoff", _TEXT),
        ("overlaps", _TEXT),
        ("protocol", _TEXT),
    ]
)

# `instance_id` stands for the numbers alone, `instance_key` for the names too.
INSTANCES = pa.schema(
    [
        ("instance_key", _TEXT),
        ("instance", _TEXT),
        ("instance_id", _TEXT),
        ("jobs", pa.int64()),
        ("stages", pa.int64()),
        ("steps", pa.int64()),
        ("machines", pa.int64()),
        ("training", pa.bool_()),
        ("json", _TEXT),
    ]
)

# A rival's run points into `runs`. A reference front has no label and holds its own points.
IMPORTS = pa.schema(
    [*PLANS, ("objectives", pa.list_(_TEXT)), ("reference", FRONT), ("maximised", pa.list_(_TEXT))]
)

TRIAL = pa.struct(
    [
        ("number", pa.int64()),
        ("state", _TEXT),
        ("params", _TEXT),
        ("loss", pa.float64()),
        ("runs", pa.int64()),
        ("details", _TEXT),
    ]
)
TUNINGS = pa.schema([("study", _TEXT), ("trials", pa.list_(TRIAL)), ("result", _TEXT)])

# A row for each file of each kept `code_id`. Only the first row with a `sha256` needs its content.
SOURCES = pa.schema(
    [
        ("code_id", _TEXT),
        ("path", _TEXT),
        ("sha256", _TEXT),
        ("content", pa.large_binary()),
    ]
)

FOLDERS = {
    "runs": RUNS,
    "plans": PLANS,
    "studies": STUDIES,
    "instances": INSTANCES,
    "imports": IMPORTS,
    "tunings": TUNINGS,
    "sources": SOURCES,
}


def conformed(table: pa.Table, schema: pa.Schema) -> pa.Table:
    """What was read from a file, with nulls for the columns that its release did not have."""
    for added in (ADDED_COLUMNS & {*schema.names}) - {*table.column_names}:
        table = table.append_column(added, pa.nulls(len(table)))
    return table.select(schema.names).cast(schema)
