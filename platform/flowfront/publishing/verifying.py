"""Checks a stored study: every value against its checksum, and a sample by running it again."""

import logging
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flowfront.analysis.fronts import Floats
from flowfront.campaign.progress import following
from flowfront.execution.driver.placement import Placement
from flowfront.execution.driver.runner import Runner
from flowfront.output.amounts import first_few
from flowfront.output.escaping import printable
from flowfront.publishing.staging import NOT_IN_FILES, Stage
from flowfront.run.objective import StudyObjective, measured_shop
from flowfront.run.outcome import Outcome
from flowfront.store.files.columns import checksum
from flowfront.store.results import StudyResults, read_study
from flowfront.store.store import Store
from flowfront.study.model import Study
from flowfront.study.run import Run
from flowfront.study.tuning.winners import Winner, with_winners
from flowfront_solvers.errors import InputError
from flowfront_solvers.shop.checker import ScheduleError, check
from flowfront_solvers.shop.schedule import build_schedule

_log = logging.getLogger("flowfront")

USUAL_SAMPLE = 20
_ROUNDING = 1e-9  # of a value: another CPU may add in another order


@dataclass
class Verification:
    checksums: int = 0  # the runs that have one
    schedules: int = 0  # that were built again and checked
    repeated: int = 0  # runs that the seed fixes
    timed: int = 0  # runs that it does not, and which only had to end well
    faults: list[str] = field(default_factory=list)


def verify(
    store: Store, study: str | None, sample: int | None, placement: Placement
) -> Verification:
    """The sample is the same each time, and takes from each solver in turn."""
    if sample is not None and sample < 0:
        raise InputError(f"--sample is a number of runs, not {sample}.")
    results, found = read_study(store, study), Verification()
    runs = results.columns(["status", "checksum", "code_id"]).assign(imported=results.runs.imported)
    runs, fronts = runs[runs.status == "ok"], results.own_fronts()
    for run in runs[runs.checksum.notna()].drop_duplicates("run_id").itertuples():
        found.checksums += 1
        if checksum(run.run_id, fronts[run.run_id]) != run.checksum:
            found.faults.append(f"{_named(run)}: its values have been changed since it was stored.")
    if len(chosen := _sample(runs[~runs.imported], sample)):
        if results.protocol.is_in_files:
            _run_again(store, results, chosen, placement, found)
        else:
            _check_schedules(results, chosen, (), found)
            _log.warning("Warning: nothing is run again. %s", NOT_IN_FILES)
    return found


def _sample(runs: pd.DataFrame, count: int | None) -> pd.DataFrame:
    shuffled = runs.drop_duplicates("run_id").sample(frac=1, random_state=0)
    turn = shuffled.groupby(["label", "budget"]).cumcount()
    count = max(USUAL_SAMPLE, runs.label.nunique()) if count is None else count
    by_label = shuffled.assign(turn=turn).sort_values("turn", kind="stable")
    return by_label.iloc[np.argsort(by_label.groupby("label").cumcount(), kind="stable")[:count]]


def _named(run: Any) -> str:
    budget = f", budget {run.budget}" if run.budget else ""
    return printable(f"{run.label} on {run.instance}, seed {run.seed}{budget}")


def _check_schedules(
    results: StudyResults,
    runs: pd.DataFrame,
    objectives: Sequence[StudyObjective],
    found: Verification,
) -> None:
    """The values of a user's own objective are checked if it is among `objectives`."""
    fronts, solutions = results.own_fronts(runs.run_id), results.solutions(runs.run_id)
    for run in runs.itertuples():
        shop = results.instance(run.instance)
        shop = shop and measured_shop(shop, tuple(objectives))
        for values, solution in zip(fronts[run.run_id], solutions[run.run_id], strict=False):
            if shop is None or not solution:
                continue
            found.schedules += 1
            try:
                check(shop, schedule := build_schedule(shop, solution))
                true = dict(zip(results.objectives, values, strict=True)) | schedule.objectives
                own = np.array([true[name] for name in results.objectives])
                fault = "" if _same(own, values) else f"has {_shown(own)}, not {_shown(values)}."
            except (InputError, ScheduleError) as error:
                fault = f"gives no schedule. {error}"
            if fault:
                found.faults.append(f"{_named(run)}: a stored solution {fault}")
                break


