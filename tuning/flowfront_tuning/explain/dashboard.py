"""The trials as an Optuna study in SQLite, which optuna-dashboard opens."""

import json
import sqlite3
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import Any

import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
    distribution_to_json,
)

from flowfront_tuning.search.ledger import Ledger, Trial
from flowfront_tuning.search.sampler import quiet_optuna
from flowfront_tuning.space.domains import Choices, Interval
from flowfront_tuning.space.space import Space

_COLUMNS = {
    "trials": "number, study_id, state, datetime_start, datetime_complete",
    "trial_values": "objective, value, value_type",
    "trial_params": "param_name, param_value, distribution_json",
    "trial_user_attributes": "key, value_json",
}


def optuna_database(name: str, ledger: Ledger, losses: Mapping[Trial, float]) -> bytes:
    """The file's content. It is an export only: tuning never reads it, so it cannot go stale."""
    with tempfile.TemporaryDirectory() as folder, quiet_optuna():
        path = Path(folder) / "optuna.db"
        storage = optuna.storages.RDBStorage(f"sqlite:///{path}")
        study_id = storage.create_new_study([optuna.study.StudyDirection.MINIMIZE], name)
        storage.remove_session()
        storage.engine.dispose()
        # Optuna's own `add_trials` takes several times as long as the tuning's whole reasoning.
        with closing(sqlite3.connect(path)) as database, database:
            for trial in ledger.trials:
                for table, row in _rows(ledger.space, study_id, trial, losses.get(trial)):
                    insert = f"INSERT INTO {table} (trial_id, {_COLUMNS[table]})"
                    values = f"VALUES (?{', ?' * len(row)})"
                    database.execute(f"{insert} {values}", (trial.number + 1, *row))
        return path.read_bytes()


def _rows(
    space: Space, study_id: int, trial: Trial, loss: float | None
) -> Iterator[tuple[str, tuple[Any, ...]]]:
    state = "FAIL" if loss is None else "PRUNED" if trial.state == "dropped" else "COMPLETE"
    now = datetime.now().isoformat(" ", "microseconds")
    yield "trials", (trial.number, study_id, state, now, now)
    if loss is not None:
        yield "trial_values", (0, loss, "FINITE")
    # Optuna's codes are ours. A default that lies outside the space has none.
    for parameter, code in zip(space.parameters, trial.codes.tolist(), strict=True):
        if code == code:
            distribution = distribution_to_json(_distribution(parameter.domain))
            yield "trial_params", (parameter.name, code, distribution)
    notes = {"state": trial.state, "runs": len(trial.pairs), "error": trial.error}
    for key, note in notes.items():
        if note is not None:
            yield "trial_user_attributes", (key, json.dumps(note))


def _distribution(domain: Interval | Choices) -> BaseDistribution:
    if isinstance(domain, Choices):
        alike = len(set(domain.values)) < len(domain.values)  # Optuna takes false for 0
        return CategoricalDistribution(
            list(map(json.dumps, domain.values)) if alike else domain.values
        )
    if domain.integer:
        return IntDistribution(int(domain.low), int(domain.high), log=domain.log)
    return FloatDistribution(domain.low, domain.high, log=domain.log)
