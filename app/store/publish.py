"""Storing a result: all of it in one transaction, which commits only if the lease still holds."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Boolean, Connection, Double, Engine, Integer, Table

from app.clearing.result import Result
from app.market.bids import Bid
from app.store import queue, tables
from app.store.queue import Lease

_ROWS_AT_ONCE = 50_000
_ROWS_PER_INSERT = 50
"""SQLite takes rows twice as fast in groups as one by one."""

# Postgres's binary COPY format: a header, then per row a field count and each field's size and value.
_COPY_HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_COPY_TRAILER = b"\xff\xff"
_WIRE_TYPES: dict[type, np.dtype[Any]] = {
    Integer: np.dtype(">i4"),
    Double: np.dtype(">f8"),
    Boolean: np.dtype("?"),
}

_Arrays = Mapping[str, NDArray[Any]]


def publish(
    engine: Engine, lease: Lease, bids: Sequence[Bid], result: Result, timings: Callable[[], dict[str, float]]
) -> bool:
    """False, with nothing stored, if the lease was lost. `timings` is read last, to count the storing."""
    with engine.connect() as connection:
        queue.sign(connection, lease)
        if (run := queue.leased_run(connection, lease)) is None:
            return False
        _store_prices(connection, run.pk, result)
        _store_settlements(connection, run.pk, bids, result)
        if reports := [
            {"product": r.product, "document": r.model_dump(mode="json")} for r in result.products
        ]:
            connection.execute(tables.product_reports.insert().values(run_pk=run.pk), reports)
        # The run's row is locked last, so the lease can be renewed, or the run cancelled, until now.
        succeed = queue.ending(
            lease,
            "succeeded",
            method_used=result.method,
            summary=result.summary.model_dump(),
            certificate=result.certificate.model_dump(),
            warnings=result.warnings,
            timings=timings(),
        )
        if held := connection.execute(succeed).rowcount == 1:
            connection.commit()
        return held


def _store_prices(connection: Connection, run_pk: int, result: Result) -> None:
    prices = result.prices
    places = ((run_pk, number, *place) for number, place in enumerate(prices.places))
    _insert_rows(connection, tables.places, ("run_pk", "place", "node", "product"), places)
    columns = {name: getattr(prices, name) for name in ("place", "period", "traded", "price")}
    _insert_arrays(connection, tables.prices, run_pk, columns)


def _store_settlements(connection: Connection, run_pk: int, bids: Sequence[Bid], result: Result) -> None:
    totals = ((run_pk, s.stakeholder, f"{s.amount:f}", f"{s.profit:f}") for s in result.settlements)
    _insert_rows(connection, tables.settlements, ("run_pk", "stakeholder", "amount", "profit"), totals)

    lines = {(s.stakeholder, line.bid): line for s in result.settlements for line in s.lines}
    numbers: dict[tuple[str | None, str], int] = {key: number for number, key in enumerate(sorted(lines))}
    _insert_rows(
        connection,
        tables.settlement_lines,
        ("run_pk", "line", "stakeholder", "bid", "kind", "product", "quantity", "amount", "profit"),
        (
            (run_pk, numbers[key], *key, x.kind, x.product, x.quantity, f"{x.amount:f}", f"{x.profit:f}")
            for key, x in lines.items()
        ),
    )

    cleared, which = np.unique(result.allocations.bid, return_inverse=True)
    line = np.array([numbers[bids[n].stakeholder, bids[n].id] for n in cleared.tolist()], dtype=np.int32)
    fields = ("period", "quantity", "price", "revenue", "profit")
    columns = {"line": line[which]} | {name: getattr(result.allocations, name) for name in fields}
    _insert_arrays(connection, tables.allocations, run_pk, columns)


def _insert_rows(
    connection: Connection, table: Table, names: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """Rows of plain values, straight to the driver."""
    with _cursor(connection) as cursor:
        if connection.dialect.name == "sqlite":
            cursor.executemany(_sqlite_insert(table, names), rows)
        else:
            with cursor.copy(_copy(table, names)) as copy:
                for row in rows:
                    copy.write_row(row)


def _insert_arrays(connection: Connection, table: Table, run_pk: int, columns: _Arrays) -> None:
    """A table of numbers, given column by column."""
    names = ["run_pk", *columns]
    with _cursor(connection) as cursor:
        if connection.dialect.name == "sqlite":
            for block in _blocks(run_pk, columns):
                # All floats: SQLite turns those in an integer column back into integers.
                rows = np.column_stack(list(block.values()))
                bulk, rest = np.split(rows, [len(rows) - len(rows) % _ROWS_PER_INSERT])
                groups = bulk.reshape(-1, _ROWS_PER_INSERT * len(names))
                cursor.executemany(_sqlite_insert(table, names, _ROWS_PER_INSERT), groups.tolist())
                cursor.executemany(_sqlite_insert(table, names), rest.tolist())
        else:
            with cursor.copy(f"{_copy(table, names)} (FORMAT BINARY)") as copy:
                copy.write(_COPY_HEADER)
                for block in _blocks(run_pk, columns):
                    copy.write(_binary_rows(table, block))
                copy.write(_COPY_TRAILER)


def _sqlite_insert(table: Table, names: Sequence[str], rows: int = 1) -> str:
    row = f"({', '.join('?' * len(names))})"
    return f"INSERT INTO {table.name} ({', '.join(names)}) VALUES {', '.join([row] * rows)}"


def _copy(table: Table, names: Sequence[str]) -> str:
    return f"COPY {table.name} ({', '.join(names)}) FROM STDIN"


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


def _cursor(connection: Connection) -> closing[Any]:
    return closing(connection.connection.cursor())
