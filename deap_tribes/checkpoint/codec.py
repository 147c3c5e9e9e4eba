"""Python and NumPy values as JSON, and back to the same types, with no pickle."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

Json: TypeAlias = "bool | int | float | str | Sequence[Json] | Mapping[str, Json] | None"

_CONTAINERS = {"tuple": tuple, "set": set, "frozenset": frozenset}


def encode(value: object) -> Json:
    """JSON data for ``value``. Whatever JSON lacks becomes an object with one key, its type."""
    if isinstance(value, (np.generic, np.ndarray)) and value.dtype.kind in "biufU":
        plain = np.asarray(value)
        tag = "array" if isinstance(value, np.ndarray) else "scalar"
        return {tag: [plain.dtype.str, list(plain.shape), encode(plain.ravel().tolist())]}
    if isinstance(value, float):
        return value if math.isfinite(value) else {"float": repr(value)}
    if value is None or isinstance(value, (int, str)):
        return value
    if isinstance(value, list):
        return list(map(encode, value))
    if isinstance(value, dict):
        return {"dict": [[encode(key), encode(item)] for key, item in value.items()]}
    for tag, container in _CONTAINERS.items():
        if isinstance(value, container):
            return {tag: list(map(encode, value))}  # type: ignore[call-overload]
    raise ValueError(
        f"a checkpoint cannot hold a {type(value).__name__}: keep statistics and the individuals' "
        "attributes to numbers, text, NumPy arrays, and lists, tuples, sets or dicts of them"
    )


def decode(data: object) -> Any:
    """The inverse of :func:`encode`. As with ``json.loads``, only the caller knows the type."""
    if isinstance(data, list):
        return list(map(decode, data))
    if not isinstance(data, dict):
        return data
    ((tag, content),) = data.items()
    if tag == "float":
        return float(content)
    if tag == "dict":
        return dict(decode(content))
    if tag in ("array", "scalar"):
        dtype, shape, items = content
        array = np.array(decode(items), dtype).reshape(shape)
        return array if tag == "array" else array[()]
    return _CONTAINERS[tag](decode(content))
