"""New configurations: Optuna proposes, and the model refines and screens its proposals."""

from collections.abc import Callable, Iterator

import numpy as np

from flowfront_tuning.search.gaussian_process import Process
from flowfront_tuning.search.ledger import Ledger
from flowfront_tuning.search.sampler import ask_optuna
from flowfront_tuning.search.surrogate import Model
from flowfront_tuning.space.domains import Floats
from flowfront_tuning.space.space import Params

_MOST_RANKED = 48
_ASKED, _USED = 9, 3  # of Optuna's proposals: asked for at once, and used in a batch
_UNSCREENED_SHARE = 0.15  # of newcomers, which are Optuna's as they are, in case the model errs
_ELITES = 4
_GENERATIONS, _OFFSPRING = 3, 20
_SHORTLIST = 96
# A risk of crashing up to _SAFE is free, since the optimum may lie right beside the cliff.
_SAFE, _CRASH_COST = 0.2, 8.0
_RANDOM_DRAWS = 8192


class Proposer:
    """`valid` is the target's own veto, beside the space's forbidden rules."""

    def __init__(
        self, ledger: Ledger, model: Model, valid: Callable[[Params], bool], seed: int
    ) -> None:
        self._ledger, self._space, self._model, self._valid = ledger, ledger.space, model, valid
        self._random = np.random.default_rng([seed, 1])
        self._exhausted = False
        self._asked: Floats = np.empty(0)
        self._queued: list[Params] = []

    def queue(self, configurations: list[Params]) -> None:
        """Have these proposed before any drawn at random."""
        self._queued = configurations

    def spread_out(self, count: int) -> Iterator[Params]:
        """Untried configurations from all over the space, as long as any can be found."""
        yield from filter(self._is_new, self._queued)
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

    def promising(self, count: int, boldness: float) -> Iterator[Params]:
        """Untried configurations, best first, each to be entered before the next is taken.

        `boldness` is how many standard deviations of the model's doubt count in their favour.
        """
        process = self._model.scores
        if process and not self._exhausted:
            ranked = self._ranked()
            if not len(self._asked):
                self._asked = ask_optuna(self._space, ranked, _ASKED, self._random)
            proposed, self._asked = np.split(self._asked, [_USED])
            for row in self._space.from_unit(
                proposed[: self._random.binomial(count, _UNSCREENED_SHARE)]
            ):
                if self._is_new(params := self._space.decode(row)):
                    yield params
            elites = self._space.to_unit(ranked[:_ELITES])
            elites = np.where(np.isnan(elites), self._random.random(elites.shape), elites)
            shortlist = self._refined(process, np.vstack([proposed, elites]), boldness)
            yield from self._screened(process, shortlist, boldness)
        yield from self.spread_out(count)

    def _is_new(self, params: Params) -> bool:
        known = self._ledger.find(params) is not None
        return not known and not self._space.forbids(params) and self._valid(params)

    def _ranked(self) -> Floats:
        """The codes of the trials with a result, best first, thinned out towards the worst."""
        score = self._model.score
        tried = [
            each for each in self._ledger.trials if each.inside and (each in score or each.error)
        ]
        tried.sort(key=lambda trial: round(score.get(trial, np.inf), 9))
        shares = np.linspace(0, 1, min(len(tried), _MOST_RANKED))
        skipped = np.round(shares**2 * (len(tried) - len(shares))).astype(int)
        return np.array([tried[row].codes for row in np.arange(len(shares)) + skipped])

    def _penalty(self, codes: Floats) -> Floats:
        risk = self._model.crash_risk(codes)
        return np.where(
            self._space.allowed(codes), _CRASH_COST * np.maximum(risk - _SAFE, 0), np.inf
        )

    def _refined(self, process: Process, starts: Floats, boldness: float) -> Floats:
        """The best configurations met while climbing the model from each start."""
        met, merits = [], []
        for _ in range(_GENERATIONS):
            units = np.repeat(starts, _OFFSPRING, axis=0)
            changes = self._random.random(units.shape) < min(0.6, 2 / units.shape[1])
            changes[::_OFFSPRING] = False
            nearby = units + self._random.normal(size=units.shape) * self._random.choice(
                [0.02, 0.1, 0.2], (len(units), 1)
            )
            anywhere = self._random.random(units.shape)
            leaps = self._random.random(units.shape) < 0.4
            units = np.where(changes, np.where(leaps, anywhere, np.clip(nearby, 0, 1)), units)
            codes = self._space.from_unit(units)
            mean, variance = process.predict(codes)
            merit = np.round(mean - boldness * np.sqrt(variance) + self._penalty(codes), 7)
            best = merit.reshape(len(starts), _OFFSPRING).argmin(axis=1)
            starts = units[np.arange(len(starts)) * _OFFSPRING + best]
            met.append(codes)
            merits.append(merit)
        order = np.argsort(np.concatenate(merits), kind="stable")
        distinct = {row.tobytes(): row for row in np.vstack(met)[order]}
        return np.array(list(distinct.values())[:_SHORTLIST])

    def _screened(self, process: Process, codes: Floats, boldness: float) -> Iterator[Params]:
        """Each pick, like each trial in flight, takes the doubt out of its neighbourhood."""
        waiting = [t.codes for t in self._ledger.trials if t.inside and t.pending and not t.losses]
        waiting = waiting[-_SHORTLIST:]
        mean, covariance = process.predict(np.vstack([codes, *waiting]), joint=True)
        merit = mean[: len(codes)] + self._penalty(codes)
        assert self._model.estimates is not None
        noise = self._model.estimates.score_variance + process.own_variance

        def observe(row: int) -> None:
            shared = covariance[row]
            covariance[:] -= np.outer(shared, shared / (max(shared[row], 0) + noise))

        for row in range(len(codes), len(mean)):
            observe(row)
        while np.isfinite(merit).any():
            doubt = np.sqrt(np.maximum(covariance.diagonal()[: len(codes)], 0))
            row = int(np.argmin(np.round(merit - boldness * doubt, 7)))
            merit[row] = np.inf
            if self._is_new(params := self._space.decode(codes[row])):
                yield params
                observe(row)
