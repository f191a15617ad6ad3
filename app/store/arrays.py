"""Storing a run's tables of numbers straight from NumPy, with no Python object for a row."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import BigInteger, Boolean, Connection, Double, Integer, Table

from app.store.queries import copy_statement, driver_cursor, insert_statement

_ROWS_AT_ONCE = 50_000
_ROWS_PER_INSERT = 50
"""SQLite takes rows twice as fast in groups as one by one."""

# Postgres's binary COPY format: a header, then per row a field count and each field's size and value.
_COPY_HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_COPY_TRAILER = b"\xff\xff"
_WIRE_TYPES: dict[type, np.dtype[Any]] = {
    Integer: np.dtype(">i4"),
    BigInteger: np.dtype(">i8"),
    Double: np.dtype(">f8"),
    Boolean: np.dtype("?"),
}

_Arrays = Mapping[str, NDArray[Any]]


def insert_arrays(connection: Connection, table: Table, run_pk: int, columns: _Arrays) -> None:
    """A table of numbers, given column by column."""
    names = ["run_pk", *columns]
    with driver_cursor(connection) as cursor:
        if connection.dialect.name == "sqlite":
            for block in _blocks(run_pk, columns):
                # All floats: SQLite turns those in an integer column back into integers.
                rows = np.column_stack(list(block.values()))
                bulk, rest = np.split(rows, [len(rows) - len(rows) % _ROWS_PER_INSERT])
                groups = bulk.reshape(-1, _ROWS_PER_INSERT * len(names))
                cursor.executemany(insert_statement(table, names, _ROWS_PER_INSERT), groups.tolist())
                cursor.executemany(insert_statement(table, names), rest.tolist())
        else:
            with cursor.copy(f"{copy_statement(table, names)} (FORMAT BINARY)") as copy:
                copy.write(_COPY_HEADER)
                for block in _blocks(run_pk, columns):
                    copy.write(_binary_rows(table, block))
                copy.write(_COPY_TRAILER)


def insert_with_lots(
    connection: Connection, table: Table, run_pk: int, columns: _Arrays, lots: NDArray[np.float64] | None
) -> None:
    """`lots` is NaN where it is to be null. Those rows go in apart, as binary rows have one width."""
    if lots is None or not (counted := ~np.isnan(lots)).any():
        return insert_arrays(connection, table, run_pk, columns)
    for rows, own in ((~counted, columns), (counted, {**columns, "lots": lots})):
        insert_arrays(connection, table, run_pk, {name: array[rows] for name, array in own.items()})
    return None


def _blocks(run_pk: int, columns: _Arrays) -> Iterator[_Arrays]:
    count = len(columns["period"])
    whole = {"run_pk": np.broadcast_to(run_pk, count), **columns}
    for start in range(0, count, _ROWS_AT_ONCE):
        yield {name: array[start : start + _ROWS_AT_ONCE] for name, array in whole.items()}


def _binary_rows(table: Table, columns: _Arrays) -> bytes:
    wire = {name: _WIRE_TYPES[type(table.c[name].type)] for name in columns}
    fields = [(name, [("size", ">i4"), ("value", kind)]) for name, kind in wire.items()]
    rows = np.empty(len(columns["run_pk"]), dtype=[("count", ">i2"), *fields])
    rows["count"] = len(columns)
    for name, array in columns.items():
        rows[name]["size"] = wire[name].itemsize
        rows[name]["value"] = array
    return rows.tobytes()
