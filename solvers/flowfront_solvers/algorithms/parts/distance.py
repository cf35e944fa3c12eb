"""The weighted L_p distance from the utopia point (Behnamian and Fatemi Ghomi, 2011, Eq. 6)."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from flowfront_solvers.algorithms.parts.rules import RuleParams
from flowfront_solvers.kernels.codes import Values
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.parameters import parameter, proportion
from flowfront_solvers.search import Search

Minimiser = Callable[[Struct], None]  # searches for an aim until the phase ends

_PAPER_WEIGHTS = (0.2, 0.5, 0.8)


class DistanceParams(RuleParams):
    power: float = parameter(
        1, "The distance's exponent (p); the paper has 1, 2 and 100.", least=1, tune=False
    )
    utopia_first: float | None = parameter(
        None, "The first objective's least value, if known.", least=0, tune=False
    )
    utopia_second: float | None = parameter(
        None, "The second objective's least value, if known.", least=0, tune=False
    )
    idle_machines: bool = parameter(
        False, "Whether a machine of the first step may be left without jobs.", tune=False
    )


class OneWeightParams(DistanceParams):
    weight: float = proportion(0.5, "With two objectives, the weight of the first (w).", tune=False)
    utopia_share: float = parameter(
        0.1,
        "The share of the budget for finding each least value that is not given.",
        low=0.02,
        high=0.3,
        least=0,
        most=0.5,
    )


class ManyWeightsParams(DistanceParams):
    weights: int | None = parameter(
        None,
        "So many even weights from 0 to 1; by default the paper's 0, 0.2, 0.5, 0.8 and 1.",
        low=3,
        high=21,
        least=2,
        most=1000,
    )


def new_aim(weight: float, power: float = 1, utopia: Sequence[float] | None = None) -> Struct:
    """What a search minimises. Without a utopia point, the values count as they are."""
    return Struct(
        weight=float(weight),
        power=float(power),
        relative=utopia is not None,
        utopia=np.array(utopia or (0, 0), np.float64),
    )


def approach_one(search: Search, params: OneWeightParams, minimise: Minimiser) -> None:
    """Minimise each objective whose least value is not given, and then the distance."""
    if len(search.objectives) == 1:
        return minimise(new_aim(1))
    if 0 < params.weight < 1:
        for weight, least in ((1, params.utopia_first), (0, params.utopia_second)):
            if least is None:
                with search.phase(params.utopia_share):
                    minimise(new_aim(weight))
    minimise(_aim(params, params.weight))


def approach_many(search: Search, params: ManyWeightsParams, minimise: Minimiser) -> None:
    """Give each weight an equal share. Weights 1 and 0 go first, and find the utopia point."""
    if len(search.objectives) == 1:
        return minimise(new_aim(1))
    between = _PAPER_WEIGHTS if params.weights is None else np.linspace(0, 1, params.weights)[1:-1]
    weights = [1, 0, *between]
    for done, weight in enumerate(weights):
        if search.exhausted():
            break
        with search.phase((1 - search.spent()) / (len(weights) - done)):
            minimise(_aim(params, weight))


def _aim(params: DistanceParams, weight: float) -> Struct:
    if weight in (0, 1):  # the distance then ranks schedules as the one objective does
        return new_aim(weight)
    given = params.utopia_first, params.utopia_second
    return new_aim(weight, params.power, [math.inf if least is None else least for least in given])


@leaf
def follow(state: Struct, aim: Struct) -> None:
    """Lower the utopia point to the least values found, so that no deviation is negative."""
    if aim.relative and state.size:
        aim.utopia[0] = min(aim.utopia[0], state.front[0, 0])
        aim.utopia[1] = min(aim.utopia[1], state.front[state.size - 1, 1])


@leaf
def distance(aim: Struct, first: float, second: float) -> float:
    """A least value of 0 divides by 1. The utopia point moves, so keep values, not distances."""
    weight, utopia = aim.weight, aim.utopia
    if first == np.inf:
        return first
    if aim.relative:
        first = (first - utopia[0]) / (abs(utopia[0]) if utopia[0] else 1.0)
        second = (second - utopia[1]) / (abs(utopia[1]) if utopia[1] else 1.0)
    if aim.power == 1:
        return weight * first + (1 - weight) * second
    # With the larger deviation taken out of the root, no power overflows or vanishes.
    if first < second:
        first, second, weight = second, first, 1 - weight
    if first == 0:
        return 0.0
    return first * (weight + (1 - weight) * (second / first) ** aim.power) ** (1 / aim.power)


@leaf
def measure(state: Struct, aim: Struct, values: Values, distances: Values) -> None:
    follow(state, aim)
    for row in range(values.shape[0]):
        distances[row] = distance(aim, values[row, 0], values[row, 1])
