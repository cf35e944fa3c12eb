import time
from datetime import UTC, datetime

import optuna
import pytest

from flowfront_tuning.explain.dashboard import Dashboard, empty_database
from tuning_targets import Function, noise, tuner_for

SPACE = {"x": {"low": 0.0, "high": 10.0, "default": 8.0}}


def followed(folder, loss):
    """A tuner that shows its trials after every run, and a reader that has followed them."""
    (folder / "optuna.db").write_bytes(empty_database("mine"))
    live = optuna.load_study(study_name="mine", storage=f"sqlite:///{folder}/optuna.db")

    def watched(request):
        if request.ticket % 10 == 0:
            dashboard.show(tuner.losses(), tuner.leader)
            live.get_trials()
        return loss(request)

    tuner, _ = tuner_for(SPACE, Function(watched))
    dashboard = Dashboard(folder / "optuna.db", tuner.ledger)
    return tuner, dashboard, live


@pytest.mark.parametrize("was_dropped", [False, True])
def test_a_live_reader_ends_with_nothing_stale_and_with_the_winner(tmp_path, was_dropped):
    tuner, dashboard, live = followed(tmp_path, lambda r: (r.params["x"] - 3) ** 2 + noise(r))
    winner = tuner.tune(100).winner
    if was_dropped:
        winner.state = "dropped"
        dashboard.show(tuner.losses(), winner)
        live.get_trials()
        winner.state = "winner"
    dashboard.show(tuner.losses(), winner, ended=True)
    fresh = optuna.load_study(study_name="mine", storage=f"sqlite:///{tmp_path}/optuna.db")
    assert live.get_trials() == fresh.get_trials()
    assert live.best_params == winner.params
    assert all(trial.state.is_finished() for trial in live.get_trials())


def test_its_times_are_right_in_tokyo(tmp_path, monkeypatch):
    monkeypatch.setenv("TZ", "Asia/Tokyo")
    time.tzset()
    try:
        tuner, _, live = followed(tmp_path, noise)
        tuner.tune(12)
        started = live.trials[0].datetime_start.astimezone(UTC)
    finally:
        monkeypatch.undo()
        time.tzset()
    assert abs((datetime.now(UTC) - started).total_seconds()) < 3600
