"""Runs every entry of a study on every instance with every seed."""

import logging
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from flowfront.analysis.ranking import flagged_solvers, printed_ranking
from flowfront.campaign.folder_watch import watching
from flowfront.campaign.options import Campaign, with_arguments_of
from flowfront.campaign.plan import Plan, forecast, survey
from flowfront.campaign.progress import following
from flowfront.campaign.rerun import ways_to_look_into
from flowfront.campaign.stored_winner import with_stored_winners
from flowfront.execution.driver.runner import Runner
from flowfront.output.amounts import plural
from flowfront.output.escaping import printable
from flowfront.report.cautions import (
    approximations,
    left_out,
    meaning_of_flags,
    mixed_versions,
    trained_on_tests,
    unequal_efforts,
    unproven_bests,
)
from flowfront.report.journal import journal_text
from flowfront.report.judging import usual_comparison
from flowfront.store.files.filesystem import Files
from flowfront.store.new_bests import new_bests
from flowfront.store.results import read_study
from flowfront.store.store import Store, existing_store
from flowfront.store.writing.spill import warn_of_spill
from flowfront.study.model import Study
from flowfront_solvers.errors import InputError
from flowfront_solvers.notebooks import html_table

_log = logging.getLogger("flowfront")

# A report holds all of a study's fronts in memory, which the end of a sweep must not.
MOST_RUNS_REPORTED = 50_000
_OF_FAILURES = ["label", "instance", "seed", "error", "run_id"]


@dataclass(frozen=True, eq=False)
class SweepSummary:
    """What `sweep` returns: what it did or, in a dry run, what it would do.

    Attributes:
        study: The study's name in the store.
        store: The store's folder or address.
        planned: The number of runs that the study asks for.
        reused: How many were answered from the store, or by an equal run under another name.
        shared: How many of those reused were answered by an equal run of this sweep.
        ran: How many ran now.
        failed: How many of the planned runs failed, now or earlier.
        cpu_seconds: The CPU time of the runs done. In a dry run it is that of the runs to do, or
            NaN if that is unknown.
        ranking: A frame with a row for each solver, the best first.
        indicator: What the ranking's column `mean` holds.
        verdict: The outcome of the tests, in words.
        journal: The journal's table as text, if the study asks for one.
        failures: A frame of the failed runs' causes.
        advice: How to look into the commonest failure.
        forecast: In a dry run, a frame of what each solver has to do.
        report: The path of the report, if one was written.
        titles: The printed names of the labels `tuned` and `default`.
    """

    study: str
    store: str
    planned: int
    reused: int
    ran: int
    failed: int
    cpu_seconds: float
    ranking: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    failures: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    forecast: pd.DataFrame | None = field(default=None, repr=False)
    report: Path | None = None
    indicator: str = "hypervolume"
    titles: dict[str, str] = field(default_factory=dict, repr=False)
    verdict: str = ""
    shared: int = 0
    journal: str = field(default="", repr=False)
    advice: str = field(default="", repr=False)

    def table(self) -> pd.DataFrame:
        """The ranking as it is printed, or in a dry run the forecast."""
        if self.forecast is not None:
            return self.forecast
        titled = self.ranking.assign(label=self.ranking.label.replace(self.titles))
        return printed_ranking(titled, self.indicator)

    def _repr_html_(self) -> str:
        counts = f"{self.study}: {self.planned:,} runs, {self.failed:,} failed"
        counts += f". {self.verdict}" if self.verdict else ""
        return html_table(counts, self.table().to_dict("records"))


@with_arguments_of(Campaign)
def sweep(campaign: Campaign) -> SweepSummary:
    """Run every solver of a study on every instance, and rank the solvers.

    Runs that the store already holds are not repeated, so a second call resumes the study. A run
    that fails raises nothing. It is stored as failed, and counted in the summary.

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
        shard: A share of the runs, such as "2/8". Only a call that completes the store ranks it.

    Returns:
        A `SweepSummary`, with the counts of runs, the ranking and the verdict.

    Examples:
        >>> study = {
        ...     "objectives": "makespan",
        ...     "budget": {"evaluations": 5000},
        ...     "instances": "ta001..ta006",
        ...     "solvers": ["neh", "ig"],
        ... }
        >>> summary = flowfront.sweep(study, store="swept", workers=1, report=False)
        >>> summary.planned, summary.failed, list(summary.ranking.label)
        (12, 0, ['ig', 'neh'])
    """
    loaded, retry_failed = with_stored_winners(campaign.study), campaign.retry_failed
    warn_of_overlaps(loaded)
    plan = Plan(loaded, campaign.shard)
    if campaign.dry_run:
        return dry_summary(loaded, forecast(plan, existing_store(loaded.store), retry_failed))
    opened = Store.create(loaded.store)
    with Runner(opened, campaign.placement, retry_failed=retry_failed) as runner:
        summary = run_plan(plan, runner)
    if plan.shard:
        return with_advice(_conclude_shard(plan, opened, summary, campaign.report), loaded)
    del plan
    return with_advice(conclude(opened, loaded.name, summary, campaign.report), loaded)


def with_advice(summary: SweepSummary, study: Study) -> SweepSummary:
    if summary.failures.empty:
        return summary
    causes = summary.failures.groupby(["label", "error"], sort=False).run_id.agg(["size", "first"])
    run_id = causes.nlargest(1, "size")["first"].iloc[0]
    return replace(summary, advice=ways_to_look_into(study, run_id))


