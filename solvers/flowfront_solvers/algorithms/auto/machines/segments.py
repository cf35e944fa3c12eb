"""The one move on machines' sequences: two segments of one step change places.

A move is (a, i, x, b, j, y): the x jobs from position i of machine a, and the y from position j of
machine b. With y = 0 that is an insertion, and with all that follows an exchange of tails. On one
machine, the first segment ends before the second begins.
"""

from typing import Any

from flowfront_solvers.kernels.compiler.compiling import inline, leaf
from flowfront_solvers.kernels.compiler.structs import Struct, at
from flowfront_solvers.kernels.sequences import row_of
from flowfront_solvers.kernels.state.randomness import random_bits

Move = tuple[int, int, int, int, int, int]

# Of each of these a hexadecimal digit is drawn. Near moves: the two lengths, where F is a tail
# and a first length of 0 exchanges two neighbours on one machine.
_NEAR_FIRST, _NEAR_SECOND = 0x00FF_FFF1_1111_2123, 0x11FF_FFF1_1110_1223
# Wide moves: the two lengths, and 4 more than how far the second segment strays.
_FIRST, _SECOND, _STRAY = 0x3322_2211_1111_1111, 0x3222_1111_1100_0000, 0x0865_5544_4444_3332
_TAIL = 15


@inline
def draw(state: Struct, plan: Struct, step: int, marks: Any, wide: int) -> Move:
    """A random move between jobs that run at about the same time, or one that changes nothing.

    `marks` has a row per machine that grows with time. `wide` in 256 moves reach further, which
    pays where setups matter.
    """
    a, i, x, b, j, y = _draw(state, plan, step, marks, wide)
    crosses = plan.restricted and a != b
    if crosses and not (_can_take(plan, step, b, a, i, x) and _can_take(plan, step, a, b, j, y)):
        return a, i, 0, a, i, 0
    return a, i, x, b, j, y


@leaf
def _can_take(plan: Struct, step: int, machine: int, source: int, first: int, count: int) -> bool:
    able = True
    for rank in range(first, first + count):
        able &= plan.able[step, machine, plan.queue[step, source, rank]]
    return able


@inline
def _draw(state: Struct, plan: Struct, step: int, marks: Any, wide: int) -> Move:
    bits, length = random_bits(state), at(plan.length, step * plan.length.shape[1])
    a, i, machines = (
        0,
        (bits & 0xFFFF) * at(plan.performed, 0)[step] >> 16,
        at(plan.machines, 0)[step],
    )
    while i >= length[a]:
        a, i = a + 1, i - length[a]
    digit, other = bits >> 24 & 60, bits >> 16 & 0x3FF
    if bits >> 38 & 0xFF >= wide and machines > 1:
        x, y = _NEAR_FIRST >> digit & 15, _NEAR_SECOND >> digit & 15
        if x == 0:
            return a, i, 1, a, i + 1, min(1, length[a] - i - 1)
        b = other * (machines - 1) >> 10
        b += b >= a
        j = min(_alongside(plan, marks, a, i, b, length[b]) + (bits >> 46 & 1), length[b])
        x, y = (plan.jobs, plan.jobs) if x == _TAIL else (x, y)
        return a, i, min(x, length[a] - i), b, j, min(y, length[b] - j)
    b, x = other * machines >> 10, min(_FIRST >> digit & 15, length[a] - i)
    y, stray = _SECOND >> (bits >> 28 & 60) & 15, (_STRAY >> (bits >> 32 & 60) & 15) - 4
    if bits >> 58 & 7 == 0:
        j = (bits >> 46 & 0xFFF) * (length[b] + 1) >> 12
    elif a == b:
        j = i + x + stray + (y == 0) if stray >= 0 else i + stray - max(y - 1, 0)
    else:
        j = _alongside(plan, marks, a, i, b, length[b]) + stray + (bits >> 46 & 1)
    j = max(0, min(j, length[b]))
    if a != b:
        return a, i, x, b, j, min(y, length[b] - j)
    if j < i:
        return a, j, min(y, i - j), a, i, x
    return a, i, x, a, max(j, i + x), min(y, length[a] - max(j, i + x))


@inline
def _alongside(plan: Struct, marks: Any, a: int, i: int, b: int, length: int) -> int:
    """The last position on machine b that begins no later than position i on machine a."""
    position, count, time = b * (plan.jobs + 1), length + 1, marks[a * (plan.jobs + 1) + i]
    while count > 1:
        half = count >> 1
        position += half * (marks[position + half] <= time)
        count -= half
    return position - b * (plan.jobs + 1)


@inline
def is_idle(move: Move) -> bool:
    a, i, x, b, j, y = move
    return a == b and i + x == j and (x == 0 or y == 0)


@leaf
def make(plan: Struct, step: int, a: int, i: int, x: int, b: int, j: int, y: int) -> None:
    one, other = row_of(plan.queue, step, a), row_of(plan.queue, step, b)
    was_one, was_other = at(plan.spare, 0), at(plan.spare, plan.jobs + 1)
    length = at(plan.length, step * plan.length.shape[1])
    _put(was_one, i, one, i, length[a])
    if a == b:
        place = _put(one, i, was_one, j, j + y)
        _put(one, _put(one, place, was_one, i + x, j), was_one, i, i + x)
        return
    _put(was_other, j, other, j, length[b])
    length[a] = _put(one, _put(one, i, was_other, j, j + y), was_one, i + x, length[a])
    length[b] = _put(other, _put(other, j, was_one, i, i + x), was_other, j + y, length[b])


@inline
def _put(target: Any, place: int, source: Any, begin: int, end: int) -> int:
    for offset in range(end - begin):
        target[place + offset] = source[begin + offset]
    return place + end - begin
