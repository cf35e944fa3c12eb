"""A store of one study as flat tables, which any tool reads without Flowfront's rules."""

import json
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from flowfront.store.store import Store, files_of
from flowfront.store.views.formatting import write_table
from flowfront.store.views.sql import answer

_ORDER = "ORDER BY budget, instance, label, seed"
_QUERIES = {
    "runs": f"""
        SELECT * EXCLUDE (training) REPLACE (
            array_to_string(objectives, ',') AS objectives, array_to_string(flags, ',') AS flags
        ) FROM runs WHERE NOT training {_ORDER}
    """,
    "points": """
        FROM points WHERE run_id IN (SELECT run_id FROM planned WHERE status = 'ok') ORDER BY ALL
    """,
    "scores": f"FROM indicators {_ORDER}",
    "instances": """
        SELECT * EXCLUDE (json) FROM instances SEMI JOIN planned
        ON instances.instance = planned.instance
        AND instances.instance_id IS NOT DISTINCT FROM planned.instance_id
        ORDER BY instance
    """,
}


def write_flat_tables(store: Store, folder: Path) -> None:
    """Each as Parquet and as CSV, without the indicators that this study lacks."""
    for name, sql in _QUERIES.items():
        table = answer(files_of(store), sql, None, lambda result: result.to_arrow_table())
        if name == "scores" and len(table):
            table = table.select(
                [n for n in table.column_names if table[n].null_count < len(table)]
            )
        if name == "points":
            table = _with_values_spread(table)
        if name == "instances":
            table = _with_factors_spread(table)
        for ending in ("parquet", "csv"):
            write_table(table, ending, folder / f"{name}.{ending}")


def _with_values_spread(points: pa.Table) -> pa.Table:
    values, table = points["f"], points.drop_columns("f")
    for number in range(3, len(values[0]) + 1 if len(values) else 0):
        table = table.add_column(number, f"f{number}", pc.list_element(values, number - 1))
    return table


def _with_factors_spread(instances: pa.Table) -> pa.Table:
    """A factor that is named after a size, as a generator's `jobs` is, already has its column."""
    factors = [json.loads(text) for text in instances["factors"].to_pylist()]
    table = instances.drop_columns("factors")
    for name in dict.fromkeys(name for own in factors for name in own):
        levels = [own.get(name) for own in factors]
        if any(isinstance(level, str) for level in levels):
            levels = [level if level is None else str(level) for level in levels]
        if name not in table.column_names:
            table = table.append_column(name, pa.array(levels))
        elif table[name].to_pylist() != levels:
            table = table.append_column(f"{name}_factor", pa.array(levels))
    return table
