"""The default sampler: it proposes where the lower confidence bound of the loss is least."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from optuna import Study
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler
from optuna.trial import FrozenTrial

from flowfront_tuning.samplers.distributions import to_optuna
from flowfront_tuning.search.gaussian_process import GaussianProcess
from flowfront_tuning.search.ledger import Ledger
from flowfront_tuning.search.surrogate import Surrogate
from flowfront_tuning.space.domains import Choices, Floats
from flowfront_tuning.space.space import Params, Space

_ELITES, _VARIANTS = 4, 4
_CROSSOVER_EVERY = 8  # of the variants, those that mix two good trials
_GENERATIONS, _OFFSPRING = 4, 20
# Of a batch, for each unit of exploration weight above 1: variants that run whatever their bound.
_FORCED_SHARE = 0.25
_KEPT, _MOST_WAITING = 12, 200
# A small risk of crashing costs nothing, since the optimum may lie right beside the cliff.
_FREE_RISK, _CRASH_COST = 0.2, 8.0
_RANDOM_DRAWS = 8192


class ModelSampler(BaseSampler):
    """It learns from the single runs in the ledger, of which a trial's value is only the mean."""

    def __init__(self, ledger: Ledger, model: Surrogate, seed: int) -> None:
        self._ledger, self._space, self._model = ledger, ledger.space, model
        self._random = np.random.default_rng([seed, 1])
        self._components = _components(ledger.space)
        self._exhausted = False
        self._exploration_weight = 0.0
        self._batch: Iterator[Params] = self._latin_hypercubes(8)
        self._chosen: Params = {}

    def expect(self, count: int, exploration_weight: float | None) -> None:
        """So many trials will be asked for before any is told.

        `exploration_weight` is how many standard deviations of the model count in their favour.
        Without it they come from all over the space.
        """
        if exploration_weight is None or not self._model.process or self._exhausted:
            self._batch = self._latin_hypercubes(count)
        else:
            self._exploration_weight = exploration_weight
            self._batch = self._promising(count, self._model.process)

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
        return to_optuna(self._space[name].domain, self._chosen[name])

    def _latin_hypercubes(self, count: int) -> Iterator[Params]:
        """Latin hypercubes of untried configurations, as long as any can be found."""
        width, misses = len(self._space.names), 0
        while not self._exhausted:
            strata = self._random.permuted(np.tile(np.arange(count), (width, 1)), axis=1).T
            codes = self._space.from_unit((strata + self._random.random(strata.shape)) / count)
            misses += count
            for row in codes[self._space.allowed(codes)]:
                if self._is_new(params := self._space.decode(row)):
                    misses = 0
                    yield params
            self._exhausted = misses > _RANDOM_DRAWS
            count = count if misses == 0 else min(2 * count, 1024)

    def _promising(self, count: int, process: GaussianProcess) -> Iterator[Params]:
        starts, held = self._starts(count)
        generations = _GENERATIONS + min(len(self._space.names), count) // 8
        candidates = self._local_search(process, starts, held, generations)
        quota = max(int(count * _FORCED_SHARE * (self._exploration_weight - 1)), 0)
        forced = np.flatnonzero(held.any(axis=1))[:quota].tolist()
        yield from self._select_batch(process, candidates, forced)
        yield from self._latin_hypercubes(count)

    def _is_new(self, params: Params) -> bool:
        return self._ledger.find(params) is None and self._ledger.allows(params)

    def _starts(self, count: int) -> tuple[Floats, Any]:
        """The best trials, and variants, with the parameters that each of those must keep.

        A variant is one of the best with other components. It is held to them while the rest
        adapts, since a component with badly set parameters of its own would lose at once.
        """
        model, random = self._model, self._random
        ranked = sorted((trial for trial in model.score if trial.inside), key=model.rounded_score)
        units = self._space.to_unit(np.array([trial.codes for trial in ranked]))
        # Each parameter's value in the best trial that has it, for starts in which it is inactive.
        remembered = units[np.isnan(units).argmin(axis=0), np.arange(units.shape[1])]
        elites, variants = min(_ELITES, len(units)), _VARIANTS + 3 * count // 4
        starts = units[[*range(elites), *random.integers(elites, size=variants)]]
        starts = np.where(
            np.isnan(starts) & (random.random((len(starts), 1)) < 0.7), remembered, starts
        )
        starts = np.where(np.isnan(starts), random.random(starts.shape), starts)
        held = np.zeros(starts.shape, dtype=bool)
        columns, places, weights = self._components.T
        for row in range(elites, len(starts)):
            if len(weights) and row % _CROSSOVER_EVERY:
                swaps = 1 + random.integers(1 + len(set(columns)) // 2)
                for component in random.choice(len(weights), swaps, p=weights / weights.sum()):
                    column = int(columns[component])
                    starts[row, column], held[row, column] = places[component], True
            else:
                starts[row] = self._crossover(units)
        return starts, held

    def _crossover(self, ranked: Floats) -> Floats:
        """Each parameter from one of two good trials, or from anywhere."""
        random, width = self._random, ranked.shape[1]
        parents = ranked[random.integers(max(len(ranked) // 4, 1), size=2)]
        mixed = np.where(random.random(width) < 0.5, *parents)
        return np.where(np.isnan(mixed) | (random.random(width) < 0.2), random.random(width), mixed)

    def _penalty(self, codes: Floats) -> Floats:
        risk = self._model.crash_risk(codes)
        return np.where(
            self._space.allowed(codes), _CRASH_COST * np.maximum(risk - _FREE_RISK, 0), np.inf
        )

    def _local_search(
        self, process: GaussianProcess, starts: Floats, held: Any, generations: int
    ) -> Floats:
        """For each start, the best configurations met while climbing the model from it."""
        (count, width), random = starts.shape, self._random
        met, bounds = [], []
        for _ in range(generations):
            free = np.repeat(~np.isnan(self._space.from_unit(starts)) & ~held, _OFFSPRING, axis=0)
            units = np.repeat(starts, _OFFSPRING, axis=0)
            rate = np.minimum(0.6, 2 / np.maximum(free.sum(axis=1, keepdims=True), 1))
            changes = free & (random.random(units.shape) < rate)
            changes[::_OFFSPRING] = False
            step_sizes = random.choice([0.02, 0.1, 0.2], (len(units), 1))
            nearby = np.clip(units + random.normal(size=units.shape) * step_sizes, 0, 1)
            redrawn = random.random(units.shape) < 0.4
            units = np.where(changes, np.where(redrawn, random.random(units.shape), nearby), units)
            codes = self._space.from_unit(units)
            mean, variance = process.predict(codes)
            bound = mean - self._exploration_weight * np.sqrt(variance) + self._penalty(codes)
            met.append(codes.reshape(count, _OFFSPRING, width))
            bounds.append(bound.round(7).reshape(count, _OFFSPRING))
            starts = _merged(units.reshape(count, _OFFSPRING, width), bounds[-1])
        order = np.argsort(np.hstack(bounds), axis=1, kind="stable")[:, :_KEPT]
        return np.take_along_axis(np.hstack(met), order[:, :, None], axis=1)

    def _select_batch(
        self, process: GaussianProcess, candidates: Floats, forced: list[int]
    ) -> Iterator[Params]:
        """The best candidate from each of the `forced` starts, and then the best of all.

        Each pick, like each trial in flight, lowers the variance in its neighbourhood.
        """
        codes = candidates.reshape(-1, candidates.shape[2])
        waiting = [t.codes for t in self._ledger.trials if t.inside and t.pending and not t.losses]
        waiting = waiting[-_MOST_WAITING:]
        mean, covariance = process.predict(np.vstack([codes, *waiting]), joint=True)
        penalised = mean[: len(codes)] + self._penalty(codes)
        assert self._model.estimates is not None
        runs = len(self._ledger.trials[-1].pairs) or 1
        noise = self._model.estimates.score_variance / runs + process.own_variance

        def observe(row: int) -> None:
            shared = covariance[row]
            covariance[:] -= np.outer(shared, shared / (max(shared[row], 0) + noise))

        for row in range(len(codes), len(mean)):
            observe(row)
        while np.isfinite(penalised).any():
            std = np.sqrt(np.maximum(covariance.diagonal()[: len(codes)], 0))
            bounds = np.round(penalised - self._exploration_weight * std, 7)
            row = int(np.argmin(bounds))
            if forced:
                start = forced.pop()
                row = start * _KEPT + int(np.argmin(bounds.reshape(-1, _KEPT)[start]))
            allowed, penalised[row] = np.isfinite(penalised[row]), np.inf
            if allowed and self._is_new(params := self._space.decode(codes[row])):
                yield params
                observe(row)


def _components(space: Space) -> Floats:
    """A row for each value of a choice: its column, its unit, and its weight in the draw.

    The weight grows with the number of parameters that the value turns on.
    """
    rows = []
    for column, each in enumerate(space.parameters):
        values = each.domain.values if isinstance(each.domain, Choices) else ()
        rules = [
            other.when for other in space.parameters if other.when and each.name in other.when.names
        ]
        for code, value in enumerate(values if len(values) > 1 else ()):
            own = sum(rule.value({each.name: value}) is not False for rule in rules)
            rows.append((column, (code + 0.5) / len(values), 1 + 2 * own))
    return np.reshape(rows, (-1, 3))


def _merged(offspring: Floats, bounds: Floats) -> Floats:
    """For each start, its best offspring with the changes of the two next, if they also gained."""
    parents, rows = offspring[:, 0], np.arange(len(offspring))
    merged = parents.copy()
    best_three = np.argsort(bounds, axis=1, kind="stable")[:, :3]
    for column in reversed(best_three.T):  # the best comes last, so its changes stand
        child, gained = offspring[rows, column], bounds[rows, column] < bounds[:, 0]
        merged = np.where((child != parents) & gained[:, None], child, merged)
    return merged
