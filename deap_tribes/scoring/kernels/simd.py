"""Vectors of eight doubles for numba, whose own vectoriser cannot keep a tile in registers.

LLVM maps them onto whatever the processor has. Kernels use ``+ - * / < > ==`` on them, with
numbers or other vectors, and the functions below. No index is checked or may be negative.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Context, Signature
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 8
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
_INT32 = ir.IntType(32)
_INTEGERS = ir.VectorType(_INT32, LANES)

# For each pattern of eight bits, the numbers of its set bits, padded to eight.
_TRUE_LANES = b"".join(
    bytes(number for number in range(LANES) if bits >> number & 1).ljust(LANES, b"\0")
    for bits in range(2**LANES)
)


class Register(types.Type):
    def __init__(self, name: str, llvm_type: ir.Type) -> None:
        super().__init__(name)
        self.llvm_type = llvm_type


@register_model(Register)
class RegisterModel(models.PrimitiveModel):
    def __init__(self, manager: object, numba_type: Register) -> None:
        super().__init__(manager, numba_type, numba_type.llvm_type)


_VECTOR = Register("Vector", _DOUBLES)
_CONDITION = Register("Condition", ir.VectorType(ir.IntType(1), LANES))
_TILE = Register("Tile", _DOUBLES.as_pointer())


def instruction(result: types.Type) -> Callable[[Emitter], Instruction]:
    """Turn ``emit(builder, *operands)`` into a function that kernels can call.

    An array and the index after it arrive as one operand, the address of that element.
    """

    def define(emit: Emitter) -> Instruction:
        def name() -> None:
            """What kernels call; numba replaces each call with the instructions."""

        def typer(
            a: object = None, b: object = None, c: object = None, d: object = None
        ) -> types.Type:
            return result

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


def _repeated(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    """A vector stays itself; a number fills every lane."""
    if isinstance(value.type, ir.VectorType):
        return value
    empty = ir.VectorType(value.type, LANES)(ir.Undefined)
    first = builder.insert_element(empty, value, _INT32(0))
    return builder.shuffle_vector(first, empty, _INTEGERS([0] * LANES))


@instruction(_VECTOR)
def zeros(builder: ir.IRBuilder) -> ir.Value:
    """``zeros()``"""
    return _DOUBLES([0.0] * LANES)


@instruction(types.float64)
def item(builder: ir.IRBuilder, address: ir.Value) -> ir.Value:
    """``item(array, index)``: one double, without numba's test for a negative index."""
    return builder.load(address)


@instruction(_VECTOR)
def load(builder: ir.IRBuilder, address: ir.Value) -> ir.Value:
    """``load(array, index)``: eight neighbouring doubles, or bytes or singles as doubles."""
    stored = ir.VectorType(address.type.pointee, LANES)
    vector = builder.load(builder.bitcast(address, stored.as_pointer()), align=1)
    if isinstance(stored.element, ir.FloatType):
        return builder.fpext(vector, _DOUBLES)
    return vector if stored == _DOUBLES else builder.uitofp(vector, _DOUBLES)


@instruction(types.none)
def store(builder: ir.IRBuilder, address: ir.Value, vector: ir.Value) -> None:
    """``store(array, index, vector)``: the reverse of ``load``."""
    stored = ir.VectorType(address.type.pointee, LANES)
    vector = _repeated(builder, vector)
    vector = vector if stored == _DOUBLES else builder.fptoui(vector, stored)
    builder.store(vector, builder.bitcast(address, stored.as_pointer()), align=1)


@instruction(_VECTOR)
def where(
    builder: ir.IRBuilder, condition: ir.Value, chosen: ir.Value, other: ir.Value
) -> ir.Value:
    """``where(condition, chosen, other)``, lane by lane."""
    return builder.select(condition, _repeated(builder, chosen), _repeated(builder, other))


@instruction(_VECTOR)
def minimum(builder: ir.IRBuilder, left: ir.Value, right: ir.Value) -> ir.Value:
    """``minimum(left, right)``, lane by lane; ``left`` where either is NaN."""
    left, right = _repeated(builder, left), _repeated(builder, right)
    return builder.select(builder.fcmp_ordered("<", right, left), right, left)


@instruction(_VECTOR)
def maximum(builder: ir.IRBuilder, left: ir.Value, right: ir.Value) -> ir.Value:
    """``maximum(left, right)``, lane by lane; ``left`` where either is NaN."""
    left, right = _repeated(builder, left), _repeated(builder, right)
    return builder.select(builder.fcmp_ordered(">", right, left), right, left)


@instruction(_VECTOR)
def product(builder: ir.IRBuilder, left: ir.Value, right: ir.Value) -> ir.Value:
    """``product(left, right)``: unlike ``*``, never fused with a sum, whatever the processor."""
    return builder.fmul(_repeated(builder, left), _repeated(builder, right))


def _call_llvm(builder: ir.IRBuilder, name: str, vector: ir.Value) -> ir.Value:
    kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, [vector])


