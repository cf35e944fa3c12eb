"""Scores, derived from a study's stored fronts one instance at a time."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from flowfront.store.files.columns import Floats, fronts_in
from flowfront.store.reading.catalog import StoredStudy
from flowfront.store.reading.index import Positions, RunIndex
from flowfront.store.reading.score_cache import cache_name, load_scores, save_scores, scoring_code

CACHED_FROM_RUNS = 2000
_RUNS_PER_PASS = 200_000


@dataclass(frozen=True)
class Scoring:
    """A view's score columns, and the function that gives a row of them for each front."""

    view: str
    columns: tuple[str, ...]
    # From one instance's fronts, its reference, and each front's label and notes.
    score: Callable[[Sequence[Floats], Floats | None, Sequence[str], Sequence[str]], Floats]


def default_scoring() -> Scoring:
    from flowfront.analysis.scoring import SCORES, score_fronts

    return Scoring("scores", SCORES, lambda fronts, given, *_: score_fronts(fronts, given))


def further_indicators() -> Scoring:
    from flowfront.analysis.indicators import PER_RUN, indicator_table

    def score(
        fronts: Sequence[Floats], given: Floats | None, labels: Sequence[str], notes: Sequence[str]
    ) -> Floats:
        preferred = [json.loads(each).get("preferred") for each in notes]
        table = indicator_table(fronts, given, labels=labels, preferred=preferred)
        return np.column_stack([table[name] for name in PER_RUN]).astype(np.float64)

    return Scoring("indicators", tuple(PER_RUN), score)


def score_study(
    index: RunIndex, study: StoredStudy, members: pa.Table, positions: Positions, scoring: Scoring
) -> Floats:
    """A row of scores for each member, stored at these positions. NaN unless it ended well."""
    ok = np.flatnonzero(index.succeeded(positions))
    groups = _by_instance(members["instance"].take(ok), ok)
    labels = members["label"].combine_chunks().dictionary_encode()
    names, codes = labels.dictionary.to_pylist(), labels.indices.to_numpy()
    keys = {
        instance: _key(index, positions[rows], codes[rows], study.references.get(instance))
        for instance, rows in groups.items()
    }
    large = len(ok) >= CACHED_FROM_RUNS
    entry = cache_name(index.files.location, study.name, scoring.view)
    cached = load_scores(entry) if large else {}
    known = {key: cached[key] for key in keys.values() if key in cached}
    stale = {name: positions[rows] for name, rows in groups.items() if keys[name] not in known}
    for share in _passes(stale):
        fronts: dict[int, Floats] = {}
        notes: dict[int, str] = {}
        for found, table in index.rows(np.concatenate(list(share.values())), ["front", "notes"]):
            notes.update(zip(found.tolist(), table["notes"].to_pylist(), strict=True))
            fronts.update(zip(found.tolist(), fronts_in(table["front"]), strict=True))
        for instance, group in share.items():
            known[keys[instance]] = scoring.score(
                [fronts[position] for position in group.tolist()],
                study.references.get(instance),
                [names[code] for code in codes[groups[instance]].tolist()],
                [notes[position] for position in group.tolist()],
            )
        if large:
            save_scores(entry, known)
    scores = np.full((len(members), len(scoring.columns)), np.nan)
    for instance, rows in groups.items():
        scores[rows] = known[keys[instance]].reshape(len(rows), -1)
    return scores


def _by_instance(names: pa.ChunkedArray, rows: Positions) -> dict[str, Positions]:
    encoded = names.combine_chunks().dictionary_encode()
    codes = encoded.indices.to_numpy()
    groups = np.split(rows[np.argsort(codes, kind="stable")], np.cumsum(np.bincount(codes)))
    return dict(zip(encoded.dictionary.to_pylist(), groups, strict=False))


def _key(index: RunIndex, positions: Positions, labels: Positions, reference: Floats | None) -> str:
    key = hashlib.sha256(scoring_code() + labels.tobytes())
    key.update(index.ids[positions].tobytes())
    key.update(index.finished_at[positions].tobytes())  # tells two attempts at one run apart
    key.update(b"" if reference is None else reference.tobytes())
    return key.hexdigest()


def _passes(groups: Mapping[str, Positions]) -> Iterator[dict[str, Positions]]:
    """As many instances at a time as fit in memory with ease."""
    share: dict[str, Positions] = {}
    runs = 0
    for instance, positions in groups.items():
        share[instance] = positions
        runs += len(positions)
        if runs >= _RUNS_PER_PASS:
            yield share
            share, runs = {}, 0
    if share:
        yield share
