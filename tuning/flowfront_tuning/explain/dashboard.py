"""The trials as an Optuna study in SQLite, which optuna-dashboard follows while they run."""

import json
import math
import sqlite3
import tempfile
from collections.abc import Mapping
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import optuna
from optuna.distributions import distribution_to_json

from flowfront_tuning.samplers.choice import quiet_optuna
from flowfront_tuning.samplers.distributions import distribution_of
from flowfront_tuning.search.ledger import Ledger, Trial

_STUDY_ID = 1


class _Row(NamedTuple):
    state: str  # Optuna's
    loss: float | None
    notes: dict[str, Any]


def empty_database(name: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder, quiet_optuna():
        path = Path(folder) / "optuna.db"
        storage = optuna.storages.RDBStorage(f"sqlite:///{path}")
        storage.create_new_study([optuna.study.StudyDirection.MINIMIZE], name)
        storage.remove_session()
        storage.engine.dispose()
        return path.read_bytes()


class Dashboard:
    """Writes to an `empty_database`. Tuning never reads it, so a kill cannot spoil a tuning.

    Optuna's own storage would take several times as long as the tuning's whole reasoning.
    Optuna's readers never look at a finished trial again. So a trial stays RUNNING for as long as
    it may still win, and is not changed once it has finished.
    """

    def __init__(self, path: Path, ledger: Ledger) -> None:
        self._path, self._ledger = path, ledger
        self._distributions = [
            distribution_to_json(distribution_of(p.domain)) for p in ledger.space.parameters
        ]
        self._shown: list[_Row] = []

    def show(self, losses: Mapping[Trial, float], leader: Trial, ended: bool = False) -> None:
        """Raises `sqlite3.Error`, and can then be called again."""
        trials, shown = self._ledger.trials, list(self._shown)
        with closing(sqlite3.connect(self._path)) as database, database:
            database.execute("PRAGMA synchronous = OFF")
            database.execute("PRAGMA journal_mode = MEMORY")
            now = datetime.now(UTC).replace(tzinfo=None).isoformat(" ", "microseconds")
            rows = [_row(trial, losses, leader, ended) for trial in trials]
            if ended and leader.number < len(shown) and shown[leader.number].state != "RUNNING":
                # It had been dropped and came back, so it wins as a further trial.
                trials, rows = [*trials, leader], [*rows, rows[leader.number]]
            for number, (trial, row) in enumerate(zip(trials, rows, strict=True)):
                if number == len(shown):
                    self._add(database, number, trial, now)
                    shown.append(row)
                elif shown[number].state != "RUNNING" or shown[number] == row:
                    continue
                shown[number] = row
                _update(database, number, row, now)
        self._shown = shown

    def _add(self, database: sqlite3.Connection, number: int, trial: Trial, now: str) -> None:
        opening = {"study_id": _STUDY_ID, "state": "RUNNING", "datetime_start": now}
        _insert(database, "trials", number, {"number": number, **opening})
        # Optuna's codes are ours. A default that lies outside the space has none.
        names, codes = self._ledger.space.names, trial.codes.tolist()
        for name, code, distribution in zip(names, codes, self._distributions, strict=True):
            if not math.isnan(code):
                row = {"param_name": name, "param_value": code, "distribution_json": distribution}
                _insert(database, "trial_params", number, row)


def _row(trial: Trial, losses: Mapping[Trial, float], leader: Trial, ended: bool) -> _Row:
    """One that lost the race counts as pruned even if its mean looks better than the leader's."""
    loss = losses.get(trial)
    if trial.error:
        state = "FAIL"
    elif trial.state == "dropped" and not trial.pending:
        state = "PRUNED"
    elif not ended:
        state = "RUNNING"
    else:
        is_lucky = loss is None or loss <= losses.get(leader, -math.inf)
        state = "PRUNED" if is_lucky and trial is not leader else "COMPLETE"
    notes = {"state": trial.state, "runs": len(trial.pairs), "error": trial.error, "loss": loss}
    return _Row(state, loss, {key: note for key, note in notes.items() if note is not None})


def _update(database: sqlite3.Connection, number: int, row: _Row, now: str) -> None:
    is_finished = row.state != "RUNNING"
    database.execute(
        "UPDATE trials SET state = ?, datetime_complete = ? WHERE trial_id = ?",
        (row.state, now if is_finished else None, number + 1),
    )
    database.execute("DELETE FROM trial_user_attributes WHERE trial_id = ?", (number + 1,))
    for key, note in row.notes.items():
        _insert(
            database, "trial_user_attributes", number, {"key": key, "value_json": json.dumps(note)}
        )
    if is_finished and row.loss is not None:
        value = {"objective": 0, "value": row.loss, "value_type": "FINITE"}
        _insert(database, "trial_values", number, value)


def _insert(database: sqlite3.Connection, table: str, number: int, row: dict[str, Any]) -> None:
    statement = f"INSERT INTO {table} (trial_id, {', '.join(row)}) VALUES (?{', ?' * len(row)})"
    database.execute(statement, (number + 1, *row.values()))
