"""Named numbers and arrays that Python and kernels share, passed as one pointer.

A tuple of arrays is copied field by field into every call, and numba's own classes count a
reference at every access. Both cost more than pricing a small schedule.
"""

import hashlib
from ctypes import addressof, c_char
from functools import cache
from struct import pack, unpack
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, unbox
from numba.np.arrayobj import populate_array

from flowfront_solvers.kernels.compiler.compiling import intrinsic

_WORD = ir.IntType(64)


class StructType(types.Type):
    """A run of 64-bit words: one per number, and an address and a shape per array."""

    def __init__(self, fields: tuple[tuple[str, types.Type], ...], fixed: bool) -> None:
        self.fixed = fixed
        self.fields: dict[str, tuple[int, types.Type]] = {}
        self.words = 0
        for name, kind in fields:
            self.fields[name] = self.words, kind
            self.words += 1 + getattr(kind, "ndim", 0)
        super().__init__(f"Struct{hashlib.sha256(str((fields, fixed)).encode()).hexdigest()[:12]}")


@cache
def _struct_type(names: tuple[str, ...], forms: tuple[Any, ...], fixed: bool) -> StructType:
    """A form is an array's dtype and dimensions, or whether a number is a float."""
    numbers = {False: types.int64, True: types.float64}
    kinds = [numbers.get(form) or types.Array(from_dtype(form[0]), form[1], "C") for form in forms]
    return StructType(tuple(zip(names, kinds, strict=True)), fixed)


def address_of(array: Any) -> int:
    """Several times as fast as `array.ctypes.data`. It refuses read-only arrays and gaps."""
    return addressof(c_char.from_buffer(array))


class Struct:
    """Fields are ints, floats and writable C-contiguous arrays. Only numbers can be set later."""

    def __init__(self, **fields: Any) -> None:
        forms: list[Any] = []
        content: list[Any] = []
        for name, value in fields.items():
            if isinstance(value, np.ndarray):
                vars(self)[name] = value  # keeps it alive
                forms.append((value.dtype, value.ndim))
                content += address_of(value) if value.size else 0, *value.shape
            else:
                forms.append(isinstance(value, float))
                content.append(unpack("q", pack("d", value))[0] if forms[-1] else value)
        words = np.array(content, np.int64)
        vars(self).update(
            _numba_type_=_struct_type(tuple(fields), tuple(forms), isinstance(self, Tables)),
            _views={types.int64.name: words, types.float64.name: words.view(np.float64)},
            address=address_of(words),
        )

    def __getattr__(self, name: str) -> Any:
        if name not in self._numba_type_.fields:
            raise AttributeError(name)
        word, kind = self._numba_type_.fields[name]
        return self._views[kind.name].item(word)

    def __setattr__(self, name: str, value: float) -> None:
        word, kind = self._numba_type_.fields[name]
        self._views[kind.name][word] = value


class Tables(Struct):
    """A struct whose numbers never change, so a kernel may keep them in registers."""

    def __setattr__(self, name: str, value: float) -> None:
        raise AttributeError(f"{name} is fixed")


@register_model(StructType)
class _StructModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: StructType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(StructType)
def _unbox(_: StructType, struct: Any, boxer: Any) -> NativeValue:
    address = boxer.pyapi.object_getattr_string(struct, "address")
    pointer = boxer.builder.inttoptr(boxer.pyapi.long_as_longlong(address), _WORD.as_pointer())
    boxer.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Attributes(AttributeTemplate):
    key = StructType

    def generic_resolve(self, kind: StructType, name: str) -> Any:  # type: ignore[override]
        return kind.fields[name][1] if name in kind.fields else None


def _slot(builder: Any, struct: Any, word: int, held: ir.Type) -> Any:
    return builder.bitcast(builder.gep(struct, [_WORD(word)]), held.as_pointer())


