"""Optuna's view of a space, and proposals from its Tree-structured Parzen Estimator."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution

from flowfront_tuning.space.domains import Choices, Floats
from flowfront_tuning.space.space import Space


@contextmanager
def quiet_optuna() -> Iterator[None]:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)


def ask_optuna(space: Space, ranked: Floats, count: int, random: np.random.Generator) -> Floats:
    """Points of the unit cube, given the codes of the configurations tried, best first.

    The study is built anew each time, because further runs change the ranks of earlier trials,
    and TPE reads nothing but ranks. A crash ranks last, so TPE learns to avoid its region.
    """
    distributions: dict[str, BaseDistribution] = {}
    for parameter in space.parameters:
        domain = parameter.domain
        if isinstance(domain, Choices) and not domain.ordered:
            units = domain.to_unit(np.arange(float(len(domain.values))))
            distributions[parameter.name] = CategoricalDistribution(units.tolist())
        else:
            distributions[parameter.name] = FloatDistribution(0, 1)
    # An inactive parameter could have had any value, and a random one says just that.
    anything = _snapped(space, random.random(ranked.shape))
    units = np.where(np.isnan(ranked), anything, space.to_unit(ranked))
    with quiet_optuna():
        sampler = optuna.samplers.TPESampler(
            seed=int(random.integers(2**31)), n_startup_trials=1, multivariate=True
        )
        study = optuna.create_study(sampler=sampler, study_name="proposals")
        study.add_trials(
            optuna.trial.create_trial(
                params=dict(zip(space.names, units[rank].tolist(), strict=True)),
                distributions=distributions,
                value=float(rank),
            )
            for rank in reversed(range(len(units)))  # TPE gives later trials more weight
        )
        # Asking the sampler itself spares the study's bookkeeping, which costs more than TPE.
        study.ask()
        trial = study.get_trials(deepcopy=False)[-1]
        asked = [sampler.sample_relative(study, trial, distributions) for _ in range(count)]
    return np.array([[params[name] for name in space.names] for params in asked])


def _snapped(space: Space, units: Floats) -> Floats:
    domains = [parameter.domain for parameter in space.parameters]
    columns = zip(domains, units.T, strict=True)
    return np.column_stack([domain.to_unit(domain.from_unit(unit)) for domain, unit in columns])
