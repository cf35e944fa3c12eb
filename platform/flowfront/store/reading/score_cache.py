"""Keeps the scores of large studies between queries.

The cache is the user's and lies outside the store: a query must not change the store, and may not
be allowed to. An entry's key is a hash of all that decides it, so none is ever out of date.
"""

import functools
import hashlib
import json
import os
import time
from collections.abc import Mapping
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

import flowfront.analysis
from flowfront.analysis.fronts import Floats
from flowfront_solvers import cache
from flowfront_solvers.algorithms.vns_pa import provisions

_UNUSED_SECONDS = 30 * 86400
_SCHEMA = pa.schema([("key", pa.string()), ("scores", pa.list_(pa.float64()))])


def cache_name(location: str, study: str, view: str) -> str:
    name = hashlib.sha256(json.dumps([location, study, view]).encode()).hexdigest()[:32]
    return f"scores/{name}.scores"


def scoring_sources() -> list[Path]:
    """The code between a stored front and its scores."""
    store = Path(__file__).parents[1]
    analysis = sorted(Path(flowfront.analysis.__file__).parent.glob("*.py"))
    reading = [store / "reading" / "scores.py", store / "files" / "columns.py"]
    return [*analysis, *reading, Path(provisions.__file__)]


@functools.cache
def scoring_code() -> bytes:
    """A hash of that code and of the libraries under it, which is part of every key."""
    code = b"".join(source.read_bytes() for source in scoring_sources())
    return hashlib.sha256(code + f"{version('moocore')} {version('numpy')}".encode()).digest()


def load_scores(name: str) -> dict[str, Floats]:
    """Flat arrays by key. A cache that is missing or damaged is an empty one."""
    if (content := cache.load(name)) is None:
        return {}
    for file in cache.places(name):
        with suppress(OSError):
            os.utime(file)
    table = pq.read_table(pa.BufferReader(content))
    rows = zip(table["key"].to_pylist(), table["scores"], strict=True)
    return {key: scores.values.to_numpy() for key, scores in rows}


def save_scores(name: str, scores: Mapping[str, Floats]) -> None:
    table = pa.table([list(scores), [each.ravel() for each in scores.values()]], schema=_SCHEMA)
    buffer = pa.BufferOutputStream()
    pq.write_table(table, buffer, use_dictionary=False)
    file = cache.save(name, buffer.getvalue().to_pybytes())
    for other in file.parent.glob("*") if file else ():
        with suppress(OSError):
            if time.time() - other.stat().st_mtime > _UNUSED_SECONDS:
                other.unlink()
