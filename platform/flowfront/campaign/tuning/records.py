"""What a tuning leaves behind: its trials and result in the store, and its files beside them."""

import json
import sqlite3
import tempfile
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from flowfront.campaign.tuning.courses import Courses
from flowfront.campaign.tuning.description import described
from flowfront.output.saving import write_file
from flowfront.run.instances.interface import StudyInstance
from flowfront.store.files.names import study_tag
from flowfront.store.store import Store
from flowfront.store.tuning import read_tuning, write_tuning
from flowfront.study.file.yaml_document import yaml_text
from flowfront.study.model import Entry
from flowfront.study.tuning.setup import TuningSetup
from flowfront_solvers.errors import InputError
from flowfront_tuning.explain.dashboard import Dashboard, empty_database
from flowfront_tuning.tuner import Tuned, Tuner

_SNAPSHOT_SECONDS = 30
_DASHBOARD_SECONDS, _DASHBOARD_SHARE = 1.0, 0.02


def entry_yaml(entry: Entry, folder: Path, training: Iterable[StudyInstance]) -> str:
    """The entry as a study's `solvers` takes it."""
    keys = {"label": entry.label, **entry.method.entry_keys(folder)}
    keys["params"] = json.loads(json.dumps(entry.params))  # plain types only
    keys |= {"version": entry.method.stated_version} if entry.method.stated_version else {}
    keys |= {"deterministic": True} if entry.deterministic else {}
    keys["trained_on"] = " ".join(sorted({instance.short_id for instance in training}))
    return yaml_text(keys, width=100)


def _folder_name(name: str) -> str:
    is_plain = name.replace("-", "").replace("_", "").isalnum() and len(name.encode()) < 200
    return name if is_plain else f"study{study_tag(name)}"


class Records:
    def __init__(self, setup: TuningSetup, store: Store, retry_failed: bool) -> None:
        self._setup, self._store = setup, store
        trials, earlier = read_tuning(store, setup.record_name)
        self.courses = Courses(setup, earlier, retry_failed)
        self.document: dict[str, Any] = {
            "finished": False,
            **described(setup),
            "courses": self.courses.remembered(),
            "earlier": self.courses.kept_as,
        }
        stored = [
            {key: row[key] for key in ("number", "state", "loss", "runs")}
            | {"params": json.loads(row["params"]), **json.loads(row["details"])}
            for row in trials.to_dict("records")
        ]
        self._trials: list[dict[str, Any]] = []
        self._to_keep = (stored, earlier) if self.courses.replaces else None
        if earlier and self.courses.stands:
            self.document, self._trials = earlier | described(setup), stored
        self._dashboard: Dashboard | None = None
        self._next_snapshot = self._next_display = 0.0
        root, names = store.folder or Path.cwd(), filter(None, [setup.study.name, setup.tune.label])
        self._latest = root / "tuned.yaml"
        self.entry_file = root.joinpath("tuning", *map(_folder_name, names), "tuned.yaml")
        self.database = self.entry_file.with_name("optuna.db")

    @property
    def has_news(self) -> bool:
        """A mere replay leaves the stored result as it is."""
        return self._next_snapshot > 0

    def follow(self, tuner: Tuner) -> None:
        """After a new run. The runs matter more, and their writer knows what to do on a fault."""
        if (now := time.monotonic()) >= self._next_snapshot:
            self._next_snapshot = now + _SNAPSHOT_SECONDS
            with suppress(InputError):
                self.save(tuner, waiting=False)
        if now >= self._next_display:
            is_first = self._dashboard is None  # which takes long, and says nothing of the rest
            with suppress(InputError, sqlite3.Error):
                self._display(tuner)
            took = 0 if is_first and self._dashboard else time.monotonic() - now
            self._next_display = now + max(_DASHBOARD_SECONDS, took / _DASHBOARD_SHARE)

    def _display(self, tuner: Tuner, ended: bool = False) -> None:
        if self._dashboard is None:
            write_file(self.database, empty_database(self._setup.record_name))
            self._dashboard = Dashboard(self.database, tuner.ledger)
        self._dashboard.show(tuner.losses(), tuner.leader, ended)

    def save(self, tuner: Tuner, waiting: bool = True) -> None:
        losses, ledger = tuner.losses(), tuner.ledger
        self._trials = [
            {
                "number": trial.number,
                "state": trial.state,
                "params": trial.params,
                "loss": losses.get(trial),
                "runs": len(trial.pairs) - trial.pending,
                "first_run": trial.first_run,
                "error": trial.error,
            }
            for trial in ledger.trials
        ]
        self.document["spent"] = ledger.spent - ledger.in_flight
        self.document["crashed"] = sum(trial.error is not None for trial in ledger.trials)
        self.document["first_crash"] = ledger.first_crash
        if self._to_keep:
            write_tuning(self._store, self.courses.kept_as[-1], *self._to_keep, waiting)
            self._to_keep = None
        write_tuning(self._store, self._setup.record_name, self._trials, self.document, waiting)

    def finish(self, tuner: Tuner, tuned: Tuned, run_ids: set[str], cpu_seconds: float) -> None:
        losses = tuner.losses()
        entry = self._setup.entry(self._setup.tune.added_labels[0], tuned.winner.params)
        text = entry_yaml(entry, self._setup.study.folder, self._setup.tune.instances)
        self.document |= {
            "finished": True,
            "winner": tuned.winner.number,
            "tuned": tuned.winner.params,
            "default": tuned.baseline,
            "tuned_yaml": text,
            "history": [
                {"runs": lead.runs, "trial": lead.trial.number, "loss": losses[lead.trial]}
                for lead in tuned.trajectory
                if lead.trial in losses
            ],
            "importance": tuned.importance,
            "ablation": [asdict(step) for step in tuned.ablation],
            "comparison": None,
            "run_ids": sorted(run_ids),
            "cpu_seconds": cpu_seconds,
            "charged": tuner.ledger.all_seconds,
        }
        self.save(tuner)
        try:
            self._display(tuner, ended=True)
        except sqlite3.Error:  # some network file systems have no locks
            with tempfile.TemporaryDirectory() as folder:
                (draft := Path(folder, "optuna.db")).write_bytes(
                    empty_database(self._setup.record_name)
                )
                Dashboard(draft, tuner.ledger).show(losses, tuner.leader, ended=True)
                write_file(self.database, draft.read_bytes())

    def write_entry(self) -> None:
        for path in (self.entry_file, self._latest):
            write_file(path, self.document["tuned_yaml"].encode())

    def add_comparison(self, comparison: dict[str, Any] | None) -> None:
        self.document["comparison"] = comparison
        write_tuning(self._store, self._setup.record_name, self._trials, self.document)
