"""A pool of long-lived workers that follows the backlog and outlives their loss."""

import math
import sys
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from functools import partial
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Any

from flowfront.execution.broker.backlog import Backlog
from flowfront.execution.broker.members import (
    IDLE_SECONDS,
    Member,
    count_workers,
    scale_down_order,
    workers_to_request,
)
from flowfront.execution.broker.node_monitor import Address, NodeMonitor
from flowfront.execution.messages import (
    BATCH_CUT_SECONDS,
    OUT_OF_MEMORY,
    Cargo,
    Finished,
    Notice,
    PoolError,
    PoolSettings,
    Task,
    Workers,
    sure_seconds,
)
from flowfront.execution.worker.machine import code_digest
from flowfront.output.amounts import plural
from flowfront.run.limits import SUSPENDED_SECONDS
from flowfront.run.outcome import Outcome, Status

if TYPE_CHECKING:
    from flowfront.execution.broker.actors import Actors

_REVIEW_SECONDS = 0.25
_QUIET_SECONDS = 1.0  # between reviews, while nothing happens
_PREPARE_SECONDS = 1800.0
_MOST_STARTING = 256
_MOST_FAILED_STARTS = 10
# For so long after Ray has ended a worker for lack of memory, a new one waits before it starts.
# If another process still fills the memory, Ray ends it first, and no run loses an attempt.
_SHORTAGE_SECONDS, _PAUSE_SECONDS = 60.0, 3.0


class AwakeClock:
    """Stands still while this process is suspended, as a job's workers then are too."""

    def __init__(self) -> None:
        self._seconds, self._read_at = 0.0, time.monotonic()

    def __call__(self) -> float:
        passed = time.monotonic() - self._read_at
        self._read_at += passed
        self._seconds += min(passed, SUSPENDED_SECONDS)
        return self._seconds


