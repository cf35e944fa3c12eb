"""Simulated annealing from a random start, for the rivals of VNS-PA and HMH."""

import math
from typing import Literal, NamedTuple, get_args

import numpy as np

from flowfront_solvers.algorithms.parts.chromosome import is_valid, price_chromosomes, randomize
from flowfront_solvers.algorithms.parts.distance import distance, follow
from flowfront_solvers.algorithms.parts.rules import RuleParams
from flowfront_solvers.kernels.codes import BATCH, CHUNK, Jobs, Values
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.goal import Pair
from flowfront_solvers.kernels.moves import move
from flowfront_solvers.kernels.state.archive import copy
from flowfront_solvers.kernels.state.clock import exhausted, used
from flowfront_solvers.kernels.state.randomness import below, two_below, uniform
from flowfront_solvers.parameters import parameter, proportion
from flowfront_solvers.search import Search

Move = Literal["swap", "shift", "inversion", "mixed"]
_MIXED = 3  # the others are in the order of the kinds of `move`
_DRAWS = 8  # of a move, before an invalid one is given up


class AnnealingParams(RuleParams):
    move: Move = parameter("mixed", "The change of order; mixed draws one of the three each time.")
    start_temperature: float = parameter(
        0.3,
        "As a multiple of the mean change in cost by a move from the start.",
        low=0.02,
        high=2,
        log=True,
        least=0,
    )
    cooling: float = proportion(
        0.03,
        "The last temperature over the first; it falls geometrically with the budget.",
        low=0.001,
        high=1,
        log=True,
    )
    lookahead: int = parameter(
        BATCH,
        "Moves priced at once. Those after an accepted one are wasted, but count as evaluations.",
        least=1,
        most=CHUNK,
        tune=False,
    )


class _AnnealingSettings(NamedTuple):
    move: int
    start_temperature: float
    cooling: float
    lookahead: int


def anneal(search: Search, params: AnnealingParams, coding: Struct, aim: Struct) -> None:
    """Cool down over what is left of the current phase."""
    rows, values = np.empty((CHUNK + 1, coding.length), np.int32), np.empty((CHUNK + 1, 2))
    use = _AnnealingSettings(
        get_args(Move).index(params.move),
        float(params.start_temperature),
        float(params.cooling),
        params.lookahead,
    )
    _anneal(search.state, coding, aim, use, rows, values)


@leaf
def _anneal(
    state: Struct, coding: Struct, aim: Struct, use: _AnnealingSettings, rows: Jobs, values: Values
) -> None:
    current = rows[CHUNK]
    randomize(state, coding, current)
    price_chromosomes(state, coding, rows[CHUNK:], values)
    value, began = (values[0, 0], values[0, 1]), used(state)
    hottest = use.start_temperature * _mean_change(state, coding, aim, use, rows, values, value)
    while not exhausted(state):
        temperature = hottest * use.cooling ** ((used(state) - began) / (state.phase_end - began))
        priced = _price_moves(state, coding, aim, use.move, use.lookahead, rows, values)
        standing = distance(aim, value[0], value[1])
        for row in range(priced):
            loss = distance(aim, values[row, 0], values[row, 1]) - standing
            if loss <= 0 or uniform(state) < math.exp(-loss / temperature):
                copy(rows[row], current)
                value = values[row, 0], values[row, 1]
                break


@leaf
def _mean_change(
    state: Struct,
    coding: Struct,
    aim: Struct,
    use: _AnnealingSettings,
    rows: Jobs,
    values: Values,
    value: Pair,
) -> float:
    priced, total = _price_moves(state, coding, aim, use.move, CHUNK, rows, values), 0.0
    for row in range(priced):
        change = distance(aim, values[row, 0], values[row, 1]) - distance(aim, value[0], value[1])
        total += abs(change)
    return total / max(priced, 1)


@leaf
def _price_moves(
    state: Struct, coding: Struct, aim: Struct, kind: int, count: int, rows: Jobs, values: Values
) -> int:
    """So many random neighbours of the last row."""
    for row in range(count):
        for _ in range(_DRAWS):
            copy(rows[CHUNK], rows[row])
            _disturb(state, coding, kind, rows[row])
            if is_valid(coding, rows[row]):
                break
        else:
            copy(rows[CHUNK], rows[row])
    priced = price_chromosomes(state, coding, rows[:count], values)
    follow(state, aim)
    return priced


@leaf
def _disturb(state: Struct, coding: Struct, kind: int, genes: Jobs) -> None:
    """Draw a gene. If it is a stage's units, draw another number; else move it."""
    stage = below(state, coding.length) - coding.cut if coding.most.size else -1
    if stage >= 0 and coding.most[stage] > 1:
        most, place = coding.most[stage], coding.cut + stage
        genes[place] = 1 + (genes[place] + below(state, most - 1)) % most
        return
    one, other = two_below(state, coding.cut)
    move(below(state, _MIXED) if kind == _MIXED else kind, genes, one, other)
