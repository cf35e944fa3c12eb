"""Tuning from start to end: the search, the finals, and what explains the winner."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from optuna.samplers import BaseSampler
from threadpoolctl import threadpool_limits

from flowfront_tuning.errors import TuningError
from flowfront_tuning.explain.ablation import AblationStep, ablation_path, measured
from flowfront_tuning.explain.importance import importance
from flowfront_tuning.samplers.racing_sampler import RacingSampler
from flowfront_tuning.samplers.study import OptunaStudy
from flowfront_tuning.search.budget import LEAST_RUNS, TuningBudget
from flowfront_tuning.search.capping import Capping
from flowfront_tuning.search.finals import best_without_crash, race_finalists
from flowfront_tuning.search.ledger import Ledger, Measure, Target, Trial, as_given
from flowfront_tuning.search.racing import Race, TrajectoryEntry
from flowfront_tuning.search.surrogate import Surrogate
from flowfront_tuning.space.space import Params, Space

# It rises whenever the same losses would lead to other runs, which stored tunings then lack.
VERSION = 3


@dataclass(frozen=True)
class Tuned:
    winner: Trial
    baseline: Params  # the defaults, or the middle of the space if the target has none that run
    trajectory: list[TrajectoryEntry]
    ablation: list[AblationStep]
    importance: dict[str, float]  # empty if the runs cannot support it
    lost_patience: bool


def require_runs(runs: int) -> None:
    if runs < LEAST_RUNS:
        raise TuningError(
            f"Tuning needs at least {LEAST_RUNS} runs, not {runs}. A few hundred are usual."
        )


class Tuner:
    """Given the same losses, it submits the same runs, so stored runs replay it.

    `defaults` may leave parameters out, if the target has defaults of its own for them. If it is
    `timed`, budgets are in the seconds that the target reports. `even_runs` says that no run takes
    far longer than most, so that fewer need to be in flight.
    """

    def __init__(
        self,
        space: Space,
        defaults: Params,
        target: Target,
        instances: int,
        seed: int,
        valid: Callable[[Params], bool] = lambda params: True,
        *,
        sampler: BaseSampler | None = None,
        start: Sequence[Params] = (),
        measure: Measure = as_given,
        timed: bool = False,
        even_runs: bool = False,
        capping: Capping | None = None,
        deterministic: bool = False,
        patience: int | None = None,
    ) -> None:
        ledger = self.ledger = Ledger(space, target, instances, seed, valid, measure, deterministic)
        self._defaults = defaults
        self._budget = partial(TuningBudget, timed=timed, patience=patience, even_runs=even_runs)
        self._model = Surrogate(space, defaults)
        sampler = sampler or RacingSampler(ledger, self._model, defaults, seed)
        self.study = OptunaStudy(ledger, sampler)
        self._baselines = list(filter(ledger.allows, _baselines(space, defaults)))
        given = [*self._baselines, *start]
        first = ledger.enter(given[0]) if given else next(self.study.newcomers(8, None), None)
        if first is None:
            raise TuningError("No configuration was found that is valid and not forbidden.")
        self._race = Race(ledger, self._model, self.study, first, given[1:], capping, timed)
        self._tuned: Tuned | None = None

    def tune(self, amount: float) -> Tuned:
        """Go on until at most so many runs or seconds are spent in all. Call again to raise it."""
        budget = self._budget(amount)
        if not budget.timed:
            require_runs(int(amount))
        if self._tuned and budget.end(self.ledger) - self.ledger.spent < LEAST_RUNS:
            return self._tuned
        # Small matrices gain nothing from threads, which would take the cores from the runs.
        with threadpool_limits(limits=1, user_api="blas"):
            self._tuned = self._tune(budget)
        return self._tuned

    @property
    def leader(self) -> Trial:
        """The winner, or the incumbent until there is one."""
        return self._race.incumbent

    def losses(self) -> dict[Trial, float]:
        """Each trial's mean loss, less that of the first one that met no huge penalty."""
        losses = self._model.losses
        first = next((losses[each] for each in losses if each not in self._model.penalised), 0.0)
        return {trial: float(f"{loss - first:.12g}") for trial, loss in losses.items()}

    def _tune(self, budget: TuningBudget) -> Tuned:
        ledger, model, race = self.ledger, self._model, self._race
        for trial in ledger.trials:
            if trial.state in ("winner", "finalist", "outranked", "ablation"):
                trial.state = "running"
        start = ledger.spent
        lost_patience = race.run(partial(budget.split, start, ledger), budget.patience)
        if lost_patience:
            budget = budget.ended_at(start, ledger)
        split, end = budget.split(start, ledger), partial(budget.end, ledger)
        ledger.settle(split.window)
        if not any(trial.rows and not trial.error for trial in ledger.trials):
            ledger.settle()
        race.review()

        ranking = race_finalists(
            ledger, model, lambda racing: end(racing) - split.ablation_runs, split.window
        )
        while True:  # the winner may still crash in the ablation's runs
            winner = best_without_crash(ledger, ranking, end(ranking[:1]))
            last = min(end([winner, ledger.trials[0]]), ledger.spent + 2 * split.ablation_runs)
            path = measured(ledger, self._path(winner), last)
            if winner.error is None:
                break

        race.set_incumbent(winner)
        self.study.report(self.losses())
        for trial in ledger.trials:
            if trial.state == "running":
                trial.state = "winner" if trial is winner else "outranked"
        baseline = path[0].params if path else self._defaults
        shares = importance(ledger.space, model)
        return Tuned(winner, baseline, list(race.trajectory), path, shares, lost_patience)

    def _path(self, winner: Trial) -> list[AblationStep]:
        """Empty if the defaults are forbidden."""
        entered = [trial for params in self._baselines if (trial := self.ledger.find(params))]
        if not entered:
            return []
        start = next((trial for trial in entered if trial.rows), entered[0])
        return ablation_path(self.ledger, self._model, start, winner)


def _baselines(space: Space, defaults: Params) -> list[Params]:
    """The defaults; then, if they leave parameters out, those set to the middle of their range."""
    completed = space.completed(defaults)
    # A condition cannot be decided on a parameter that is left out, so the middle stands in.
    given = {name: value for name, value in completed.items() if name in defaults}
    return [given] if given == completed else [given, completed]
