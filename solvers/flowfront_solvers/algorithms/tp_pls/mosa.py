"""Varadharajan and Rajendran's MOSA, after its outline in Dubois-Lacoste et al. (2011, 5.3)."""

import math
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from flowfront_solvers.algorithms.parts.neh import neh
from flowfront_solvers.algorithms.parts.rips import draw_rips, new_rips, new_shifts, price_shifts
from flowfront_solvers.algorithms.parts.rules import RuleParams
from flowfront_solvers.kernels.codes import BATCH, Jobs, Values
from flowfront_solvers.kernels.compiler.compiling import leaf
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.goal import new_goal
from flowfront_solvers.kernels.moves import SHIFT, SWAP, move, shift
from flowfront_solvers.kernels.pricing import price, price_exchanges, price_insertions
from flowfront_solvers.kernels.state.clock import exhausted, used
from flowfront_solvers.kernels.state.randomness import two_below, uniform
from flowfront_solvers.parameters import parameter, proportion
from flowfront_solvers.search import Search
from flowfront_solvers.shop.features import WITH_FACTORIES
from flowfront_solvers.shop.objectives import Term, records
from flowfront_solvers.solver import Solver


class Params(RuleParams):
    temperature: float = parameter(
        2.0,
        "The first temperature, in percent of the current value.",
        low=0.2,
        high=50,
        log=True,
        least=1e-6,
        most=1e6,
    )
    final_temperature: float = parameter(
        0.1, "The threshold that ends cooling.", low=0.002, high=0.2, log=True, least=1e-6
    )
    schedule: Literal["reheat", "stretch"] = parameter(
        "reheat", "Heat up again at the threshold, or cool once, over each run's whole budget."
    )
    cooling: float = proportion(
        0.9,
        "What the temperature is multiplied by after each epoch.",
        low=0.5,
        high=0.99,
        when={"schedule": ["reheat"]},
    )
    epoch: int = parameter(
        1,
        "Steps per temperature, in multiples of the number of jobs.",
        low=1,
        high=100,
        log=True,
        least=1,
        most=10**9,
        when={"schedule": ["reheat"]},
    )
    move: Literal["rips", "insertion"] = parameter(
        "rips", "A step tries the best of the 2(n − 1) insertions of RIPS, or a single random one."
    )
    runs: int = parameter(4, "Runs of annealing per objective.", low=1, high=10, least=1, most=100)
    last_probability: float = proportion(
        0.5,
        "How often the last run compares by its own objective; the first run always does.",
        low=0.3,
        high=1,
    )
    improve_start: bool = parameter(True, "Improve each start by JIBIS, OSSBIS and JIBSS.")

    @model_validator(mode="after")
    def _cools(self) -> Self:
        if self.final_temperature > self.temperature:
            raise ValueError(
                f"'final_temperature' ({self.final_temperature}) should not exceed "
                f"'temperature' ({self.temperature})."
            )
        return self


class MosaSettings(NamedTuple):
    """`Params` as a kernel reads them."""

    temperature: float
    final_temperature: float
    stretched: bool
    cooling: float
    epoch: int
    rips: bool


def run(search: Search, params: Params) -> None:
    """A phase per objective: a constructed start, then runs that lean less and less to it."""
    state, jobs, phases = search.state, search.instance.job_count, len(search.objectives)
    use = MosaSettings(
        params.temperature,
        params.final_temperature,
        params.schedule == "stretch",
        params.cooling,
        params.epoch * jobs,
        params.move == "rips",
    )
    shifts = new_rips(jobs) if use.rips else new_shifts(jobs, np.empty(BATCH, np.int32))
    starts = []
    for column in range(phases):
        if search.exhausted():
            return
        with search.phase((1 - search.spent()) / (phases - column)):
            order, value = _construct(search, column), np.empty((1, 2))
            price(state, order[None], value)
            if params.improve_start:
                improve(search, order, value[0], column)
            starts.append((order, value[0]))
    runs_left = phases * params.runs if jobs > 1 else 0
    for column, (order, current) in enumerate(starts):
        for own in np.linspace(1, params.last_probability, params.runs):
            if not runs_left or search.exhausted():
                return
            with search.phase((1 - search.spent()) / runs_left):
                anneal(state, shifts, order, current, 1 - own if column else own, use)
            runs_left -= 1


