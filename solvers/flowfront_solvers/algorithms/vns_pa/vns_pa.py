"""VNS-PA: variable neighbourhood search on a decision-maker's provisions (Mousavi et al., 2018)."""

from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from flowfront_solvers.algorithms.parts.rules import RuleParams
from flowfront_solvers.algorithms.vns_pa.provisions import angle_bounds, provisions
from flowfront_solvers.kernels.codes import CHUNK, Values
from flowfront_solvers.kernels.compiler.compiling import inline, leaf
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.goal import Pair
from flowfront_solvers.kernels.moves import INVERSION, SHIFT, SWAP, move
from flowfront_solvers.kernels.pricing import price, price_one
from flowfront_solvers.kernels.state.archive import copy
from flowfront_solvers.kernels.state.clock import exhausted
from flowfront_solvers.kernels.state.randomness import random_order, two_below
from flowfront_solvers.parameters import parameter, proportion
from flowfront_solvers.search import Search
from flowfront_solvers.shop.features import WITH_FACTORIES
from flowfront_solvers.solver import Solver

_provisions = inline(provisions)
_MOST_ACCEPTED = 4096


class Params(RuleParams):
    iterations: int | None = parameter(
        None,
        "Rounds of the three neighbourhoods (max_it; the paper has 10); by default to the budget.",
        least=1,
        most=10**15,
        tune=False,
    )
    neighbours: int | None = parameter(
        None,
        "Random neighbours per step; by default one per job.",
        low=8,
        high=512,
        log=True,
        least=1,
        most=100_000,
    )
    threshold: int = parameter(
        4, "Provisions that a neighbour must meet.", low=2, high=7, least=1, most=7
    )
    weight: float = proportion(
        0.5, "The first objective's weight in provisions 5 and 6 (λ).", tune=False
    )
    angle: float = parameter(
        45, "The trade-off that provision 1 wants, in degrees.", least=0, most=90, tune=False
    )
    angle_band: float = parameter(
        10, "Degrees to either side of that angle.", low=1, high=45, least=0, most=90
    )
    ties: bool = parameter(
        True, "Provisions 3 to 6 accept equal values, as in the paper's tables.", tune=False
    )
    pick: Literal["accepted", "front"] = parameter(
        "accepted", "The schedules among which the preferred one is picked.", tune=False
    )
    trade_off: bool = parameter(True, "Provision 1: the angle is within the band.", tune=False)
    distance: bool = parameter(True, "Provision 2: no further from the origin.", tune=False)
    improvement: bool = parameter(True, "Provision 3: better in one objective.", tune=False)
    rpd: bool = parameter(True, "Provision 4: less deviation from the minima.", tune=False)
    convex: bool = parameter(True, "Provision 5: a lower weighted sum.", tune=False)
    normalised: bool = parameter(True, "Provision 6: the same, normalised.", tune=False)
    deviation: bool = parameter(True, "Provision 7: relative gains outweigh losses.", tune=False)

    def switches(self) -> tuple[bool, ...]:
        return (
            *(self.trade_off, self.distance, self.improvement, self.rpd),
            *(self.convex, self.normalised, self.deviation),
        )

    @model_validator(mode="after")
    def _threshold_can_be_met(self) -> Self:
        if self.threshold > (count := sum(self.switches())):
            raise ValueError(
                f"'threshold' is {self.threshold}, but only {count} provisions are switched on."
            )
        return self


class Preferences(NamedTuple):
    """The decision-maker's views, as a kernel reads them."""

    switches: tuple[bool, ...]
    weight: float
    bounds: tuple[float, float]


def preferences(params: Params) -> Preferences:
    bounds = angle_bounds(params.angle, params.angle_band)
    return Preferences(params.switches(), float(params.weight), bounds)


