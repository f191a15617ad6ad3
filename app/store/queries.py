"""Two things that many queries need: reading on from a key, and inserting many rows."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, Select, Table, tuple_

Record = Row[*tuple[Any, ...]]
Query = Select[*tuple[Any, ...]]
Key = tuple[Any, ...]

_COPY_FROM = 200
"""How many rows make COPY worth its extra round trips."""


def matching(table: Table, **values: Any) -> list[ColumnElement[bool]]:
    """A condition for each value that is not None."""
    return [table.c[name] == value for name, value in values.items() if value is not None]


def read_on(
    connection: Connection, query: Query, order: Sequence[ColumnElement[Any]], after: Key | None, limit: int
) -> Sequence[Record]:
    """The first `limit` rows that sort after a key."""
    if after is not None:
        query = query.where(tuple_(*order) > after)
    return connection.execute(query.order_by(*order).limit(limit)).all()


def insert_all(connection: Connection, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    """Insert rows that all have the same keys."""
    if len(rows) >= _COPY_FROM and connection.dialect.name == "postgresql":
        _copy(connection, table, rows)
    elif rows:
        connection.execute(table.insert(), rows)


def _copy(connection: Connection, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    columns = []
    for name in rows[0]:
        values = [row[name] for row in rows]
        convert = table.c[name].type.bind_processor(connection.dialect)
        columns.append(map(convert, values) if convert else values)
    cursor: Any = connection.connection.cursor()
    with cursor, cursor.copy(f"COPY {table.name} ({', '.join(rows[0])}) FROM STDIN") as copy:
        for row in zip(*columns, strict=True):
            copy.write_row(row)
