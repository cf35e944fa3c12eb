"""What a tuning leaves behind: its trials and result in the store, and its files beside them."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import yaml

from flowfront.campaign.tuning.setup import Setup
from flowfront.output.saving import write_file
from flowfront.outside.named_files import names_in
from flowfront.outside.program import Program
from flowfront.store.files.names import study_tag
from flowfront.store.store import Store
from flowfront.store.tuning import read_tuning, write_tuning
from flowfront.study.model import Entry
from flowfront_tuning.explain.dashboard import optuna_database
from flowfront_tuning.tuner import Tuned, Tuner

_REMEMBERED = 50


def budget_steps(setup: Setup, earlier: dict[str, Any] | None) -> list[int]:
    """The budgets to tune to in turn: those that this tuning was raised from, then its own.

    The tuner's course depends on its budget, so only by the same steps do stored runs replay it.
    """
    runs = setup.tune.runs
    known = [
        course["budgets"]
        for course in (earlier or {}).get("courses", [])
        if course["fingerprint"] == setup.fingerprint and course["budgets"][-1] <= runs
    ]
    longest: list[int] = max(known, key=lambda budgets: budgets[-1], default=[])
    return longest if longest[-1:] == [runs] else [*longest, runs]


def entry_yaml(entry: Entry) -> str:
    """The entry as a study's `solvers` takes it."""
    method = entry.method
    keys: dict[str, Any] = {"label": entry.label}
    if isinstance(method, Program):
        named = {method.arguments[0], *(n for each in method.arguments for n in names_in(each))}
        optional = {
            "files": [file.name for file in method.files if file.name not in named],
            "time_limit": method.time_limit,
            "switches": dict(method.switches),
        }
        keys["command"] = list(method.arguments)
        keys |= {key: value for key, value in optional.items() if value}
    else:
        keys["solver"] = method.name
        if entry.plug_in and entry.listed:
            keys["files"] = list(entry.listed)
    keys["params"] = json.loads(json.dumps(entry.params))  # plain types only
    return yaml.safe_dump(keys, sort_keys=False, allow_unicode=True, width=1000)


class Records:
    def __init__(self, setup: Setup, store: Store) -> None:
        self._setup, self._store = setup, store
        earlier = read_tuning(store, setup.study.name)[1]
        self.budgets = budget_steps(setup, earlier)
        course = {"fingerprint": setup.fingerprint, "budgets": self.budgets}
        others = [each for each in (earlier or {}).get("courses", []) if each != course]
        self.document: dict[str, Any] = {
            "finished": False,
            "solver": setup.base.solver,
            "loss": setup.loss,
            "runs": setup.tune.runs,
            "training_instances": sorted(member.instance.name for member in setup.tune.instances),
            "overlap": setup.overlap,
            "courses": [*others[-_REMEMBERED:], course],
        }
        root, name = store.folder or Path.cwd(), setup.study.name
        plain = name.replace("-", "").replace("_", "").isalnum() and len(name.encode()) < 200
        self._latest = root / "tuned.yaml"
        self.entry_file = (
            root / "tuning" / (name if plain else f"study{study_tag(name)}") / "tuned.yaml"
        )
        self.database = self.entry_file.with_name("optuna.db")

    def save(self, tuner: Tuner, waiting: bool = True) -> None:
        losses, ledger = tuner.losses(), tuner.ledger
        trials = [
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
        write_tuning(self._store, self._setup.study.name, trials, self.document, waiting)

    def finish(self, tuner: Tuner, tuned: Tuned) -> None:
        losses = tuner.losses()
        text = entry_yaml(self._setup.entry("tuned", tuned.winner.params))
        self.document |= {
            "finished": True,
            "winner": tuned.winner.number,
            "tuned": tuned.winner.params,
            "default": tuned.baseline,
            "tuned_yaml": text,
            "history": [
                {"runs": lead.runs, "trial": lead.trial.number, "loss": losses[lead.trial]}
                for lead in tuned.milestones
                if lead.trial in losses
            ],
            "importance": tuned.importance,
            "ablation": [asdict(step) for step in tuned.ablation],
            "comparison": None,
        }
        self.save(tuner)
        for path in (self.entry_file, self._latest):
            write_file(path, text.encode())
        write_file(self.database, optuna_database(self._setup.study.name, tuner.ledger, losses))
