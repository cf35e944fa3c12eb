"""Stores filled without Ray."""

import pickle

import numpy as np

from flowfront.campaign.plan import Plan, survey
from flowfront.execution.driver.placement import Placement
from flowfront.execution.driver.tasks import Packer
from flowfront.execution.messages import Cargo
from flowfront.execution.worker.worker import Worker
from flowfront.run.outcome import Outcome
from flowfront.store.files.columns import RunRecord, run_table
from flowfront.store.files.names import new_name
from flowfront.store.store import Store, files_of


def made_up(front, **fields):
    """An outcome with this front, or with this text as its error."""
    fields = {"host": "node", "cpu_model": "Test CPU", "wall_seconds": 1.0, **fields}
    if isinstance(front, str):
        return Outcome.failure(front, **fields)
    front = np.array(front, dtype=float)
    steps = np.arange(1, len(front) + 1)
    trace = np.column_stack([steps / len(front), steps, front])
    spent = {"cpu_seconds": 1.0, "evaluations": len(front), "solutions": [None] * len(front)}
    return Outcome(front=front, trace=trace, **{**spent, **fields})


def add_runs(store, runs_and_outcomes):
    """Write one file of runs."""
    records = [RunRecord(run.identity(), outcome) for run, outcome in runs_and_outcomes]
    if records:
        files_of(store).write(new_name("runs"), run_table(records))


def fill_store(study, front, retry_failed=False):
    """Sweep in pretence. `front(run)` gives points, an error's text, an Outcome or None."""
    store, plan = Store.create(study.store), Plan(study)
    plan.save(store)
    given = [(run, front(run)) for run in plan.runs(survey(plan, store, retry_failed).to_do)]
    add_runs(
        store,
        [
            (run, each if isinstance(each, Outcome) else made_up(each))
            for run, each in given
            if each is not None
        ],
    )
    return store


def solve_into_store(study):
    """Sweep in this process, by the code that a worker runs."""
    worker, packer = Worker(), Packer(Placement().for_study(study))

    def outcome(run):
        *cargo, task = pickle.loads(pickle.dumps(list(packer.messages(run, unsent=0))))
        assert all(isinstance(each, Cargo) for each in cargo)
        worker.prepare([task], {each.key: each.content for each in cargo}, forget=False)
        return worker.run([task])[0]

    return fill_store(study, outcome)