def _construct(search: Search, column: int) -> Jobs:
    if records(search.objectives)[column].term is Term.FLOW:
        return rajendran(search, column)
    return neh(search, new_goal(search.instance.job_count, 1 - column))[0]


def rajendran(search: Search, column: int) -> Jobs:
    """Jobs by their times, the early steps weighing most; each is tried in the latter half."""
    shop = search.instance
    keys = (np.nan_to_num(shop.processing) * np.arange(shop.step_count, 0, -1)).sum(axis=1)
    order, values = keys.argsort(kind="stable").astype(np.int32), np.empty((shop.job_count, 2))
    for length in range(1, order.size):
        begin, job = max(0, (length + 1) // 2 - 1), int(order[length])
        if not price_insertions(search.state, order[:length], job, begin, length + 1, values):
            break
        shift(order, length, begin + int(values[begin : length + 1, column].argmin()))
    return order


def improve(search: Search, order: Jobs, value: Values, column: int) -> None:
    """Give each job its best insertion, by index and then by position; then its best swap."""
    state, jobs = search.state, order.size
    positions, values = np.arange(jobs, dtype=np.int32), np.empty((jobs, 2))
    for scheme in ("JIBIS", "OSSBIS", "JIBSS"):
        for job in order.tolist() if scheme == "OSSBIS" else range(jobs):
            if search.exhausted():
                return
            source = int((order == job).argmax())
            if scheme == "JIBSS":
                price_exchanges(state, order, np.full_like(positions, source), positions, values)
            else:
                price_insertions(state, order[order != job], job, 0, jobs, values)
            target = int(values[:, column].argmin())
            if values[target, column] < value[column]:
                value[:] = values[target]
                move(SWAP if scheme == "JIBSS" else SHIFT, order, source, target)


@leaf
def anneal(
    state: Struct,
    shifts: Struct,
    order: Jobs,
    value: Values,
    first_chance: float,
    use: MosaSettings,
) -> None:
    """Single-SA: each comparison is by the first objective with this chance, else by the second.

    Random insertions are priced a batch ahead; those after an accepted one are no steps.
    """
    values, began = shifts.values, used(state)
    temperature, steps = use.temperature, 0
    while not exhausted(state):
        if use.stretched:
            progress = (used(state) - began) / (state.phase_end - began)
            temperature = use.temperature * (use.final_temperature / use.temperature) ** progress
        if use.rips:
            draw_rips(state, shifts)
        else:
            for row in range(shifts.sources.size):
                shifts.sources[row], shifts.targets[row] = two_below(state, order.size)
        priced = price_shifts(state, shifts, order)
        for row in range(min(priced, 1) if use.rips else priced):
            column = 0 if uniform(state) < first_chance else 1
            for other in range(priced if use.rips else 0):
                row = other if values[other, column] < values[row, column] else row
            accepted = accepts(state, values[row, column], value[column], temperature)
            steps += 1
            if steps % use.epoch == 0 and not use.stretched:
                temperature *= use.cooling
                if temperature < use.final_temperature:
                    temperature = use.temperature
            if accepted:
                shift(order, shifts.sources[row], shifts.targets[row])
                value[0], value[1] = values[row, 0], values[row, 1]
                break


@leaf
def accepts(state: Struct, candidate: float, current: float, temperature: float) -> bool:
    """Eq. 7. From a value of 0, only ties."""
    if candidate <= current or current == 0:
        return candidate <= current
    return uniform(state) < math.exp(100 * (current - candidate) / abs(current) / temperature)


SOLVER = Solver(
    "mosa",
    run,
    Params,
    "Simulated annealing that compares by a random objective",
    features=WITH_FACTORIES,
)
