"""Keeps the scores of large studies between queries.

The cache is the user's and lies outside the store: a query must not change the store, and may not
be allowed to. An entry's key is a hash of all that decides it, so none is ever out of date.
"""

import hashlib
import json
import os
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

import flowfront.analysis
from flowfront.output.saving import write_atomically
from flowfront.store.files.columns import Floats
from flowfront_solvers.cache import cache_folder

_UNUSED_SECONDS = 30 * 86400
_SCHEMA = pa.schema([("key", pa.string()), ("scores", pa.list_(pa.float64()))])


def cache_file(location: str, study: str, view: str) -> Path:
    name = hashlib.sha256(json.dumps([location, study, view]).encode()).hexdigest()[:32]
    return cache_folder("scores") / f"{name}.parquet"


@cache
def scoring_code() -> bytes:
    """A hash of the code that scores, which is part of every key."""
    sources = sorted(Path(flowfront.analysis.__file__).parent.glob("*.py"))
    code = b"".join(source.read_bytes() for source in sources)
    return hashlib.sha256(code + version("moocore").encode()).digest()


def load_scores(file: Path) -> dict[str, Floats]:
    """Flat arrays by key. A cache that is missing or damaged is an empty one."""
    try:
        with file.open("rb") as stream:
            table = pq.ParquetFile(stream, page_checksum_verification=True).read()
        os.utime(file)
        rows = zip(table["key"].to_pylist(), table["scores"], strict=True)
        return {key: scores.values.to_numpy() for key, scores in rows}
    except (OSError, KeyError, pa.ArrowException):
        return {}


def save_scores(file: Path, scores: Mapping[str, Floats]) -> None:
    table = pa.table([list(scores), [each.ravel() for each in scores.values()]], schema=_SCHEMA)
    buffer = pa.BufferOutputStream()
    pq.write_table(table, buffer, use_dictionary=False, write_page_checksum=True)
    with suppress(OSError):
        write_atomically(file, buffer.getvalue())
        for other in file.parent.iterdir():
            if time.time() - other.stat().st_mtime > _UNUSED_SECONDS:
                other.unlink()
