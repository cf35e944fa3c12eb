"""The tuning's Optuna study: configurations are asked of it, and their losses told back."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import optuna
from optuna.distributions import CategoricalDistribution, IntDistribution
from optuna.samplers import BaseSampler
from optuna.trial import FrozenTrial, TrialState

from flowfront_tuning.errors import TuningError
from flowfront_tuning.samplers.choice import quiet_optuna
from flowfront_tuning.samplers.distributions import distribution_of, from_optuna, to_optuna
from flowfront_tuning.samplers.racing_sampler import RacingSampler
from flowfront_tuning.search.ledger import Ledger, Trial
from flowfront_tuning.space.space import Params

# After so many proposals in a row that are old or forbidden, a sampler is asked no more.
_MOST_MISSES = 200


class _RevisableStorage(optuna.storages.InMemoryStorage):
    """Optuna fixes a trial's value once it is told, but a race goes on refining it."""

    def revise(self, number: int, value: float) -> None:
        self.get_trial(number).value = value  # with one study, ids are numbers

    def get_best_trial(self, study_id: int) -> FrozenTrial:
        told = self.get_all_trials(study_id, deepcopy=False, states=(TrialState.COMPLETE,))
        return min(told, key=lambda trial: trial.values[0])


class OptunaStudy(optuna.Study):
    """A trial is told once its first runs have ended.

    A crash, or a forbidden proposal, is told a loss beyond the worst, since samplers learn nothing
    from a failed trial. A repeated proposal is told the known loss, and costs no run.
    """

    def __init__(self, ledger: Ledger, sampler: BaseSampler) -> None:
        self._revisable = _RevisableStorage()
        with quiet_optuna():
            self._revisable.create_new_study([optuna.study.StudyDirection.MINIMIZE], "tuning")
        super().__init__("tuning", self._revisable, sampler, optuna.pruners.NopPruner())
        self._ledger, self._stopped = ledger, False
        self._untold: defaultdict[Trial | None, list[int]] = defaultdict(list)
        self._told: defaultdict[Trial | None, list[int]] = defaultdict(list)
        self._entered = 0  # how many of the ledger's trials the study has met

    @property
    def needs_initial_design(self) -> bool:
        """Ours starts from a Latin hypercube. Optuna's samplers make their own start."""
        return isinstance(self.sampler, RacingSampler)

    def stop(self) -> None:
        """A sampler calls this when it has nothing left."""
        self._stopped = True

    def newcomers(self, count: int, exploration_weight: float | None) -> Iterator[Trial]:
        """Untried configurations, as long as the sampler finds any."""
        if isinstance(self.sampler, RacingSampler):
            self.sampler.expect(count, exploration_weight)
        misses, ledger = 0, self._ledger
        while not self._stopped and misses < _MOST_MISSES:
            with self._sampling():
                self._meet_given()
                asked = self.ask()
                if self._stopped and self.needs_initial_design:
                    self.tell(asked, state=TrialState.FAIL)
                    return
                params = self._suggested(asked)
            trial = ledger.enter(params) if ledger.allows(params) else None
            self._untold[trial].append(asked.number)
            misses = 0 if len(ledger.trials) > self._entered else misses + 1
            self._entered = len(ledger.trials)
            if trial and not misses:
                yield trial
        self._stopped = True

    def report(self, losses: dict[Trial, float]) -> None:
        """Tell the trials that have a result, and revise those told before."""
        if not losses:
            return
        worst = max(losses.values())
        beyond = worst + max(worst - min(losses.values()), 1e-6) / 10
        for trial, numbers in self._told.items():
            for number in numbers:
                self._revisable.revise(number, losses.get(trial, beyond) if trial else beyond)
        with self._sampling():
            self._meet_given()
            for trial in list(self._untold):
                ended = trial is None or trial.error or not trial.pending or trial in self._told
                if ended and (trial is None or trial.error or trial in losses):
                    for number in self._untold.pop(trial):
                        self.tell(number, losses.get(trial, beyond) if trial else beyond)
                        self._told[trial].append(number)

    def _meet_given(self) -> None:
        """Add the trials that no sampler proposed, unless they lie outside the space."""
        space = self._ledger.space
        for trial in self._ledger.trials[self._entered :]:
            if trial.inside:
                self.enqueue_trial(
                    {n: to_optuna(space[n].domain, v) for n, v in trial.params.items()}
                )
                asked = self.ask()
                self._suggested(asked)
                self._untold[trial].append(asked.number)
        self._entered = len(self._ledger.trials)

    def _suggested(self, asked: optuna.Trial) -> Params:
        params: Params = {}
        space = self._ledger.space
        for each in space.parents_first:
            if each.is_active(params):
                domain, distribution = each.domain, distribution_of(each.domain)
                if ends := each.bounds and each.bounds.ends(params):
                    distribution = _narrowed(distribution, *ends)
                params[each.name] = from_optuna(domain, _suggest(asked, each.name, distribution))
        return {name: params[name] for name in space.names if name in params}

    @contextmanager
    def _sampling(self) -> Iterator[None]:
        try:
            with quiet_optuna():
                yield
        except Exception as error:
            if self.needs_initial_design:
                raise
            cause = f"{type(error).__name__}: {error}"
            raise TuningError(f"The sampler {self.sampler} failed. {cause}", "sampler") from None


def _narrowed(distribution: Any, low: float, high: float) -> Any:
    if isinstance(distribution, CategoricalDistribution):
        return distribution
    low, high = (min(max(end, distribution.low), distribution.high) for end in (low, high))
    return type(distribution)(low, high, log=distribution.log, step=distribution.step)


def _suggest(asked: optuna.Trial, name: str, distribution: Any) -> Any:
    if isinstance(distribution, CategoricalDistribution):
        return asked.suggest_categorical(name, distribution.choices)
    suggest: Any = (
        asked.suggest_int if isinstance(distribution, IntDistribution) else asked.suggest_float
    )
    low, high = distribution.low, distribution.high
    return suggest(name, low, high, step=distribution.step, log=distribution.log)
