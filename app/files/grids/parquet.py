"""Parquet files. Their footer gives their size before a value is read."""

import io
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from app.files.grids import guards
from app.files.grids.grid import Grid, grid_of
from app.files.options import refusal

_WIDEST_NUMBER = 32


def read_parquet(data: bytes, limit: int) -> Grid:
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
        # As a dictionary, a text that many rows repeat is held once.
        table = pq.ParquetFile(io.BytesIO(data), read_dictionary=texts).read(use_threads=False)
        table.validate(full=True)
        columns = [[value for chunk in column.chunks for value in _values(chunk)] for column in table.columns]
        return guards.within(grid_of(table.column_names, zip(*columns, strict=True)), limit)


def _values(chunk: Any) -> list[Any]:
    if pa.types.is_float32(chunk.type):
        # By way of text, or 0.1 would become 0.10000000149.
        chunk = chunk.cast(pa.string()).cast(pa.float64())
    if not pa.types.is_dictionary(chunk.type):
        return list(chunk.to_pylist())
    words = chunk.dictionary.to_pylist()
    return [None if index is None else words[index] for index in chunk.indices.to_pylist()]
