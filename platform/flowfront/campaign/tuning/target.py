"""The tuner's runs, taken the same way as a sweep's: from the store, or else run and stored."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable

from flowfront.analysis.flags import flag_names, marks_of, rejection
from flowfront.campaign.tuning.loss import Loss
from flowfront.execution.driver.runner import Runner
from flowfront.run.outcome import Outcome
from flowfront.store.files.sources import SourceKeeper
from flowfront.store.store import files_of
from flowfront.study.run import Run
from flowfront.study.tuning.setup import TuningSetup
from flowfront_tuning.search.ledger import Crash, Observation, Request


def training_run(setup: TuningSetup, request: Request) -> Run:
    study, instance = setup.study, setup.tune.instances[request.instance]
    label = f"{setup.tune.label or ''} trial {request.trial}".strip()
    return Run(
        study=study.name,
        entry=setup.entry(label, request.params),
        instance=instance,
        objectives=study.objectives,
        budget=setup.tune.budget(instance),
        seed=request.seed,
        training=True,
        limit=request.limit,
        budget_text=setup.tune.budget.expression,
        cpus=study.cpus,
    )


class Observer:
    """Turns outcomes into what the tuner is told."""

    def __init__(self, setup: TuningSetup) -> None:
        self._setup, self.loss = setup, Loss(setup)
        self._bounds: dict[int, list[float]] = {}
        self.flags: defaultdict[int, Counter[str]] = defaultdict(Counter)  # by trial

    def observe(self, request: Request, outcome: Outcome) -> Observation | Crash:
        setup, error, limit = self._setup, outcome.error, request.limit
        # A stored run that ended later than this limit must look as if it had been cut short.
        if limit and not outcome.failed and outcome.front.min(initial=math.inf) >= limit:
            return Observation(limit, limit, cut_short=True)
        if error is None and (marks := self._marks(request, outcome)):
            self.flags[request.trial].update(flag_names(marks))
            error = rejection(marks) if setup.study.rules.strict else None
        if error is not None:
            name = setup.tune.instances[request.instance].name
            return Crash(f"trial {request.trial} on {name}: {error}", outcome.charged)
        result = self.loss.result(outcome)
        return Observation(result, result if setup.study.cutoff else outcome.charged)

    def _marks(self, request: Request, outcome: Outcome) -> int:
        study, tune = self._setup.study, self._setup.tune
        instance = tune.instances[request.instance]
        if request.instance not in self._bounds:
            bounds = instance.bounds()
            self._bounds[request.instance] = [
                bounds.get(name, math.nan) for name in study.objective_names
            ]
        seconds = tune.budget(instance).seconds or math.nan
        limit = study.rules.limit(seconds, tune.entry.method.is_timed_with_start_up)
        best = outcome.front.min(axis=0)
        return int(
            marks_of(outcome.cpu_seconds or 0.0, limit, best, self._bounds[request.instance])
        )


class RunnerTarget:
    """`on_outcome` hears of each run as it ends, which is earlier than the tuner does."""

    def __init__(
        self, setup: TuningSetup, runner: Runner, on_outcome: Callable[[Outcome], None]
    ) -> None:
        self._setup, self._runner, self._on_outcome = setup, runner, on_outcome
        self.observer = Observer(setup)
        self._run_ids: dict[int, str] = {}
        self._outcomes: dict[str, Outcome] = {}
        self._claims: Counter[str] = Counter()  # two trials may resolve to the same run
        self._keeper = SourceKeeper(files_of(runner.store)) if setup.study.keep_code else None
        self.asked_for: set[str] = set()  # the ids of all its runs, stored before or not
        self.cpu_seconds = 0.0  # of those runs

    def submit(self, request: Request) -> None:
        run = training_run(self._setup, request)
        if self._keeper:
            self._keeper.keep(*run.code)
        self.asked_for.add(run.id)
        self._run_ids[request.ticket] = run.id
        self._claims[run.id] += 1
        self._runner.submit(run)

    def result(self, request: Request) -> Observation | Crash:
        run_id = self._run_ids.pop(request.ticket)
        while run_id not in self._outcomes:
            self._collect()
        outcome = self._outcomes[run_id]
        self._claims[run_id] -= 1
        if not self._claims[run_id]:
            del self._claims[run_id], self._outcomes[run_id]
        if not outcome.serves(request.limit):  # its twin had a lower limit
            self._outcomes.pop(run_id, None)
            self.submit(request)
            return self.result(request)
        self.cpu_seconds += outcome.cpu_seconds or 0.0
        return self.observer.observe(request, outcome)

    def _collect(self) -> None:
        for outcome in self._runner.collect():
            if outcome.run_id in self._claims:
                self._outcomes[outcome.run_id] = outcome
            self._on_outcome(outcome)
