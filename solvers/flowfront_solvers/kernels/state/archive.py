"""The Pareto archive of every complete candidate priced, and its anytime trace.

`front[:size]` is sorted by the first objective, and `slots[i]` is where point i keeps its
solution. `slots[size:opened]` are free again. Of equal points the first stays. With more
than two objectives, points enter through `many.offer`, and are in no order.
"""

from flowfront_solvers.errors import InputError
from flowfront_solvers.kernels.codes import Jobs
from flowfront_solvers.kernels.compiler.compiling import inline, leaf
from flowfront_solvers.kernels.compiler.structs import Struct, at
from flowfront_solvers.kernels.state.clock import read_clock

# A front changes too often to log whole. Its new points are logged, with the time they were
# found, whenever the evaluations have grown by this factor; those displaced in between are not.
_TRACE_GROWTH = 1.2
_TRACE_GROWTH_OF_MANY = 2.0  # whose fronts have thousands of points


@inline
def is_covered(state: Struct, first: float, second: float) -> bool:
    """Whether an archived point is at least as good in both objectives."""
    # Neighbouring candidates mostly lose to the same point.
    if state.cover_first <= first and state.cover_second <= second:
        return True
    return _search_cover(state, first, second)


@leaf
def _search_cover(state: Struct, first: float, second: float) -> bool:
    point = _points_up_to(state, first) - 1
    if point < 0 or state.front[point, 1] > second:
        return False
    state.cover_first, state.cover_second = state.front[point, 0], state.front[point, 1]
    return True


@inline
def _points_up_to(state: Struct, first: float) -> int:
    front, low, high = at(state.front, 0), 0, state.size
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if front[2 * middle] <= first else (low, middle)
    return low


@leaf
def admit(state: Struct, first: float, second: float) -> int:
    """Enter a point that is not covered, and return the slot for the caller to put its order in.

    The slot starts with the search's current rules and resources, and no first machines.
    """
    log_if_due(state)
    front, slots, size = state.front, state.slots, state.size
    point = _points_up_to(state, first)
    if point and front[point - 1, 0] == first:
        point -= 1
    beaten = 0
    while point + beaten < size and front[point + beaten, 1] >= second:
        beaten += 1
    if beaten == 0:
        if size == slots.size:
            raise InputError("The front has outgrown the archive's 50,000 points.")
        if size == state.opened:
            slots[size], state.opened = size, size + 1
        for moved in range(size, point, -1):
            _swap(state, moved, moved - 1)
    elif beaten > 1:
        for moved in range(point + beaten, size):
            _swap(state, moved, moved - beaten + 1)
    state.size = size + 1 - beaten
    front[point, 0], front[point, 1] = first, second
    return begin_slot(state, slots[point])


@inline
def begin_slot(state: Struct, slot: int) -> int:
    state.admitted += 1
    state.found[slot, 0], state.found[slot, 1] = read_clock(state), state.evaluations
    state.logged[slot] = state.explored[slot] = state.explicit[slot] = 0
    state.first_machines[slot, 0] = -1
    copy(state.rules, state.kept_rules[slot])
    copy(state.units, state.resources[slot])
    return slot


@inline
def _swap(state: Struct, one: int, other: int) -> None:
    front, slots = at(state.front, 0), at(state.slots, 0)
    slots[one], slots[other] = slots[other], slots[one]
    for column in range(2):
        left, right = 2 * one + column, 2 * other + column
        front[left], front[right] = front[right], front[left]


@leaf
def copy(source: Jobs, target: Jobs) -> None:
    """`target[:source.size] = source`, which as a slice takes numba seconds to compile."""
    for index in range(source.size):
        target[index] = source[index]


@inline
def log_if_due(state: Struct) -> None:
    # One objective improves seldom enough to log every step. The rows left over are for the end.
    due = state.single or state.evaluations >= state.next_log
    if due and state.traced + 2 * state.slots.size <= state.trace.shape[0]:
        log_front(state)
        growth = _TRACE_GROWTH if state.front.shape[1] == 2 else _TRACE_GROWTH_OF_MANY
        own = state.evaluations - state.inner_evaluations
        state.next_log = own * growth + state.inner_evaluations


@leaf
def log_front(state: Struct) -> None:
    """Append to the trace the archived points that it lacks."""
    for point in range(state.size):
        slot = state.slots[point]
        if not state.logged[slot]:
            state.logged[slot] = 1
            for column in range(2):
                state.trace[state.traced, column] = state.found[slot, column]
            for column in range(state.front.shape[1]):
                state.trace[state.traced, 2 + column] = state.front[point, column]
            state.traced += 1
