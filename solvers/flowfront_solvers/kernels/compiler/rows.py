"""The flow-shop recurrence along one job's machines, TILE of them at a time.

With sums[k] the job's time on the machines before k, and x = before + gaps, the recurrence
after[k] = max(after[k − 1], x[k]) + time[k] unrolls to a running maximum:
after[k] = sums[k + 1] + max over l ≤ k of (x[l] − sums[l]). All arguments are pointers to rows of
`tiles` × TILE numbers, and `sums` has one more. With a `lag` of 0 in place of 1, the rows hold the
times at which a job enters each machine, not those at which it ends there.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from flowfront_solvers.kernels.compiler.compiling import intrinsic
from flowfront_solvers.kernels.compiler.lanes import TILE, arithmetic, extreme

_INDEX = ir.IntType(32)


class _Tiles:
    """Writes the instructions."""

    def __init__(self, context: Any, builder: Any, item: Any) -> None:
        self.builder = builder
        self.type = ir.VectorType(context.get_value_type(item), TILE)
        self.add = partial(arithmetic("add", "fadd"), builder, item)
        self.subtract = partial(arithmetic("sub", "fsub"), builder, item)
        self.larger = partial(extreme(">"), builder, item)
        self.carried = cgutils.alloca_once_value(builder, self.type(None))

    @contextmanager
    def each(self, tiles: Any, backward: bool = False) -> Iterator[None]:
        builder = self.builder
        with cgutils.for_range(builder, tiles) as loop:
            last = builder.sub(tiles, tiles.type(1))
            tile = builder.sub(last, loop.index) if backward else loop.index
            self.start = builder.mul(tile, tiles.type(TILE))
            yield

    def pointer(self, row: Any, skip: Any = None) -> Any:
        first = self.builder.gep(row, [self.builder.add(self.start, skip) if skip else self.start])
        return self.builder.bitcast(first, self.type.as_pointer())

    def read(self, row: Any, skip: Any = None) -> Any:
        return self.builder.load(self.pointer(row, skip), align=1)

    def picked(self, tile: Any, picks: list[int]) -> Any:
        """A pick outside the tile gives 0."""
        indices = [pick if 0 <= pick < TILE else TILE for pick in picks]
        return self.builder.shuffle_vector(
            tile, self.type(None), ir.VectorType(_INDEX, TILE)(indices)
        )

    def running_maximum(self, tile: Any, direction: int) -> Any:
        for distance in (1, 2, 4):
            tile = self.larger(
                tile, self.picked(tile, [i - direction * distance for i in range(TILE)])
            )
        tile = self.larger(tile, self.builder.load(self.carried))
        self.builder.store(
            self.picked(tile, [TILE - 1 if direction > 0 else 0] * TILE), self.carried
        )
        return tile

    def ends(self, before: Any, gaps: Any, sums: Any, lag: Any) -> Any:
        lower, start = self.read(sums), self.read(before)
        if gaps is not None:
            start = self.add(start, self.read(gaps))
        wait = self.running_maximum(self.subtract(self.larger(start, lower), lower), 1)
        return self.add(wait, self.read(sums, lag))


@intrinsic
def append_row(_: Any, before: Any, gaps: Any, sums: Any, after: Any, tiles: Any, lag: Any) -> Any:
    """The machines' release times once the job follows. `gaps` may be None."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        code = _Tiles(context, builder, before.dtype)
        with code.each(args[4]):
            ends = code.ends(args[0], None if gaps == types.none else args[1], args[2], args[-1])
            builder.store(ends, code.pointer(args[3]), align=1)

    return types.void(before, gaps, sums, after, types.intp, types.intp), emit


@intrinsic
def prepend_row(_: Any, later: Any, gaps: Any, sums: Any, tails: Any, tiles: Any, lag: Any) -> Any:
    """The same from the end: the longest way from the job's start on each machine."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        code = _Tiles(context, builder, later.dtype)
        with code.each(args[4], backward=True):
            way = code.add(
                code.add(code.read(args[0]), code.read(args[1])), code.read(args[2], args[-1])
            )
            tile = code.subtract(code.running_maximum(way, -1), code.read(args[2]))
            builder.store(tile, code.pointer(args[3]), align=1)

    return types.void(later, gaps, sums, tails, types.intp, types.intp), emit


@intrinsic
def longest_through(
    _: Any, before: Any, gaps: Any, sums: Any, later_gaps: Any, later: Any, tiles: Any, lag: Any
) -> Any:
    """The makespan with the job between these release times and these tails."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        code = _Tiles(context, builder, before.dtype)
        longest = cgutils.alloca_once_value(builder, code.type(None))
        with code.each(args[5]):
            paths = code.add(
                code.ends(args[0], args[1], args[2], args[-1]),
                code.add(code.read(args[3]), code.read(args[4])),
            )
            builder.store(code.larger(paths, builder.load(longest)), longest)
        tile = builder.load(longest)
        for distance in (4, 2, 1):
            tile = code.larger(tile, code.picked(tile, [i ^ distance for i in range(TILE)]))
        return builder.extract_element(tile, _INDEX(0))

    return before.dtype(before, gaps, sums, later_gaps, later, types.intp, types.intp), emit
