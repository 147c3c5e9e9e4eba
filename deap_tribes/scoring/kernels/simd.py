"""Vectors of eight doubles for numba, whose own vectoriser cannot keep a tile in registers.

LLVM maps them onto whatever the processor has. Kernels use ``+ - * < > ==`` on them, with
numbers or other vectors, and the functions below. No index is checked or may be negative.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 8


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


class _Register(types.Type):
    def __init__(self, name: str, llvm_type: Any) -> None:
        super().__init__(name)
        self.llvm_type = llvm_type


@register_model(_Register)
class _RegisterModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: _Register) -> None:
        super().__init__(manager, numba_type, numba_type.llvm_type)


_VECTOR = _Register("Vector", _DOUBLES)
_CONDITION = _Register("Condition", ir.VectorType(ir.IntType(1), LANES))
_TILE = _Register("Tile", _DOUBLES.as_pointer())


def _instruction(result: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn ``emit(builder, *operands)`` into a function that kernels can call.

    An array and the index after it arrive as one operand, the address of that element.
    """

    def define(emit: Callable[..., Any]) -> Any:
        def name() -> None:
            """What kernels call; numba replaces each call with the instructions."""

        def typer(a: Any = None, b: Any = None, c: Any = None, d: Any = None) -> Any:
            return result

        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            made = emit(builder, *_operands(context, builder, signature.args, values))
            return context.get_dummy_value() if result is types.none else made

        name.__name__ = name.__qualname__ = emit.__name__
        type_callable(name)(lambda context: typer)
        lower_builtin(name, types.VarArg(types.Any))(lower)
        return name

    return define


def _operands(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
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


def _repeated(builder: Any, value: Any) -> Any:
    """A vector stays itself; a number fills every lane."""
    if isinstance(value.type, ir.VectorType):
        return value
    empty = ir.VectorType(value.type, LANES)(ir.Undefined)
    first = builder.insert_element(empty, value, _INT32(0))
    return builder.shuffle_vector(first, empty, _INTEGERS([0] * LANES))


@_instruction(_VECTOR)
def zeros(builder: Any) -> Any:
    """``zeros()``"""
    return _DOUBLES([0.0] * LANES)


@_instruction(types.float64)
def item(builder: Any, address: Any) -> Any:
    """``item(array, index)``: one double, without numba's test for a negative index."""
    return builder.load(address)


@_instruction(_VECTOR)
def load(builder: Any, address: Any) -> Any:
    """``load(array, index)``: eight neighbouring doubles, or bytes as doubles."""
    stored = ir.VectorType(address.type.pointee, LANES)
    vector = builder.load(builder.bitcast(address, stored.as_pointer()), align=1)
    return vector if stored == _DOUBLES else builder.uitofp(vector, _DOUBLES)


@_instruction(types.none)
def store(builder: Any, address: Any, vector: Any) -> None:
    """``store(array, index, vector)``: the reverse of ``load``."""
    stored = ir.VectorType(address.type.pointee, LANES)
    vector = _repeated(builder, vector)
    vector = vector if stored == _DOUBLES else builder.fptoui(vector, stored)
    builder.store(vector, builder.bitcast(address, stored.as_pointer()), align=1)


@_instruction(_VECTOR)
def where(builder: Any, condition: Any, chosen: Any, other: Any) -> Any:
    """``where(condition, chosen, other)``, lane by lane."""
    return builder.select(condition, _repeated(builder, chosen), _repeated(builder, other))


@_instruction(types.float64)
def lane(builder: Any, vector: Any, number: Any) -> Any:
    """``lane(vector, number)``: one of the eight."""
    return builder.extract_element(vector, number)


@_instruction(types.float64)
def total(builder: Any, vector: Any) -> Any:
    """``total(vector)``: the sum of the lanes, added in pairs."""
    for distance in (4, 2, 1):
        partners = _INTEGERS([number ^ distance for number in range(LANES)])
        vector = builder.fadd(vector, builder.shuffle_vector(vector, vector, partners))
    return builder.extract_element(vector, _INT32(0))


@_instruction(types.int64)
def list_lanes(builder: Any, address: Any, condition: Any, first: Any) -> Any:
    """``list_lanes(int32s, index, condition, first)``: write ``first + lane`` for each true
    lane, from ``index`` on, and return how many there were. It needs room for all eight."""
    bits = builder.zext(builder.bitcast(condition, ir.IntType(LANES)), ir.IntType(64))
    table = cgutils.global_constant(builder, "true_lanes", cgutils.make_bytearray(_TRUE_LANES))
    entries = builder.bitcast(table, ir.VectorType(ir.IntType(8), LANES).as_pointer())
    lanes = builder.zext(builder.load(builder.gep(entries, [bits]), align=1), _INTEGERS)
    numbers = builder.add(lanes, _repeated(builder, builder.trunc(first, _INT32)))
    builder.store(numbers, builder.bitcast(address, _INTEGERS.as_pointer()), align=1)
    return builder.ctpop(bits)


@_instruction(_TILE)
def zero_tile(builder: Any) -> Any:
    """``zero_tile()``: eight vectors, indexed like a list.

    They stay in registers as long as each loop over them has a constant length.
    """
    tile = cgutils.alloca_once(builder, ir.ArrayType(_DOUBLES, LANES), zfill=True)
    return builder.bitcast(tile, _TILE.llvm_type)


@_instruction(types.none)
def transpose(builder: Any, tile: Any) -> None:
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
def _type_tile_row(context: Any) -> Any:
    return lambda tile, row: _VECTOR if tile == _TILE else None


@lower_builtin(operator.getitem, _Register, types.Integer)
def _get_tile_row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    tile, row = values
    return builder.load(builder.gep(tile, [row]))


@type_callable(operator.setitem)
def _type_tile_assignment(context: Any) -> Any:
    return lambda tile, row, vector: types.none if tile == _TILE else None


@lower_builtin(operator.setitem, _Register, types.Integer, _Register)
def _set_tile_row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    tile, row, vector = values
    builder.store(vector, builder.gep(tile, [row]))
    return context.get_dummy_value()


def _define_operator(symbol: Any, result: _Register, emit: Callable[..., Any]) -> None:
    def typer(left: Any, right: Any) -> Any:
        kinds = {left, right}
        return result if _VECTOR in kinds and kinds <= {_VECTOR, types.float64} else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *(_repeated(builder, value) for value in values))

    type_callable(symbol)(lambda context: typer)
    for kinds in [(_Register, _Register), (_Register, types.Float), (types.Float, _Register)]:
        lower_builtin(symbol, *kinds)(lower)


def _arithmetic(name: str) -> Callable[..., Any]:
    # "contract" lets a product and a sum fuse, but never reorders a sum.
    return lambda builder, left, right: getattr(builder, name)(left, right, flags=["contract"])


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(sign, left, right)


for _name in ("add", "sub", "mul"):
    for _symbol in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _define_operator(_symbol, _VECTOR, _arithmetic(f"f{_name}"))
for _name, _sign in {"lt": "<", "gt": ">", "eq": "==", "ne": "!="}.items():
    _define_operator(getattr(operator, _name), _CONDITION, _comparison(_sign))
