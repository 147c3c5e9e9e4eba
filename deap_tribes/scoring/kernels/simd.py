"""Vectors for numba, whose own vectoriser cannot keep a tile in registers.

A vector holds eight doubles, or sixteen singles for work that double precision then checks. LLVM
maps it onto whatever the processor has. Kernels use ``+ - * / < > ==`` on vectors, with numbers or
other vectors, and the functions below. No index is checked or may be negative.

A product of doubles may fuse with a sum. One of singles never does, but in ``multiply_add``, so
code without that gives the same bits on every processor.
"""

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeAlias

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Signature
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 8  # doubles
WIDTH = 16  # singles
EPSILON = 2.0**-23  # of a single
PANEL = 256

# These exist only in machine code, where mypy cannot follow.
Vector: TypeAlias = Any
Instruction: TypeAlias = Callable[..., Vector]

Emitter: TypeAlias = Callable[..., ir.Value | None]
Typer: TypeAlias = Callable[..., types.Type | None]


def _has_wide_registers() -> bool:
    try:
        return bool(binding.get_host_cpu_features().get("avx512f"))
    except RuntimeError:  # LLVM cannot tell on this platform
        return False


# The rows of a tile that a long sum can keep in registers. All eight would spill to memory on
# AVX2, at about half the speed. The sums are the same either way.
STRIP = LANES if _has_wide_registers() else LANES // 2

_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_SINGLES = ir.VectorType(ir.FloatType(), WIDTH)
_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_INTEGERS = ir.VectorType(_INT32, LANES)

# For each pattern of eight bits, the numbers of its set bits, padded to eight.
_TRUE_LANES = b"".join(
    bytes(number for number in range(LANES) if bits >> number & 1).ljust(LANES, b"\0")
    for bits in range(2**LANES)
)


class Register(types.Type):
    def __init__(self, llvm_type: ir.Type) -> None:
        super().__init__(f"Register({llvm_type})")
        self.llvm_type = llvm_type


@register_model(Register)
class RegisterModel(models.PrimitiveModel):
    def __init__(self, manager: object, numba_type: Register) -> None:
        super().__init__(manager, numba_type, numba_type.llvm_type)


_VECTOR, _TILE = Register(_DOUBLES), Register(_DOUBLES.as_pointer())


def instruction(result: types.Type | Typer = lambda first: first) -> Callable[..., Instruction]:
    """Turn ``emit(builder, *operands)`` into a function that kernels can call.

    ``result`` is a type, or finds it from the first argument's. An array and the index after it
    arrive as one operand, the address of that element.
    """

    def define(emit: Emitter) -> Instruction:
        def name() -> None:
            """What kernels call; numba replaces each call with the instructions."""

        def typer(
            a: object = None, b: object = None, c: object = None, d: object = None
        ) -> types.Type | None:
            return result if isinstance(result, types.Type) else result(a)

        def lower(
            context: BaseContext,
            builder: ir.IRBuilder,
            signature: Signature,
            values: list[ir.Value],
        ) -> ir.Value:
            made = emit(builder, *_operands(context, builder, signature.args, values))
            return context.get_dummy_value() if result is types.none else made

        name.__name__ = name.__qualname__ = emit.__name__
        type_callable(name)(lambda context: typer)
        lower_builtin(name, types.VarArg(types.Any))(lower)
        return name

    return define


def _operands(
    context: BaseContext,
    builder: ir.IRBuilder,
    kinds: tuple[types.Type, ...],
    values: list[ir.Value],
) -> list[ir.Value]:
    operands = []
    arguments = zip(kinds, values, strict=True)
    for kind, value in arguments:
        if isinstance(kind, types.Array):
            index_kind, index = next(arguments)
            is_tuple = isinstance(index_kind, types.BaseTuple)
            indices = cgutils.unpack_tuple(builder, index) if is_tuple else [index]
            array = context.make_array(kind)(context, builder, value)
            value = cgutils.get_item_pointer(context, builder, kind, array, indices)
        operands.append(value)
    return operands


def pick(builder: ir.IRBuilder, vector: ir.Value, lanes: Sequence[int]) -> ir.Value:
    """A vector of these lanes."""
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INT32, len(lanes))(list(lanes)))


