"""Several numbers at a time, real or complex, held in the processor's vector registers.

In a kernel, lanes add, subtract and multiply with each other and with numbers, so a formula reads
as it would for one row of A. numba's own vectorizer cannot keep a sum in registers across columns.

A *packed* array has whole lanes, each stored as its real parts and then its imaginary parts.
"""

import operator
from collections.abc import Callable
from itertools import product, zip_longest
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, extending, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import lower_builtin, models, register_model, type_callable
from numba.np.numpy_support import as_dtype, from_dtype

_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
# Lanes too wide for the registers spill to memory. Both widths divide the lengths of `padded`.
WIDTH = 32 if "+avx512f" in _FEATURES else 16
_INTEGERS = 32  # 8-bit entries at a time, on any processor
Parts = list[Any]  # LLVM's vector of real parts, and of imaginary parts if there are any
_FUSE = ("contract", "reassoc")  # adding a complex product is then four fused instructions
intrinsic: Callable[[Any], Callable[..., Any]] = extending.intrinsic


class Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype, self.count = dtype, 1 + isinstance(dtype, types.Complex)
        self.precision = getattr(dtype, "underlying_float", dtype)
        self.number = ir.FloatType() if self.precision.bitwidth == 32 else ir.DoubleType()
        self.vector = ir.VectorType(self.number, WIDTH)
        super().__init__(f"Lanes({dtype})")


@register_model(Lanes)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, ir.ArrayType(kind.vector, kind.count))


def _holding(*kinds: Any) -> Lanes:
    """The lanes that can hold all these lanes and numbers."""
    dtypes = [as_dtype(getattr(kind, "dtype", kind)) for kind in kinds]
    return Lanes(from_dtype(np.result_type(*dtypes)))


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    return builder.shuffle_vector(vector, vector, mask)


def _parts(builder: Any, value: Any, kind: Any) -> Parts:
    """Those of lanes, or of a number repeated in every lane."""
    parts = [value] if isinstance(kind, types.Float) else _members(builder, value)
    if isinstance(kind, Lanes):
        return parts
    blank = Lanes(kind).vector(ir.Undefined)
    firsts = [builder.insert_element(blank, part, ir.IntType(32)(0)) for part in parts]
    return [_shuffled(builder, first, [0] * WIDTH) for first in firsts]


def _members(builder: Any, value: Any) -> Parts:
    return [builder.extract_value(value, place) for place in range(len(value.type))]


def _entrywise(result: Callable[..., Any]) -> Callable[[Any], Any]:
    """Make a function of `Parts` callable in kernels. `result` gives its type from the inputs'."""

    def define(formula: Callable[..., Any]) -> Any:
        def function(*values: Any) -> Any:
            raise TypeError("lanes exist only inside kernels")

        _teach(function, formula, result, (types.Any,))
        return function

    return define


def _teach(function: Any, formula: Any, result: Any, *signatures: tuple[Any, ...]) -> None:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = formula(builder, *map(_parts, [builder] * 2, values, signature.args))
        return cgutils.pack_array(builder, parts)

    type_callable(function)(lambda context: result)
    for signature in signatures:
        lower_builtin(function, *signature)(lower)


def _sum(builder: Any, a: Parts, b: Parts) -> Parts:
    return [builder.fadd(p, q, flags=_FUSE) if p and q else p or q for p, q in zip_longest(a, b)]


def _difference(builder: Any, a: Parts, b: Parts) -> Parts:
    return _sum(builder, a, [builder.fneg(part) for part in b])


def _product(builder: Any, a: Parts, b: Parts) -> Parts:
    terms = [builder.fmul(p, q, flags=_FUSE) for p in a for q in b]
    if len(terms) < 4:
        return terms
    return _sum(builder, terms[:2], [builder.fneg(terms[3]), terms[2]])


def _of_both(a: Any, b: Any) -> Lanes | None:
    fits = isinstance(a, Lanes) and isinstance(b, Lanes | types.Float | types.Complex)
    return _holding(a, b) if fits and Lanes(getattr(b, "dtype", b)).vector == a.vector else None


for _operator, _formula in (
    (operator.add, _sum),
    (operator.iadd, _sum),
    (operator.sub, _difference),
    (operator.mul, _product),
):
    _teach(_operator, _formula, _of_both, (Lanes, Lanes), (Lanes, types.Number))


@_entrywise(lambda number: Lanes(number))
def repeated(builder: Any, number: Parts) -> Parts:
    return number


@_entrywise(lambda lanes: lanes)
def conj(builder: Any, lanes: Parts) -> Parts:
    return [lanes[0], *map(builder.fneg, lanes[1:])]


@_entrywise(lambda lanes: Lanes(lanes.precision))
def real_part(builder: Any, lanes: Parts) -> Parts:
    return lanes[:1]


def _halved(builder: Any, vector: Any, add: Any) -> Any:
    while half := vector.type.count // 2:
        low, high = ([*range(first, first + half)] for first in (0, half))
        vector = add(_shuffled(builder, vector, low), _shuffled(builder, vector, high))
    return builder.extract_element(vector, ir.IntType(32)(0))


