"""Runs users' Python code in children of the worker, so that no entry sees what another left."""

import os
import time
from collections import defaultdict
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace

from flowfront.execution.messages import Task
from flowfront.execution.worker.fields import Fields, failure, fields_of
from flowfront.execution.worker.libraries import Libraries
from flowfront.execution.worker.own_process import OwnProcess
from flowfront.methods.files.edits import Originals
from flowfront.methods.memory import Meter, OverLimit
from flowfront.methods.method import Call, Method
from flowfront.methods.metrics import metrics_text
from flowfront.methods.process_tree import cpu_seconds, descendants
from flowfront.methods.timing import timed_result
from flowfront.run.instances.interface import StudyInstance
from flowfront.run.limits import SUSPENDED_SECONDS
from flowfront_solvers.errors import InputError
from flowfront_solvers.result import Result

# Each process holds its own copy of what the code has imported and compiled. So the further entries
# of a grid share one, as do a tuning's trials.
_MOST_FOR_ONE_METHOD, _MOST_PROCESSES = 4, 16
_POLL_SECONDS, _SLOW_POLL_SECONDS = 0.02, 0.25


class UsersCode:
    def __init__(self) -> None:
        self._hosts: dict[Hashable, _Host] = {}  # the one that was used last comes last
        self._apart: defaultdict[str, set[str]] = defaultdict(set)  # by method, their parameters

    def host(self, task: Task, method: Method) -> "_Host":
        key = self._key(task)
        host = self._hosts.pop(key, None)
        self.pause()
        if len(self._hosts) >= _MOST_PROCESSES:
            self._hosts.pop(next(iter(self._hosts))).process.end()
        host = self._hosts[key] = host if host and host.process.end.alive else _Host(method)
        return host

    def pause(self) -> None:
        if self._hosts:
            next(reversed(self._hosts.values())).process.pause()

    def end(self) -> None:
        while self._hosts:
            self._hosts.popitem()[1].process.end()

    def _key(self, task: Task) -> Hashable:
        """The first few entries of a method each have their own, and the others share one."""
        params, apart = repr(task.params), self._apart[task.method]
        if not task.is_training and len(apart) < _MOST_FOR_ONE_METHOD:
            apart.add(params)
        return (task.method, params) if params in apart else task.method


class _Host:
    """The worker's side of one process."""

    def __init__(self, method: Method) -> None:
        self.process = OwnProcess(_Guest(method).answer)
        self._prepared: set[tuple[str, tuple[str, ...]]] = set()

    def prepare(self, task: Task, call: Call) -> None:
        if (need := (task.instance, task.objectives)) not in self._prepared:
            self.process.call(task.instance, call, True, watch=lambda: None, seconds=1)
            self._prepared.add(need)

    def run(self, task: Task, call: Call) -> Fields:
        """Raises `OverLimit`, `Interrupted`, or `InputError` if it only waits."""
        try:
            self.prepare(task, call)
            return self._watched(task, call)
        finally:
            self.process.output.move_to(call.log)

    def _watched(self, task: Task, call: Call) -> Fields:
        watch = _Watch(self.process.pid, call)

        def check() -> None:
            self.process.output.move_to(call.log)
            watch.check()

        message = task.instance, replace(call, instance=None), False  # type: ignore[arg-type]
        seconds = _POLL_SECONDS if call.memory or call.time_limit else _SLOW_POLL_SECONDS
        try:
            fields = self.process.call(*message, watch=check, seconds=seconds)
            watch.check_memory()
        except OverLimit:
            self.process.end()
            raise
        except _OutOfTime as stopped:
            assert call.time_limit
            fields = fields_of(timed_result(call, call.time_limit.seconds, stopped.cpu_seconds))
        finally:
            call.peaks.append(watch.peak)
        if watch.was_suspended():
            call.refuse_if_spoilt(fields.get("cpu_seconds", 0.0))
        return fields


class _OutOfTime(Exception):
    def __init__(self, cpu_seconds: float) -> None:
        self.cpu_seconds = cpu_seconds


class _Watch:
    """Holds one run to its limits."""

    def __init__(self, pid: int, call: Call) -> None:
        self._pid, self._memory, self._meter, self.peak = pid, call.memory, Meter(pid), 0
        self._limit = call.time_limit.with_grace() if call.time_limit else None
        self._cpu_start = self._cpu_seconds() if self._limit else 0.0
        self._start = self._last = time.monotonic()
        self._longest_gap = 0.0

    def was_suspended(self) -> bool:
        now = time.monotonic()
        self._longest_gap, self._last = max(self._longest_gap, now - self._last), now
        return self._longest_gap > SUSPENDED_SECONDS

    def check_memory(self) -> None:
        self.peak = self._meter.peak()
        if self._memory and self.peak > self._memory:
            raise OverLimit

    def check(self) -> None:
        was_suspended = self.was_suspended()
        self.check_memory()
        if self._limit:
            used, waited = self._cpu_seconds() - self._cpu_start, self._last - self._start
            if was_suspended or self._limit.on_clock(used, waited) >= self._limit.seconds:
                raise _OutOfTime(used)
            if waited > self._limit.wall_seconds:
                raise InputError(self._limit.hang)

    def _cpu_seconds(self) -> float:
        return cpu_seconds([self._pid, *descendants(self._pid)])


class _Guest:
    """The child's side."""

    def __init__(self, method: Method) -> None:
        self._method, self._libraries = method, Libraries(method.imports(), and_later=True)
        self._instances: dict[str, StudyInstance] = {}
        self._params: object = None
        self._originals: Originals | None = None
        self._surroundings: tuple[dict[bytes, bytes], str] | None = None  # once it is imported

    def answer(self, instance: str, call: Call, only_prepare: bool) -> Fields:
        if only_prepare:
            self._instances[instance] = call.instance
            with suppress(Exception, SystemExit):  # the run meets it again, and reports it
                self._originals = self._originals or self._method.pin_data()
                self._method.prepare(call)
            with suppress(OSError):
                self._surroundings = self._surroundings or (dict(os.environb), os.getcwd())
            return {}
        fields: Fields = {}
        try:
            if self._params not in (None, call.params):
                self._restore_surroundings()
            self._params = call.params
            try:
                fields |= fields_of(self._search(replace(call, instance=self._instances[instance])))
            finally:
                fields["metrics"] = metrics_text(call.metrics)
        except BaseException as error:
            fields = failure(error) | {"metrics": fields.get("metrics")}
        return fields | {"libraries": self._libraries.as_json()}

    def _search(self, call: Call) -> Result:
        try:
            return self._method.search(call)
        finally:
            if self._originals:
                self._originals.refuse_edits()

    def _restore_surroundings(self) -> None:
        """For entries that share this process."""
        if self._surroundings:
            environment, folder = self._surroundings
            if dict(os.environb) != environment:
                os.environb.clear()
                os.environb.update(environment)
            os.chdir(folder)
