"""Vectors of sixteen singles, with a lane for each threshold that a node tries on a column.

No product is fused with a sum, so every processor grows the same trees.
"""

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..kernels.simd import Register, instruction

LANES = 16
#: The last lane's threshold is infinite, so its sums are the node's totals.
N_THRESHOLDS = LANES - 1

_SINGLES = ir.VectorType(ir.FloatType(), LANES)
_VECTOR = Register("Singles", _SINGLES)
_INT32 = ir.IntType(32)
_ZEROS = _SINGLES([0.0] * LANES)


def _shuffled(builder: ir.IRBuilder, vector: ir.Value, lanes: list[int]) -> ir.Value:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INT32, LANES)(lanes))


def _repeated(builder: ir.IRBuilder, single: ir.Value) -> ir.Value:
    return _shuffled(builder, builder.insert_element(_ZEROS, single, _INT32(0)), [0] * LANES)


def _right_of(builder: ir.IRBuilder, left: ir.Value) -> ir.Value:
    return builder.fsub(_shuffled(builder, left, [N_THRESHOLDS] * LANES), left)


@instruction(_VECTOR)
def zeros(builder: ir.IRBuilder) -> ir.Value:
    """``zeros()``"""
    return _ZEROS


@instruction(_VECTOR)
def ladder(builder: ir.IRBuilder, first: ir.Value, step: ir.Value) -> ir.Value:
    """``ladder(first, step)``: evenly spaced thresholds."""
    rungs = _SINGLES([*map(float, range(N_THRESHOLDS)), float("inf")])
    return builder.fadd(_repeated(builder, first), builder.fmul(_repeated(builder, step), rungs))


@instruction(_VECTOR)
def add_left(
    builder: ir.IRBuilder, sums: ir.Value, amount: ir.Value, value: ir.Value, thresholds: ir.Value
) -> ir.Value:
    """``add_left(sums, amount, value, thresholds)``: add in the lanes where the value goes left."""
    goes_left = builder.fcmp_ordered("<=", _repeated(builder, value), thresholds)
    return builder.fadd(sums, builder.select(goes_left, _repeated(builder, amount), _ZEROS))


@instruction(_VECTOR)
def add_square(builder: ir.IRBuilder, sums: ir.Value, vector: ir.Value) -> ir.Value:
    """``add_square(sums, vector)``"""
    return builder.fadd(sums, builder.fmul(vector, vector))


@instruction(_VECTOR)
def right_of(builder: ir.IRBuilder, left: ir.Value) -> ir.Value:
    """``right_of(left)``: the sums on the other side of each threshold."""
    return _right_of(builder, left)


@instruction(_VECTOR)
def purities(
    builder: ir.IRBuilder, left: ir.Value, right: ir.Value, weights: ir.Value, least: ir.Value
) -> ir.Value:
    """``purities(left, right, weights, least)``: each side's squared sums over its weight, added.

    ``weights`` are those on the left. It is -1 where a side weighs no more than ``least``.
    """
    others, least = _right_of(builder, weights), _repeated(builder, least)
    purity = builder.fadd(builder.fdiv(left, weights), builder.fdiv(right, others))
    allowed = builder.and_(*(builder.fcmp_ordered(">", side, least) for side in (weights, others)))
    return builder.select(allowed, purity, _SINGLES([-1.0] * LANES))


@instruction(types.float32)
def highest(builder: ir.IRBuilder, vector: ir.Value) -> ir.Value:
    """``highest(vector)``"""
    for distance in (8, 4, 2, 1):
        other = _shuffled(builder, vector, [lane ^ distance for lane in range(LANES)])
        vector = builder.select(builder.fcmp_ordered(">", other, vector), other, vector)
    return builder.extract_element(vector, _INT32(0))


@instruction(types.float32)
def middle_lane(builder: ir.IRBuilder, vector: ir.Value, value: ir.Value) -> ir.Value:
    """``middle_lane(vector, value)``: halfway between the first and last lanes that hold it."""
    holds = builder.fcmp_ordered("==", vector, _repeated(builder, value))
    bits = builder.zext(builder.bitcast(holds, ir.IntType(LANES)), _INT32)
    first = builder.cttz(bits, cgutils.false_bit)
    last = builder.sub(_INT32(31), builder.ctlz(bits, cgutils.false_bit))
    return builder.fmul(
        builder.sitofp(builder.add(first, last), ir.FloatType()), ir.FloatType()(0.5)
    )
