"""A path from the defaults to the winner, the most valuable change first (Fawcett, Hoos 2016)."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from flowfront_tuning.search.budget import LEAST_ABLATION_PAIRS
from flowfront_tuning.search.ledger import Ledger, Trial
from flowfront_tuning.search.surrogate import Surrogate
from flowfront_tuning.space.space import Params, differing


@dataclass(frozen=True)
class AblationStep:
    """Losses are relative to the defaults'. `measured` is a mean over `runs` fresh pairs."""

    changed: Params
    params: Params
    predicted: float | None
    measured: float | None = None
    runs: int = 0


def ablation_path(
    ledger: Ledger, model: Surrogate, start: Trial, winner: Trial
) -> list[AblationStep]:
    """Ordered by the model, which costs no run."""
    space = ledger.space

    def loss(params: Params) -> float:
        """NaN if the model cannot tell."""
        trial = ledger.find(params)
        if trial in model.score:
            return float(model.as_loss(np.array(model.score[trial])))
        if model.process and space.contains(params):
            return float(model.as_loss(model.process.mean(space.encode(params)[None]))[0])
        return np.nan

    current, base = start.params, loss(start.params)
    steps = [AblationStep({}, current, 0.0)]
    while ledger.find(current) is not winner:
        options = _next_configurations(ledger, current, winner.params)
        following = min(
            options, key=lambda params: float(f"{loss(params):.9g}".replace("nan", "inf"))
        )
        changed = {name: following.get(name) for name in differing(current, following)}
        changed = {n: v for n, v in changed.items() if n in following} or changed
        gap = loss(following) - base
        steps.append(AblationStep(changed, following, None if np.isnan(gap) else gap))
        current = following
    return steps


def measured(ledger: Ledger, steps: list[AblationStep], end: int) -> list[AblationStep]:
    """The path with each step run on the same fresh pairs, if enough runs are left."""
    if len(steps) < 2 or (count := (end - ledger.spent) // len(steps)) < LEAST_ABLATION_PAIRS:
        return steps
    known = len(ledger.trials)
    trials = [ledger.enter(step.params) for step in steps]
    for trial in ledger.trials[known:]:
        trial.state = "ablation"
    pairs = ledger.fresh_pairs(count)
    for pair in pairs:
        for trial in trials:
            if trial.error is None and pair not in trial.pairs:
                ledger.submit(trial, pair)
    ledger.settle()
    losses = ledger.runs().loss
    means = [None if t.error else np.mean(losses[[t.rows[p] for p in pairs]]) for t in trials]
    if (base := means[0]) is None:
        return steps
    return [
        step if mean is None else replace(step, measured=float(mean - base), runs=len(pairs))
        for step, mean in zip(steps, means, strict=True)
    ]


def _next_configurations(ledger: Ledger, current: Params, goal: Params) -> list[Params]:
    """One change each, with what it activates; two at once where every single one is forbidden."""
    space = ledger.space
    for size in (1, 2):
        options = []
        for names in combinations([n for n in differing(current, goal) if n in goal], size):
            dormant = {
                name: goal[name] for name in goal if name not in space.active(goal | current)
            }
            moved = {name: goal[name] for name in (*names, *dormant)}
            option = space.active(current | moved)
            closer = len(differing(option, goal)) < len(differing(current, goal))
            if closer and ledger.allows(option):
                options.append(option)
        if options:
            return options
    return [goal]
