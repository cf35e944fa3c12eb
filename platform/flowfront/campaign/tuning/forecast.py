"""What a tuning would do, found by replaying it for as long as the store has its runs."""

import logging
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from flowfront.campaign.plan import Plan, forecast
from flowfront.campaign.sweep import SweepSummary, dry_summary
from flowfront.campaign.tuning.courses import Courses
from flowfront.campaign.tuning.target import Observer, training_run
from flowfront.run.outcome import Outcome
from flowfront.store.reading.recall import Recall
from flowfront.store.store import Store, existing_store, files_of
from flowfront.store.tuning import read_tuning
from flowfront.study.tuning.setup import TuningSetup
from flowfront.study.tuning.winners import Winner, with_winners
from flowfront_tuning.errors import AllCrashedError
from flowfront_tuning.search.ledger import LEAST_SECONDS, Crash, Observation, Request
from flowfront_tuning.space.space import Params

_log = logging.getLogger("flowfront")


class _NotStoredError(Exception):
    pass


class _StoredTarget:
    def __init__(self, setup: TuningSetup, store: Store, retry_failed: bool) -> None:
        self.found: dict[int, Outcome] = {}
        self._setup, self._retry_failed = setup, retry_failed
        self._recall, self.observer = Recall(files_of(store)), Observer(setup)

    def submit(self, request: Request) -> None:
        outcome = self._recall.find(training_run(self._setup, request).id)
        if (
            outcome
            and outcome.serves(request.limit)
            and not (outcome.failed and self._retry_failed)
        ):
            self.found[request.ticket] = outcome

    def result(self, request: Request) -> Observation | Crash:
        if request.ticket not in self.found:
            raise _NotStoredError
        return self.observer.observe(request, self.found[request.ticket])


def forecast_tunings(setups: list[TuningSetup], retry_failed: bool) -> SweepSummary:
    """A sweep's forecast, after a row for each tuning's own runs."""
    study, store = setups[0].study, existing_store(setups[0].study.store)
    rows, winners, unknown = [], [], set[str]()
    for setup in setups:
        tuned, stored = _replay(setup, store, retry_failed) if store else (None, [])
        rows.append(pd.DataFrame([_tuning_row(setup, stored, is_done=tuned is not None)]))
        winners.append(Winner(setup, *(tuned or (setup.defaults, setup.defaults))))
        if tuned is None:
            unknown.add(setup.tune.added_labels[0])
            unknown.update(
                entry.label
                for entry in study.entries
                if entry.variation and entry.variation.tuning == setup.tune.name
            )
    test = with_winners(study, winners)
    # Where the winner is unknown, none of its runs can be taken as stored, or as those of another.
    for entry in (each for each in test.entries if each.label in unknown):
        rows.append(forecast(Plan(replace(test, entries=(entry,))), None, retry_failed))
    if known := tuple(each for each in test.entries if each.label not in unknown):
        rows.append(forecast(Plan(replace(test, entries=known)), store, retry_failed))
    return dry_summary(study, pd.concat(rows, ignore_index=True))


def _tuning_row(setup: TuningSetup, stored: list[Outcome], is_done: bool) -> dict[str, Any]:
    budgets = [setup.tune.budget(instance) for instance in setup.tune.instances]
    seconds = [budget.seconds for budget in budgets if budget.seconds]
    seconds = seconds or [outcome.cpu_seconds or 0.0 for outcome in stored]
    pace = float(np.mean(seconds or np.nan))
    if is_done:
        to_run, cpu_seconds = 0, 0.0
    elif setup.tune.runs:
        to_run = setup.tune.runs - len(stored)
        cpu_seconds = to_run * pace
    else:  # how many runs the seconds buy is unknown until some are stored
        cpu_seconds = max(setup.tune.amount - sum(outcome.charged for outcome in stored), 0)
        to_run = 0 if np.isnan(pace) else int(cpu_seconds / max(pace, LEAST_SECONDS))
    return {
        "label": f"(tuning {setup.tune.label})" if setup.tune.label else "(tuning)",
        "planned": len(stored) + to_run,
        "stored": len(stored),
        "failed": sum(outcome.failed for outcome in stored),
        "to_run": to_run,
        "cpu_seconds": cpu_seconds,
        "evaluations": round(to_run * np.mean([budget.evaluations or 0 for budget in budgets])),
        "why": "not run yet" if to_run else "",
    }


def _replay(
    setup: TuningSetup, store: Store, retry_failed: bool
) -> tuple[tuple[Params, Params] | None, list[Outcome]]:
    """The winner and the defaults if the store decides them, and the runs that it has."""
    earlier = read_tuning(store, setup.record_name)[1]
    courses = Courses(setup, earlier, retry_failed)
    if notice := courses.notice():
        _log.warning("%s", notice)
    if earlier and courses.stands:
        return (earlier["tuned"], earlier["default"]), []
    target, chosen = _StoredTarget(setup, store, retry_failed), None
    tuner = setup.tuner(target, target.observer.loss, rehearsal=True)
    with suppress(_NotStoredError, AllCrashedError), setup.blame():
        tuned = [tuner.tune(amount) for amount in courses.budgets][-1]
        chosen = tuned.winner.params, tuned.baseline
    return chosen, list(target.found.values())
