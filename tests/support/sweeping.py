"""`flowfront sweep` as a process of its own, held at a gate that the test works."""

import json
import os
import secrets
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from flowfront import Store
from flowfront.store.store import existing_store
from small_studies import mapping, rows
from waiting import wait_until

FLOWFRONT = [sys.executable, "-m", "flowfront"]
FRONTS = """
    select run_id, label, instance, seed, status, evaluations, f1, coalesce(f2, -1), solution
    from runs left join points using (run_id) order by all
"""


def write_study(folder, **changes):
    """A study file with the gated plug-ins beside it, as the module `mine`."""
    folder.mkdir(exist_ok=True)
    shutil.copy(Path(__file__).with_name("gated_solver.py"), folder / "mine.py")
    (folder / "study.yaml").write_text(json.dumps(mapping(**changes)))
    return folder / "study.yaml"


class Gate:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir(exist_ok=True)

    def let_through(self, count):
        for _ in range(count):
            (self.folder / f"ticket-{secrets.token_hex(4)}").touch()

    def open(self):
        (self.folder / "open").touch()

    def waiting(self):
        """The workers that are held, each by a child in which the solver runs."""
        workers = []
        for file in self.folder.glob("waiting-*"):
            with suppress(psutil.Error):
                if is_alive(pid := int(file.name.split("-")[1])):
                    workers.append(psutil.Process(pid).parent())
        return workers

    def passed(self):
        """For each run that went through, the process id of its node."""
        file = self.folder / "passed"
        return list(map(int, file.read_text().split())) if file.exists() else []


class Sweep:
    def __init__(self, study, *options, environment, before=()):
        self.mark = secrets.token_hex(8)
        self.folder = study.parent
        self._log = self.folder / f"{self.mark}.log"
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [*before, *FLOWFRONT, "sweep", study.name, "--no-report", *map(str, options)],
                cwd=self.folder,
                env={**environment, "TEST_MARK": self.mark},
                stdout=log,
                stderr=log,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        print(self.output)

    @property
    def output(self):
        return self._log.read_text()

    def until(self, condition):
        def holds():
            assert self.process.poll() is None, "the sweep has ended"
            return condition()

        return wait_until(holds, 600)

    def wait(self):
        return self.process.wait(600)

    def stored(self, where="true"):
        store = existing_store(self.folder / "results")
        return rows(store, f"select count(*) from stored_runs where {where}")[0][0] if store else 0

    def processes(self):
        """All that stem from this sweep, whoever their parent is by now."""
        return [each for each in psutil.process_iter() if _environment(each) == self.mark]


def fronts(folder):
    return rows(Store(folder), FRONTS)


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def _environment(process):
    try:
        return process.environ().get("TEST_MARK")
    except psutil.Error:
        return None


def with_gate(gate):
    return {**os.environ, "TEST_GATE": str(gate.folder)}
