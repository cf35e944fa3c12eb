"""Where configurations crash, and where they meet penalties now and then.

Both are modelled apart from the scores, since a cliff would blur the good region beside it.
"""

from collections.abc import Sequence

import numpy as np

from flowfront_tuning.constants import CONSTANTS
from flowfront_tuning.search.gaussian_process import GaussianProcess, Noise, selection
from flowfront_tuning.search.ledger import Runs, Trial
from flowfront_tuning.space.domains import Floats
from flowfront_tuning.space.space import Space

_MOST_CRASHES_FITTED, _MOST_PENALTIES_FITTED = 256, 600


class CrashRisk:
    def __init__(self, space: Space) -> None:
        self._space = space
        self._process: GaussianProcess | None = None

    def update(self, every_trial: Sequence[Trial]) -> None:
        trials = [trial for trial in every_trial if trial.inside and (trial.rows or trial.error)]
        if not any(trial.error for trial in trials):
            return
        rows = selection(-np.arange(float(len(trials))), _MOST_CRASHES_FITTED)
        crashed = np.array([float(trials[row].error is not None) for row in rows])
        codes = np.array([trials[row].codes for row in rows])
        self._process = self._process or GaussianProcess(self._space, {})
        self._process.fit(codes, crashed, Noise(np.ones(len(rows))), steps=1)

    def surcharge(self, codes: Floats) -> Floats:
        """On a proposal's score."""
        if self._process is None:
            return np.zeros(len(codes))
        risk = np.clip(self._process.mean(codes), 0, 1)
        return CONSTANTS.crash_cost * np.maximum(risk - CONSTANTS.free_risk, 0)


class PenaltyRisk:
    """A rare timeout can decide the mean loss, although it hardly moves a score.

    To charge every timeout in full would drown all else in noise. So a configuration is charged
    only as far as it clearly meets more of them than the safest one does.
    """

    def __init__(self, space: Space) -> None:
        self._space = space
        self._process: GaussianProcess | None = None
        self._size = self._free_risk = 0.0

    def update(self, trials: Sequence[Trial], runs: Runs, excess: Floats, overrun: Floats) -> None:
        """`excess` is the size of each run's penalty, or 0. `trials` are all, by their numbers.

        A run that was cut short counts as a timeout if its `overrun` of what was expected is large.
        """
        is_stuck = runs.cut_short & (overrun > CONSTANTS.stuck_overrun)
        is_inside = np.array([trial.inside for trial in trials])[runs.trial]
        known = is_inside & (is_stuck | ~runs.cut_short)
        runs, struck = runs.where(known), ((excess > 0) | is_stuck)[known]
        numbers, places, counts = np.unique(runs.trial, return_inverse=True, return_counts=True)
        if not struck.any() or len(numbers) < 2:
            return
        instances = np.unique(runs.instance, return_inverse=True)[1]
        events = struck - (np.bincount(instances, struck) / np.bincount(instances))[instances]
        risks = np.bincount(places, events) / counts
        squares = float(((events - risks[places]) ** 2).sum())
        rows = selection(-counts.astype(float), _MOST_PENALTIES_FITTED)
        codes = np.array([trials[number].codes for number in numbers[rows]])
        noise = Noise(counts[rows].astype(float), 0.0, squares, len(events) - len(numbers))
        process = self._process = self._process or GaussianProcess(
            self._space, {}, CONSTANTS.penalty_signal
        )
        process.fit(codes, risks[rows], noise, steps=1)
        means, variances = process.predict(codes)
        margins = CONSTANTS.penalty_evidence * np.sqrt(variances)
        # Risks count from the usual one. Far from the penalties the model overshoots, and nothing
        # is safer than never to meet one.
        never = float(np.median(margins) - struck.mean())
        self._free_risk = max(float((means + margins).min()), never)
        self._size = min(float(np.median(excess[excess > 0])), CONSTANTS.largest_penalty)

    def surcharge(self, codes: Floats) -> Floats:
        """On any configuration's score."""
        if self._process is None:
            return np.zeros(len(codes))
        return self._size * np.maximum(self._process.mean(codes) - self._free_risk, 0)
