"""Answers runs from the store if they are there, and otherwise runs and stores them."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, nullcontext, suppress
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import Any, Self

from flowfront.execution.driver.broker_link import Link
from flowfront.execution.driver.placement import Placement
from flowfront.execution.driver.signals import endings_interrupt, uninterrupted
from flowfront.execution.driver.tasks import Packer
from flowfront.execution.driver.turns import Turns
from flowfront.execution.messages import Fatal, Finished, Notice, PoolError, Workers
from flowfront.output.escaping import printable
from flowfront.run.instances.interface import StudyInstance
from flowfront.run.outcome import Outcome
from flowfront.store.errors import StoreError
from flowfront.store.files.columns import RunRecord
from flowfront.store.files.filesystem import Files
from flowfront.store.files.instances import save_instances
from flowfront.store.reading.recall import Recall
from flowfront.store.store import Store, files_of
from flowfront.store.writing.writer import RunWriter, take_in_spill
from flowfront.study.run import Run

_log = logging.getLogger("flowfront")

# Runs under way or queued. This keeps a large pool fed, and is all of a sweep that is in memory.
_WINDOW = 2000
_WINDOW_PER_WORKER = 16
_POLL_SECONDS = 1.0


class Runner:
    """Use it in a `with` block. Ray starts at the first run that is not stored."""

    def __init__(
        self, store: Store, placement: Placement | None = None, *, retry_failed: bool = False
    ) -> None:
        self.store, self.retry_failed = store, retry_failed
        self.workers = Workers()
        self._placement = placement = placement or Placement()
        self._files = files_of(store)
        self._recall = Recall(self._files)
        self._packer = Packer(placement)
        self._turns = Turns()
        self._link: Link | None = None
        self._inbox: SimpleQueue[Any] = SimpleQueue()
        self._identities: dict[str, dict[str, Any]] = {}  # of runs under way
        self._asked: dict[str, int] = {}  # how many submissions each of them answers
        self._known: dict[str, Outcome] = {}
        self._ready: list[Outcome] = []
        self._training: dict[str, StudyInstance | None] = {}  # None once it is saved
        self._has_told_of_slowness = False

    def __enter__(self) -> Self:
        take_in_spill(self._files)
        self._stack = ExitStack()
        self._stack.enter_context(endings_interrupt())
        self._writer = RunWriter(self._files)
        return self

    def __exit__(self, _: object, ending: BaseException | None, __: object) -> None:
        """On any ending, the runs are saved or spilled. Only a good one waits for the store."""
        with self._stack:
            try:
                if ending is None:
                    self.flush()
            except BaseException as error:
                ending = error
                raise
            finally:
                self._close(ending)

    def _close(self, ending: BaseException | None) -> None:
        with uninterrupted():
            try:
                self._writer.save()  # first, in case a scheduler's SIGKILL is about to follow
                self._save_training(self._files.without_waiting(), or_later=True)
            finally:
                if self._link:
                    self._link.close()
            try:
                self._writer.close()
            except StoreError as error:
                if ending is None or isinstance(ending, StoreError):
                    raise error from None
                _log.warning("%s", error)

    def submit(self, run: Run) -> None:
        """A run that is under way answers this one too, even if its limit was lower."""
        if run.id in self._asked:
            self._asked[run.id] += 1
            return
        outcome = self._known.get(run.id) or self._stored(run.id)
        if outcome and outcome.serves(run.limit):
            self._ready.append(outcome)
        else:
            if run.training:
                self._training.setdefault(run.instance.key, run.instance)
            self._start(run, unsent=0)
            self._asked[run.id] = 1

    def collect(self) -> list[Outcome]:
        """One outcome for each submission that has been answered. Waits if there is none yet."""
        self._save_training(self._files, or_later=True)
        self._receive(wait=0)
        while self._asked and not self._ready:
            self._receive(wait=_POLL_SECONDS)
        ready, self._ready = self._ready, []
        return ready

    def stream(self, runs: Iterable[Run], count: int) -> Iterator[list[Outcome]]:
        """Run `count` distinct runs, stored or not. Yields what has ended, if only to show life."""
        under_way: set[str] = set()

        def ended() -> list[Outcome]:
            outcomes = [each for each in self._receive(_POLL_SECONDS) if each.run_id in under_way]
            under_way.difference_update(each.run_id for each in outcomes)
            return outcomes

        for number, run in enumerate(runs, 1):
            while len(under_way) >= _WINDOW + _WINDOW_PER_WORKER * self.workers.count:
                yield ended()
            under_way.add(run.id)
            if run.id not in self._identities:
                self._start(run, unsent=count - number)
        while under_way:
            yield ended()
        self.flush()

    def flush(self) -> None:
        """Return once every finished run is in the store."""
        self._writer.flush()
        self._save_training(self._files)

    def _stored(self, run_id: str) -> Outcome | None:
        outcome = self._recall.find(run_id)
        return None if outcome and outcome.failed and self.retry_failed else outcome

    def _save_training(self, files: Files, or_later: bool = False) -> None:
        if unsaved := [instance for instance in self._training.values() if instance]:
            with suppress(StoreError) if or_later else nullcontext():
                save_instances(files, unsaved, training=True)
                self._training = dict.fromkeys(self._training)

    def _start(self, run: Run, unsent: int) -> None:
        self._identities[run.id] = run.identity()
        if self._turns.admits(run):
            self._send(run, unsent)

    def _send(self, run: Run, unsent: int) -> None:
        if self._link is None:
            self._files.require_writable()
            self._link = Link(self._placement, self._arrived)
        for message in self._packer.messages(run, unsent):
            self._link.send(message)

    def _arrived(self, message: object) -> None:
        """On the link's thread, so that runs are saved however busy the caller is."""
        try:
            if isinstance(message, Workers):
                self.workers = message
            elif isinstance(message, Finished):
                done = message.outcomes
                self._writer.add([RunRecord(self._identities[each.run_id], each) for each in done])
        except Exception as error:
            message = error
        self._inbox.put(message)

    def _receive(self, wait: float) -> list[Outcome]:
        self._writer.check()
        if self._link:
            self._link.check()
        outcomes: list[Outcome] = []
        with suppress(Empty):
            outcomes += self._handle(self._inbox.get(timeout=wait))
            for _ in range(self._inbox.qsize()):
                outcomes += self._handle(self._inbox.get_nowait())
        return outcomes

    def _tell_of_slowness(self, outcome: Outcome) -> None:
        """Once, since every run would say the same."""
        if not self._has_told_of_slowness and (notice := outcome.uncompiled):
            self._has_told_of_slowness = True
            _log.warning("%s", printable(notice))

    def _handle(self, message: object) -> Iterator[Outcome]:
        match message:
            case Exception():
                raise message
            case Fatal(text):
                raise PoolError(text)
            case Notice(text):
                _log.warning("%s", text)
            case Finished(outcomes):
                for stored in outcomes:
                    del self._identities[stored.run_id]
                    self._tell_of_slowness(stored)
                    if following := self._turns.next_after(stored.run_id):
                        self._send(following, unsent=0)
                    # A long tuning could not keep these in memory.
                    outcome = replace(stored, solutions=[], metrics=None, log=None)
                    if asked := self._asked.pop(outcome.run_id, 0):
                        self._known[outcome.run_id] = again = replace(outcome, reused=True)
                        self._ready += [outcome, *[again] * (asked - 1)]
                    yield outcome
