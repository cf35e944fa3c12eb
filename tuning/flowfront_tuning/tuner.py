"""Tuning from start to end: the search, the finals, and what explains the winner."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from flowfront_tuning.errors import TuningError
from flowfront_tuning.explain.ablation import LEAST_PAIRS, Step, ablation_path, measured
from flowfront_tuning.explain.importance import importance
from flowfront_tuning.search.budget import LEAST_RUNS, Plan
from flowfront_tuning.search.estimates import estimate
from flowfront_tuning.search.finals import first_sound, race_finalists
from flowfront_tuning.search.ledger import Ledger, Target, Trial
from flowfront_tuning.search.proposals import Proposer
from flowfront_tuning.search.racing import Milestone, Race
from flowfront_tuning.search.surrogate import Model
from flowfront_tuning.space.space import Params, Space


@dataclass(frozen=True)
class Tuned:
    winner: Trial
    baseline: Params  # the defaults, or the middle of the space if the target has none that run
    milestones: list[Milestone]
    ablation: list[Step]
    importance: dict[str, float]


def require_runs(runs: int) -> None:
    if runs < LEAST_RUNS:
        raise TuningError(
            f"Tuning needs at least {LEAST_RUNS} runs, not {runs}. A few hundred are usual."
        )


class Tuner:
    """Given the same losses, it submits the same runs, so stored runs replay it.

    `defaults` may leave parameters out, if the target has defaults of its own for them.
    """

    def __init__(
        self,
        space: Space,
        defaults: Params,
        target: Target,
        instances: int,
        seed: int,
        valid: Callable[[Params], bool] = lambda params: True,
    ) -> None:
        self.ledger = Ledger(space, target, instances, seed)
        self._defaults, self._valid = defaults, valid
        self._model = Model(space)
        self._proposer = Proposer(self.ledger, self._model, valid, seed)
        self._baselines = _baselines(space, defaults, valid)
        first = self._baselines[0] if self._baselines else next(self._proposer.spread_out(8), None)
        if first is None:
            raise TuningError("No configuration was found that is valid and not forbidden.")
        self._race = Race(self.ledger, self._model, self._proposer, self.ledger.enter(first))
        self._tuned: Tuned | None = None

    def tune(self, runs: int) -> Tuned:
        """Go on until at most `runs` runs are spent in all. Call again to raise the budget."""
        require_runs(runs)
        if self._tuned and runs - self.ledger.spent < LEAST_RUNS:
            return self._tuned
        # Small matrices gain nothing from threads, which would take the cores from the runs.
        with threadpool_limits(limits=1, user_api="blas"):
            self._tuned = self._tune(Plan.between(self.ledger.spent, runs, self.ledger.instances))
        return self._tuned

    def losses(self) -> dict[Trial, float]:
        """Each sound trial's mean loss, corrected for the pairs it ran on; the first's is 0."""
        if (estimates := estimate(self.ledger.trials)) is None:
            return {}
        relative = estimates.losses - estimates.losses[0]
        return dict(zip(estimates.trials, np.round(relative, 12).tolist(), strict=True))

    def _tune(self, plan: Plan) -> Tuned:
        ledger, model, race = self.ledger, self._model, self._race
        for trial in ledger.trials:
            if trial.state in ("winner", "finalist", "outranked", "ablation"):
                trial.state = "running"
        self._proposer.queue(self._baselines[1:])
        race.run(plan)
        ledger.settle(min(plan.window, (plan.end - plan.search_end) // 3))
        if not any(trial.losses and not trial.error for trial in ledger.trials):
            ledger.settle()
        race.review()

        steps = len(self._path(race.incumbent))
        explaining = plan.ablation_runs if 1 < steps <= plan.ablation_runs / LEAST_PAIRS else 0
        ranking = race_finalists(ledger, model, race.incumbent, plan.end - explaining, plan.window)
        model.update(ledger.trials)
        ranking += sorted(model.score, key=lambda trial: round(model.score[trial], 9))
        while True:  # the winner may still crash in the ablation's runs
            winner = first_sound(ledger, ranking, plan.end)
            end = min(plan.end, ledger.spent + 2 * plan.ablation_runs)
            path = measured(ledger, self._path(winner), end)
            if winner.error is None:
                break

        race.crown(winner)
        for trial in ledger.trials:
            if trial.state == "running":
                trial.state = "winner" if trial is winner else "outranked"
        baseline = path[0].params if path else self._defaults
        return Tuned(winner, baseline, list(race.milestones), path, importance(ledger.space, model))

    def _path(self, winner: Trial) -> list[Step]:
        """Empty if the defaults are forbidden."""
        entered = [trial for params in self._baselines if (trial := self.ledger.find(params))]
        if not entered:
            return []
        start = next((trial for trial in entered if trial.losses), entered[0])
        return ablation_path(self.ledger, self._model, start, winner, self._valid)


def _baselines(space: Space, defaults: Params, valid: Callable[[Params], bool]) -> list[Params]:
    """The defaults; then, if they leave parameters out, those set to the middle of their range."""
    completed = space.active(space.middle() | defaults)
    # A condition cannot be decided on a parameter that is left out, so the middle stands in.
    given = {name: value for name, value in completed.items() if name in defaults}
    candidates = [given] if given == completed else [given, completed]
    return [params for params in candidates if not space.forbids(params) and valid(params)]
