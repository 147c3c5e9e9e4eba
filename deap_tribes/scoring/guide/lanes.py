"""Vector instructions that try fifteen thresholds on each of four columns at once.

A *quad* is a row's bins in four columns, and a *word* is the same as an integer. A vector is
sixteen quads: lane ``4 * rung + slot`` is for one threshold of the column in that slot. The last
rung is above every bin, so its sums are the node's totals. No product is fused with a sum, so every
processor grows the same trees.
"""

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..kernels.simd import Register, instruction

SLOTS, RUNGS = 4, 16
LANES = SLOTS * RUNGS
RISE = 17  # from one rung to the next, in 256ths of the span of the node's bins
MOST_COUNTED = 2**16 - 1

_INT16, _INT32, _INT64 = map(ir.IntType, (16, 32, 64))
_QUAD = Register("Quad", ir.VectorType(_INT16, SLOTS))
_SHORTS = Register("Shorts", ir.VectorType(_INT16, LANES))
_SINGLES = Register("Singles", ir.VectorType(ir.FloatType(), LANES))
_ZEROS = _SINGLES.llvm_type([0.0] * LANES)


def _shuffled(builder: ir.IRBuilder, vector: ir.Value, lanes: list[int]) -> ir.Value:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INT32, len(lanes))(lanes))


def _spread(builder: ir.IRBuilder, number: ir.Value, n_lanes: int = LANES) -> ir.Value:
    return _shuffled(builder, builder.bitcast(number, ir.VectorType(number.type, 1)), [0] * n_lanes)


def _spread_word(builder: ir.IRBuilder, word: ir.Value) -> ir.Value:
    return builder.bitcast(_spread(builder, word, RUNGS), _SHORTS.llvm_type)


def _right_of(builder: ir.IRBuilder, left: ir.Value) -> ir.Value:
    totals = _shuffled(builder, left, [LANES - SLOTS + lane % SLOTS for lane in range(LANES)])
    return builder.fsub(totals, left)


@instruction(_QUAD)
def quad(builder: ir.IRBuilder, *bins: ir.Value) -> ir.Value:
    """``quad(a, b, c, d)``, of bytes."""
    vector = ir.VectorType(bins[0].type, SLOTS)(ir.Undefined)
    for slot, value in enumerate(bins):
        vector = builder.insert_element(vector, value, _INT32(slot))
    return builder.zext(vector, _QUAD.llvm_type)


@instruction(_QUAD)
def lower(builder: ir.IRBuilder, one: ir.Value, other: ir.Value) -> ir.Value:
    """``lower(quad, quad)``, slot by slot."""
    return builder.select(builder.icmp_signed("<", one, other), one, other)


@instruction(_QUAD)
def higher(builder: ir.IRBuilder, one: ir.Value, other: ir.Value) -> ir.Value:
    """``higher(quad, quad)``, slot by slot."""
    return builder.select(builder.icmp_signed(">", one, other), one, other)


@instruction(types.int64)
def word(builder: ir.IRBuilder, bins: ir.Value) -> ir.Value:
    """``word(quad)``: sixteen bits for each slot."""
    return builder.bitcast(bins, _INT64)


