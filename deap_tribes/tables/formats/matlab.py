"""MATLAB's .mat files of versions 5 to 7, through SciPy: a matrix, and vectors about its rows."""

import io
import math
import struct
import warnings
import zlib
from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.io import loadmat, whosmat
from scipy.io.matlab import varmats_from_mat

from ..cells import tidy
from ..grid import BREAK, Grid, pack
from ..limits import check_bytes, check_size
from ..messages import InputError, count, quote, quote_all
from ..options import ReadOptions

_HEADER_BYTES = 128
_COMPRESSED = 15  # the type of an element that holds one variable, deflated
_TARGET_NAMES = ("y", "gnd", "label", "labels", "class", "classes", "target")


def is_matlab(data: bytes) -> bool:
    # The header ends with the version, 0x0100, and "MI", both in the file's byte order.
    return data[124:_HEADER_BYTES] in (b"\0\1IM", b"\1\0MI")


def read_matlab(data: bytes, options: ReadOptions, notes: list[str]) -> Grid:
    matrices, vectors = _load(data, notes)
    if not matrices:
        raise InputError(
            "The MATLAB file has no matrix of real numbers. Save the measurements as a matrix X "
            "and the target as a vector Y, outside any struct or table."
        )
    wanted = [name.casefold() for name in (options.target or "", *_TARGET_NAMES)]
    by_key = {name.casefold(): name for name in vectors}
    target = next((by_key[key] for key in wanted if key in by_key), None)
    n_rows = None if target is None else len(vectors[target])
    if options.target in matrices:
        raise InputError(
            f"{quote(options.target or '')} is a matrix, and a target is one value for each case. "
            "If it has a column for each class, save the classes' numbers as a vector."
        )

    def suitability(name: str) -> tuple[bool, bool, int]:
        is_partner = name[1:].casefold() == (target or "")[1:].casefold()  # Xtest and Ytest
        return n_rows in matrices[name].shape, is_partner, matrices[name].size

    name = max(matrices, key=suitability)
    X = matrices.pop(name)
    # The target's length tells which way round the matrix is, unless it is square.
    is_settled = X.shape.count(n_rows) == 1
    is_turned = X.shape[1] == n_rows if is_settled else options.transpose
    X = X.T if is_turned else X
    check_size(rows=X.shape[0], columns=X.shape[1])
    notes.append(
        f"Read the matrix {quote(name)}, with a case in each {'column' if is_turned else 'row'}"
        + (f", and not {quote_all(list(matrices))}." if matrices else ".")
    )
    if target is not None and n_rows != len(X):
        raise InputError(
            f"The matrix {quote(name)} has {len(X):,} cases, but {quote(target)} has {n_rows:,} "
            "values. Save one value for each case."
        )
    texts = [cells for cells in vectors.values() if isinstance(cells, list)]
    names = next((cells for cells in texts if len(cells) == X.shape[1] != len(X)), None)
    grid = Grid(
        [*map(tidy, names or [""] * X.shape[1])],
        [*X.T],
        range(1, len(X) + 1),
        "row",
        has_header=names is not None,
        decimal=".",
        is_turned=is_turned,
    )
    for name, values in vectors.items():
        if len(values) == len(X):
            index = grid.annotate(name, pack(values) if isinstance(values, list) else values)
            if name == target:
                grid.target = index
            elif isinstance(values, list) and len(set(values)) == len(values):
                grid.ids.add(index)
    return grid


def _load(
    data: bytes, notes: list[str]
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray | list[str]]]:
    """The matrices and the vectors, by name. Sizes are checked before SciPy spends memory."""
    matrices: dict[str, np.ndarray] = {}
    vectors: dict[str, np.ndarray | list[str]] = {}
    try:
        _check_inflated_size(data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about variables that it cannot read, and leaves out
            parts = [part for name, part in varmats_from_mat(io.BytesIO(data)) if name]
            plain = [(part, *found) for part in parts if (found := _describe(part))]
            check_size(cells=sum(size for _, _, size in plain))
            variables = {name: loadmat(part)[name] for part, name, _ in plain}
        if len(plain) < len(parts):
            notes.append(
                f"Skipped {count(len(parts) - len(plain), 'variable')} of a type that cannot be "
                "read, such as string, categorical, table or struct. Save labels with cellstr."
            )
        for name, value in variables.items():
            if sparse.issparse(value):
                value.check_format(full_check=True)
                value = value.toarray()
            is_vector = value.size == max(value.shape)
            if value.dtype.kind in "biuf" and is_vector:
                vectors[name] = value.ravel()
            elif value.dtype.kind in "biuf":
                matrices[name] = value
            elif value.dtype.kind in "UO" and is_vector:  # a char matrix or a cell array
                vectors[name] = [_text(cell) for cell in value.ravel()]
    except InputError:
        raise
    except Exception as error:  # Damage shows as almost any error, a lack of memory included.
        raise InputError(
            f"The file is not a readable MATLAB file ({quote(str(error))}). Save it again."
        ) from None
    if not matrices:  # A single case is a vector.
        matrices = {name: np.array([vectors.pop(name)]) for name in ("X", "x") if name in vectors}
    return {name: matrix for name, matrix in matrices.items() if matrix.size}, vectors


def _describe(part: io.BytesIO) -> tuple[str, int] | None:
    """The name and size of a file's only variable, unless that is an object or has many axes."""
    with suppress(TypeError):  # which SciPy raises for the objects of MATLAB's newer classes
        [(name, shape, kind)] = whosmat(part)
        if kind not in ("struct", "object", "function", "opaque") and len(shape) <= 2:
            return name, math.prod(shape)
    return None


def _text(cell: object) -> str:
    return " ".join(map(str, np.ravel(np.asarray(cell)))).replace(BREAK, "").strip()


def _check_inflated_size(data: bytes) -> None:
    order = "<" if data[126:_HEADER_BYTES] == b"IM" else ">"
    position, size = _HEADER_BYTES, 0
    while position < len(data):
        kind, length = struct.unpack_from(f"{order}II", data, position)
        start, position = position + 8, position + 8 + length
        if kind == _COMPRESSED:
            inflater = zlib.decompressobj()
            for piece in range(start, min(position, len(data)), 4096):
                size += len(inflater.decompress(data[piece : min(piece + 4096, position)]))
                check_bytes(size)
