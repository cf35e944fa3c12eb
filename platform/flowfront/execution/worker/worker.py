"""What happens inside an actor: tasks in, outcomes out."""

import json
import os
import pickle
import signal
import socket
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from flowfront.execution.messages import BATCH_CUT_SECONDS, MASKS, Task, sure_seconds
from flowfront.execution.worker.machine import cpu_model
from flowfront.methods.failures import explain
from flowfront.methods.memory import MEGABYTE, OverLimit
from flowfront.methods.method import Call
from flowfront.run.outcome import Outcome, Status
from flowfront_solvers import cache
from flowfront_solvers.errors import InputError
from flowfront_solvers.result import Result

_MOST_ERROR_CHARACTERS = 2000
_COMPACT_JSON = json.JSONEncoder(separators=(",", ":"))


class Worker:
    def __init__(self) -> None:
        self._cargo: dict[str, Any] = {}
        self._host = socket.gethostname()

    def prepare(self, tasks: Sequence[Task], cargo: Mapping[str, bytes], forget: bool) -> None:
        """Take in cargo, and compile what these tasks need."""
        if forget:
            self._cargo.clear()
        self._cargo |= {key: pickle.loads(content) for key, content in cargo.items()}
        for task in tasks:
            with suppress(Exception, SystemExit):  # the run meets it again, and reports it
                self._cargo[task.method].prepare(self._call(task))

    def run(self, tasks: Sequence[Task]) -> list[Outcome]:
        """The outcomes of the first tasks: of at least one, and of all if they are quick."""
        end = time.monotonic() + BATCH_CUT_SECONDS + sure_seconds(tasks)
        outcomes = []
        for task in tasks:
            outcomes.append(self._outcome(task))
            if time.monotonic() > end or outcomes[-1].status is Status.OVER_MEMORY:
                break
        return outcomes

    def _call(self, task: Task) -> Call:
        instance, memory = self._cargo[task.instance], task.limits.memory
        settings = task.objectives, task.budget, task.seed, task.params
        return Call(instance, *settings, memory, task.time_limit)

    def _outcome(self, task: Task) -> Outcome:
        start, call = time.monotonic(), self._call(task)
        try:
            fields = _fields(self._cargo[task.method].run(call))
            if task.is_capped:
                fields = _under_lowered_limit(fields, task)
        except OverLimit:
            limit = (call.memory or 0) / MEGABYTE
            cause = f"The run passed its memory limit of {limit:,.0f} MB (see --memory)."
            fields = {"status": Status.OVER_MEMORY, "error": cause}
        except (Exception, SystemExit) as error:
            fields = {"status": Status.FAILED, "error": explain(error)[:_MOST_ERROR_CHARACTERS]}
        return Outcome(
            run_id=task.run_id,
            **fields,
            wall_seconds=time.monotonic() - start,
            peak_memory_mb=round(max(call.peaks) / MEGABYTE, 1) if call.peaks else None,
            host=self._host,
            cpu_model=cpu_model(),
        )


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


def let_forks_be_ended() -> None:
    """With Ray's handler, a fork can miss SIGTERM, and a solver's process pool then never ends."""
    os.register_at_fork(after_in_child=lambda: signal.signal(signal.SIGTERM, signal.SIG_DFL))


def fall_back_on(session_folder: str) -> None:
    """Where no cache can be written, a node's workers share one that ends with Ray's files."""
    cache.last_resort[:] = [Path(session_folder) / "flowfront"]


def _fields(result: Result) -> dict[str, Any]:
    front = np.array([point.values for point in result.front], dtype=np.float64)
    if not len(front):
        raise InputError("The solver ended without pricing a complete solution.")
    if not np.isfinite(front).all():
        raise InputError("The solver's front holds a value that is not a finite number.")
    return {
        "front": front,
        "solutions": [
            _COMPACT_JSON.encode(p.solution) if p.solution else None for p in result.front
        ],
        "trace": np.asarray(result.trace, dtype=np.float64).reshape(-1, 2 + front.shape[1]),
        "cpu_seconds": result.cpu_seconds,
        "evaluations": result.evaluations or None,  # only the evaluator counts them
        "notes": json.dumps(result.notes),
    }


def _under_lowered_limit(fields: dict[str, Any], task: Task) -> dict[str, Any]:
    """A run that reached such a limit has no result, since it might have ended in time."""
    assert task.time_limit
    notes = {"notes": json.dumps({"limit": task.time_limit.seconds})}
    if fields["front"].min() < task.time_limit.seconds:
        return fields | notes
    return {"status": Status.CAPPED, "cpu_seconds": fields["cpu_seconds"], **notes}
