"""Tunes a study's solvers, then compares the winners with each other and with its other solvers."""

import logging
import shlex
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from flowfront.analysis.flags import counted
from flowfront.campaign.folder_watch import watching
from flowfront.campaign.options import Campaign, with_arguments_of
from flowfront.campaign.progress import following
from flowfront.campaign.rerun import ways_to_look_into
from flowfront.campaign.sweep import (
    SweepSummary,
    conclude,
    run_sweep,
    warn_of_overlaps,
    with_advice,
)
from flowfront.campaign.tuning.comparison import compare
from flowfront.campaign.tuning.description import described
from flowfront.campaign.tuning.forecast import forecast_tunings
from flowfront.campaign.tuning.records import Records
from flowfront.campaign.tuning.target import RunnerTarget
from flowfront.execution.driver.runner import Runner
from flowfront.output.amounts import first_few
from flowfront.output.escaping import printable
from flowfront.report.cautions import unequal_efforts
from flowfront.run.outcome import Outcome
from flowfront.store.results import read_study
from flowfront.store.store import Store
from flowfront.store.tuning import read_tuning
from flowfront.study.tuning.setup import TuningSetup, read_setups
from flowfront.study.tuning.winners import Winner, with_winners
from flowfront_solvers.errors import InputError
from flowfront_solvers.notebooks import html_table
from flowfront_tuning.errors import AllCrashedError
from flowfront_tuning.search.budget import LEAST_RUNS, TuningBudget
from flowfront_tuning.space.space import same_params

_log = logging.getLogger("flowfront")


@dataclass(frozen=True, eq=False)
class TuningResult:
    """What one tuning found. The summary that `tune` returns has these attributes too.

    Attributes:
        params: The tuned values.
        defaults: The values that they are compared with.
        comparison: Tuned against default on the test instances, for a tuning without a label. Its
            keys are `measure`, `tuned`, `default`, `gain`, `low`, `high`, `pairs`, `unit`, `text`
            and `verdict`, which is "better", "worse", "unclear" or "same".
        importance: Each parameter's share of the effect on the loss.
        ablation: A frame of the steps from the defaults to the winner.
        trials: A frame of all configurations that were tried.
        entry_file: The path of `tuned.yaml`.
        optuna_storage: The URL of the Optuna study.
        command: For a program, its command line with the tuned values.
    """

    params: dict[str, Any] = field(default_factory=dict)
    defaults: dict[str, Any] = field(default_factory=dict)
    comparison: dict[str, Any] = field(default_factory=dict, repr=False)
    importance: dict[str, float] = field(default_factory=dict, repr=False)
    ablation: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    trials: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    entry_file: Path | None = None
    optuna_storage: str | None = None
    command: str = field(default="", kw_only=True)

    def as_html(self, caption: str) -> str:
        rows = [
            {"parameter": name, "default": self.defaults.get(name), "tuned": self.params.get(name)}
            for name in self.defaults | self.params
        ]
        return html_table(caption, rows)


@dataclass(frozen=True, eq=False)
class TuneSummary(TuningResult, SweepSummary):
    """What `tune` returns: the test's `SweepSummary` and the first `TuningResult` in one.

    In a dry run, the counts include the tunings.

    Attributes:
        tunings: The `TuningResult` of each of the study's tunings, by label.
    """

    tunings: dict[str, TuningResult] = field(default_factory=dict, repr=False)

    def _repr_html_(self) -> str:
        tables = (
            each.as_html(each.comparison.get("text", f"tuned {label}"))
            for label, each in self.tunings.items()
        )
        return "".join(tables) + SweepSummary._repr_html_(self)


@with_arguments_of(Campaign)
def tune(campaign: Campaign) -> TuneSummary:
    """Tune on a study's training instances, then test the winners on its own instances.

    A single `tune` block adds the labels `tuned` and `default` to the test sweep, and each block of
    a list adds `tuned LABEL`. Stored runs are replayed, so a second call resumes, and a larger
    `runs` spends only the difference.

    Args:
        study: The path of a study file, or a dict with its keys.
        store: A folder or an `s3://` address, in place of the study's own.
        workers: The most runs at a time. The default is one for each core.
        address: A Ray cluster, as "auto" or "HOST:PORT". Without it, Flowfront starts a private Ray
            on this machine.
        quick: Whether to scale the study down by its `quick` block.
        dry_run: Whether only to count the runs and their CPU time.
        retry_failed: Whether to run again what is stored as failed.
        timeout: The wall-clock seconds after which a run counts as hanging.
        report: Whether to write the HTML report.
        memory: The most memory that a run may take, such as "4G".
        shard: A tuning refuses this, because each of its runs depends on earlier ones.

    Returns:
        A `TuneSummary`, which adds a `TuningResult` to the test sweep's `SweepSummary`.

    Raises:
        InputError: The study has a fault, or every configuration crashes.

    Examples:
        >>> block = {
        ...     "function": lambda params: abs(params["size"] - 3),
        ...     "instances": {"names": ["only"]},
        ...     "space": {"size": {"low": 1, "high": 8, "default": 8}},
        ...     "runs": 30,
        ... }
        >>> study = {"objectives": "error", "tune": block}
        >>> flowfront.tune(study, store="tuned", workers=1, report=False).params
        {'size': 3}
    """
    loaded, retry_failed = campaign.study, campaign.retry_failed
    if campaign.shard:
        raise InputError("A tuning has no shards, since each run depends on earlier ones.")
    setups = read_setups(loaded)
    warn_of_overlaps(loaded)
    _warn_of_flaws(setups)
    if campaign.dry_run:
        return TuneSummary(**vars(forecast_tunings(setups, retry_failed)))

    opened = Store.create(loaded.store)
    records = [Records(setup, opened, retry_failed) for setup in setups]
    for notice in filter(None, (each.courses.notice() for each in records)):
        _log.warning("%s", notice)
    with Runner(opened, campaign.placement, retry_failed=retry_failed) as runner:
        winners = [_winner(*tuning, runner) for tuning in zip(setups, records, strict=True)]
        summary = run_sweep(with_winners(loaded, winners), runner)
    if (first := winners[0]).setup.tune.label is None:
        unchanged = same_params(first.tuned, first.default)
        records[0].add_comparison(compare(first.setup, read_study(opened, loaded.name), unchanged))
    results = {
        setup.tune.name: _result(setup, each, read_tuning(opened, setup.record_name)[0])
        for setup, each in zip(setups, records, strict=True)
    }
    concluded = with_advice(conclude(opened, loaded.name, summary, campaign.report), loaded)
    return TuneSummary(**vars(concluded), **vars(results[first.setup.tune.name]), tunings=results)


