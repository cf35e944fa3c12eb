"""Finds the sampler that a study names."""

import inspect
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

import optuna
from optuna.samplers import BaseSampler

from flowfront_tuning.errors import TuningError, suggestion
from flowfront_tuning.space.space import Space

# Each one's class, its settings, and the package that it needs.
SAMPLERS: dict[str, tuple[str, dict[str, Any], str | None]] = {
    "tpe": ("TPESampler", {"multivariate": True, "group": True}, None),
    "cmaes": ("CmaEsSampler", {}, "cmaes"),
    "gp": ("GPSampler", {}, "torch"),
    "qmc": ("QMCSampler", {"scramble": True}, None),
    "random": ("RandomSampler", {}, None),
}


@dataclass(frozen=True)
class SamplerChoice:
    name: str
    make: Callable[[], BaseSampler]

    def drawn_at_random(self, space: Space) -> list[str]:
        """Some of Optuna's samplers model only the parameters that are the same in every trial."""
        sampler, kinds = self.make(), optuna.samplers
        if not isinstance(sampler, kinds.CmaEsSampler | kinds.QMCSampler | kinds.GPSampler):
            return []
        numbers_only = isinstance(sampler, kinds.CmaEsSampler)
        return [
            each.name
            for each in space.parameters
            if len(values := getattr(each.domain, "values", ())) != 1
            and (each.parents or (numbers_only and values))
        ]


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


def choose_sampler(
    given: Any, seed: int, load: Callable[[str], ModuleType] = import_module
) -> SamplerChoice:
    """From a short name, `module:Class`, a class or a sampler. One that we make gets the seed."""
    name, settings = given.strip() if isinstance(given, str) else "", dict[str, Any]()
    if name.lower() in SAMPLERS:
        name = name.lower()
        class_name, settings, _ = SAMPLERS[name]
        given = getattr(optuna.samplers, class_name)
    elif ":" in name:
        given = _imported(name, load)
    elif isinstance(given, str):
        raise TuningError(
            f"There is no sampler '{name}'. {suggestion(name.lower(), SAMPLERS)} "
            "Any other is given as module:Class."
        )
    kind = given if isinstance(given, type) else type(given)
    name = name or f"{kind.__module__}:{kind.__qualname__}"
    if not issubclass(kind, BaseSampler):
        raise TuningError(f"'{name}' is not an Optuna sampler. Choose from: {', '.join(SAMPLERS)}.")
    for class_name, _, package in SAMPLERS.values():
        if (
            package
            and issubclass(kind, getattr(optuna.samplers, class_name))
            and not find_spec(package)
        ):
            raise TuningError(f"The sampler '{name}' needs a package: pip install {package}")
    if not isinstance(given, type):
        return SamplerChoice(name, lambda: given)
    arguments = inspect.signature(kind).parameters.values()
    passes_on = any(each.kind is each.VAR_KEYWORD for each in arguments)
    inherited = passes_on and any(
        "seed" in inspect.signature(b).parameters for b in kind.__mro__[:-2]
    )
    if inherited or any(each.name == "seed" for each in arguments):
        settings = settings | {"seed": seed % 2**32}

    def make() -> BaseSampler:
        try:
            with quiet_optuna():
                return kind(**settings)
        except Exception as error:
            raise TuningError(
                f"Cannot make the sampler '{name}'. {type(error).__name__}: {error}. If it needs "
                "arguments, make it in a module of yours and give it as module:name."
            ) from None

    make()
    return SamplerChoice(name, make)


def _imported(name: str, load: Callable[[str], ModuleType]) -> Any:
    module_name, _, attribute = name.partition(":")
    try:
        module = load(module_name)
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise TuningError(f"Sampler '{name}': cannot import '{module_name}'. {cause}") from None
    if not hasattr(module, attribute):
        hint = suggestion(attribute, (each for each in dir(module) if "ampler" in each))
        raise TuningError(f"Sampler '{name}': '{module_name}' has no '{attribute}'. {hint}")
    return getattr(module, attribute)