def _run_again(
    store: Store,
    results: StudyResults,
    runs: pd.DataFrame,
    placement: Placement,
    found: Verification,
) -> None:
    with tempfile.TemporaryDirectory(prefix="flowfront-") as scratch:
        stage = Stage(store, results, Path(scratch, "files"), anonymous=False)
        if stage.changed:
            _log.warning(
                "Warning: %s has changed since the study ran, and is used as it is now.",
                printable(first_few(stage.changed)),
            )
        with stage.entered() as study:
            _check_schedules(results, runs, study.objectives, found)
            again = list(_runs_of(_with_its_winners(study, results, stage), runs, stage))
            outcomes = _outcomes(study, again, Store.create(Path(scratch, "store")), placement)
    fronts = results.own_fronts(runs.run_id)
    for stored, run in zip(runs.itertuples(), again, strict=True):
        outcome, front = outcomes[run.id], fronts[stored.run_id]
        is_fixed = not (run.budget.seconds or study.cutoff)
        found.repeated += is_fixed
        found.timed += not is_fixed
        if outcome.failed:
            found.faults.append(f"{_named(stored)}: it now fails. {printable(outcome.error or '')}")
        elif is_fixed and not _same(_ordered(outcome.front), _ordered(front)):
            is_earlier = run.entry.method.stated_version and stored.code_id != run.code.id
            cause = (
                " Its code has been edited since, under the same `version`." if is_earlier else ""
            )
            found.faults.append(f"{_named(stored)}: {_difference(front, outcome.front)}{cause}")


def _with_its_winners(study: Study, results: StudyResults, stage: Stage) -> Study:
    winners = []
    for tuning in study.tunings:
        record = results.tunings.get(tuning.label, (None, {}))[1]
        if record.get("finished"):
            from flowfront.study.tuning.setup import read_setup  # Optuna takes long to import

            tuned, default = (
                {key: stage.renamed(v) if isinstance(v, str) else v for key, v in each.items()}
                for each in (record["tuned"], record["default"])
            )
            winners.append(Winner(read_setup(study, tuning), tuned, default))
    return with_winners(study, winners)


def _runs_of(study: Study, runs: pd.DataFrame, stage: Stage) -> Iterator[Run]:
    """They are found by their names, since a program's ids change with its interpreter."""
    entries = {entry.label: entry for entry in study.entries}
    instances = {instance.name: instance for instance in study.instances}
    rules = {"": study.budgets[0]} | {rule.expression: rule for rule in study.budgets}
    for run in runs.itertuples():
        if (entry := entries.get(stage.renamed(run.label))) is None:
            raise InputError(
                f"'{run.label}' is being tuned anew. Finish that with `flowfront tune`."
            )
        instance = instances[stage.renamed(run.instance)]
        budget = rules[run.budget](instance)
        yield Run(
            study.name, entry, instance, study.objectives, budget, int(run.seed), cpus=study.cpus
        )


def _outcomes(
    study: Study, runs: list[Run], scratch: Store, placement: Placement
) -> dict[str, Outcome]:
    distinct, outcomes = {run.id: run for run in runs}, dict[str, Outcome]()
    with (
        Runner(scratch, placement.for_study(study)) as runner,
        following(runner, study.name, f"{study.name}, again", len(distinct)) as advance,
    ):
        for ended in runner.stream(distinct.values(), len(distinct)):
            outcomes |= {outcome.run_id: outcome for outcome in ended}
            advance(len(ended))
    return outcomes


def _ordered(front: Floats) -> Floats:
    return front[np.lexsort(front.T[::-1])]


def _same(first: Floats, second: Floats) -> bool:
    return first.shape == second.shape and np.allclose(first, second, rtol=_ROUNDING, atol=0)


def _difference(stored: Floats, now: Floats) -> str:
    for then, again in zip(_ordered(stored), _ordered(now), strict=False):
        if not _same(then, again):
            return f"it gives {_shown(again)} where the store has {_shown(then)}."
    return f"it gives {len(now):,} points where the store has {len(stored):,}."


def _shown(values: Floats) -> str:
    return f"({', '.join(f'{value:.12g}' for value in values)})"