def run(search: Search, params: Params) -> None:
    state, jobs, views = search.state, search.instance.job_count, preferences(params)
    neighbours = params.neighbours or jobs
    room = Struct(
        current=random_order(state),
        orders=np.empty((CHUNK, jobs), np.int32),
        places=np.empty((neighbours, 2), np.int32),
        values=np.empty((neighbours, 2)),
        ties=params.ties,
        accepted=np.empty((_MOST_ACCEPTED, 2)),  # those that no other accepted one dominates
        count=0,
    )
    _search(state, room, views, params.iterations or 2**62, params.threshold)
    front = state.front[: state.size]
    among = np.unique(room.accepted[: room.count], axis=0) if params.pick == "accepted" else front
    # A neighbour that was not taken may dominate the pick, and then stands for it.
    as_good = (front <= among[preferred(among, views)]).all(axis=1)
    search.notes["preferred"] = int(np.flatnonzero(as_good)[preferred(front[as_good], views)])


@leaf
def _search(state: Struct, room: Struct, views: Preferences, rounds: int, threshold: int) -> None:
    """Section 4.2. A neighbourhood is kept for as long as it yields an acceptable schedule."""
    value, values = price_one(state, room.current), room.values
    _accept(room, value)
    for _ in range(rounds):
        for kind in (SWAP, SHIFT, INVERSION):
            while not exhausted(state):
                priced = _price_neighbours(state, room, kind)
                least = state.front[0, 0], state.front[state.size - 1, 1]
                best, highest = 0, 0
                for row in range(priced):
                    score = _z(
                        (values[row, 0], values[row, 1]), value, least, views, room.ties != 0
                    )
                    if score > highest:
                        best, highest = row, score
                if highest < threshold:
                    break
                move(kind, room.current, room.places[best, 0], room.places[best, 1])
                value = values[best, 0], values[best, 1]
                _accept(room, value)
        if exhausted(state):
            return


@leaf
def _accept(room: Struct, value: Pair) -> None:
    accepted, kept = room.accepted, 0
    for row in range(room.count):
        if accepted[row, 0] <= value[0] and accepted[row, 1] <= value[1]:
            return
    for row in range(room.count):
        if accepted[row, 0] < value[0] or accepted[row, 1] < value[1]:
            accepted[kept, 0], accepted[kept, 1] = accepted[row, 0], accepted[row, 1]
            kept += 1
    kept = min(kept, _MOST_ACCEPTED - 1)
    accepted[kept, 0], accepted[kept, 1], room.count = value[0], value[1], kept + 1


@leaf
def _price_neighbours(state: Struct, room: Struct, kind: int) -> int:
    """Step 1. Only each move's two places are kept, since whole orders would take n² numbers."""
    places, orders, priced = room.places, room.orders, 0
    while priced < places.shape[0] and not exhausted(state):
        count = min(CHUNK, places.shape[0] - priced)
        for row in range(count):
            places[priced + row, 0], places[priced + row, 1] = two_below(state, state.jobs)
            copy(room.current, orders[row])
            move(kind, orders[row], places[priced + row, 0], places[priced + row, 1])
        priced += price(state, orders[:count], room.values[priced:])
    return priced


@leaf
def _z(new: Pair, old: Pair, least: Pair, views: Preferences, ties: bool) -> int:
    """Eq. 43."""
    met, score = _provisions(new, old, least, views.weight, views.bounds, ties), 0
    for provision in range(7):
        score += met[provision] & views.switches[provision]
    return score


@leaf
def preferred(front: Values, views: Preferences) -> int:
    """The point of highest total Z against all the others; of equals, the first."""
    best, highest = 0, -1
    for point in range(front.shape[0]):
        own, total = (front[point, 0], front[point, 1]), 0
        for other in range(front.shape[0]):
            if other != point:
                rival = front[other, 0], front[other, 1]
                least = min(own[0], rival[0]), min(own[1], rival[1])
                total += _z(own, rival, least, views, True)
        if total > highest:
            best, highest = point, total
    return best


SOLVER = Solver(
    "vns-pa",
    run,
    Params,
    "Neighbourhood search for the schedule that meets most provisions",
    "2",
    features=WITH_FACTORIES,
)
