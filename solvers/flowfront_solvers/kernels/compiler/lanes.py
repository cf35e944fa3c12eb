"""Explicit SIMD: WIDTH numbers that move as one, with Python's operators.

LLVM does not vectorise the flow-shop recurrence well by itself. It does lower this type to
AVX-512, AVX2 or NEON as the CPU allows. WIDTH is the same on every CPU, so results are too.
Offsets count items from the start of an array, whatever its shape, and are not checked.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from flowfront_solvers.kernels.compiler.compiling import intrinsic
from flowfront_solvers.kernels.compiler.structs import pointer_to

WIDTH = 16
TILE = 8  # columns that `transpose` moves at once: tables pad their rows to a multiple

_INDEX = ir.IntType(32)


class LanesType(types.Type):
    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"Lanes({item})")


_MASK = LanesType(types.boolean)


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        item = manager.lookup(kind.item).get_value_type()
        super().__init__(manager, kind, ir.VectorType(item, WIDTH))


def _shuffle(builder: Any, left: Any, right: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(left, right, ir.VectorType(_INDEX, len(picks))(picks))


def _spread(context: Any, builder: Any, value: Any, given: Any, wanted: LanesType) -> Any:
    """Lanes as they are, or a number in every lane."""
    if isinstance(given, LanesType):
        return value
    item = context.cast(builder, value, given, wanted.item)
    first = builder.insert_element(context.get_value_type(wanted)(None), item, _INDEX(0))
    return _shuffle(builder, first, first, [0] * WIDTH)


def _read(builder: Any, pointer: Any, count: int) -> Any:
    vector = ir.VectorType(pointer.type.pointee, count)
    return builder.load(builder.bitcast(pointer, vector.as_pointer()), align=1)


def _write(builder: Any, pointer: Any, value: Any) -> None:
    builder.store(value, builder.bitcast(pointer, value.type.as_pointer()), align=1)


def _compare(builder: Any, item: Any, relation: str, left: Any, right: Any) -> Any:
    if isinstance(item, types.Float):
        return builder.fcmp_ordered(relation, left, right)
    return (builder.icmp_signed if item.signed else builder.icmp_unsigned)(relation, left, right)


def _define(function: Any, emit: Callable[..., Any], gives_mask: bool = False) -> None:
    """Give `function` a meaning for (lanes, lanes) and (lanes, number)."""

    class Template(AbstractTemplate):
        def generic(self, args: Any, _: Any) -> Any:
            if len(args) != 2 or not isinstance(args[0], LanesType):
                return None
            if args[0] != args[1] and not isinstance(args[1], types.Number):
                return None
            return (_MASK if gives_mask else args[0])(*args)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        right = _spread(context, builder, args[1], signature.args[1], signature.args[0])
        return emit(builder, signature.args[0].item, args[0], right)

    infer_global(function)(Template)
    lower_builtin(function, LanesType, LanesType)(lower)
    lower_builtin(function, LanesType, types.Number)(lower)


def arithmetic(whole: str, fractional: str) -> Callable[..., Any]:
    def emit(builder: Any, item: Any, left: Any, right: Any) -> Any:
        return getattr(builder, fractional if isinstance(item, types.Float) else whole)(left, right)

    return emit


def _relation(relation: str) -> Callable[..., Any]:
    return lambda builder, item, *sides: _compare(builder, item, relation, *sides)


def extreme(relation: str) -> Callable[..., Any]:
    return lambda builder, item, *sides: builder.select(
        _compare(builder, item, relation, *sides), *sides
    )


def maximum(left: Any, right: Any) -> Any:
    raise TypeError("only kernels have lanes")


def minimum(left: Any, right: Any) -> Any:
    raise TypeError("only kernels have lanes")


_define(operator.add, arithmetic("add", "fadd"))
_define(operator.sub, arithmetic("sub", "fsub"))
_define(operator.mul, arithmetic("mul", "fmul"))
_define(operator.truediv, arithmetic("udiv", "fdiv"))
_define(operator.and_, arithmetic("and_", "and_"))
_define(operator.lt, _relation("<"), gives_mask=True)
_define(operator.le, _relation("<="), gives_mask=True)
_define(operator.eq, _relation("=="), gives_mask=True)
_define(operator.ne, _relation("!="), gives_mask=True)
_define(maximum, extreme(">"))
_define(minimum, extreme("<"))


@intrinsic
def load(_: Any, array: Any, offset: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return _read(builder, pointer_to(context, builder, array, *args), WIDTH)

    return LanesType(array.dtype)(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, offset: Any, value: Any) -> Any:
    """Write lanes, or one number WIDTH times."""
    kind = LanesType(array.dtype)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        pointer = pointer_to(context, builder, array, *args[:2])
        _write(builder, pointer, _spread(context, builder, args[2], value, kind))

    if value != kind and not isinstance(value, types.Number):
        return None
    return types.void(array, types.intp, value), emit


@intrinsic
def like(_: Any, array: Any, value: Any) -> Any:
    """A number, or lanes, as lanes of the array's type. Lanes may only become wider."""
    kind = LanesType(array.dtype)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        if not isinstance(value, LanesType) or value == kind:
            return _spread(context, builder, args[1], value, kind)
        if isinstance(kind.item, types.Float):
            convert = builder.sitofp if value.item.signed else builder.uitofp
        else:
            convert = builder.sext if value.item.signed else builder.zext
        return convert(args[1], context.get_value_type(kind))

    return kind(array, value), emit


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """Lane by lane. One of the two sides may be a number."""
    kind = chosen if isinstance(chosen, LanesType) else otherwise

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        left = _spread(context, builder, args[1], chosen, kind)
        return builder.select(args[0], left, _spread(context, builder, args[2], otherwise, kind))

    return kind(mask, chosen, otherwise), emit