def _warn_of_flaws(setups: list[TuningSetup]) -> None:
    for setup in setups:
        if overlap := setup.overlap:
            _log.warning(
                "Warning: %straining and test instances overlap (%s), so the gain will look too "
                "large.",
                printable(f"for {setup.tune.label}, ") if setup.tune.label else "",
                first_few(overlap),
            )
        if setup.sampler and (names := setup.sampler.drawn_at_random(setup.space)):
            _log.warning(
                "Warning: the sampler %s cannot model %s, and draws them at random. "
                "The samplers `model` and `tpe` take every kind of parameter.",
                setup.sampler.name,
                ", ".join(names),
            )
    for note in unequal_efforts({setup.tune.label: described(setup) for setup in setups}):
        _log.warning("Warning: %s", printable(note))


def _winner(setup: TuningSetup, records: Records, runner: Runner) -> Winner:
    if not records.courses.stands:
        with watching(setup.study, setup.entries_with_files()):
            _search(setup, runner, records)
    records.write_entry()
    tuned, default = records.document["tuned"], records.document["default"]
    if not default.items() <= setup.defaults.items():
        _log.warning("The command needs values, so `default` stands for %s.", default)
    return Winner(setup, tuned, default)


def _result(setup: TuningSetup, records: Records, trials: pd.DataFrame) -> TuningResult:
    document = records.document
    winner = setup.entry("tuned", document["tuned"])
    return TuningResult(
        params=document["tuned"],
        defaults=document["default"],
        comparison=document.get("comparison") or {},
        importance=document["importance"],
        ablation=pd.DataFrame(document["ablation"]),
        trials=trials,
        entry_file=records.entry_file,
        optuna_storage=f"sqlite:///{records.database}",
        command=winner.method.command_line(winner.params),
    )


def _search(setup: TuningSetup, runner: Runner, records: Records) -> None:
    crashes, budget = 0, TuningBudget(setup.tune.amount, timed=not setup.tune.runs)

    def on_outcome(outcome: Outcome) -> None:
        nonlocal crashes
        if outcome.failed and not crashes:
            ways = ways_to_look_into(setup.study, outcome.run_id)
            _log.warning("A configuration failed, and tuning goes on: %s\n%s", outcome.error, ways)
        crashes += outcome.failed
        advance(1, f"{len(tuner.ledger.trials):,} configurations", budget.end(tuner.ledger))
        if not outcome.reused:
            if not records.has_news:
                _log.info(
                    "Follow it with: optuna-dashboard %s",
                    shlex.quote(f"sqlite:///{records.database}"),
                )
            records.follow(tuner)

    target = RunnerTarget(setup, runner, on_outcome)
    tuner = setup.tuner(target, target.observer.loss)
    title = f"{setup.study.name}, tuning {setup.tune.label or ''}".strip()
    with following(
        runner, f"{setup.study.name}/tuning", title, budget.end(tuner.ledger)
    ) as advance:
        try:
            with setup.blame():
                tuned = [tuner.tune(amount) for amount in records.courses.budgets][-1]
        except AllCrashedError as error:
            records.save(tuner)
            hint = "Crashes are stored: if the cause lay outside the study, add --retry-failed."
            raise setup.tune.place.error(f"{error}\n{hint}") from None
        except KeyboardInterrupt:
            if records.has_news:
                with suppress(InputError):
                    records.save(tuner, waiting=False)
            raise
    if budget.timed and tuner.ledger.spent < LEAST_RUNS:
        _log.warning(
            "Warning: the seconds sufficed for %d runs only. Give more.", tuner.ledger.spent
        )
    if tuned.lost_patience:
        _log.info("Tuning ended early, after %d runs without a new leader.", setup.tune.patience)
    entered = [tuner.ledger.find(params) for params in setup.start]
    if untried := sum(not (trial and trial.pairs) for trial in entered):
        _log.warning("Warning: the budget ended before %d configurations of `start` ran.", untried)
    if flags := target.observer.flags.get(tuned.winner.number):
        records.document["flags"] = text = (
            f"The winner is flagged: in training it had {counted(flags, len(tuned.winner.pairs))}. "
            "Its lead may not be real. With `strict: true`, such a configuration cannot win."
        )
        _log.warning("Warning: %s", text)
    runner.flush()  # a finished tuning has all of its runs in the store
    records.finish(tuner, tuned, target.asked_for, target.cpu_seconds)
