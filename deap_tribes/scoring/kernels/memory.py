"""Scratch memory that each thread keeps between calls, and that kernels cut into arrays.

Word 0 of the memory counts the words in use. A kernel carves all its arrays before it touches
any, and stops if they did not fit; ``run_with_memory`` then calls it again with enough.
"""

from collections.abc import Callable
from threading import local
from typing import cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Signature
from numba.extending import intrinsic

from .jit import kernel

WORD_BYTES = 8
LINE_WORDS = 8  # arrays start on cache lines, so no vector straddles two
SPARE_SHARE = 0.125  # so that slightly larger subsets fit too
MOST_WORDS_KEPT = 2**23

_thread = local()


def run_with_memory(score_masks: Callable[..., int], n_masks: int, *arguments: object) -> None:
    """Call ``score_masks(*arguments, memory, first)``, which returns the first mask left undone."""
    memory = getattr(_thread, "memory", None)
    if memory is None:
        memory = allocate(LINE_WORDS)
    done = 0
    while (done := score_masks(*arguments, memory, done)) < n_masks:
        needed = int(memory[0])
        memory = _thread.memory = None  # release it before asking for more
        memory = allocate(needed + int(needed * SPARE_SHARE))
    _thread.memory = memory if len(memory) <= MOST_WORDS_KEPT else None


def allocate(n_words: int) -> np.ndarray:
    """At least so many words, starting on a cache line."""
    memory = np.empty(n_words + LINE_WORDS, dtype=np.int64)
    return memory[-memory.ctypes.data // WORD_BYTES % LINE_WORDS :]


@kernel
def is_overdrawn(memory: np.ndarray) -> bool:
    return memory[0] > len(memory)


@intrinsic
def _carve(
    typing_context: object, memory: types.Array, shape: types.UniTuple, dtype: types.DTypeSpec
) -> tuple[Signature, Callable[..., ir.Value]]:
    kind = types.Array(dtype.dtype, len(shape), "C")

    def lower(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: list[ir.Value]
    ) -> ir.Value:
        words = context.make_array(memory)(context, builder, values[0]).data
        lengths = cgutils.unpack_tuple(builder, values[1])
        strides = [cgutils.intp_t(kind.dtype.bitwidth // 8)]
        for length in reversed(lengths):
            strides.insert(0, builder.mul(strides[0], length))
        n_bytes, used = strides.pop(0), builder.load(words)

        # Whole lines and one to spare, which also keeps arrays off each other's cache sets.
        n_lines = builder.udiv(n_bytes, used.type(WORD_BYTES * LINE_WORDS))
        n_words = builder.mul(builder.add(n_lines, used.type(1)), used.type(LINE_WORDS))
        builder.store(builder.add(used, n_words), words)

        array = context.make_array(kind)(context, builder)
        data = builder.bitcast(builder.gep(words, [used]), array.data.type)
        context.populate_array(
            array, data=data, shape=lengths, strides=strides, itemsize=strides[-1], meminfo=None
        )
        return array._getvalue()

    return kind(memory, shape, dtype), lower


#: ``carve(memory, shape, dtype)``: the next free part of the memory, as an uninitialised array.
carve = cast(Callable[..., np.ndarray], _carve)
