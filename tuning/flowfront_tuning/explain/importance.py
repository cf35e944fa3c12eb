"""How much each parameter matters."""

import numpy as np

from flowfront_tuning.search.surrogate import Surrogate
from flowfront_tuning.space.space import Space

_SAMPLES = 512
_LEAST_TRIALS = 4


def importance(space: Space, model: Surrogate) -> dict[str, float]:
    """Shares that sum to 1, largest first; empty if too few trials ran, or all ran alike.

    They are the total effects (Jansen, 1999) on the model's score over the allowed space: how far
    the score moves when one parameter is drawn anew. A switch is credited with all it turns on.
    """
    process, estimates = model.process, model.estimates
    if not process or not estimates or len(estimates.trials) < _LEAST_TRIALS:
        return {}
    if np.ptp(estimates.losses) <= 1e-9 * np.abs(estimates.losses).max():
        return {}
    units, redrawn = np.random.default_rng(0).random((2, _SAMPLES, len(space.names)))
    codes = space.from_unit(units)
    scores, allowed = process.mean(codes), space.allowed(codes)
    effects = {}
    for column, name in enumerate(space.names):
        moved = space.from_unit(np.where(np.arange(units.shape[1]) == column, redrawn, units))
        shifts = (process.mean(moved) - scores)[allowed & space.allowed(moved)]
        effects[name] = float((shifts**2).sum() / max(len(shifts), 1))
    total = sum(effects.values())
    ranked = sorted(effects, key=lambda name: -effects[name])
    return {name: effects[name] / total for name in ranked} if total else {}
