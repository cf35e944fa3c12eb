"""Where to look next: all over the space, or where the loss's lower confidence bound is least."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from flowfront_tuning.constants import CONSTANTS
from flowfront_tuning.search.gaussian_process import GaussianProcess
from flowfront_tuning.search.surrogate import Surrogate
from flowfront_tuning.space.domains import Choices, Floats
from flowfront_tuning.space.space import Params, Space

_ELITES, _VARIANTS = 4, 4
_CROSSOVER_EVERY = 8  # of the variants, those that mix two good trials
_GENERATIONS, _OFFSPRING = 4, 20
_KEPT, _MOST_WAITING = 12, 500
# Of the changes in a local search: those drawn anew, and those back to the default.
_REDRAWN_SHARE, _RESET_SHARE = 0.4, 0.1


class Proposals:
    def __init__(
        self, space: Space, model: Surrogate, defaults: Params, random: np.random.Generator
    ) -> None:
        self._space, self._model, self._random = space, model, random
        self._defaults = space.to_unit(space.encode(defaults)[None])[0]
        self._components = _components(space)

    def latin_hypercube(self, count: int) -> Iterator[Params]:
        """Its allowed points. Some keep most defaults, which are rarely all bad."""
        random, width = self._random, len(self._space.names)
        strata = random.permuted(np.tile(np.arange(count), (width, 1)), axis=1).T
        units = (strata + random.random(strata.shape)) / count
        kept = (random.random(units.shape) < CONSTANTS.kept_defaults) & np.isfinite(self._defaults)
        kept &= random.random((count, 1)) < CONSTANTS.near_defaults
        codes = self._space.from_unit(np.where(kept, self._defaults, units))
        return map(self._space.decode, codes[self._space.allowed(codes)])

    def promising(
        self,
        count: int,
        weight: float,
        waiting: Sequence[Floats],
        runs: int,
        is_new: Callable[[Params], bool],
    ) -> Iterator[Params]:
        """At least about `count`, with `weight` standard deviations of the model in their favour.

        Each will get so many `runs`. It then lowers the variance in its neighbourhood, as do the
        `waiting` configurations, which have no result yet.
        """
        process = self._model.process
        assert process
        starts, held = self._starts(count)
        generations = _GENERATIONS + min(len(self._space.names), count) // 8
        candidates = self._local_search(process, starts, held, generations, weight)
        # Some variants run whatever their bound, so that each component gets a fair trial.
        share = CONSTANTS.forced_share * min(count / CONSTANTS.ample_batch, 1)
        quota = max(int(count * share * (weight - 1)), 0)
        forced = np.flatnonzero(held.any(axis=1))[:quota].tolist()

        codes = candidates.reshape(-1, candidates.shape[2])
        mean, covariance = process.predict(
            np.vstack([codes, *waiting[-_MOST_WAITING:]]), joint=True
        )
        penalised = mean[: len(codes)] + self._penalty(codes)
        noise = self._model.variance / runs + process.own_variance
        variances, explained = covariance.diagonal().copy(), np.empty((0, len(mean)))

        def observe(row: int) -> None:
            nonlocal explained
            shared = covariance[row] - explained[:, row] @ explained
            shared /= np.sqrt(max(shared[row], 0) + noise)
            explained, variances[:] = np.vstack([explained, shared]), variances - shared**2

        for row in range(len(codes), len(mean)):
            observe(row)
        while np.isfinite(penalised).any():
            std = np.sqrt(np.maximum(variances[: len(codes)], 0))
            bounds = np.round(penalised - weight * std, 7)
            row = int(np.argmin(bounds))
            if forced:
                start = forced.pop()
                row = start * _KEPT + int(np.argmin(bounds.reshape(-1, _KEPT)[start]))
            allowed, penalised[row] = np.isfinite(penalised[row]), np.inf
            if allowed and is_new(params := self._space.decode(codes[row])):
                yield params
                observe(row)

    def _starts(self, count: int) -> tuple[Floats, Any]:
        """The best trials, and variants, with the parameters that each of those must keep.

        A variant is one of the best with other components. It is held to them while the rest
        adapts, since a component with badly set parameters of its own would lose at once.
        """
        model, random = self._model, self._random
        ranked = sorted((trial for trial in model.score if trial.inside), key=model.cautious_score)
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
        return np.where(self._space.allowed(codes), self._model.surcharge(codes), np.inf)

    def _local_search(
        self, process: GaussianProcess, starts: Floats, held: Any, generations: int, weight: float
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
            way = random.random(units.shape)
            moved = np.where(way < _REDRAWN_SHARE, random.random(units.shape), nearby)
            moved = np.where(
                (way > 1 - _RESET_SHARE) & np.isfinite(self._defaults), self._defaults, moved
            )
            units = np.where(changes, moved, units)
            codes = self._space.from_unit(units)
            mean, variance = process.predict(codes)
            bound = mean - weight * np.sqrt(variance) + self._penalty(codes)
            met.append(codes.reshape(count, _OFFSPRING, width))
            bounds.append(bound.round(7).reshape(count, _OFFSPRING))
            starts = _merged(units.reshape(count, _OFFSPRING, width), bounds[-1])
        order = np.argsort(np.hstack(bounds), axis=1, kind="stable")[:, :_KEPT]
        return np.take_along_axis(np.hstack(met), order[:, :, None], axis=1)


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