@intrinsic
def total(typing: Any, lanes: Lanes) -> Any:
    """The sum over the lanes, by halves."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sums = [_halved(builder, part, builder.fadd) for part in _members(builder, values[0])]
        return cgutils.pack_struct(builder, sums) if sums[1:] else sums[0]

    return lanes.dtype(lanes), lower


def _address(context: Any, builder: Any, kind: Any, array: Any, place: Any, vector: Any) -> Any:
    view = context.make_array(kind)(context, builder, array)
    pointer = cgutils.get_item_pointer(context, builder, kind, view, place)
    return builder.bitcast(pointer, vector.as_pointer())


@intrinsic
def load(typing: Any, packed: Any, start: Any) -> Any:
    """The lanes at packed[start]."""
    lanes = Lanes(packed.dtype)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = _address(context, builder, packed, values[0], values[1:], lanes.vector)
        places = [cgutils.gep(builder, first, part) for part in range(lanes.count)]
        return cgutils.pack_array(builder, [builder.load(place, align=4) for place in places])

    return lanes(packed, types.intp), lower


@intrinsic
def store(typing: Any, packed: Any, start: Any, lanes: Lanes) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = _address(context, builder, packed, values[0], values[1:2], lanes.vector)
        for place, part in enumerate(_members(builder, values[2])):
            builder.store(part, cgutils.gep(builder, first, place), align=4)

    return (types.void(packed, types.intp, lanes), lower) if lanes.dtype == packed.dtype else None


@intrinsic
def entries(typing: Any, planes: Any, slot: Any, start: Any, like: Any) -> Any:
    """plane[slot, start:] of the real plane and any imaginary one, in the precision of `like`."""
    precision, plane = Lanes(like.dtype).precision, planes.dtype
    lanes = _holding(precision, types.complex64 if planes.count == 2 else precision)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        stored, parts = ir.VectorType(context.get_data_type(plane.dtype), WIDTH), []
        widen = builder.fpext if plane.dtype.bitwidth < precision.bitwidth else builder.fptrunc
        convert = builder.sitofp if isinstance(plane.dtype, types.Integer) else widen
        for array in _members(builder, values[0]):
            place = _address(context, builder, plane, array, values[1:3], stored)
            parts.append(convert(builder.load(place, align=1), lanes.vector))
        return cgutils.pack_array(builder, parts)

    return lanes(planes, types.intp, types.intp, like), lower


@intrinsic
def regroup(typing: Any, array: Any, start: Any, packing: Any) -> Any:
    """Turn the ordinary entries at array[start] into packed lanes, or back."""
    lanes = Lanes(array.dtype)
    order = np.arange(lanes.count * WIDTH).reshape(WIDTH, lanes.count).T.ravel()

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = ir.VectorType(lanes.number, order.size)
        place = _address(context, builder, array, values[0], values[1:2], whole)
        old = builder.load(place, align=4)
        choices = [_shuffled(builder, old, way.tolist()) for way in (order, order.argsort())]
        builder.store(builder.select(values[2], *choices), place, align=4)

    return types.void(array, types.intp, types.boolean), lower


def _fetch(builder: Any, address: Any) -> None:
    options = [ir.IntType(32)(option) for option in (0, 3, 1)]  # to read, into all caches, data
    kind = ir.FunctionType(ir.VoidType(), [value.type for value in (address, *options)])
    prefetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(prefetch, [address, *options])


@intrinsic
def integer_dot(typing: Any, planes: Any, slot: Any, vectors: Any, next_slot: Any) -> Any:
    """A column of 8-bit planes times a 16-bit vector whose rows are its real and imaginary parts.

    Returns both parts of the inner product. Adding neighbouring products, as here, is one
    instruction on most processors. Meanwhile the column at `next_slot` is fetched into the cache.
    """
    narrow, short, wide = (ir.VectorType(ir.IntType(bits), _INTEGERS) for bits in (8, 16, 32))
    half = ir.VectorType(wide.element, _INTEGERS // 2)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def widened(kind: Any, array: Any, place: list[Any], stored: Any) -> Any:
            address = _address(context, builder, kind, array, place, stored)
            return builder.sext(builder.load(address, align=1), wide)

        index = values[1].type
        length = builder.extract_value(
            context.make_array(vectors)(context, builder, values[2]).shape, 1
        )
        sums = [cgutils.alloca_once_value(builder, half(None)) for _ in range(4)]
        with cgutils.for_range_slice(builder, index(0), length, index(_INTEGERS)) as (start, _):
            arrays = _members(builder, values[0])
            column = [widened(planes.dtype, array, [values[1], start], narrow) for array in arrays]
            vector = [widened(vectors, values[2], [index(row), start], short) for row in (0, 1)]
            for array in arrays:
                _fetch(
                    builder,
                    _address(
                        context, builder, planes.dtype, array, [values[3], start], narrow.element
                    ),
                )
            for held, factors in zip(sums, product(column, vector), strict=False):
                terms = builder.mul(*factors)
                even, odd = (_shuffled(builder, terms, [*range(i, _INTEGERS, 2)]) for i in (0, 1))
                builder.store(builder.add(builder.load(held), builder.add(even, odd)), held)
        both_real, real_imag, imag_real, both_imag = map(builder.load, sums)
        parts = builder.add(both_real, both_imag), builder.sub(real_imag, imag_real)
        return cgutils.pack_array(builder, [_halved(builder, part, builder.add) for part in parts])

    return types.UniTuple(types.int32, 2)(planes, types.intp, vectors, types.intp), lower
