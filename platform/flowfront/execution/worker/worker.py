"""What happens inside an actor: tasks in, outcomes out."""

import json
import os
import pickle
import socket
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from flowfront.execution.messages import BATCH_CUT_SECONDS, MASKS, Task, sure_seconds
from flowfront.execution.worker.fields import Fields, failure, fields_of
from flowfront.execution.worker.libraries import Libraries
from flowfront.execution.worker.machine import cpu_model
from flowfront.execution.worker.users_code import UsersCode
from flowfront.methods.memory import MEGABYTE, OverLimit
from flowfront.methods.method import Call, Method
from flowfront.methods.metrics import metrics_text
from flowfront.run.outcome import Outcome, Status
from flowfront_solvers import cache

_ENDS_BATCH = (Status.OVER_MEMORY, Status.INTERRUPTED)


class Worker:
    def __init__(self) -> None:
        self._cargo: dict[str, Any] = {}
        self._libraries: dict[str, Libraries] = {}
        self._users_code = UsersCode()
        self._host = socket.gethostname()

    def prepare(self, tasks: Sequence[Task], cargo: Mapping[str, bytes], forget: bool) -> None:
        """Take in cargo, and compile what these tasks need."""
        if forget:
            self._cargo.clear()
            self._users_code.end()
        self._cargo |= {key: pickle.loads(content) for key, content in cargo.items()}
        for task in tasks:
            method, call = self._cargo[task.method], self._call(task)
            with suppress(Exception):  # the run meets it again, and reports it
                if _runs_users_code(method, task):
                    self._users_code.host(task, method).prepare(task, call)
                else:
                    method.prepare(call)

    def run(self, tasks: Sequence[Task]) -> list[Outcome]:
        """The outcomes of the first tasks: of at least one, and of all if they are quick."""
        end = time.monotonic() + BATCH_CUT_SECONDS + sure_seconds(tasks)
        outcomes = []
        for task in tasks:
            outcomes.append(self._outcome(task))
            if time.monotonic() > end or outcomes[-1].status in _ENDS_BATCH:
                break
        return outcomes

    def _call(self, task: Task) -> Call:
        own = [self._cargo[key] for key in task.own_objectives]
        instance, memory = self._cargo[task.instance].measured_by(own), task.limits.memory
        settings = task.objectives, task.budget, task.seed, task.params
        return Call(instance, *settings, memory, task.time_limit, task.maximised, task.cpus)

    def _outcome(self, task: Task) -> Outcome:
        """Ray turns SIGTERM into `SystemExit`, which passes, so that the run counts as lost."""
        start, call, method = time.monotonic(), self._call(task), self._cargo[task.method]
        try:
            if _runs_users_code(method, task):
                fields = self._users_code.host(task, method).run(task, call)
            else:
                self._users_code.pause()
                fields = fields_of(method.run(call))
            if task.is_capped and "front" in fields:
                fields = _under_lowered_limit(fields, task)
        except OverLimit:
            limit = (call.memory or 0) / MEGABYTE
            cause = f"The run passed its memory limit of {limit:,.0f} MB (see --memory)."
            fields = {"status": Status.OVER_MEMORY, "error": cause}
        except Exception as error:
            fields = failure(error)
        if "libraries" not in fields:
            if task.method not in self._libraries:
                self._libraries[task.method] = Libraries(method.imports())
            fields["libraries"] = self._libraries[task.method].as_json()
        call.log.add(fields.pop("log", "").encode(errors="replace"))
        ended_well = fields.get("status") in (None, Status.CAPPED)
        if task.logs == "all" or (task.logs == "failed" and not ended_well):
            fields["log"] = call.log.text()
        fields.setdefault("metrics", metrics_text(call.metrics))
        return Outcome(
            run_id=task.run_id,
            **fields,
            wall_seconds=time.monotonic() - start,
            peak_memory_mb=round(max(call.peaks) / MEGABYTE, 1) if call.peaks else None,
            host=self._host,
            cpu_model=cpu_model(),
        )


def _runs_users_code(method: Method, task: Task) -> bool:
    return method.needs_own_process or (method.calls_objectives and bool(task.own_objectives))


def adopt(surroundings: Mapping[str, Any]) -> None:
    """Give a worker of a Ray that Flowfront started the user's home, folder and import path."""
    os.environ["HOME"] = surroundings["home"]
    search_path = os.environ.pop("PYTHONPATH", "").split(os.pathsep)
    if kept := [entry for entry in search_path if not entry.endswith(MASKS)]:
        os.environ["PYTHONPATH"] = os.pathsep.join(kept)
    entries = dict.fromkeys([*sys.path, *surroundings["path"]])
    sys.path[:] = [entry for entry in entries if not entry.endswith(MASKS)]
    with suppress(OSError):
        os.chdir(surroundings["folder"])


def fall_back_on(session_folder: str) -> None:
    """Where no cache can be written, a node's workers share one that ends with Ray's files."""
    cache.last_resort[:] = [Path(session_folder) / "flowfront"]


def _under_lowered_limit(fields: Fields, task: Task) -> Fields:
    """A run that reached such a limit has no result, since it might have ended in time."""
    assert task.time_limit
    notes = {"notes": json.dumps({"limit": task.time_limit.seconds})}
    if fields["front"].min() < task.time_limit.seconds:
        return fields | notes
    return {"status": Status.CAPPED, "cpu_seconds": fields["cpu_seconds"], **notes}
