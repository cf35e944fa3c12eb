"""What the runs so far say about every configuration, tried or not."""

from collections.abc import Sequence

import numpy as np

from flowfront_tuning.search.estimates import Estimates, estimate
from flowfront_tuning.search.gaussian_process import GaussianProcess
from flowfront_tuning.search.ledger import Trial
from flowfront_tuning.space.domains import Floats
from flowfront_tuning.space.space import Space

# A fit takes cubic time, so long studies are modelled from a selection of their trials.
_MOST_FITTED, _MOST_CRASHES_FITTED = 1500, 256
_FIRST_STEPS, _LATER_STEPS = 8, 2


class Surrogate:
    """Scores and crashes are modelled apart: a cliff would blur the good region beside it."""

    def __init__(self, space: Space) -> None:
        self.estimates: Estimates | None = None
        self.process: GaussianProcess | None = None
        self.score: dict[Trial, float] = {}  # its own runs, weighed against its neighbours'
        self.score_std: dict[Trial, float] = {}  # the standard deviation of that
        self._space = space
        self._crashes: GaussianProcess | None = None

    def update(self, trials: Sequence[Trial]) -> None:
        estimates = self.estimates = estimate(trials)
        self.score, self.score_std = {}, {}
        if estimates is None:
            self.process = None
            return
        noise = estimates.score_variance * estimates.shares.max(axis=1)
        means, variances = estimates.scores.copy(), noise.copy()
        inside = np.flatnonzero([trial.inside for trial in estimates.trials])
        if len(inside) > 1:
            codes = np.array([trial.codes for trial in estimates.trials])
            rows = inside[_selection((means + np.sqrt(noise))[inside], _MOST_FITTED)]
            later_steps = 1 if len(rows) > _MOST_FITTED / 3 else _LATER_STEPS
            steps = later_steps if self.process else _FIRST_STEPS
            process = self.process = self.process or GaussianProcess(self._space)
            errors = estimates.noise(rows.tolist())
            process.fit(codes[rows], means[rows], errors, steps)
            means[rows], variances[rows] = process.fitted(means[rows], errors)
            if len(rest := np.setdiff1d(inside, rows)):
                expected, variance = process.predict(codes[rest])
                prior_variance = variance + process.own_variance
                weight = prior_variance / (prior_variance + noise[rest])
                means[rest] = expected + weight * (means[rest] - expected)
                variances[rest] *= weight
        self.score = dict(zip(estimates.trials, means.tolist(), strict=True))
        self.score_std = dict(zip(estimates.trials, np.sqrt(variances).tolist(), strict=True))
        self._fit_crashes([each for each in trials if each.inside and (each.losses or each.error)])

    def rounded_score(self, trial: Trial) -> float:
        """To sort by, so that another CPU's last bits give the same order."""
        return round(self.score[trial], 9)

    def crash_risk(self, codes: Floats) -> Floats:
        if self._crashes is None:
            return np.zeros(len(codes))
        return np.clip(self._crashes.mean(codes), 0, 1)

    def _fit_crashes(self, trials: Sequence[Trial]) -> None:
        if not any(trial.error for trial in trials):
            return
        rows = _selection(-np.arange(float(len(trials))), _MOST_CRASHES_FITTED)
        trials = [trials[row] for row in rows]
        crashed = np.array([float(trial.error is not None) for trial in trials])
        steps = 1 if self._crashes else _FIRST_STEPS
        self._crashes = self._crashes or GaussianProcess(self._space)
        codes = np.array([trial.codes for trial in trials])
        self._crashes.fit(codes, crashed, 0.01 * np.eye(len(trials)), steps)


def _selection(keys: Floats, most: int) -> list[int]:
    """The rows to fit: half of them the least, half spread evenly over the others."""
    if len(keys) <= most:
        return list(range(len(keys)))
    order, half = np.argsort(np.round(keys, 9), kind="stable"), most // 2
    others = np.sort(order[half:])
    return [*order[:half], *others[np.linspace(0, len(others) - 1, half).astype(int)]]