@instruction(_SHORTS)
def ladder(builder: ir.IRBuilder, low: ir.Value, span: ir.Value, jitter: ir.Value) -> ir.Value:
    """``ladder(low, span, jitter)``, of words: evenly spaced thresholds above ``low``.

    A span of up to 15 bins gets every threshold that there is.
    """
    shorts, rungs = _SHORTS.llvm_type, [lane // SLOTS for lane in range(LANES)]
    low, span, jitter = (_spread_word(builder, each) for each in (low, span, jitter))
    shares = builder.add(shorts([RISE * rung for rung in rungs]), jitter)
    heights = builder.lshr(builder.mul(shares, span), shorts([8] * LANES))
    lifts = shorts([512 if rung == RUNGS - 1 else 1 for rung in rungs])
    return builder.add(builder.add(low, heights), lifts)


@instruction(_SHORTS)
def no_counts(builder: ir.IRBuilder) -> ir.Value:
    """``no_counts()``"""
    return _SHORTS.llvm_type([0] * LANES)


@instruction(_SHORTS)
def count_left(
    builder: ir.IRBuilder, counts: ir.Value, bins: ir.Value, thresholds: ir.Value
) -> ir.Value:
    """``count_left(counts, word, thresholds)``: add 1 where the bin is below the threshold."""
    goes_left = builder.icmp_signed("<", _spread_word(builder, bins), thresholds)
    return builder.sub(counts, builder.sext(goes_left, counts.type))


@instruction(_SINGLES)
def zeros(builder: ir.IRBuilder) -> ir.Value:
    """``zeros()``"""
    return _ZEROS


@instruction(_SINGLES)
def add_counts(
    builder: ir.IRBuilder, sums: ir.Value, counts: ir.Value, amount: ir.Value
) -> ir.Value:
    """``add_counts(sums, counts, amount)``: add the amount so many times."""
    counts = builder.uitofp(counts, sums.type)
    return builder.fadd(sums, builder.fmul(counts, _spread(builder, amount)))


@instruction(_SINGLES)
def add_left(
    builder: ir.IRBuilder, sums: ir.Value, amount: ir.Value, bins: ir.Value, thresholds: ir.Value
) -> ir.Value:
    """``add_left(sums, amount, word, thresholds)``: as ``count_left``, with any amount."""
    goes_left = builder.icmp_signed("<", _spread_word(builder, bins), thresholds)
    return builder.fadd(sums, builder.select(goes_left, _spread(builder, amount), _ZEROS))


@instruction(_SINGLES)
def add_square(builder: ir.IRBuilder, sums: ir.Value, vector: ir.Value) -> ir.Value:
    """``add_square(sums, vector)``"""
    return builder.fadd(sums, builder.fmul(vector, vector))


@instruction(_SINGLES)
def right_of(builder: ir.IRBuilder, left: ir.Value) -> ir.Value:
    """``right_of(left)``: the sums on the other side of each threshold."""
    return _right_of(builder, left)


@instruction(_SINGLES)
def purities(
    builder: ir.IRBuilder, left: ir.Value, right: ir.Value, weights: ir.Value, least: ir.Value
) -> ir.Value:
    """``purities(left, right, weights, least)``: each side's squared sums over its weight, added.

    ``weights`` are those on the left. It is -1 where a side weighs no more than ``least``.
    """
    others = _right_of(builder, weights)
    crossed = builder.fadd(builder.fmul(left, others), builder.fmul(right, weights))
    purity = builder.fdiv(crossed, builder.fmul(weights, others))
    lighter = builder.select(builder.fcmp_ordered("<", weights, others), weights, others)
    allowed = builder.fcmp_ordered(">", lighter, _spread(builder, least))
    return builder.select(allowed, purity, left.type([-1.0] * LANES))


@instruction(types.float32)
def highest(builder: ir.IRBuilder, vector: ir.Value) -> ir.Value:
    """``highest(vector)``"""
    while half := vector.type.count // 2:
        one, other = (_shuffled(builder, vector, [*range(n, n + half)]) for n in (0, half))
        vector = builder.select(builder.fcmp_ordered(">", one, other), one, other)
    return builder.extract_element(vector, _INT32(0))


@instruction(types.int64)
def middle_lane(builder: ir.IRBuilder, vector: ir.Value, value: ir.Value) -> ir.Value:
    """``middle_lane(vector, value)``: the middle one of a slot's lanes that hold the value."""
    bits = builder.bitcast(builder.fcmp_ordered("==", vector, _spread(builder, value)), _INT64)
    first = builder.cttz(bits, cgutils.false_bit)
    above = builder.and_(builder.lshr(bits, first), _INT64(0x1111_1111_1111_1111))
    distance = builder.sub(_INT64(63), builder.ctlz(above, cgutils.false_bit))
    return builder.add(first, builder.and_(builder.lshr(distance, _INT64(1)), _INT64(-SLOTS)))


@instruction(types.none)
def keep_rolled(builder: ir.IRBuilder) -> None:
    """``keep_rolled()``: stop LLVM from unrolling the loop around it.

    Most nodes have a few rows, and an unrolled loop mispredicts its length several times over.
    """
    nothing = ir.InlineAsm(ir.FunctionType(ir.VoidType(), []), "", "", side_effect=True)
    builder.call(nothing, [], attrs=("convergent", "readnone", "nounwind"))
