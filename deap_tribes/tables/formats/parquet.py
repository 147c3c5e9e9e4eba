"""Parquet files, through pyarrow."""

import io
from contextlib import suppress
from types import ModuleType
from typing import TYPE_CHECKING

from ..cells import tidy
from ..grid import BREAK, Grid, pack
from ..limits import check_bytes, check_size
from ..messages import InputError, quote, quote_all
from ..options import ReadOptions
from .refusals import import_extra

if TYPE_CHECKING:
    from pyarrow import Array, ChunkedArray


def read_parquet(data: bytes, options: ReadOptions, notes: list[str]) -> Grid:
    arrow = import_extra("pyarrow", "Parquet files")
    parquet = import_extra("pyarrow.parquet", "Parquet files")
    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        check_size(rows=file.metadata.num_rows, columns=file.metadata.num_columns)
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        check_bytes(sum(group.total_byte_size for group in groups))
        fields = list(file.schema_arrow)
        nested = [field.name for field in fields if arrow.types.is_nested(field.type)]
        fields = [field for field in fields if not arrow.types.is_nested(field.type)]
        names = [field.name for field in fields]
        # As dictionaries, a long text that is stored once and used often is held once.
        file = parquet.ParquetFile(io.BytesIO(data), read_dictionary=names)
        table = file.read(columns=names, use_threads=False)
        table.validate(full=True)
        columns, size = [], 0
        for column in table.columns:
            texts = _texts(column, arrow)
            check_bytes(size := size + sum(map(len, texts)))
            columns.append(pack(texts))
    except (arrow.ArrowException, OSError, UnicodeError) as error:
        raise InputError(
            f"The file is not readable Parquet ({quote(str(error))}). Copy or export it again."
        ) from None
    if not table.num_rows or not names:
        raise InputError("The file has no rows of plain values. Export the table again.")
    if nested:
        notes.append(f"Set aside as lists or records: {quote_all(nested)}.")
    declared = {i for i, field in enumerate(fields) if arrow.types.is_dictionary(field.type)}
    lines = range(1, table.num_rows + 1)
    grid = Grid([*map(tidy, names)], [*columns], lines, "row", decimal=".", categorical=declared)
    if options.rules.keeps_text:
        with suppress(ValueError, LookupError, TypeError):  # The values need no metadata.
            _follow_pandas(file.schema_arrow.pandas_metadata, names, grid)
    return grid


def _follow_pandas(metadata: dict, names: list[str], grid: Grid) -> None:
    """Parquet itself keeps an index, periods and categories of numbers as plain numbers."""
    position = {name: index for index, name in enumerate(names)}
    for column in metadata["columns"]:
        if (name := column["field_name"]) not in position:
            continue
        if name in metadata["index_columns"] or column["numpy_type"].startswith("period"):
            grid.ids.add(position[name])
        if column["pandas_type"] == "categorical":
            grid.categorical.add(position[name])


def _texts(column: "ChunkedArray", arrow: ModuleType) -> list[str]:
    texts: list[str] = []
    for chunk in column.chunks:
        if arrow.types.is_dictionary(chunk.type):
            values = _plain_texts(chunk.dictionary, arrow)
            texts += ["" if index is None else values[index] for index in chunk.indices.to_pylist()]
        else:
            texts += _plain_texts(chunk, arrow)
    return texts


def _plain_texts(array: "Array", arrow: ModuleType) -> list[str]:
    # Raw bytes and some rare types have no text form but Python's.
    with suppress(arrow.ArrowException):
        array = array.cast(arrow.string())
    return ["" if value is None else str(value).replace(BREAK, "") for value in array.to_pylist()]
