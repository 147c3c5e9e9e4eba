"""Vector instructions that try fifteen thresholds on each of four columns at once.

A *quad* is a row's bins in four columns, and a *word* is the same as an integer. A vector is
sixteen quads: lane ``4 * rung + slot`` is for one threshold of the column in that slot. The last
rung is above every bin, so its sums are the node's totals. No product is fused with a sum, so every
processor grows the same trees.
"""

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..kernels.simd import Register, instruction, pick, spread

SLOTS, RUNGS = 4, 16
LANES = SLOTS * RUNGS
RISE = 17  # from one rung to the next, in 256ths of the span of the node's bins
MOST_COUNTED = 2**16 - 1

_INT16, _INT32, _INT64 = map(ir.IntType, (16, 32, 64))
_QUAD, _SHORTS = ir.VectorType(_INT16, SLOTS), ir.VectorType(_INT16, LANES)
_SINGLES = ir.VectorType(ir.FloatType(), LANES)


def _spread_word(builder: ir.IRBuilder, word: ir.Value) -> ir.Value:
    return builder.bitcast(spread(builder, word, ir.VectorType(_INT64, RUNGS)), _SHORTS)


@instruction(Register(_QUAD))
def quad(builder: ir.IRBuilder, *bins: ir.Value) -> ir.Value:
    """``quad(a, b, c, d)``, of bytes."""
    vector = ir.VectorType(bins[0].type, SLOTS)(ir.Undefined)
    for slot, value in enumerate(bins):
        vector = builder.insert_element(vector, value, _INT32(slot))
    return builder.zext(vector, _QUAD)


@instruction(types.int64)
def word(builder: ir.IRBuilder, bins: ir.Value) -> ir.Value:
    """``word(quad)``: sixteen bits for each slot."""
    return builder.bitcast(bins, _INT64)


@instruction(Register(_SHORTS))
def ladder(builder: ir.IRBuilder, low: ir.Value, span: ir.Value, jitter: ir.Value) -> ir.Value:
    """``ladder(low, span, jitter)``, of words: evenly spaced thresholds above ``low``.

    A span of up to 15 bins gets every threshold that there is.
    """
    rungs = [lane // SLOTS for lane in range(LANES)]
    low, span, jitter = (_spread_word(builder, each) for each in (low, span, jitter))
    shares = builder.add(_SHORTS([RISE * rung for rung in rungs]), jitter)
    heights = builder.lshr(builder.mul(shares, span), _SHORTS([8] * LANES))
    lifts = _SHORTS([512 if rung == RUNGS - 1 else 1 for rung in rungs])
    return builder.add(builder.add(low, heights), lifts)


@instruction(Register(_SHORTS))
def no_counts(builder: ir.IRBuilder) -> ir.Value:
    """``no_counts()``"""
    return _SHORTS([0] * LANES)


@instruction(Register(ir.VectorType(ir.IntType(1), LANES)))
def goes_left(builder: ir.IRBuilder, bins: ir.Value, thresholds: ir.Value) -> ir.Value:
    """``goes_left(word, thresholds)``: where the bin is below the threshold."""
    return builder.icmp_signed("<", _spread_word(builder, bins), thresholds)


@instruction()
def count(builder: ir.IRBuilder, counts: ir.Value, condition: ir.Value) -> ir.Value:
    """``count(counts, condition)``: add 1 where it holds."""
    return builder.sub(counts, builder.sext(condition, _SHORTS))


@instruction(Register(_SINGLES))
def as_singles(builder: ir.IRBuilder, counts: ir.Value) -> ir.Value:
    """``as_singles(counts)``"""
    return builder.uitofp(counts, _SINGLES)


@instruction()
def right_of(builder: ir.IRBuilder, left: ir.Value) -> ir.Value:
    """``right_of(left)``: the sums on the other side of each threshold."""
    totals = pick(builder, left, [LANES - SLOTS + lane % SLOTS for lane in range(LANES)])
    return builder.fsub(totals, left)


@instruction(types.int64)
def middle_lane(builder: ir.IRBuilder, condition: ir.Value) -> ir.Value:
    """``middle_lane(condition)``: the middle one of a slot's lanes in which it holds."""
    bits = builder.bitcast(condition, _INT64)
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