def spread(builder: ir.IRBuilder, value: ir.Value, kind: ir.VectorType) -> ir.Value:
    """A vector stays itself; a number fills every lane, rounded if those are singles."""
    if isinstance(value.type, ir.VectorType):
        return value
    value = builder.fptrunc(value, kind.element)
    first = builder.insert_element(kind(ir.Undefined), value, _INT32(0))
    return pick(builder, first, [0] * kind.count)


def _floats(n_lanes: int) -> ir.VectorType:
    return _DOUBLES if n_lanes == LANES else ir.VectorType(ir.FloatType(), n_lanes)


def _load(builder: ir.IRBuilder, address: ir.Value, n_lanes: int) -> ir.Value:
    stored = ir.VectorType(address.type.pointee, n_lanes)
    return builder.load(builder.bitcast(address, stored.as_pointer()), align=1)


def _store(builder: ir.IRBuilder, address: ir.Value, vector: ir.Value) -> None:
    builder.store(vector, builder.bitcast(address, vector.type.as_pointer()), align=1)


def _operate(builder: ir.IRBuilder, name: str, left: ir.Value, right: ir.Value) -> ir.Value:
    """LLVM's arithmetic of this name, or the comparison with this sign."""
    kind = left.type if isinstance(left.type, ir.VectorType) else right.type
    left, right = spread(builder, left, kind), spread(builder, right, kind)
    if name.isalpha():
        # "contract" lets a product and a sum fuse, but never reorders a sum.
        return getattr(builder, name)(left, right, flags=["contract"] if kind == _DOUBLES else [])
    compare = builder.icmp_signed if isinstance(kind.element, ir.IntType) else builder.fcmp_ordered
    return compare(name, left, right)


def _extreme(builder: ir.IRBuilder, sign: str, left: ir.Value, right: ir.Value) -> ir.Value:
    right = spread(builder, right, left.type)
    return builder.select(_operate(builder, sign, right, left), right, left)


def _reduce(builder: ir.IRBuilder, vector: ir.Value, combine: Emitter) -> ir.Value:
    """Combine the two halves until one lane is left."""
    while half := vector.type.count // 2:
        vector = combine(*(pick(builder, vector, range(n, n + half)) for n in (0, half)))
    return builder.extract_element(vector, _INT32(0))


def _call_llvm(builder: ir.IRBuilder, name: str, *vectors: ir.Value) -> ir.Value:
    kind = vectors[0].type
    name = f"llvm.{name}.v{kind.count}{kind.element.intrinsic_name}"
    signature = ir.FunctionType(kind, [kind] * len(vectors))
    function = cgutils.get_or_insert_function(builder.module, signature, name)
    return builder.call(function, [spread(builder, vector, kind) for vector in vectors])


@instruction(_VECTOR)
def zeros(builder: ir.IRBuilder) -> ir.Value:
    """``zeros()``, as doubles."""
    return _DOUBLES([0.0] * LANES)


@instruction(Register(_SINGLES))
def singles(builder: ir.IRBuilder, number: ir.Value) -> ir.Value:
    """``singles(number)``: a float in every lane."""
    return spread(builder, number, _SINGLES)


@instruction(lambda array: array.dtype)
def item(builder: ir.IRBuilder, address: ir.Value) -> ir.Value:
    """``item(array, index)``: one number, without numba's test for a negative index."""
    return builder.load(address)


@instruction(lambda array: Register(_SINGLES) if array.dtype == types.float32 else _VECTOR)
def load(builder: ir.IRBuilder, address: ir.Value) -> ir.Value:
    """``load(array, index)``: neighbouring singles or doubles, or bytes as doubles."""
    if address.type.pointee == _SINGLES.element:
        return _load(builder, address, WIDTH)
    return builder.uitofp(_load(builder, address, LANES), _DOUBLES)


@instruction(_VECTOR)
def load_as_doubles(builder: ir.IRBuilder, address: ir.Value) -> ir.Value:
    """``load_as_doubles(array, index)``: eight neighbouring singles."""
    return builder.fpext(_load(builder, address, LANES), _DOUBLES)


@instruction(types.none)
def store(builder: ir.IRBuilder, address: ir.Value, vector: ir.Value) -> None:
    """``store(array, index, vector)``: the reverse of either load."""
    element = address.type.pointee
    vector = spread(builder, vector, _SINGLES if element == _SINGLES.element else _DOUBLES)
    convert = builder.fptoui if isinstance(element, ir.IntType) else builder.fptrunc
    _store(builder, address, convert(vector, ir.VectorType(element, vector.type.count)))


