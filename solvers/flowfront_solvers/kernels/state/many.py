"""The archive's way in for three objectives or more, where no order of the points helps.

Such fronts grow without end. Once the archive is full, each point also stands for those that are
better by no more than `margins`, as in the ε-dominance of Laumanns et al. (2002). The least value
of each objective is always kept.
"""

from typing import Any

from flowfront_solvers.kernels.codes import Values
from flowfront_solvers.kernels.compiler.compiling import inline, leaf
from flowfront_solvers.kernels.compiler.structs import Struct, at
from flowfront_solvers.kernels.state.archive import begin_slot, log_if_due
from flowfront_solvers.kernels.state.clock import charge

MOST_POINTS = 2000

# The margins are a share of the front's range, which grows until a tenth of the archive is free.
_FIRST_COARSENESS, _COARSENING, _SHARE_KEPT = 0.001, 1.25, 0.9


@leaf
def offer(state: Struct, values: Values) -> None:
    """`state.offered` becomes the slot for the caller to put the point's order in, or else −1."""
    new, width, margins = at(values, 0), values.size, at(state.margins, 0)
    state.offered, has_stand_in = -1, False
    for point in range(state.size):
        old, covers, stands_in = at(state.front, point * width), True, True
        for column in range(width):
            covers &= old[column] <= new[column]
            stands_in &= old[column] <= new[column] + margins[column]
        if covers:  # neighbouring candidates mostly lose to the same points
            _swap(state, point, point >> 2)
            return
        has_stand_in |= stands_in
    charge(state, 0, state.size * width)
    log_if_due(state)
    size = state.size
    for point in range(size - 1, -1, -1):
        if _covers(new, at(state.front, point * width), width):
            state.size -= 1
            _swap(state, point, state.size)
    if has_stand_in and state.size == size and not _has_least(state, new):
        return
    if state.size == MOST_POINTS:
        _thin_out(state)
    point = state.size
    if point == state.opened:
        state.slots[point], state.opened = point, point + 1
    for column in range(width):
        state.front[point, column] = new[column]
    state.size, state.offered = point + 1, begin_slot(state, state.slots[point])


@inline
def _covers(one: Any, other: Any, width: int) -> bool:
    covers = True
    for column in range(width):
        covers &= one[column] <= other[column]
    return covers


@leaf
def _swap(state: Struct, one: int, other: int) -> None:
    front, slots = state.front, state.slots
    slots[one], slots[other] = slots[other], slots[one]
    for column in range(front.shape[1]):
        front[one, column], front[other, column] = front[other, column], front[one, column]


@leaf
def _extremes(state: Struct, column: int) -> tuple[int, int]:
    """The first points with the least and the greatest value."""
    front, least, greatest = state.front, 0, 0
    for point in range(state.size):
        least = point if front[point, column] < front[least, column] else least
        greatest = point if front[point, column] > front[greatest, column] else greatest
    return least, greatest


@inline
def _has_least(state: Struct, new: Any) -> bool:
    has_least = False
    for column in range(state.front.shape[1]):
        has_least |= new[column] < state.front[_extremes(state, column)[0], column]
    return has_least


@leaf
def _thin_out(state: Struct) -> None:
    front, margins, width = state.front, state.margins, state.front.shape[1]
    while state.size > _SHARE_KEPT * MOST_POINTS:
        state.coarseness = max(state.coarseness * _COARSENING, _FIRST_COARSENESS)
        kept = 0
        for column in range(width):
            least, greatest = _extremes(state, column)
            margins[column] = state.coarseness * (front[greatest, column] - front[least, column])
            if least >= kept:
                _swap(state, least, kept)
                kept += 1
        for point in range(kept, state.size):
            if not _has_stand_in(state, point, kept):
                _swap(state, point, kept)
                kept += 1
        charge(state, 0, state.size * kept * width)
        state.size = kept


@inline
def _has_stand_in(state: Struct, point: int, among: int) -> bool:
    width, margins = state.front.shape[1], at(state.margins, 0)
    own = at(state.front, point * width)
    for earlier in range(among):
        other, stands_in = at(state.front, earlier * width), True
        for column in range(width):
            stands_in &= other[column] <= own[column] + margins[column]
        if stands_in:
            return True
    return False
