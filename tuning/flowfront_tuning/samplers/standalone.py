"""Flowfront's sampler for a plain Optuna study, where the space shows only in the trials."""

import math
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np
from optuna import Study
from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.samplers import BaseSampler, RandomSampler
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from flowfront_tuning.constants import CONSTANTS
from flowfront_tuning.samplers.distributions import domain_of
from flowfront_tuning.samplers.proposals import Proposals
from flowfront_tuning.search.ledger import Runs, Trial
from flowfront_tuning.search.surrogate import Surrogate
from flowfront_tuning.space.rules import Rule
from flowfront_tuning.space.space import Parameter, Params, Space

_RANDOM_TRIALS = 10
_CYCLE = 8  # without a known budget, exploration falls from its full weight to none in so many


class ModelSampler(BaseSampler):
    """Flowfront's Gaussian process as the sampler of any Optuna study with one objective.

    It suits noisy objectives with choices and conditional parameters. It learns the conditions from
    the trials, and it avoids the regions in which trials fail or are pruned.

    Args:
        seed: Makes a study repeatable, as long as its trials run one at a time.

    Examples:
        >>> import optuna
        >>> study = optuna.create_study(sampler=flowfront.ModelSampler(seed=1))
        >>> study.optimize(lambda trial: (trial.suggest_float("x", 0, 5) - 2) ** 2, n_trials=30)
        >>> round(study.best_params["x"], 1)
        2.0
    """

    def __init__(self, seed: int | None = None) -> None:
        self._random, self._fallback = np.random.default_rng(seed), RandomSampler(seed)
        self._known: tuple[str, Surrogate, dict[int, Trial]] | None = None

    def reseed_rng(self) -> None:
        self._random = np.random.default_rng()
        self._fallback.reseed_rng()

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        if len(study.directions) > 1:
            raise ValueError("ModelSampler takes a study with one objective.")
        found = study.get_trials(deepcopy=False, states=(TrialState.COMPLETE,))
        shapes = {name: shape for each in found for name, shape in each.distributions.items()}
        # One whose range changes from trial to trial is left to chance.
        unsteady = {n for t in found for n, shape in t.distributions.items() if shape != shapes[n]}
        return {n: shape for n, shape in shapes.items() if n not in unsteady and not shape.single()}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        others = [each for each in study.get_trials(deepcopy=False) if each.number != trial.number]
        told = [each for each in others if each.state == TrialState.COMPLETE]
        if len(told) < _RANDOM_TRIALS or not search_space:
            return {}
        with _LOCK:
            space = _space_of(search_space, [_codes(each, search_space) for each in told])
            model, trials = self._updated(space, study.direction, others, search_space)
            if not model.process:
                return {}
            tried = {frozenset(each.params.items()) for each in trials}
            proposals = Proposals(space, model, {}, self._random)
            weight = CONSTANTS.exploration_weight * (-trial.number % _CYCLE / _CYCLE) ** 2
            waiting = [each.codes for each in trials if each.pending and each.inside]
            new = proposals.promising(
                1, weight, waiting, 1, lambda p: frozenset(p.items()) not in tried
            )
            chosen = next(new, {})
        return {name: search_space[name].to_external_repr(code) for name, code in chosen.items()}

    def sample_independent(
        self, study: Study, trial: FrozenTrial, name: str, distribution: BaseDistribution
    ) -> Any:
        return self._fallback.sample_independent(study, trial, name, distribution)

    def _updated(
        self,
        space: Space,
        direction: StudyDirection,
        frozen: Sequence[FrozenTrial],
        shapes: dict[str, BaseDistribution],
    ) -> tuple[Surrogate, list[Trial]]:
        """The model lives on while the space stays, since each update refines it."""
        if not self._known or self._known[0] != repr(space.parameters):
            self._known = repr(space.parameters), Surrogate(space, {}), {}
        _, model, by_number = self._known
        sign = -1 if direction == StudyDirection.MAXIMIZE else 1
        trials, losses = list[Trial](), dict[int, float]()
        for number, each in enumerate(frozen):
            params = _codes(each, shapes)
            trial = by_number.setdefault(each.number, Trial(0, {}, np.empty(0), False, 0))
            trial.number, trial.params, trial.codes = number, params, space.encode(params)
            trial.inside, trial.pending = space.contains(params), not each.state.is_finished()
            if each.state == TrialState.COMPLETE and math.isfinite(each.values[0]):
                trial.rows, losses[number] = {0: len(losses)}, sign * each.values[0]
            elif each.state.is_finished():
                trial.error = each.state.name
            trials.append(trial)
        same = np.zeros(len(losses), dtype=np.int64)
        numbers, values = np.array(list(losses), np.int64), np.array(list(losses.values()), float)
        model.update(trials, Runs(numbers, same, same, same > 0, same > 0, values))
        return model, trials


_LOCK = threading.Lock()  # for `n_jobs`. One that a sampler held could not be pickled with it


def _codes(trial: FrozenTrial, shapes: dict[str, BaseDistribution]) -> Params:
    """Its values as Optuna holds them inside, where a choice is its position."""
    names = (name for name, shape in trial.distributions.items() if shapes.get(name) == shape)
    return {name: shapes[name].to_internal_repr(trial.params[name]) for name in names}


def _space_of(shapes: dict[str, BaseDistribution], seen: Sequence[Params]) -> Space:
    """A parameter depends on a choice if that choice alone tells which trials have it."""
    choices = [name for name in shapes if isinstance(shapes[name], CategoricalDistribution)]
    parameters = []
    for name, shape in shapes.items():
        having = [each for each in seen if name in each]
        rule = None
        for parent in choices if len(having) < len(seen) else ():
            values = {each.get(parent) for each in having}
            lacking = {each.get(parent) for each in seen if name not in each} - {None}
            if parent != name and lacking and None not in values and not values & lacking:
                leaves = (Rule("value", leaf=value) for value in sorted(values))  # type: ignore[type-var]
                rule = Rule("%in%", (Rule("name", leaf=parent), *leaves))
                break
        parameters.append(Parameter(name, domain_of(shape), rule))
    return Space(parameters)
