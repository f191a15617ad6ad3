"""Parquet files. Their footer gives their size before a value is read."""

import io
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from app.files.grids import guards
from app.files.grids.grid import Grid, grid_of
from app.files.options import refusal

_WIDEST_NUMBER = 32
_UNNAMED_INDEX = "__index_level_0__"


def read_parquet(data: bytes, limit: int, is_field: Callable[[str], bool]) -> Grid:
    with guards.refusing("this Parquet file is damaged"):
        footer = pq.read_metadata(io.BytesIO(data))
        groups = map(footer.row_group, range(footer.num_row_groups))
        chunks = [group.column(n) for group in groups for n in range(group.num_columns)]
        values = max(sum(chunk.num_values for chunk in chunks), footer.num_rows * footer.num_columns)
        if max(values * guards.BYTES_PER_ELEMENT, sum(c.total_uncompressed_size for c in chunks)) > limit:
            raise guards.too_large(limit)
        leaves = [footer.schema.column(n) for n in range(footer.num_columns)]
        texts = [leaf.path for leaf in leaves if leaf.physical_type == "BYTE_ARRAY"]
        for leaf in leaves:
            if leaf.length > _WIDEST_NUMBER or (leaf.path in texts and leaf.path != leaf.name):
                raise refusal(f"the column {leaf.path[:80]!r} should hold text, numbers or lists of numbers")
        deltas = [
            chunk for chunk in chunks if chunk.path_in_schema in texts and "DELTA" in str(chunk.encodings)
        ]
        _measure(data, deltas, limit)
        # As a dictionary, a text that many rows repeat is held once. Arrow cannot read deltas so.
        repeated = sorted(set(texts) - {chunk.path_in_schema for chunk in deltas})
        file = pq.ParquetFile(io.BytesIO(data), read_dictionary=repeated, coerce_int96_timestamp_unit="us")
        table = file.read(use_threads=False)
        table.validate(full=True)
        notes = []
        for name in (leaf.path for leaf in leaves if leaf.physical_type == "INT96"):
            if (at := table.schema.get_field_index(name)) >= 0:
                table = table.set_column(at, name, table[at].cast(pa.timestamp("us", "UTC")))
                notes.append(f"The column {name[:80]!r} has INT96 times, which were read as instants in UTC.")
        table = _with_index(table, is_field)
        columns = [[value for chunk in column.chunks for value in _values(chunk)] for column in table.columns]
        grid = grid_of(table.column_names, zip(*columns, strict=True))
        return guards.within(replace(grid, notes=notes), limit)


def _measure(data: bytes, deltas: list[Any], limit: int) -> None:
    """A delta can repeat the whole text before it in a few bits, so the footer does not bound their size."""
    if not deltas:
        return
    names = sorted({chunk.path_in_schema for chunk in deltas})
    longest_row = len(names) * max(1, *(chunk.total_uncompressed_size for chunk in deltas))
    rows, size = min(max(limit // longest_row, 1), 2**16), 0
    for batch in pq.ParquetFile(io.BytesIO(data)).iter_batches(rows, columns=names, use_threads=False):
        if (size := size + batch.nbytes) > limit:
            raise guards.too_large(limit)


def _with_index(table: Any, is_field: Callable[[str], bool]) -> Any:
    """pandas keeps an index of evenly spaced numbers in the metadata alone, and any other as a column."""
    for index in (table.schema.pandas_metadata or {}).get("index_columns", ()):
        if index == _UNNAMED_INDEX and (at := table.schema.get_field_index(index)) >= 0:
            name = "time" if pa.types.is_timestamp(table[at].type) else index
            table = table.remove_column(at).add_column(0, name, table[at])
        elif (
            isinstance(index, dict)
            and is_field(name := str(index["name"]))
            and name not in table.column_names
        ):
            numbers = range(index["start"], index["stop"], index["step"])
            if len(numbers) != table.num_rows:
                raise refusal(f"the index {name[:80]!r} does not fit the rows: save it as a column")
            table = table.add_column(0, name, pa.array(numbers, pa.int64()))
    return table


def _values(chunk: Any) -> list[Any]:
    if not pa.types.is_dictionary(chunk.type):
        return [_narrowed(value, chunk.type) for value in chunk.to_pylist()]
    words = _values(chunk.dictionary)
    return [None if index is None else words[index] for index in chunk.indices.to_pylist()]


def _narrowed(value: Any, kind: Any) -> Any:
    """A value with each float as wide as it was stored, which tells `cell_of` the digits that count."""
    match value:
        case float() if kind.bit_width < 64:
            return np.float32(value) if kind.bit_width == 32 else np.float16(value)
        case list() if not pa.types.is_map(kind):
            return [_narrowed(each, kind.value_type) for each in value]
        case dict():
            return {name: _narrowed(each, kind.field(name).type) for name, each in value.items()}
    return value
