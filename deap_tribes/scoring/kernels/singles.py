"""Vectors of sixteen single-precision numbers, for work that double precision then checks.

They fill the registers that eight doubles do, so they go twice as fast. Kernels use
``+ - * / < <= > ==`` between two of them. Only ``multiply_add`` fuses a product with a sum, so
code without it gives the same bits on every processor.
"""

import operator
from collections.abc import Callable

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Signature
from numba.extending import lower_builtin, register_model, type_callable

from .simd import LANES, Emitter, Register, RegisterModel, instruction

WIDTH = 2 * LANES
EPSILON = 2.0**-23

_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_INT32 = ir.IntType(32)
_INTEGERS = ir.VectorType(_INT32, WIDTH)


class _Wide(Register):
    """A class of its own, so that numba does not take the operators of eight doubles for it."""


register_model(_Wide)(RegisterModel)
_SINGLES = _Wide("Singles", _FLOATS)
_CONDITION = _Wide("WideCondition", ir.VectorType(ir.IntType(1), WIDTH))


def _spread(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    """A vector stays itself; a number fills every lane."""
    if isinstance(value.type, ir.VectorType):
        return value
    if isinstance(value.type, ir.DoubleType):
        value = builder.fptrunc(value, ir.FloatType())
    first = builder.insert_element(_FLOATS(ir.Undefined), value, _INT32(0))
    return builder.shuffle_vector(first, first, _INTEGERS([0] * WIDTH))


def _call_llvm(builder: ir.IRBuilder, name: str, *vectors: ir.Value) -> ir.Value:
    kind = ir.FunctionType(_FLOATS, [_FLOATS] * len(vectors))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f32")
    return builder.call(function, vectors)


def _larger(builder: ir.IRBuilder, left: ir.Value, right: ir.Value) -> ir.Value:
    return builder.select(builder.fcmp_ordered(">", right, left), right, left)


@instruction(_SINGLES)
def repeat(builder: ir.IRBuilder, number: ir.Value) -> ir.Value:
    """``repeat(number)``: a float in every lane."""
    return _spread(builder, number)


@instruction(_SINGLES)
def repeat_item(builder: ir.IRBuilder, address: ir.Value) -> ir.Value:
    """``repeat_item(array, index)``: one element in every lane."""
    return _spread(builder, builder.load(address))


@instruction(_SINGLES)
def load(builder: ir.IRBuilder, address: ir.Value) -> ir.Value:
    """``load(array, index)``: sixteen neighbouring singles."""
    return builder.load(builder.bitcast(address, _FLOATS.as_pointer()), align=1)


@instruction(types.none)
def store(builder: ir.IRBuilder, address: ir.Value, vector: ir.Value) -> None:
    """``store(array, index, vector)``: the reverse of ``load``."""
    builder.store(_spread(builder, vector), builder.bitcast(address, _FLOATS.as_pointer()), align=1)


@instruction(types.none)
def store_doubles(builder: ir.IRBuilder, address: ir.Value, doubles: ir.Value) -> None:
    """``store_doubles(array, index, doubles)``: round eight doubles into an array of singles."""
    half = ir.VectorType(ir.FloatType(), LANES)
    builder.store(
        builder.fptrunc(doubles, half), builder.bitcast(address, half.as_pointer()), align=1
    )


@instruction(_SINGLES)
def multiply_add(
    builder: ir.IRBuilder, left: ir.Value, right: ir.Value, addend: ir.Value
) -> ir.Value:
    """``multiply_add(left, right, addend)``, rounded once or twice as the processor likes."""
    return _call_llvm(builder, "fmuladd", left, right, addend)


@instruction(_SINGLES)
def absolute(builder: ir.IRBuilder, vector: ir.Value) -> ir.Value:
    """``absolute(vector)``"""
    return _call_llvm(builder, "fabs", vector)


@instruction(_SINGLES)
def where(
    builder: ir.IRBuilder, condition: ir.Value, chosen: ir.Value, other: ir.Value
) -> ir.Value:
    """``where(condition, chosen, other)``, lane by lane."""
    return builder.select(condition, _spread(builder, chosen), _spread(builder, other))


@instruction(_SINGLES)
def minimum(builder: ir.IRBuilder, left: ir.Value, right: ir.Value) -> ir.Value:
    """``minimum(left, right)``, lane by lane; a NaN gives way to a number."""
    # Storing a choice over one of its operands would become a masked store, which AMD is slow at.
    return _call_llvm(builder, "minnum", _spread(builder, left), _spread(builder, right))


@instruction(_SINGLES)
def maximum(builder: ir.IRBuilder, left: ir.Value, right: ir.Value) -> ir.Value:
    """``maximum(left, right)``, lane by lane; ``left`` where either is NaN."""
    return _larger(builder, _spread(builder, left), _spread(builder, right))


@instruction(_SINGLES)
def power_of_two(builder: ir.IRBuilder, exponents: ir.Value) -> ir.Value:
    """``power_of_two(exponents)``, for whole numbers from -126 to 127."""
    # Adding 2**23 leaves the biased exponent in the lowest bits, from where it is shifted up.
    biased = builder.fadd(exponents, _FLOATS([2.0**23 + 127] * WIDTH))
    shifted = builder.shl(builder.bitcast(biased, _INTEGERS), _INTEGERS([23] * WIDTH))
    return builder.bitcast(shifted, _FLOATS)


@instruction(types.float32)
def largest(builder: ir.IRBuilder, vector: ir.Value) -> ir.Value:
    """``largest(vector)``: the largest lane."""
    for distance in (8, 4, 2, 1):
        partners = _INTEGERS([number ^ distance for number in range(WIDTH)])
        vector = _larger(builder, vector, builder.shuffle_vector(vector, vector, partners))
    return builder.extract_element(vector, _INT32(0))


@instruction(types.int64)
def true_lanes(builder: ir.IRBuilder, condition: ir.Value) -> ir.Value:
    """``true_lanes(condition)``: a number with one bit set for each true lane; 0 for none."""
    return builder.zext(builder.bitcast(condition, ir.IntType(WIDTH)), ir.IntType(64))


@instruction(types.int64)
def first_lane(builder: ir.IRBuilder, bits: ir.Value) -> ir.Value:
    """``first_lane(bits)``: the number of the lowest set bit."""
    return builder.cttz(bits, ir.IntType(1)(0))


def _define_operator(symbol: Callable[..., object], result: Register, emit: Emitter) -> None:
    def typer(left: types.Type, right: types.Type) -> Register | None:
        return result if left == right == _SINGLES else None

    def lower(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: list[ir.Value]
    ) -> ir.Value:
        return emit(builder, *values)

    type_callable(symbol)(lambda context: typer)
    lower_builtin(symbol, _Wide, _Wide)(lower)


def _comparison(sign: str) -> Emitter:
    return lambda builder, left, right: builder.fcmp_ordered(sign, left, right)


for _name, _llvm_name in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _symbol in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _define_operator(_symbol, _SINGLES, getattr(ir.IRBuilder, _llvm_name))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "eq": "=="}.items():
    _define_operator(getattr(operator, _name), _CONDITION, _comparison(_sign))