@lower_getattr_generic(StructType)
def _get(context: Any, builder: Any, kind: StructType, struct: Any, name: str) -> Any:
    word, field = kind.fields[name]
    is_array = isinstance(field, types.Array)

    def read(place: int, held: ir.Type) -> Any:
        value = builder.load(_slot(builder, struct, place, held))
        if is_array or kind.fixed:  # or LLVM would read it again after every store to any array
            value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if not isinstance(field, types.Array):
        return read(word, context.get_value_type(field))
    shape = [read(word + 1 + axis, _WORD) for axis in range(field.ndim)]
    data = read(word, context.get_data_type(field.dtype).as_pointer())
    return _borrowed(context, builder, field, data, shape)


def _borrowed(context: Any, builder: Any, kind: types.Array, data: Any, shape: list[Any]) -> Any:
    """An array that does not own its memory, so there is no reference to count."""
    strides = [_WORD(context.get_abi_sizeof(data.type.pointee))]
    for extent in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], extent))
    array = context.make_array(kind)(context, builder)
    populate_array(array, data, shape, strides, strides[-1], meminfo=None)
    return array._getvalue()


@lower_setattr_generic(StructType)
def _set(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    word, field = signature.args[0].fields[name]
    if isinstance(field, types.Array) or signature.args[0].fixed:
        raise TypeError(f"a kernel may fill an array, but not replace {name}")
    value = context.cast(builder, args[1], signature.args[1], field)
    builder.store(value, _slot(builder, args[0], word, value.type))


def pointer_to(context: Any, builder: Any, kind: Any, array: Any, offset: Any) -> Any:
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder, array).data
    return builder.gep(array, [offset])


@intrinsic
def at(_: Any, array: Any, offset: Any) -> Any:
    """A pointer into the array. Indexing it skips numba's test for negative indices."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return pointer_to(context, builder, array, *args)

    return types.CPointer(array.dtype)(array, types.intp), emit


@intrinsic
def as_rows(_: Any, array: Any, count: Any, length: Any) -> Any:
    """The start of a struct's array, seen as `count` rows of this length."""
    kind = types.Array(array.dtype, 2, "C")

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        return _borrowed(context, builder, kind, data, list(args[1:]))

    return kind(array, types.intp, types.intp), emit


@intrinsic
def call(_: Any, function: Any, struct: Any, arguments: Any) -> Any:
    """Call an entry point with a struct or its address, and a tuple of further arguments.

    The callee returns no value. What it raises is passed on.
    """

    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        by_address = isinstance(struct, types.Integer)
        values = [builder.inttoptr(args[1], _WORD.as_pointer()) if by_address else args[1]]
        values += [builder.extract_value(args[2], i) for i in range(len(arguments))]
        shape = types.none, (types.CPointer(types.int64), *arguments)
        pointer = context.call_conv.get_function_type(*shape).as_pointer()
        callee = builder.inttoptr(args[0], pointer)
        status, _ = context.call_conv.call_function(builder, callee, *shape, values)
        with cgutils.if_unlikely(builder, status.is_error):
            context.call_conv.return_status_propagate(builder, status)

    # Nothing checks the callee's signature, so at least rule out a view with gaps.
    if all(getattr(argument, "layout", "C") == "C" for argument in arguments):
        return types.void(function, struct, arguments), emit
    return None


@intrinsic
def call_c(_: Any, function: Any, struct: Any) -> Any:
    """Call the C function `double function(struct)`. Both are given by their addresses."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [_WORD.as_pointer()])
        callee = builder.inttoptr(args[0], kind.as_pointer())
        return builder.call(callee, [builder.inttoptr(args[1], _WORD.as_pointer())])

    return types.float64(types.int64, types.int64), emit


@intrinsic
def read_only(_: Any, value: Any) -> Any:
    """An array as one that no compiled code may write to. A number stays as it is."""
    kind = value.copy(readonly=True) if isinstance(value, types.Array) else value
    return kind(value), lambda context, builder, _, args: args[0]