@instruction(types.none)
def add_to(builder: ir.IRBuilder, address: ir.Value, vector: ir.Value) -> None:
    """``add_to(array, index, vector)``: load, add and store."""
    held = _load(builder, address, vector.type.count)
    _store(builder, address, _operate(builder, "fadd", held, vector))


@instruction(lambda condition: Register(_floats(condition.llvm_type.count)))
def where(
    builder: ir.IRBuilder, condition: ir.Value, chosen: ir.Value, other: ir.Value
) -> ir.Value:
    """``where(condition, chosen, other)``, lane by lane."""
    kind = _floats(condition.type.count)
    return builder.select(condition, spread(builder, chosen, kind), spread(builder, other, kind))


@instruction()
def minimum(builder: ir.IRBuilder, left: ir.Value, right: ir.Value) -> ir.Value:
    """``minimum(vector, other)``, lane by lane; the first where either is NaN."""
    return _extreme(builder, "<", left, right)


@instruction()
def maximum(builder: ir.IRBuilder, left: ir.Value, right: ir.Value) -> ir.Value:
    """``maximum(vector, other)``, lane by lane; the first where either is NaN."""
    return _extreme(builder, ">", left, right)


@instruction()
def fmin(builder: ir.IRBuilder, left: ir.Value, right: ir.Value) -> ir.Value:
    """``fmin(vector, other)``: as ``minimum``, but a NaN gives way to a number."""
    # Storing a choice over one of its operands would become a masked store, which AMD is slow at.
    return _call_llvm(builder, "minnum", left, right)


@instruction()
def product(builder: ir.IRBuilder, left: ir.Value, right: ir.Value) -> ir.Value:
    """``product(vector, other)``: unlike ``*``, never fused with a sum, whatever the processor."""
    return builder.fmul(left, spread(builder, right, left.type))


@instruction()
def multiply_add(builder: ir.IRBuilder, *vectors: ir.Value) -> ir.Value:
    """``multiply_add(left, right, addend)``, rounded once or twice as the processor likes."""
    return _call_llvm(builder, "fmuladd", *vectors)


@instruction()
def absolute(builder: ir.IRBuilder, vector: ir.Value) -> ir.Value:
    """``absolute(vector)``"""
    return _call_llvm(builder, "fabs", vector)


@instruction()
def power_of_two(builder: ir.IRBuilder, exponents: ir.Value) -> ir.Value:
    """``power_of_two(exponents)``, for whole numbers whose power is a normal float."""
    kind = exponents.type
    integer, n_digits, bias = (_INT64, 52, 1023) if kind == _DOUBLES else (_INT32, 23, 127)
    # Adding this leaves the biased exponent in the lowest bits, from where it is shifted up.
    biased = builder.fadd(exponents, kind([2.0**n_digits + bias] * kind.count))
    words = ir.VectorType(integer, kind.count)
    shifted = builder.shl(builder.bitcast(biased, words), words([n_digits] * kind.count))
    return builder.bitcast(shifted, kind)


@instruction(types.int64)
def true_lanes(builder: ir.IRBuilder, condition: ir.Value) -> ir.Value:
    """``true_lanes(condition)``: a number with one bit set for each true lane; 0 for none."""
    return builder.zext(builder.bitcast(condition, ir.IntType(condition.type.count)), _INT64)


@instruction(types.int64)
def first_lane(builder: ir.IRBuilder, bits: ir.Value) -> ir.Value:
    """``first_lane(bits)``: the number of the lowest set bit."""
    return builder.cttz(bits, cgutils.false_bit)


@instruction(types.float64)
def lane(builder: ir.IRBuilder, vector: ir.Value, number: ir.Value) -> ir.Value:
    """``lane(doubles, number)``: one of the eight."""
    return builder.extract_element(vector, number)


@instruction(types.float64)
def total(builder: ir.IRBuilder, vector: ir.Value) -> ir.Value:
    """``total(doubles)``: the sum of the lanes, added in pairs."""
    return _reduce(builder, vector, builder.fadd)


@instruction(types.float32)
def largest(builder: ir.IRBuilder, vector: ir.Value) -> ir.Value:
    """``largest(singles)``: the largest lane."""
    return _reduce(builder, vector, partial(_extreme, builder, ">"))


