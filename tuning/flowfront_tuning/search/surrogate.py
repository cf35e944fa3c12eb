"""What the runs so far say about every configuration, tried or not."""

from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp

from flowfront_tuning.constants import CONSTANTS
from flowfront_tuning.search.estimates import Estimates, beyond_limits, blocks, estimate, run_scores
from flowfront_tuning.search.gaussian_process import GaussianProcess, Noise, selection
from flowfront_tuning.search.ledger import Runs, Trial
from flowfront_tuning.search.risks import CrashRisk, PenaltyRisk
from flowfront_tuning.search.scales import on_one_scale
from flowfront_tuning.space.domains import Floats
from flowfront_tuning.space.space import Params, Space

# A fit takes cubic time, so long studies are modelled from a selection of their trials.
_MOST_FITTED = 1500
_HUGE_PENALTY = 1e4  # spreads. Measured from such a loss, all others would look alike


class Surrogate:
    def __init__(self, space: Space, defaults: Params) -> None:
        self.process: GaussianProcess | None = None
        self.score: dict[Trial, float] = {}  # its own runs, weighed against its neighbours'
        self.score_std: dict[Trial, float] = {}  # the standard deviation of that
        self.losses: dict[Trial, float] = {}  # the mean of its own runs, as on a usual pair
        self.penalised: set[Trial] = set()  # those that have met a huge penalty
        self.variance = 0.25  # of one run's score
        self.spreads: dict[int, float] = {}  # of the losses, by instance
        self._space, self._defaults = space, defaults
        self._crashes, self._penalties = CrashRisk(space), PenaltyRisk(space)
        self._uncharged: dict[Trial, float] = {}  # `score` without the charge for penalties
        self._is_logarithmic, self._unit, self._level = False, 1.0, 0.0

    def update(self, every_trial: Sequence[Trial], runs: Runs) -> None:
        self._crashes.update(every_trial)
        runs = runs.where(np.array([trial.error is None for trial in every_trial])[runs.trial])
        if not len(runs.loss):
            self.process, self.score, self.score_std, self.losses = None, {}, {}, {}
            return
        numbers, rows = np.unique(runs.trial, return_inverse=True)
        trials, pairs = [every_trial[number] for number in numbers], blocks(runs)
        scaled, expected = on_one_scale(runs), self._expected(trials)[rows]
        scores, levels = run_scores(scaled, pairs, expected)
        weights = np.ones(len(scores))
        penalised = np.bincount(rows, scaled.is_penalty) / np.bincount(rows)  # a share, by trial
        has_done_well = np.bincount(rows, ~scaled.is_penalty & (scores <= np.median(scores))) > 0
        if (has_done_well & (penalised > 0)).any():  # they strike now and then, as timeouts do
            overrun = np.sinh(scores) - np.sinh(np.minimum(expected, 200))
            self._penalties.update(every_trial, runs, scaled.excess, overrun)
            scores += np.minimum(scaled.excess, CONSTANTS.penalty_weight)
        else:  # they mark infeasible regions, whose edges the model need not follow
            variance = self.variance + CONSTANTS.penalty_variance
            weights[scaled.is_penalty] = self.variance / variance
        if (cut := runs.cut_short).any():
            scores[cut], weights[cut] = beyond_limits(scores[cut], expected[cut], self.variance)

        estimates = estimate(rows, pairs, scores, weights, self.variance)
        means, variances, effects = self._fit(trials, estimates)
        means[penalised == 1] = np.maximum(means, estimates.scores)[penalised == 1]
        self._uncharged = dict(zip(trials, means.tolist(), strict=True))
        means += self._penalties.surcharge(np.array([trial.codes for trial in trials]))
        self.score = dict(zip(trials, means.tolist(), strict=True))
        self.score_std = dict(zip(trials, np.sqrt(variances).tolist(), strict=True))

        self.penalised = {
            trials[row] for row in np.flatnonzero(np.bincount(rows, scaled.excess > _HUGE_PENALTY))
        }
        self.spreads, self._is_logarithmic = scaled.spreads, scaled.is_logarithmic
        self._unit = scaled.unit
        self._level = float(logsumexp(levels * scaled.unit) - np.log(len(levels)))
        own = self._as_losses(scaled.unmoved - levels - effects[pairs])
        losses = np.bincount(rows, own / np.bincount(rows)[rows])
        self.losses = dict(zip(trials, losses.tolist(), strict=True))

    def surcharge(self, codes: Floats) -> Floats:
        """What the risks of a crash and of penalties add to the scores of proposals."""
        return self._crashes.surcharge(codes) + self._penalties.surcharge(codes)

    def cautious_score(self, trial: Trial) -> float:
        """To choose a leader by. It is rounded, so that another CPU's last bits keep the order."""
        return round(self.score[trial] + CONSTANTS.caution * self.score_std[trial], 7)

    def as_loss(self, scores: Floats) -> Floats:
        """The typical loss of these scores, on a usual pair. Only differences have a meaning."""
        return self._as_losses(np.sinh(np.minimum(scores, 200)))

    def _as_losses(self, values: Floats) -> Floats:
        if self._is_logarithmic:
            return np.exp(np.minimum(values * self._unit + self._level, 700))
        return values * self._unit

    def _expected(self, trials: list[Trial]) -> Floats:
        """The scores by the last update."""
        expected = np.array([self._uncharged.get(trial, np.nan) for trial in trials])
        new = np.flatnonzero(np.isnan(expected) & [trial.inside for trial in trials])
        if self.process and len(new):
            expected[new] = self.process.mean(np.array([trials[row].codes for row in new]))
        return np.nan_to_num(expected, nan=np.median(list(self._uncharged.values()) or [0.0]))

    def _fit(self, trials: list[Trial], estimates: Estimates) -> tuple[Floats, Floats, Floats]:
        """The trials' means and variances, and the pairs' effects."""
        means, variances = estimates.scores.copy(), self.variance / estimates.weights
        inside = np.flatnonzero([trial.inside for trial in trials])
        if len(inside) < 2:
            return means, variances, estimates.effects
        codes = np.array([trial.codes for trial in trials])
        rows = inside[selection((means + np.sqrt(variances))[inside], _MOST_FITTED)]
        shares = estimates.shares[rows]
        linked = shares @ estimates.covariance
        noise = Noise(
            estimates.weights[rows], shares @ linked.T, estimates.squares, estimates.degrees
        )
        process = self.process = self.process or GaussianProcess(self._space, self._defaults)
        process.fit(codes[rows], means[rows], noise, steps=1 if len(rows) > _MOST_FITTED / 3 else 2)
        self.variance = process.run_variance
        # The model's smoothness ties the pairs together too, even where no trial ran on two.
        corrections = linked.T @ process.pull
        means -= estimates.shares @ corrections
        variances = self.variance / estimates.weights
        if len(rest := np.setdiff1d(inside, rows)):
            expected, variance = process.predict(codes[rest])
            prior_variance = variance + process.own_variance
            weight = prior_variance / (prior_variance + variances[rest])
            means[rest] = expected + weight * (means[rest] - expected)
            variances[rest] *= weight
        means[rows], variances[rows] = process.fitted()
        return means, variances, estimates.effects + corrections