@instruction(_VECTOR)
def absolute(builder: ir.IRBuilder, vector: ir.Value) -> ir.Value:
    """``absolute(vector)``"""
    return _call_llvm(builder, "fabs", vector)


@instruction(_VECTOR)
def square_root(builder: ir.IRBuilder, vector: ir.Value) -> ir.Value:
    """``square_root(vector)``"""
    return _call_llvm(builder, "sqrt", vector)


@instruction(_VECTOR)
def power_of_two(builder: ir.IRBuilder, exponents: ir.Value) -> ir.Value:
    """``power_of_two(exponents)``, for whole numbers from -1022 to 1023."""
    # Adding 2**52 leaves the biased exponent in the lowest bits, from where it is shifted up.
    words = ir.VectorType(ir.IntType(64), LANES)
    biased = builder.fadd(exponents, _DOUBLES([2.0**52 + 1023] * LANES))
    shifted = builder.shl(builder.bitcast(biased, words), words([52] * LANES))
    return builder.bitcast(shifted, _DOUBLES)


@instruction(types.int64)
def true_lanes(builder: ir.IRBuilder, condition: ir.Value) -> ir.Value:
    """``true_lanes(condition)``: a number with one bit set for each true lane; 0 for none."""
    return builder.zext(builder.bitcast(condition, ir.IntType(LANES)), ir.IntType(64))


@instruction(types.float64)
def lane(builder: ir.IRBuilder, vector: ir.Value, number: ir.Value) -> ir.Value:
    """``lane(vector, number)``: one of the eight."""
    return builder.extract_element(vector, number)


@instruction(types.float64)
def total(builder: ir.IRBuilder, vector: ir.Value) -> ir.Value:
    """``total(vector)``: the sum of the lanes, added in pairs."""
    for distance in (4, 2, 1):
        partners = _INTEGERS([number ^ distance for number in range(LANES)])
        vector = builder.fadd(vector, builder.shuffle_vector(vector, vector, partners))
    return builder.extract_element(vector, _INT32(0))


@instruction(types.int64)
def list_lanes(
    builder: ir.IRBuilder, address: ir.Value, condition: ir.Value, first: ir.Value
) -> ir.Value:
    """``list_lanes(int32s, index, condition, first)``: write ``first + lane`` for each true
    lane, from ``index`` on, and return how many there were. It needs room for all eight."""
    bits = builder.zext(builder.bitcast(condition, ir.IntType(LANES)), ir.IntType(64))
    table = cgutils.global_constant(builder, "true_lanes", cgutils.make_bytearray(_TRUE_LANES))
    entries = builder.bitcast(table, ir.VectorType(ir.IntType(8), LANES).as_pointer())
    lanes = builder.zext(builder.load(builder.gep(entries, [bits]), align=1), _INTEGERS)
    numbers = builder.add(lanes, _repeated(builder, builder.trunc(first, _INT32)))
    builder.store(numbers, builder.bitcast(address, _INTEGERS.as_pointer()), align=1)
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


@type_callable(operator.getitem)
def _type_tile_row(context: Context) -> Typer:
    return lambda tile, row: _VECTOR if tile == _TILE else None


@lower_builtin(operator.getitem, Register, types.Integer)
def _get_tile_row(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: list[ir.Value]
) -> ir.Value:
    tile, row = values
    return builder.load(builder.gep(tile, [row]))


@type_callable(operator.setitem)
def _type_tile_assignment(context: Context) -> Typer:
    return lambda tile, row, vector: types.none if tile == _TILE else None


@lower_builtin(operator.setitem, Register, types.Integer, Register)
def _set_tile_row(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: list[ir.Value]
) -> ir.Value:
    tile, row, vector = values
    builder.store(vector, builder.gep(tile, [row]))
    return context.get_dummy_value()


def _define_operator(symbol: Callable[..., object], result: Register, emit: Emitter) -> None:
    def typer(left: types.Type, right: types.Type) -> Register | None:
        kinds = {left, right}
        return result if _VECTOR in kinds and kinds <= {_VECTOR, types.float64} else None

    def lower(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: list[ir.Value]
    ) -> ir.Value:
        return emit(builder, *(_repeated(builder, value) for value in values))

    type_callable(symbol)(lambda context: typer)
    for kinds in [(Register, Register), (Register, types.Float), (types.Float, Register)]:
        lower_builtin(symbol, *kinds)(lower)


def _arithmetic(name: str) -> Emitter:
    # "contract" lets a product and a sum fuse, but never reorders a sum.
    return lambda builder, left, right: getattr(builder, name)(left, right, flags=["contract"])


def _comparison(sign: str) -> Emitter:
    return lambda builder, left, right: builder.fcmp_ordered(sign, left, right)


for _name, _llvm_name in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _symbol in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _define_operator(_symbol, _VECTOR, _arithmetic(_llvm_name))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _define_operator(getattr(operator, _name), _CONDITION, _comparison(_sign))