@intrinsic
def bits(_: Any, mask: Any) -> Any:
    """A mask as an integer, a bit per lane."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.zext(builder.bitcast(args[0], ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(mask), emit


@intrinsic
def is_float(_: Any, array: Any) -> Any:
    """A constant, so that what only fractional shops need is compiled out of the others."""
    answer = isinstance(array.dtype, types.Float)
    return types.boolean(array), lambda *_: ir.IntType(1)(answer)


@intrinsic
def gather(_: Any, array: Any, offsets: Any) -> Any:
    """The item at each lane's own offset."""
    kind = LanesType(array.dtype)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        # Reading the offsets back from memory is cheaper than picking them out of a register.
        # The empty assembly keeps LLVM from undoing that.
        spilled = cgutils.alloca_once(builder, args[1].type)
        builder.store(args[1], spilled)
        opaque = ir.FunctionType(ir.VoidType(), [spilled.type])
        builder.asm(opaque, "", "r", [spilled], side_effect=True)
        # Loads are the bottleneck, so narrow offsets are read in pairs.
        width, word = args[1].type.element.width, ir.IntType(64)
        together = 2 if width == 16 else 1
        spilled = builder.bitcast(spilled, ir.IntType(width * together).as_pointer())
        found = context.get_value_type(kind)(None)
        for lane in range(WIDTH):
            offset = builder.zext(
                builder.load(builder.gep(spilled, [word(lane // together)])), word
            )
            if together > 1:
                offset = builder.and_(builder.lshr(offset, word(lane % 2 * 16)), word(0xFFFF))
            item = builder.load(pointer_to(context, builder, array, args[0], offset))
            found = builder.insert_element(found, item, _INDEX(lane))
        return found

    return kind(array, offsets), emit


@intrinsic
def transpose(_: Any, table: Any, starts: Any, target: Any) -> Any:
    """target[column * WIDTH + lane] = table[starts[lane] + column], for TILE columns."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        def row(lane: int) -> Any:
            start = builder.load(
                pointer_to(context, builder, starts, args[1], ir.IntType(64)(lane))
            )
            return _read(builder, pointer_to(context, builder, table, args[0], start), TILE)

        rows = [_shuffle(builder, row(i), row(i + TILE), list(range(WIDTH))) for i in range(TILE)]
        # Three rounds of interleaving within each half, which is what AVX2 does in one step.
        low = [half + i // 2 + i % 2 * WIDTH for half in (0, TILE) for i in range(TILE)]
        high = [pick + TILE // 2 for pick in low]
        for _ in range(3):
            pairs = zip(rows[: TILE // 2], rows[TILE // 2 :], strict=True)
            rows = [_shuffle(builder, *pair, picks) for pair in pairs for picks in (low, high)]
        for column, value in enumerate(rows):
            offset = ir.IntType(64)(column * WIDTH)
            _write(builder, pointer_to(context, builder, target, args[2], offset), value)

    return types.void(table, starts, target), emit
