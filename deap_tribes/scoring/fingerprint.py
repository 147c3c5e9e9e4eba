"""A digest of a scoring problem that is the same in every process.

Pickles will not do: their bytes vary with library versions and with which objects are shared.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from hashlib import sha256
from inspect import signature
from types import CodeType, FunctionType, MethodType

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator

from .data import Table, is_frame, is_polars

# Functions of these packages are known by name, since their code changes between releases.
LIBRARIES = ("sklearn", "scipy", "numpy", "pandas", "deap_tribes")

# Ends the walk through objects that refer back to themselves.
MAX_DEPTH = 24


def fingerprint(*parts: object) -> str:
    """The SHA-256, in hexadecimal, of what the parts hold."""
    digest = sha256()
    for chunk in _chunks(parts, ()):
        digest.update(chunk)
        digest.update(b"\0")
    return digest.hexdigest()


def _chunks(value: object, parents: tuple[int, ...]) -> Iterator[bytes | memoryview]:
    if isinstance(value, np.generic):
        value = value.item()
    elif is_polars(value):
        value = np.asarray(value)  # as earlier releases read it
    if value is None or isinstance(value, str | bytes | int | float | complex | slice):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        yield repr(value.shape).encode()
        # Block by block, so that a large table is never copied whole.
        for block in np.array_split(np.atleast_1d(value), value.size // 2**18 + 1):
            yield np.ascontiguousarray(block, dtype="<f8").data
    elif id(value) not in parents and len(parents) < MAX_DEPTH:
        yield b"("
        for item in _contents(value):
            yield from _chunks(item, (*parents, id(value)))
        yield b")"


def _contents(value: Table) -> Iterable[object]:
    """The simpler values that make up ``value``."""
    if isinstance(value, list | tuple):
        return value
    if isinstance(value, dict):
        return sorted(value.items(), key=lambda item: str(item[0]))
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    if isinstance(value, np.ndarray):
        return [value.shape, "\0".join(map(str, value.flat))]
    if sparse.issparse(value):
        rows = value.tocsr()
        return [rows.shape, rows.indptr, rows.indices, rows.data]
    if is_frame(value) and not isinstance(value, type):
        columns = value.items() if value.ndim == 2 else [("", value)]
        return [(str(name), column.to_numpy()) for name, column in columns]
    if isinstance(value, np.random.RandomState):
        return value.get_state()
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, FunctionType) and str(value.__module__).split(".")[0] not in LIBRARIES:
        return [value.__code__, value.__defaults__]
    if hasattr(value, "__name__"):
        return [value.__name__]
    if hasattr(value, "get_params"):
        return [type(value).__name__, _changed_parameters(value)]
    return [type(value).__name__, getattr(value, "__dict__", None)]


def _changed_parameters(estimator: BaseEstimator) -> dict[str, object]:
    """Defaults are left out, because new releases add parameters."""
    declared = signature(type(estimator)).parameters
    return {
        name: value
        for name, value in estimator.get_params(deep=False).items()
        if name not in declared or repr(value) != repr(declared[name].default)
    }
