"""Scores, derived from a study's stored fronts one instance at a time."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from flowfront.analysis.fronts import Floats, Fronts, signed
from flowfront.analysis.runtimes import Cutoff
from flowfront.store.files.columns import fronts_together
from flowfront.store.reading.catalog import StoredStudy
from flowfront.store.reading.index import Positions, RunIndex, sorted_unique
from flowfront.store.reading.score_cache import cache_name, load_scores, save_scores, scoring_code
from flowfront_solvers.shop.best_known import Known

CACHED_FROM_RUNS = 2000
_RUNS_PER_PASS = 250_000


class Scored(NamedTuple):
    """One instance's runs, and what they are measured against."""

    fronts: Fronts
    labels: Sequence[str]
    budgets: Sequence[str]
    notes: Sequence[str]  # if the scoring reads them
    reference: Floats | None
    best_known: Floats
    cutoff: Cutoff | None
    is_maximised: bool  # some objective is, though these values are minimised


@dataclass(frozen=True)
class Scoring:
    """A view's score columns, and the function that gives a row of them for each front."""

    view: str
    columns: tuple[str, ...]
    score: Callable[[Scored], Floats]
    # By instance and objective, if the scores need them.
    best_known: Mapping[str, Mapping[str, Known]] = field(default_factory=dict)
    reads_notes: bool = False


def default_scoring() -> Scoring:
    from flowfront.analysis.scoring import SCORES, score_together

    return Scoring("scores", SCORES, lambda runs: score_together(runs.fronts, runs.reference))


def deviation_scoring() -> Scoring:
    """For one objective. It is linear in the number of runs, which all indicators are not."""
    from flowfront.analysis.paper_indicators import deviation, gap

    def score(runs: Scored) -> Floats:
        values = runs.fronts.least(runs.fronts.points[:, 0])
        best = (values if runs.reference is None else runs.reference).min()
        par = runs.cutoff.par(values) if runs.cutoff else np.full(len(values), np.nan)
        return np.column_stack([100 * deviation(values, best), gap(values, runs.best_known), par])

    return Scoring("deviations", ("rpd", "gap", "par"), score)


def value_scoring() -> Scoring:
    """For one objective: each run's value, and the best one on its instance."""

    def score(runs: Scored) -> Floats:
        values = runs.fronts.least(runs.fronts.points[:, 0])
        best = (values if runs.reference is None else runs.reference).min()
        return np.column_stack([values, np.full(len(values), best)])

    return Scoring("values", ("value", "best"), score)


def best_front_scoring(name: str) -> Scoring:
    from flowfront.analysis.scoring import losses_on_best_front

    def score(runs: Scored) -> Floats:
        return losses_on_best_front(runs.fronts, runs.reference, name)[:, None]

    return Scoring(f"best-front-{name}", ("loss",), score)


def further_indicators() -> Scoring:
    from flowfront.analysis.indicators import PER_RUN, indicator_table

    def score(runs: Scored) -> Floats:
        table = indicator_table(
            list(runs.fronts),
            runs.reference,
            labels=runs.labels,
            budgets=runs.budgets,
            preferred=[json.loads(each).get("preferred") for each in runs.notes],
            best_known=runs.best_known,
            cutoff=runs.cutoff,
            is_maximised=runs.is_maximised,
        )
        return np.column_stack([table[name] for name in PER_RUN]).astype(np.float64)

    return Scoring("indicators", tuple(PER_RUN), score, reads_notes=True)


def known_values(known: Mapping[str, Known], objectives: Sequence[str]) -> Floats:
    return np.array([known[name].value if name in known else np.nan for name in objectives], float)


def score_study(
    index: RunIndex, study: StoredStudy, members: pa.Table, positions: Positions, scoring: Scoring
) -> Floats:
    """A row of scores for each member, stored at these positions. NaN unless it ended well."""
    ok = np.flatnonzero(index.succeeded(positions))
    groups = _by_instance(members["instance"].take(ok), ok)
    (labels, label_of), (budgets, budget_of) = _coded(members["label"]), _coded(members["budget"])
    codes = label_of * len(budgets) + budget_of
    best = {
        name: known_values(scoring.best_known.get(name, {}), study.objectives) for name in groups
    }
    keys = {
        name: _key(index, positions[rows], codes[rows], study.references.get(name), best[name])
        + (repr(study.cutoff) if study.cutoff else "")
        for name, rows in groups.items()
    }
    large = len(ok) >= CACHED_FROM_RUNS
    entry = cache_name(index.files.location, study.name, scoring.view)
    cached = load_scores(entry) if large else {}
    known = {key: cached[key] for key in keys.values() if key in cached}
    stale = {name: positions[rows] for name, rows in groups.items() if keys[name] not in known}
    for share in _passes(stale):
        for instance, fronts, notes in _gathered(index, share, study, scoring.reads_notes):
            runs = Scored(
                fronts,
                labels[label_of[groups[instance]]].tolist(),
                budgets[budget_of[groups[instance]]].tolist(),
                notes,
                study.references.get(instance),
                best[instance],
                study.cutoff,
                bool(study.maximised),
            )
            known[keys[instance]] = scoring.score(runs)
        if large:
            save_scores(entry, known)
    scores = np.full((len(members), len(scoring.columns)), np.nan)
    for instance, rows in groups.items():
        scores[rows] = known[keys[instance]].reshape(len(rows), -1)
    return scores


def _gathered(
    index: RunIndex, share: Mapping[str, Positions], study: StoredStudy, with_notes: bool
) -> Iterator[tuple[str, Fronts, list[str]]]:
    """Each instance's fronts and notes, in the order of its positions."""
    wanted = np.concatenate(list(share.values()))
    parts, notes = list[Fronts](), list[str]()
    for _, table in index.rows(wanted, ["front", "notes"] if with_notes else ["front"]):
        parts.append(fronts_together(table["front"], len(study.objectives)))
        notes += table["notes"].to_pylist() if with_notes else []
    stored, firsts = sorted_unique(wanted), np.cumsum([0, *(len(part.sizes) for part in parts)])
    for instance, positions in share.items():
        rows = np.searchsorted(stored, positions)
        own, back = np.unique(rows, return_inverse=True)
        cuts = np.searchsorted(own, firsts)
        pieces = [
            parts[at].take(own[cuts[at] : cuts[at + 1]] - firsts[at])
            for at in np.flatnonzero(np.diff(cuts))
        ]
        points, sizes = zip(*((piece.points, piece.sizes) for piece in pieces), strict=True)
        minimised = signed(np.concatenate(points), study.signs)
        fronts = Fronts.sized(minimised, np.concatenate(sizes)).take(back)
        yield instance, fronts, [notes[row] for row in rows.tolist()] if with_notes else []


def _coded(column: pa.ChunkedArray) -> tuple[np.ndarray, Positions]:
    """Its different texts, and each row's place among them."""
    encoded = column.combine_chunks().dictionary_encode()
    return encoded.dictionary.to_numpy(zero_copy_only=False), encoded.indices.to_numpy()


def _by_instance(names: pa.ChunkedArray, rows: Positions) -> dict[str, Positions]:
    instances, codes = _coded(names)
    groups = np.split(rows[np.argsort(codes, kind="stable")], np.cumsum(np.bincount(codes)))
    return dict(zip(instances, groups, strict=False))


def _key(
    index: RunIndex, positions: Positions, labels: Positions, reference: Floats | None, best: Floats
) -> str:
    key = hashlib.sha256(scoring_code() + labels.tobytes() + best.tobytes())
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
