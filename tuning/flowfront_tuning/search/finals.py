"""Finalists race again on fresh seeds, so that the luck that got them there does not count."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import stdtr

from flowfront_tuning.constants import CONSTANTS
from flowfront_tuning.search.ledger import Ledger, Trial
from flowfront_tuning.search.surrogate import Surrogate
from flowfront_tuning.space.domains import Floats

_LEAST_PAIRS = 3  # of a test


def race_finalists(
    ledger: Ledger, model: Surrogate, end: Callable[[list[Trial]], int], window: int
) -> list[Trial]:
    """All trials that did not crash, best first. The model has learnt from the finals by then.

    `end` gives the runs that may be spent in all, if those to come are of these trials.
    """
    alive = sorted((t for t in model.score if t.state == "running"), key=model.cautious_score)
    if not alive:
        return []
    runs = max(end(alive[:1]) - ledger.spent, 0)
    finalists = alive[: min(max(round((runs / 3) ** 0.5), 2), CONSTANTS.most_finalists)]
    # Where little is to be gained, the search's leaders are mostly its luckiest trials.
    if (defaults := ledger.trials[0]) in alive and defaults not in finalists:
        finalists.append(defaults)
    unjudged = [trial for trial in ledger.trials if not trial.rows]  # their runs are in flight
    racing, pairs = finalists, list[int]()
    while len(racing) > 1:
        unseen = [instance for trial in racing for instance in ledger.unseen_instances(trial)]
        # What is left must suffice to try the leader on the instances that it has not seen.
        kept = min(len(ledger.unseen_instances(racing[0])[1:]), runs // 2, 4)
        if ledger.spent + len(racing) + kept > end(racing) or (ledger.deterministic and not unseen):
            break
        pairs.append(ledger.fresh_pair(unseen[0] if unseen else None))
        for trial in racing:
            if pairs[-1] not in trial.pairs:
                ledger.submit(trial, pairs[-1])
        ledger.settle(window)
        racing = _unbeaten(ledger, racing, pairs)
    ledger.settle()
    racing = _unbeaten(ledger, racing, pairs)
    model.update(ledger.trials, ledger.runs())
    for trial in finalists:
        trial.state = "finalist" if trial.error is None else "failed"

    late = {trial for trial in unjudged if len(trial.rows) >= CONSTANTS.telling_runs}

    def place(trial: Trial) -> tuple[bool, float]:
        """One that was passed over for the finals has to be clearly better than the finalists."""
        margin = 0 if trial in racing or trial in late else 2 * model.score_std[trial]
        was_beaten = trial in finalists and trial not in racing
        return was_beaten, round(model.cautious_score(trial) + margin, 7)

    ranking = sorted(model.score, key=place)
    if defaults in racing and round(model.score[defaults] - model.score[ranking[0]], 7) <= 0:
        ranking.sort(key=lambda trial: trial is not defaults)  # a change needs some gain
    return ranking


def _unbeaten(ledger: Ledger, trials: Sequence[Trial], pairs: list[int]) -> list[Trial]:
    """Those that no other beats on the fresh pairs, by the losses themselves."""
    trials = [trial for trial in trials if trial.error is None]
    shared = [pair for pair in pairs if all(pair in trial.rows for trial in trials)]
    if len(shared) < _LEAST_PAIRS or not trials:
        return trials
    losses = ledger.runs().loss[[[trial.rows[pair] for pair in shared] for trial in trials]]
    best = losses[losses.sum(axis=1).argmin()]
    level = CONSTANTS.significance / max(len(trials) - 1, 1)
    return [t for t, own in zip(trials, losses, strict=True) if not _is_above(own - best, level)]


def _is_above(gaps: Floats, level: float) -> bool:
    """A one-sided t test of the mean against 0."""
    if gaps.mean() <= 0:
        return False
    gaps = gaps / np.abs(gaps).max()
    error = gaps.std(ddof=1) / np.sqrt(len(gaps))
    return not error or bool(stdtr(len(gaps) - 1, -gaps.mean() / error) < level)


def best_without_crash(ledger: Ledger, ranking: Sequence[Trial], end: int) -> Trial:
    """The best trial that crashes on no training instance, as far as the runs left can tell."""
    for trial in ranking:
        unseen = ledger.unseen_instances(trial)
        risky = [instance for instance in unseen if instance in ledger.crash_pairs]
        if trial.error is not None or len(risky) > max(end - ledger.spent, 0):
            continue
        for instances in (risky, unseen[len(risky) :]):
            if trial.error is None:
                for instance in instances[: max(end - ledger.spent, 0)]:
                    ledger.submit(trial, ledger.fresh_pair(instance))
                ledger.settle()
        if trial.error is None:
            return trial
    uncrashed = [trial for trial in ranking if trial.error is None]
    if not uncrashed:
        raise ledger.all_crashed()
    # None is proven, so the defaults are the safest choice, and after them the most tried.
    return min(uncrashed, key=lambda trial: (trial.number > 0, -len(trial.rows)))
