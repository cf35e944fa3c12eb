"""Finalists race again on fresh seeds, so that the luck that got them there does not count."""

from collections.abc import Callable, Sequence

import numpy as np

from flowfront_tuning.search.ledger import Ledger, Trial
from flowfront_tuning.search.racing import is_worse
from flowfront_tuning.search.surrogate import Surrogate

_MOST_FINALISTS = 10


def race_finalists(
    ledger: Ledger,
    model: Surrogate,
    incumbent: Trial,
    end: Callable[[list[Trial]], int],
    window: int,
) -> list[Trial]:
    """The finalists that did not crash, best first. `incumbent` is one whatever the model says.

    `end` gives the runs that may be spent in all, if those to come are of these trials.
    """
    if model.estimates is None:
        return []
    runs = max(end([incumbent]) - ledger.spent, 0)
    count = min(max(round((runs / 3) ** 0.5), 2), _MOST_FINALISTS)
    alive = [trial for trial in model.score if trial.state == "running"]
    alive.sort(key=lambda trial: (trial is not incumbent, model.rounded_score(trial)))
    losses = model.estimates.as_loss(np.array(list(model.score.values())))
    expected = dict(zip(model.score, losses.tolist(), strict=True))
    variance = model.estimates.loss_variance
    finalists = alive[:count]
    # Where little is to be gained, the search's leaders are mostly its luckiest trials. So the
    # defaults get another chance, unless even single runs show them to be worse.
    defaults = ledger.trials[0]
    if defaults in expected and defaults not in finalists:
        gap = expected[defaults] - min(expected[trial] for trial in (*finalists, defaults))
        finalists += [defaults] if gap < 2 * variance**0.5 else []
    racing = finalists
    pairs: list[int] = []
    while len(racing) > 1:
        unseen = ledger.unseen_instances(racing[0])
        # What is left must suffice to try the leader on the instances that it has not seen.
        if ledger.spent + len(racing) + min(len(unseen[1:]), runs // 2) > end(racing):
            break
        pairs.append(ledger.fresh_pair(unseen[0] if unseen else None))
        for trial in racing:
            ledger.submit(trial, pairs[-1])
        ledger.settle(min(window, runs // 3))
        racing = _ranked(racing, pairs, expected)
        racing = [trial for trial in racing if not is_worse(trial, racing[0], pairs, variance)]
    ledger.settle()
    for trial in finalists:
        trial.state = "finalist" if trial.error is None else "failed"
    beaten = [trial for trial in finalists if trial not in racing]
    return _ranked(racing, pairs, expected) + _ranked(beaten, pairs, expected)


def _ranked(trials: Sequence[Trial], pairs: list[int], expected: dict[Trial, float]) -> list[Trial]:
    """By the fresh runs that all have made, and by what the model expected, in equal parts."""
    uncrashed = [trial for trial in trials if trial.error is None]
    shared = [pair for pair in pairs if all(pair in trial.losses for trial in uncrashed)]

    def combined_loss(trial: Trial) -> float:
        fresh = sum(trial.losses[pair] for pair in shared) / max(len(shared), 1)
        return float(f"{fresh + expected[trial]:.9g}")

    return sorted(uncrashed, key=combined_loss)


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
    return min(uncrashed, key=lambda trial: (trial.number > 0, -len(trial.losses)))
