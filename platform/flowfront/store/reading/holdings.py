"""What each study in a store owns, and which runs it holds.

A run is owned by the study that first asked for it, whose name it bears. It is held by every study
that plans or imports it, or whose tuning used it.
"""

import json
from typing import Any

import pandas as pd

from flowfront.store.files.filesystem import Files
from flowfront.store.files.names import latest, plan_of, revisions
from flowfront.store.reading.index import RunIndex

NAMES = ["study", "label", "instance", "budget", "training"]  # the columns that an owner gives
TUNING = "/tuning"  # follows the owner's name in its training runs


class Holdings:
    """Any damaged file is a fault here, since it may be all that holds some run."""

    def __init__(self, files: Files) -> None:
        self._files, self.index = files, RunIndex(files)
        self._owners = {  # by file
            name: set(map(owner_of, *files.read(name, ["study", "training"]).to_pydict().values()))
            for name in self.index.names
        }
        self._designs = [*latest(files.sizes("studies")), *files.sizes("imports")]
        self._named = {
            name: files.read(name, ["study"])["study"][0].as_py() for name in self._designs
        }
        self._records = {
            name: files.read(name, ["study"])["study"][0].as_py() for name in files.sizes("tunings")
        }
        self.studies: set[str] = set(self._named.values()).union(*self._owners.values())
        self.studies |= set(map(self._tuned_by, self._records.values()))

    def _tuned_by(self, record: str) -> str:
        """A tuning's name is its study's, perhaps with a label after a slash."""
        owners = (name for name in self.studies if f"{record}/".startswith(f"{name}/"))
        return max(owners, key=len, default=record)

    def is_taken(self, name: str) -> bool:
        """Tunings and their runs stand in the views under names of their own."""
        return name.removesuffix(TUNING) in self.studies or name in (
            *self.studies,
            *self._records.values(),
        )

    def run_files(self, study: str) -> list[str]:
        return [name for name, owners in self._owners.items() if study in owners]

    def tunings(self, study: str) -> list[str]:
        return [name for name, record in self._records.items() if self._tuned_by(record) == study]

    def own_files(self, study: str) -> list[str]:
        """Other than those of runs, and with its earlier revisions."""
        folders = "plans", "studies", "imports"
        own = (name for folder in folders for name in revisions(self._files, folder, study))
        return [*own, *self.tunings(study)]

    def heirs(self, study: str, runs: pd.DataFrame) -> dict[str, dict[str, Any]]:
        """By id, for those of these runs that another study holds: the names that it gives them."""
        heirs: dict[str, dict[str, Any]] = {}
        for name in latest(self._records):
            if (owner := self._tuned_by(self._records[name])) != study:
                record = json.loads(self._files.read(name, ["result"])["result"][0].as_py() or "{}")
                names = {"study": owner + TUNING, "training": True}
                heirs |= dict.fromkeys(runs.run_id[_used_by(record, runs)], names)
        for name in (name for name in self._designs if self._named[name] != study):
            listing = plan_of(name) if name.startswith("studies/") else name
            members = self._files.read(listing, ["run_id", *NAMES[:-1]]).to_pandas()
            held = members[members.run_id.isin(runs.run_id)].drop_duplicates("run_id")
            heirs |= held.fillna("").assign(training=False).set_index("run_id").to_dict("index")
        return heirs


def owner_of(study: str, training: bool) -> str:
    return study.removesuffix(TUNING) if training else study


def _used_by(record: dict[str, Any], runs: pd.DataFrame) -> pd.Series:
    """An unfinished tuning, or one of an earlier release, does not list its runs."""
    if "run_ids" in record:
        return runs.run_id.isin(record["run_ids"])
    is_of_solver = runs.solver == record.get("solver", runs.solver)
    is_on_instance = runs.instance.isin(record.get("training_instances", runs.instance))
    return runs.training & is_of_solver & is_on_instance