def warn_of_overlaps(study: Study) -> None:
    for note in trained_on_tests(study.overlaps):
        _log.warning("Warning: %s", printable(note))


def _conclude_shard(plan: Plan, store: Store, summary: SweepSummary, report: bool) -> SweepSummary:
    results = read_study(store, plan.study.name)
    runs = results.columns(["status", "error"])
    own = runs.run_id.isin(plan.ids[plan.share].astype(str))
    failures = runs.loc[own & (runs.status == "failed"), _OF_FAILURES]
    if missing := int((runs.status == "missing").sum()):
        _log.info(
            "Shard %s is done. The store lacks %s of others, until they end or are merged.",
            plan.shard,
            plural(missing, "run"),
        )
    else:
        summary = conclude(store, plan.study.name, summary, report)
        if others := summary.failed - len(failures):
            _log.warning(
                "%s of other shards failed: see `flowfront status`.", plural(others, "run")
            )
    return replace(summary, failed=len(failures), failures=failures.reset_index(drop=True))


def run_sweep(study: Study, runner: Runner) -> SweepSummary:
    return run_plan(Plan(study), runner)


def run_plan(plan: Plan, runner: Runner) -> SweepSummary:
    """Run what the store lacks. The summary has no ranking yet."""
    runner.flush()
    name, store = plan.study.name, runner.store
    plan.save(store)  # first, so that the deletion of another study spares the runs that it needs
    found = survey(plan, store, runner.retry_failed)
    to_do, failed = found.to_do, 0 if runner.retry_failed else int(found.failed.sum())
    shared = found.shared
    del found
    planned = int(plan.share.sum())
    reused, seconds = planned - len(to_do), 0.0
    if len(to_do):
        shard = str(plan.shard) if plan.shard else None
        title = f"{name}, shard {shard}" if shard else name
        watch = watching(plan.study, plan.study.entries)
        with watch, following(runner, name, title, planned, reused, shard) as advance:
            for outcomes in runner.stream(plan.runs(to_do), len(to_do)):
                failures = [each for each in outcomes if each.failed]
                if failures and not failed:
                    ways = ways_to_look_into(plan.study, failures[0].run_id)
                    _log.warning(
                        "A run failed, and the sweep goes on: %s\n%s", failures[0].error, ways
                    )
                failed += len(failures)
                seconds += sum(each.cpu_seconds or 0.0 for each in outcomes)
                advance(len(outcomes), _note(runner.workers.count, failed))
    counts = planned, reused, len(to_do), failed
    return SweepSummary(name, store.location, *counts, seconds, shared=shared)


def conclude(store: Store, study: str, summary: SweepSummary, report: bool = True) -> SweepSummary:
    """Add the verdict, the ranking and the failures, and write the report."""
    results = read_study(store, study)
    comparison, runs = usual_comparison(results), results.columns(["status", "error"])
    failures = runs.loc[runs.status == "failed", _OF_FAILURES]
    labels = {title: label for label, title in results.titles.items()}
    summary = replace(
        summary,
        failed=len(failures),
        ranking=comparison.ranking.assign(label=comparison.ranking.label.replace(labels)),
        indicator=comparison.indicator,
        verdict=comparison.verdict,
        titles=results.titles,
        failures=failures.reset_index(drop=True),
    )
    if flagged := flagged_solvers(summary.ranking):
        for label, counts in flagged.items():
            _log.warning("Flagged: %s has %s.", printable(label), counts)
        _log.warning("%s", meaning_of_flags(results.rules))
    notes = left_out(results) + mixed_versions(results) + approximations(results)
    notes += unequal_efforts({label: record for label, (_, record) in results.tunings.items()})
    if results.best_known and len(runs) <= MOST_RUNS_REPORTED:
        notes += unproven_bests(new_bests(results, runs)[1])
    for note in notes:
        _log.warning("%s", printable(note))
    if models := results.unlike_cpus():
        _log.warning("Budgets in seconds ran on unlike CPUs: %s.", "; ".join(models))
    if (results.protocol.table or results.protocol.baseline) and len(runs) <= MOST_RUNS_REPORTED:
        try:
            summary = replace(summary, journal=journal_text(results))
        except InputError as error:
            _log.warning("The runs are stored, but there is no table. %s", error)
    if report and len(runs) > MOST_RUNS_REPORTED:
        _log.warning("A study this large gets its report on request: `flowfront report`.")
    elif report:
        from flowfront.report.writing import write_report

        try:
            summary = replace(summary, report=write_report(store, study))
        except InputError as error:
            _log.warning("The runs are stored, but there is no report. %s", error)
    return summary


def dry_summary(study: Study, table: pd.DataFrame) -> SweepSummary:
    warn_of_spill(Files(study.store))
    planned, to_run, failed = (int(table[name].sum()) for name in ("planned", "to_run", "failed"))
    seconds = float(table.cpu_seconds.sum(skipna=False))
    counts = planned, planned - to_run, 0, failed
    shared = planned - to_run - int(table.stored.sum())
    return SweepSummary(study.name, study.store, *counts, seconds, forecast=table, shared=shared)


def _note(workers: int, failed: int) -> str:
    pool = plural(workers, "worker") if workers else "starting workers"
    return f"{pool}, {failed:,} failed" if failed else pool
