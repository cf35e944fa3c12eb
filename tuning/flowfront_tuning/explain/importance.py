"""How much each parameter matters."""

import numpy as np

from flowfront_tuning.search.surrogate import Surrogate
from flowfront_tuning.space.domains import Floats
from flowfront_tuning.space.space import Space

_SAMPLES, _DRAWS = 512, 8192
_CHECKED = 64  # of the samples, those at which the model's own error is looked at
_LEAST_TRIALS = 4


def importance(space: Space, model: Surrogate) -> dict[str, float]:
    """Shares that sum to 1, largest first; empty if the runs cannot support them.

    They are the total effects (Jansen, 1999) on the model's score over the allowed space: how far
    the score moves when one parameter is drawn anew. A switch is credited with all it turns on.
    Parameters that the forbidden rules allow to change only together share the credit.
    """
    process = model.process
    if not process or len(model.score) < _LEAST_TRIALS or not np.ptp(list(model.losses.values())):
        return {}
    units = np.random.default_rng(0).random((_DRAWS, len(space.names)))
    units = units[space.allowed(space.from_unit(units))][:_SAMPLES]
    if len(units) < 2:
        return {}
    codes, effects, errors = space.from_unit(units), {}, {}
    for column, name in enumerate(space.names):
        moved, credit = _redrawn(space, units, column)
        effects[name] = float(np.mean(credit * (process.mean(moved) - process.mean(codes)) ** 2))
        variances = process.variances_of_gaps(moved[:_CHECKED], codes[:_CHECKED])
        errors[name] = float(np.mean(credit[:_CHECKED] * variances))
    ranked = sorted(effects, key=lambda name: -effects[name])
    if effects[ranked[0]] <= max(errors.values()):  # any other might as well come first
        return {}
    return {name: effects[name] / sum(effects.values()) for name in ranked}


def _redrawn(space: Space, units: Floats, column: int) -> tuple[Floats, Floats]:
    """Each sample with this parameter taken from another, and its share of the credit for that.

    Where that is forbidden, the parameters that rules tie to it come along from the other sample.
    """
    tied = {space.names[column]}
    for _ in space.forbidden:
        tied = tied.union(*(rule.names for rule in space.forbidden if tied & set(rule.names)))
    other, columns = np.roll(units, 1, axis=0), np.arange(units.shape[1])
    own = space.from_unit(units)
    alone = space.from_unit(np.where(columns == column, other, units))
    together = space.from_unit(np.where(np.isin(space.names, list(tied)), other, units))
    is_free = space.allowed(alone)
    moved = np.where(is_free[:, None], alone, together)
    changed = ~np.isclose(together, own, equal_nan=True)
    credit = np.where(is_free, 1.0, 1 / np.maximum(changed.sum(axis=1), 1))
    return moved, credit * space.allowed(moved)
