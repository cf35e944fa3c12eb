"""The default sampler of a tuning: Flowfront's proposals, a batch at a time."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from optuna import Study
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler
from optuna.trial import FrozenTrial

from flowfront_tuning.samplers.distributions import to_optuna
from flowfront_tuning.samplers.proposals import Proposals
from flowfront_tuning.search.ledger import Ledger
from flowfront_tuning.search.surrogate import Surrogate
from flowfront_tuning.space.space import Params

_RANDOM_DRAWS = 8192  # in a row that give nothing new, after which the space counts as used up


class RacingSampler(BaseSampler):
    """It shares the race's model, which knows the single runs behind each trial's value."""

    def __init__(self, ledger: Ledger, model: Surrogate, defaults: Params, seed: int) -> None:
        self._ledger, self._model = ledger, model
        self._proposals = Proposals(ledger.space, model, defaults, np.random.default_rng([seed, 1]))
        self._exhausted = False
        self._batch: Iterator[Params] = self._spread(8)
        self._chosen: Params = {}

    def expect(self, count: int, exploration_weight: float | None) -> None:
        """So many trials will be asked for before any is told.

        `exploration_weight` is how many standard deviations of the model count in their favour.
        Without it they come from all over the space.
        """
        self._batch = self._spread(count)
        if exploration_weight is not None and self._model.process and not self._exhausted:
            trials = self._ledger.trials
            waiting = [
                each.codes for each in trials if each.inside and each.pending and not each.rows
            ]
            runs = len(trials[-1].pairs) or 1
            best = self._proposals.promising(count, exploration_weight, waiting, runs, self._is_new)
            self._batch = chain(best, self._batch)

    def before_trial(self, study: Study, trial: FrozenTrial) -> None:
        if "fixed_params" not in trial.system_attrs:
            if (chosen := next(self._batch, None)) is None:
                study.stop()
            self._chosen = chosen or {}

    def infer_relative_search_space(self, *_: Any) -> dict[str, BaseDistribution]:
        return {}

    def sample_relative(self, *_: Any) -> dict[str, Any]:
        return {}

    def sample_independent(
        self, study: Study, trial: FrozenTrial, name: str, distribution: BaseDistribution
    ) -> Any:
        return to_optuna(self._ledger.space[name].domain, self._chosen[name])

    def _spread(self, count: int) -> Iterator[Params]:
        """Untried configurations from all over the space, as long as any can be found."""
        misses = 0
        while not self._exhausted:
            misses += count
            for params in filter(self._is_new, self._proposals.latin_hypercube(count)):
                misses = 0
                yield params
            self._exhausted = misses > _RANDOM_DRAWS
            count = count if misses == 0 else min(2 * count, 1024)

    def _is_new(self, params: Params) -> bool:
        return self._ledger.find(params) is None and self._ledger.allows(params)
