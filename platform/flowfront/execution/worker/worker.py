"""What happens inside an actor: tasks in, attempts out."""

import json
import os
import pickle
import signal
import socket
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

import numpy as np

import flowfront_solvers
from flowfront.execution.messages import BATCH_CUT_SECONDS, MASKS, Task, is_over_limit, sure_seconds
from flowfront.execution.worker.machine import PACKAGE, cpu_model
from flowfront.outside.cpu_time import with_all_cpu_time
from flowfront.outside.function import Function, run_function
from flowfront.outside.launch import ProgramError, run_program
from flowfront.outside.memory import MEGABYTE, Meter, OverLimit, over_limit
from flowfront.outside.plug_in import PlugIn
from flowfront.outside.program import Program
from flowfront.store.files.opaque import Opaque
from flowfront.store.files.records import Attempt
from flowfront_solvers import cache
from flowfront_solvers.errors import InputError
from flowfront_solvers.registry import find_solver
from flowfront_solvers.result import Result

_MOST_ERROR_CHARACTERS = 2000
_COMPACT_JSON = json.JSONEncoder(separators=(",", ":"))


class Worker:
    def __init__(self) -> None:
        self._cargo: dict[str, Any] = {}
        self._solvers: dict[str, Any] = {}
        self._host = socket.gethostname()

    def prepare(self, tasks: Sequence[Task], cargo: Mapping[str, bytes], forget: bool) -> None:
        """Take in cargo, and compile what these tasks need."""
        if forget:
            self._cargo.clear()
        self._cargo |= {key: pickle.loads(content) for key, content in cargo.items()}
        for task in tasks:
            method = self._cargo[task.method]
            with suppress(Exception, SystemExit):  # the run meets it again, and reports it
                if isinstance(method, Function):
                    self._solver(task)
                elif not isinstance(method, Program):
                    from flowfront_solvers.solve import prepare

                    instance = self._instance(task)
                    prepare(instance, self._solver(task), task.objectives, task.params)

    def run(self, tasks: Sequence[Task]) -> list[Attempt]:
        """Attempts at the first tasks: at least one, and all if they are quick."""
        end = time.monotonic() + BATCH_CUT_SECONDS + sure_seconds(tasks)
        attempts = []
        for task in tasks:
            attempts.append(self._attempt(task))
            if time.monotonic() > end or is_over_limit(attempts[-1]):
                break
        return attempts

    def _attempt(self, task: Task) -> Attempt:
        start, method, peaks = time.monotonic(), self._cargo[task.method], list[int]()
        meter = None if isinstance(method, Program) else Meter()
        try:
            with meter.limited(task.memory, isinstance(method, PlugIn)) if meter else nullcontext():
                result = self._result(task, peaks.append)
            fields = _fields(result)
        except OverLimit:
            fields = {"error": over_limit(task.memory or 0)}
        except (Exception, SystemExit) as error:
            fields = {"error": _explain(error)[:_MOST_ERROR_CHARACTERS]}
        peak = meter.peak() if meter else max(peaks, default=None)
        return Attempt(
            **fields,
            wall_seconds=time.monotonic() - start,
            peak_memory_mb=None if peak is None else round(peak / MEGABYTE, 1),
            host=self._host,
            cpu_model=cpu_model(),
        )

    def _result(self, task: Task, note_peak: Callable[[int], None]) -> Result:
        method, instance = self._cargo[task.method], self._instance(task)
        asked = task.objectives, task.budget, task.seed, task.params
        file = self._cargo[task.instance_file] if task.instance_file else None
        if isinstance(method, Program):
            return run_program(method, instance, *asked, file, task.memory, note_peak)
        if isinstance(method, Function) and not file:
            return run_function(method, self._solver(task), instance, *asked)
        if isinstance(method, Function) and file:
            with tempfile.TemporaryDirectory(prefix="flowfront-") as folder:
                given = file.here(instance.path, Path(folder))
                return run_function(method, self._solver(task), given, *asked)
        from flowfront_solvers.solve import solve  # a sweep of programs needs no numba

        solver = self._solver(task)
        if isinstance(method, PlugIn):
            return with_all_cpu_time(solver, lambda timed: solve(instance, timed, *asked))
        if task.method != (here := f"{solver.name} {solver.version}"):
            raise InputError(f"{self._host} has {here}, and the driver {task.method}.")
        return solve(instance, solver, *asked)

    def _instance(self, task: Task) -> Any:
        instance = self._cargo[task.instance]
        if isinstance(instance, Opaque):
            return instance
        # Pickling drops the flag that keeps one run from changing the shop under the next.
        for value in (*vars(instance).values(), *(instance.speed or ())):
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        return instance

    def _solver(self, task: Task) -> Any:
        if task.method not in self._solvers:
            method = self._cargo[task.method]
            found = method.load() if isinstance(method, PlugIn) else find_solver(method)
            self._solvers[task.method] = found
        return self._solvers[task.method]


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
        "evaluations": result.evaluations,
        "notes": json.dumps(result.notes),
    }


def _explain(error: BaseException) -> str:
    if isinstance(error, InputError | ProgramError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    ours = *flowfront_solvers.__path__, str(PACKAGE), sys.base_prefix
    theirs = [frame for frame in frames if not frame.filename.startswith((*ours, sys.prefix))]
    frame = (theirs or frames)[-1]
    return f"{type(error).__name__}: {error} ({Path(frame.filename).name}:{frame.lineno})"