@instruction(types.int64)
def list_lanes(
    builder: ir.IRBuilder, address: ir.Value, condition: ir.Value, first: ir.Value
) -> ir.Value:
    """``list_lanes(int32s, index, condition, first)``: write ``first + lane`` for each true
    lane, from ``index`` on, and return how many there were. It needs room for all eight."""
    bits = builder.zext(builder.bitcast(condition, ir.IntType(LANES)), _INT64)
    table = cgutils.global_constant(builder, "true_lanes", cgutils.make_bytearray(_TRUE_LANES))
    entries = builder.bitcast(table, ir.VectorType(ir.IntType(8), LANES).as_pointer())
    lanes = builder.zext(builder.load(builder.gep(entries, [bits]), align=1), _INTEGERS)
    firsts = spread(builder, builder.trunc(first, _INT32), _INTEGERS)
    _store(builder, address, builder.add(lanes, firsts))
    return builder.ctpop(bits)


@instruction(_TILE)
def zero_tile(builder: ir.IRBuilder) -> ir.Value:
    """``zero_tile()``: eight vectors, indexed like a list.

    They stay in registers as long as each loop over them has a constant length.
    """
    tile = cgutils.alloca_once(builder, ir.ArrayType(_DOUBLES, LANES), zfill=True)
    return builder.bitcast(tile, _TILE.llvm_type)


@instruction(_TILE)
def panel(builder: ir.IRBuilder) -> ir.Value:
    """``panel()``: PANEL uninitialised vectors on the stack, indexed like a list."""
    with builder.goto_entry_block():
        vectors = builder.alloca(ir.ArrayType(_DOUBLES, PANEL))
    return builder.bitcast(vectors, _TILE.llvm_type)


@instruction(types.none)
def transpose(builder: ir.IRBuilder, tile: ir.Value) -> None:
    """``transpose(tile)``, in place: swap the off-diagonal squares of side 1, 2 and 4."""
    addresses = [builder.gep(tile, [_INT32(row)]) for row in range(LANES)]
    rows = [builder.load(address) for address in addresses]
    for side in (1, 2, 4):
        upper = _INTEGERS([LANES + n - side if n & side else n for n in range(LANES)])
        lower = _INTEGERS([LANES + n if n & side else n + side for n in range(LANES)])
        rows = [
            builder.shuffle_vector(rows[n & ~side], rows[n | side], lower if n & side else upper)
            for n in range(LANES)
        ]
    for row, address in zip(rows, addresses, strict=True):
        builder.store(row, address)


def _overload(symbol: Callable[..., object], typer: Typer, emit: Emitter, *forms: tuple) -> None:
    """Let kernels use one of Python's operators on arguments of these classes of types."""
    type_callable(symbol)(lambda context: typer)
    for form in forms:
        lower_builtin(symbol, *form)(lambda context, builder, _, values: emit(builder, *values))


def _overload_for_vectors(symbol: Callable[..., object], name: str) -> None:
    def typer(left: types.Type, right: types.Type) -> Register | None:
        vector, other = (left, right) if isinstance(left, Register) else (right, left)
        if not (isinstance(vector, Register) and other in (vector, types.float32, types.float64)):
            return None
        condition = Register(ir.VectorType(ir.IntType(1), vector.llvm_type.count))
        return vector if name.isalpha() else condition

    forms = (Register, Register), (Register, types.Float), (types.Float, Register)
    _overload(symbol, typer, lambda builder, *values: _operate(builder, name, *values), *forms)


for _name, _llvm_name in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _overload_for_vectors(getattr(operator, _name), _llvm_name)
    _overload_for_vectors(getattr(operator, f"i{_name}"), _llvm_name)
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _overload_for_vectors(getattr(operator, _name), _sign)
_overload(
    operator.getitem,
    lambda tile, row: _VECTOR if tile == _TILE else None,
    lambda builder, tile, row: builder.load(builder.gep(tile, [row])),
    (Register, types.Integer),
)
_overload(
    operator.setitem,
    lambda tile, row, vector: types.none if tile == _TILE else None,
    lambda builder, tile, row, vector: builder.store(vector, builder.gep(tile, [row])),
    (Register, types.Integer, Register),
)
