"""Read a Parquet file. Its size is known before any of it is unpacked."""

import re
from functools import partial
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.parquet
from pyarrow import types

from explorer.reading import limits
from explorer.reading.arrows import to_floats
from explorer.reading.columns import PREVIEW_ROWS, Column, Contents, Kind, Piece, Word
from explorer.reading.decimals import find_decimals
from explorer.reading.options import Options
from explorer.reading.parsing import parse
from explorer.reading.source import size_of
from explorer.reading.spelling import SPACES
from solver import InputError

BATCH_CELLS = 2**20


def read_parquet(file: IO[bytes], options: Options) -> Contents:
    """Columns of numbers, and of texts that spell numbers. The others are only previewed."""
    try:
        return _read(file, options)
    except (InputError, MemoryError):
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError("The Parquet file is damaged, cut short or encrypted. Copy or save it again.") from error


def _read(file: IO[bytes], options: Options) -> Contents:
    size, metadata = size_of(file), pyarrow.parquet.read_metadata(file)
    limits.check_shape(metadata.num_rows, metadata.num_columns)
    groups = [metadata.row_group(at) for at in range(metadata.num_row_groups)]
    limits.check_expansion(size, sum(group.total_byte_size for group in groups))
    for at in range(metadata.num_columns):
        if metadata.schema.column(at).max_repetition_level:  # Of lists, whose items count as rows.
            limits.check_shape(sum(group.column(at).num_values for group in groups), metadata.num_columns)
    schema = metadata.schema.to_arrow_schema()
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    columns = [
        Column("" if re.fullmatch(r"__index_level_\d+__", field.name) else field.name, _kind(field.type))
        for field in schema
    ]
    for column, field in zip(columns, schema, strict=True):
        column.declared = "is the data frame's index" if field.name in index else ""
    # As dictionaries, so that one long text in many rows is held, and parsed, once.
    texts = [field.name for field in schema if _is_text(field.type) or types.is_binary(field.type)]
    reader = pyarrow.parquet.ParquetFile(file, metadata=metadata, read_dictionary=texts, pre_buffer=False)
    row_count, first_rows, notes, decimals = 0, list[list[str]](), list[str](), list[str]()
    for batch in reader.iter_batches(max(PREVIEW_ROWS, BATCH_CELLS // max(len(columns), 1))):
        if not decimals:
            shown = [_shown(array[:PREVIEW_ROWS]) for array in batch.columns]
            first_rows = [list(row) for row in zip(*shown, strict=True)]
            spelled = [cells if _is_text(field.type) else [] for cells, field in zip(shown, schema, strict=True)]
            places = [f"row {row + 1}" for row in range(len(first_rows))]
            decimals = find_decimals(spelled, places, options.decimal, ",", notes)
        for column, array, decimal in zip(columns, batch.columns, decimals, strict=True):
            if column.kind is Kind.NUMBERS:
                column.add(_piece(array, decimal), partial(_word, array, row_count))
        row_count += len(batch)
        limits.check_shape(row_count, len(columns))
    return Contents(columns, row_count, first_rows, notes)


def _is_text(kind: pa.DataType) -> bool:
    kind = kind.value_type if types.is_dictionary(kind) else kind
    return bool(types.is_string(kind) or types.is_large_string(kind) or types.is_string_view(kind))


def _kind(kind: pa.DataType) -> Kind:
    kind = kind.value_type if types.is_dictionary(kind) else kind
    if types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind) or _is_text(kind):
        return Kind.NUMBERS
    if types.is_temporal(kind):
        return Kind.DATES
    return Kind.FLAGS if types.is_boolean(kind) else Kind.NOTHING if types.is_null(kind) else Kind.OTHER


def _piece(array: pa.Array, decimal: str) -> Piece:
    if not _is_text(array.type):
        return Piece.of(to_floats(array.dictionary_decode() if types.is_dictionary(array.type) else array))
    if not types.is_dictionary(array.type):
        return parse(array.cast(pa.large_string()), decimal)
    distinct = parse(array.dictionary.cast(pa.large_string()), decimal)
    values = np.full(distinct.length + 1, np.nan)  # The last is for nulls.
    if distinct.values is not None:
        values[:-1] = distinct.values
    values[distinct.words] = np.inf
    return Piece.of(values[np.nan_to_num(to_floats(array.indices), nan=-1).astype(np.int64)], distinct.dress)


def _shown(array: pa.Array) -> list[str]:
    try:
        return [(text or "").strip(SPACES) for text in array.cast(pa.string()).to_pylist()]
    except pa.ArrowException:  # Lists, structures and raw bytes.
        return ["…"] * len(array)


def _word(array: pa.Array, first_row: int, at: int) -> Word:
    return Word(str(array[at].as_py()), f"row {first_row + at + 1}")
