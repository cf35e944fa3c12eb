"""The default sampler: it proposes where the model's loss, less its doubt, is least."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from optuna import Study
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler
from optuna.trial import FrozenTrial

from flowfront_tuning.samplers.distributions import to_optuna
from flowfront_tuning.search.gaussian_process import Process
from flowfront_tuning.search.ledger import Ledger
from flowfront_tuning.search.surrogate import Model
from flowfront_tuning.space.domains import Choices, Floats
from flowfront_tuning.space.space import Params, Space

_ELITES, _CHALLENGERS = 4, 4
_MIXED_EVERY = 8  # of the challengers, those that mix two good trials
_GENERATIONS, _OFFSPRING = 4, 20
# Of a batch, for each unit of boldness above 1: challengers that run whatever their merit.
_FAIR_SHARE = 0.25
_KEPT, _MOST_WAITING = 12, 200
# A risk of crashing up to _SAFE is free, since the optimum may lie right beside the cliff.
_SAFE, _CRASH_COST = 0.2, 8.0
_RANDOM_DRAWS = 8192


class ModelSampler(BaseSampler):
    """It learns from the single runs in the ledger, of which a trial's value is only the mean.

    `valid` is the target's own veto, beside the space's forbidden rules.
    """

    def __init__(
        self, ledger: Ledger, model: Model, valid: Callable[[Params], bool], seed: int
    ) -> None:
        self._ledger, self._space, self._model, self._valid = ledger, ledger.space, model, valid
        self._random = np.random.default_rng([seed, 1])
        self._parts = _parts(ledger.space)
        self._exhausted = False
        self._batch: Iterator[Params] = self._spread_out(8)
        self._chosen: Params = {}

    def expect(self, count: int, boldness: float | None) -> None:
        """So many trials will be asked for before any is told.

        `boldness` is how many standard deviations of the model's doubt count in their favour.
        Without it they come from all over the space.
        """
        exploring = boldness is None or not self._model.scores or self._exhausted
        self._batch = self._spread_out(count) if exploring else self._promising(count, boldness)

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

    def _spread_out(self, count: int) -> Iterator[Params]:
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

    def _promising(self, count: int, boldness: Any) -> Iterator[Params]:
        process = self._model.scores
        assert process is not None
        starts, held = self._starts(count)
        generations = _GENERATIONS + min(len(self._space.names), count) // 8
        lines = self._refined(process, starts, held, boldness, generations)
        fair = max(int(count * _FAIR_SHARE * (boldness - 1)), 0)
        owed = np.flatnonzero(held.any(axis=1))[:fair].tolist()
        yield from self._screened(process, lines, owed, boldness)
        yield from self._spread_out(count)

    def _is_new(self, params: Params) -> bool:
        known = self._ledger.find(params) is not None
        return not known and not self._space.forbids(params) and self._valid(params)

    def _starts(self, count: int) -> tuple[Floats, Any]:
        """The best trials, and challengers, with the parameters that each of those must keep.

        A challenger is one of the best with other parts. It is held to them while the rest
        adapts, since a part with badly set parameters of its own would lose at once.
        """
        score, random = self._model.score, self._random
        ranked = sorted((t for t in score if t.inside), key=lambda trial: round(score[trial], 9))
        units = self._space.to_unit(np.array([trial.codes for trial in ranked]))
        # What a part's parameters were in its best trial, for a trial that has another part.
        remembered = units[np.isnan(units).argmin(axis=0), np.arange(units.shape[1])]
        elites, challengers = min(_ELITES, len(units)), _CHALLENGERS + 3 * count // 4
        starts = units[[*range(elites), *random.integers(elites, size=challengers)]]
        starts = np.where(
            np.isnan(starts) & (random.random((len(starts), 1)) < 0.7), remembered, starts
        )
        starts = np.where(np.isnan(starts), random.random(starts.shape), starts)
        held = np.zeros(starts.shape, dtype=bool)
        columns, places, claims = self._parts.T
        for row in range(elites, len(starts)):
            if len(claims) and row % _MIXED_EVERY:
                swaps = 1 + random.integers(1 + len(set(columns)) // 2)
                for part in random.choice(len(claims), swaps, p=claims / claims.sum()):
                    column = int(columns[part])
                    starts[row, column], held[row, column] = places[part], True
            else:
                starts[row] = self._somewhere_good(units)
        return starts, held

    def _somewhere_good(self, ranked: Floats) -> Floats:
        """Each parameter from one of two good trials, or from anywhere."""
        random, width = self._random, ranked.shape[1]
        parents = ranked[random.integers(max(len(ranked) // 4, 1), size=2)]
        mixed = np.where(random.random(width) < 0.5, *parents)
        return np.where(np.isnan(mixed) | (random.random(width) < 0.2), random.random(width), mixed)

    def _penalty(self, codes: Floats) -> Floats:
        risk = self._model.crash_risk(codes)
        return np.where(
            self._space.allowed(codes), _CRASH_COST * np.maximum(risk - _SAFE, 0), np.inf
        )

    def _refined(
        self, process: Process, starts: Floats, held: Any, boldness: float, generations: int
    ) -> Floats:
        """For each start, the best configurations met while climbing the model from it."""
        met, merits, (count, width), random = [], [], starts.shape, self._random
        for _ in range(generations):
            free = np.repeat(~np.isnan(self._space.from_unit(starts)) & ~held, _OFFSPRING, axis=0)
            units = np.repeat(starts, _OFFSPRING, axis=0)
            rate = np.minimum(0.6, 2 / np.maximum(free.sum(axis=1, keepdims=True), 1))
            changes = free & (random.random(units.shape) < rate)
            changes[::_OFFSPRING] = False
            reach = random.choice([0.02, 0.1, 0.2], (len(units), 1))
            nearby = np.clip(units + random.normal(size=units.shape) * reach, 0, 1)
            leaps = random.random(units.shape) < 0.4
            units = np.where(changes, np.where(leaps, random.random(units.shape), nearby), units)
            codes = self._space.from_unit(units)
            mean, variance = process.predict(codes)
            merit = np.round(mean - boldness * np.sqrt(variance) + self._penalty(codes), 7)
            met.append(codes.reshape(count, _OFFSPRING, width))
            merits.append(merit.reshape(count, _OFFSPRING))
            starts = _merged(units.reshape(count, _OFFSPRING, width), merits[-1])
        order = np.argsort(np.hstack(merits), axis=1, kind="stable")[:, :_KEPT]
        return np.take_along_axis(np.hstack(met), order[:, :, None], axis=1)

    def _screened(
        self, process: Process, lines: Floats, owed: list[int], boldness: float
    ) -> Iterator[Params]:
        """One of each line that is `owed` a trial, and then the best of all.

        Each pick, like each trial in flight, takes the doubt out of its neighbourhood.
        """
        codes = lines.reshape(-1, lines.shape[2])
        waiting = [t.codes for t in self._ledger.trials if t.inside and t.pending and not t.losses]
        waiting = waiting[-_MOST_WAITING:]
        mean, covariance = process.predict(np.vstack([codes, *waiting]), joint=True)
        merit = mean[: len(codes)] + self._penalty(codes)
        assert self._model.estimates is not None
        runs = len(self._ledger.trials[-1].pairs) or 1
        noise = self._model.estimates.score_variance / runs + process.own_variance

        def observe(row: int) -> None:
            shared = covariance[row]
            covariance[:] -= np.outer(shared, shared / (max(shared[row], 0) + noise))

        for row in range(len(codes), len(mean)):
            observe(row)
        while np.isfinite(merit).any():
            doubt = np.sqrt(np.maximum(covariance.diagonal()[: len(codes)], 0))
            bold = np.round(merit - boldness * doubt, 7)
            row = int(np.argmin(bold))
            if owed:
                line = owed.pop()
                row = line * _KEPT + int(np.argmin(bold.reshape(-1, _KEPT)[line]))
            allowed, merit[row] = np.isfinite(merit[row]), np.inf
            if allowed and self._is_new(params := self._space.decode(codes[row])):
                yield params
                observe(row)


def _parts(space: Space) -> Floats:
    """A row for each value of a choice: its column, its unit, and its claim to be tried.

    The claim grows with the number of parameters that the value turns on.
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


def _merged(offspring: Floats, merits: Floats) -> Floats:
    """For each start, its best offspring with the changes of the two next, if they also gained."""
    parents, rows = offspring[:, 0], np.arange(len(offspring))
    merged = parents.copy()
    for column in np.argsort(merits, axis=1, kind="stable")[:, 2::-1].T:
        child, gained = offspring[rows, column], merits[rows, column] < merits[:, 0]
        merged = np.where((child != parents) & gained[:, None], child, merged)
    return merged