class Pool:
    """Everything happens on the thread that calls `step`, one event at a time."""

    def __init__(
        self,
        actors: "Actors",
        settings: PoolSettings,
        events: SimpleQueue[Any],
        send: Callable[[object], None],
        clock: Callable[[], float] | None = None,
    ) -> None:
        self._actors, self._settings, self._events = actors, settings, events
        self._send, self._clock = send, clock or AwakeClock()
        self._code = code_digest()
        self._backlog = Backlog()
        self._cargo: dict[str, tuple[Any, int]] = {}
        self._members: set[Member] = set()
        self._idle: list[Member] = []  # the longest idle come first, and are used last
        self._refused: dict[str, str] = {}
        self._failed_starts = 0
        self._notified: set[str] = set()
        self._alive, self._reported = 0, Workers()
        self._monitor = NodeMonitor(lambda raylet: events.put(partial(self._lose_node, raylet)))
        self._is_settled = self._has_had_worker = False
        self._reviewed = self._all_needed = self._short_of_memory = -math.inf

    def step(self, wait: float | None = None) -> None:
        if wait is None:
            wait = _QUIET_SECONDS if self._is_settled else _REVIEW_SECONDS
        # All that has arrived comes first, so that no result in hand is taken for a hang.
        with suppress(Empty):
            self._handle(self._events.get(timeout=wait))
            while True:
                self._handle(self._events.get_nowait())
        self._is_settled = self._clock() - self._reviewed >= _REVIEW_SECONDS  # by the review below
        if self._is_settled:
            self._reviewed = self._clock()
            self._watch()
            self._resize()
        self._dispatch()

    def _handle(self, event: Any) -> None:
        if isinstance(event, Task):
            self._backlog.add(event)
        elif isinstance(event, Cargo):
            self._cargo[event.key] = self._actors.share(event.content), len(event.content)
        else:
            event()
            self._dispatch()

    def _await(self, member: Member, state: str, limit: float, reply: Future[Any]) -> None:
        member.state, member.since, member.limit = state, self._clock(), limit
        reply.add_done_callback(lambda _: self._events.put(partial(self._answered, member, reply)))

    def _answered(self, member: Member, reply: Future[Any]) -> None:
        if member not in self._members:
            return
        if error := reply.exception():
            self._lose(member, self._actors.cause(error))
        elif member.state == "starting":
            self._admit(member, reply.result())
        elif member.state == "preparing":
            self._run(member)
        else:
            self._finish(member, reply.result())

    def _admit(self, member: Member, greeting: dict[str, Any]) -> None:
        member.greeting, self._failed_starts = greeting, 0
        if "fault" in greeting:
            reason = f"it cannot load Flowfront ({greeting['fault']})"
        elif self._settings.address and greeting["code"] != self._code:
            reason = f"it has other solver code ({greeting['code']}, here {self._code})"
        else:
            self._has_had_worker = True
            self._probe_node(member)
            return self._set_idle(member)
        refusal = f"The node {greeting['host']} ({greeting['node'][:8]}) is refused: {reason}."
        self._refused[greeting["node"]] = refusal
        self._notify(refusal)
        self._dismiss(member)

    def _set_idle(self, member: Member) -> None:
        member.state, member.since, member.limit, member.tasks = "idle", self._clock(), math.inf, []
        self._idle.append(member)

    def _dispatch(self) -> None:
        while self._idle and self._backlog:
            member = self._idle.pop()
            member.tasks = self._backlog.take(max(self._alive, len(self._idle) + 1))
            new, cargo, forget = member.load(self._cargo)
            if new:
                reply = self._actors.prepare(member.actor, new, cargo, forget)
                self._await(member, "preparing", _PREPARE_SECONDS, reply)
            else:
                self._run(member)

    def _run(self, member: Member) -> None:
        limit = max(task.limits.wall_seconds for task in member.tasks)
        if len(member.tasks) > 1:
            limit += BATCH_CUT_SECONDS + sure_seconds(member.tasks)
        self._await(member, "running", limit, self._actors.run(member.actor, member.tasks))

    def _finish(self, member: Member, outcomes: list[Outcome]) -> None:
        last, tasks = outcomes[-1], member.tasks
        self._backlog.put_back(tasks[len(outcomes) :])
        if last.status is Status.INTERRUPTED:
            self._retry(member, [tasks[len(outcomes) - 1]], str(last.error), log=last.log)
            outcomes = outcomes[:-1]
        finished = []
        for task, outcome in zip(tasks, outcomes, strict=False):
            self._backlog.finish(task, outcome.wall_seconds or 0.0)
            if outcome.status is Status.FAILED and task.retries:
                self._backlog.put_back([replace(task, retries=task.retries - 1)])
                self._notify("A run that failed is tried again.")
            else:
                finished.append(outcome)
        if last.status in (Status.OVER_MEMORY, Status.INTERRUPTED):  # it may be next in line
            self._dismiss(member)
        else:
            self._set_idle(member)
        self._dispatch()
        if finished:
            self._send(Finished(finished))

    def _lose(self, member: Member, cause: str, hung: bool = False) -> None:
        self._dismiss(member)
        if cause == OUT_OF_MEMORY:
            self._short_of_memory = self._clock()
        if member.state != "starting":
            self._retry(member, member.tasks, cause, hung)
        elif cause == OUT_OF_MEMORY:
            self._notify("Waiting for memory, of which other processes leave too little.")
        else:
            self._failed_starts += 1
            if self._failed_starts >= _MOST_FAILED_STARTS and not self._alive:
                raise PoolError(f"Ray cannot start a worker. With the last one, {cause}.")

    def _retry(
        self,
        member: Member,
        tasks: list[Task],
        cause: str,
        hung: bool = False,
        log: str | None = None,
    ) -> None:
        if attempts := self._backlog.retry(tasks, hung):
            where = {key: member.greeting[key] for key in ("host", "cpu_model")}
            error = f"Given up after {attempts} attempts. In the last, {cause}."
            self._send(Finished([Outcome.failure(error, run_id=tasks[0].run_id, log=log, **where)]))
        else:
            self._notify(f"A run is tried again, because {cause}.")

    def _probe_node(self, member: Member) -> None:
        if self._settings.address and "raylet" in member.greeting:
            self._monitor.probe(member.greeting["raylet"], self._clock())

    def _lose_node(self, raylet: Address) -> None:
        for member in [each for each in self._members if each.greeting.get("raylet") == raylet]:
            if member.tasks:
                self._lose(member, "its node was lost")
            else:
                self._dismiss(member)

    def _dismiss(self, member: Member) -> None:
        self._members.remove(member)
        with suppress(ValueError):
            self._idle.remove(member)
        self._actors.stop(member.actor)

    def _watch(self) -> None:
        for member in list(self._members):
            waited = self._clock() - member.since
            if member.tasks and waited > 1 and not self._backlog:  # others may be waiting for it
                self._probe_node(member)
            if waited > member.limit:
                cause = f"it hung past its time limit of {member.limit:.4g} s (see --timeout)"
                self._lose(member, cause, hung=True)
            elif member.state == "preparing" and waited > 5:
                self._notify("Compiling, which is done once on each machine and is off the clock.")
        if not self._alive and any(self._clock() - each.since > 30 for each in self._members):
            if not (nodes := self._actors.cpus_by_node()) and not self._settings.address:
                raise PoolError(
                    "Ray's node on this machine has ended, perhaps because it was killed. "
                    "Finished runs are stored; run again to resume."
                )
            size = f"{plural(sum(nodes.values()), 'CPU')} on {plural(len(nodes), 'node')}"
            cpus = self._settings.cpus
            wanted = "a free CPU" if cpus == 1 else f"{cpus} free CPUs on one node"
            self._notify(f"Waiting for {wanted}. The cluster has {size}.")

    def _resize(self) -> None:
        now = self._clock()
        starting = [member for member in self._members if member.state == "starting"]
        self._alive = len(self._members) - len(starting)
        if (workers := count_workers(self._members, now)) != self._reported:
            self._reported = workers
            self._send(workers)
        lacking = self._wanted(self._alive - len(self._idle)) - len(self._members)
        pause = _PAUSE_SECONDS if now - self._short_of_memory < _SHORTAGE_SECONDS else 0.0
        for _ in range(min(lacking, _MOST_STARTING - len(starting))):
            actor, greeting = self._actors.start(self._refused, pause)
            self._members.add(member := Member(actor, now))
            self._await(member, "starting", math.inf, greeting)
        if lacking >= 0 or not self._settings.address:
            self._all_needed = now
        elif now - self._all_needed > IDLE_SECONDS:
            for member in scale_down_order(starting, self._idle, now)[:-lacking]:
                self._dismiss(member)

    def _wanted(self, busy: int) -> int:
        wanted = min(busy + len(self._backlog), self._settings.workers or sys.maxsize)
        if not self._backlog or not (self._settings.address or self._refused):
            return wanted
        nodes = self._actors.cpus_by_node()
        sizes = [count for node, count in nodes.items() if node not in self._refused]
        if not any(sizes) and (refusals := [self._refused[n] for n in nodes if n in self._refused]):
            raise PoolError(f"{refusals[0]} No other node is left. Install this Flowfront on all.")
        cpus = self._settings.cpus
        if not (room := sum(size // cpus for size in sizes)):
            self._require_a_node_of(cpus, max(sizes, default=0))
        return min(wanted, workers_to_request(room, self._backlog, self._members, self._clock()))

    def _require_a_node_of(self, cpus: int, largest: int) -> None:
        """A cluster with no CPUs at all is still waiting for its nodes."""
        if cpus > 1 and not self._has_had_worker:
            largest = max(largest, self._actors.most_cpus_to_come())
            if 0 < largest < cpus:
                raise PoolError(
                    f"The study has `cpus: {cpus}`, and the cluster's largest node has {largest}. "
                    "Lower `cpus`, or add a larger node."
                )

    def _notify(self, text: str) -> None:
        if text not in self._notified:
            self._notified.add(text)
            self._send(Notice(text))
