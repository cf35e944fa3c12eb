"""The trials as an Optuna study in SQLite, which optuna-dashboard follows while they run."""

import json
import math
import sqlite3
import tempfile
from collections.abc import Mapping
from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import Any

import optuna
from optuna.distributions import distribution_to_json

from flowfront_tuning.samplers.choice import quiet_optuna
from flowfront_tuning.samplers.distributions import distribution_of
from flowfront_tuning.search.ledger import Ledger, Trial

_STUDY_ID = 1
_DETAILS = ("trial_values", "trial_user_attributes")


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
    """

    def __init__(self, path: Path, ledger: Ledger) -> None:
        self._path, self._ledger = path, ledger
        self._distributions = [
            distribution_to_json(distribution_of(p.domain)) for p in ledger.space.parameters
        ]
        self._shown: list[tuple[Any, ...]] = []

    def show(self, losses: Mapping[Trial, float], leader: Trial) -> None:
        """Raises `sqlite3.Error`, and can then be called again."""
        rows = [
            (_state(trial, losses, leader), losses.get(trial), trial.state, len(trial.pairs))
            for trial in self._ledger.trials
        ]
        with closing(sqlite3.connect(self._path)) as database, database:
            database.execute("PRAGMA synchronous = OFF")
            database.execute("PRAGMA journal_mode = MEMORY")
            now = datetime.now().isoformat(" ", "microseconds")
            for trial, row in zip(self._ledger.trials, rows, strict=True):
                if trial.number >= len(self._shown):
                    self._add(database, trial, now)
                elif row == self._shown[trial.number]:
                    continue
                _update(database, trial, row[0], row[1], now)
        self._shown = rows

    def _add(self, database: sqlite3.Connection, trial: Trial, now: str) -> None:
        opening = {"study_id": _STUDY_ID, "state": "RUNNING", "datetime_start": now}
        _insert(database, "trials", trial, number=trial.number, **opening)
        # Optuna's codes are ours. A default that lies outside the space has none.
        names, codes = self._ledger.space.names, trial.codes.tolist()
        for name, code, distribution in zip(names, codes, self._distributions, strict=True):
            if not math.isnan(code):
                row = {"param_name": name, "param_value": code, "distribution_json": distribution}
                _insert(database, "trial_params", trial, **row)


def _state(trial: Trial, losses: Mapping[Trial, float], leader: Trial) -> str:
    """One that lost the race counts as pruned even if its mean looks better than the leader's."""
    if trial not in losses:
        return "FAIL" if trial.error else "RUNNING"
    lucky = trial is not leader and losses[trial] <= losses.get(leader, -float("inf"))
    return "PRUNED" if trial.state == "dropped" or lucky else "COMPLETE"


def _update(
    database: sqlite3.Connection, trial: Trial, state: str, loss: float | None, now: str
) -> None:
    database.execute(
        "UPDATE trials SET state = ?, datetime_complete = coalesce(datetime_complete, ?) "
        "WHERE trial_id = ?",
        (state, None if state == "RUNNING" else now, trial.number + 1),
    )
    for table in _DETAILS:
        database.execute(f"DELETE FROM {table} WHERE trial_id = ?", (trial.number + 1,))
    if loss is not None:
        _insert(database, "trial_values", trial, objective=0, value=loss, value_type="FINITE")
    notes = {"state": trial.state, "runs": len(trial.pairs), "error": trial.error}
    for key, note in notes.items():
        if note is not None:
            _insert(database, "trial_user_attributes", trial, key=key, value_json=json.dumps(note))


def _insert(database: sqlite3.Connection, table: str, trial: Trial, **row: Any) -> None:
    statement = f"INSERT INTO {table} (trial_id, {', '.join(row)}) VALUES (?{', ?' * len(row)})"
    database.execute(statement, (trial.number + 1, *row.values()))
