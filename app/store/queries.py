"""Two things that many queries need: reading on from a key, and inserting many rows."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, Select, Table, tuple_

Record = Row[*tuple[Any, ...]]
Query = Select[*tuple[Any, ...]]
Key = tuple[Any, ...]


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


def insert_all(
    connection: Connection, table: Table, rows: Sequence[Mapping[str, Any]], **shared: Any
) -> None:
    """Insert rows that all have the same keys, and the values in `shared`, by the driver's fastest way."""
    if not rows:
        return

    def stored(name: str, values: list[Any]) -> list[Any]:
        convert = table.c[name].type.dialect_impl(connection.dialect).bind_processor(connection.dialect)
        return list(map(convert, values)) if convert else values

    columns = {name: stored(name, [row[name] for row in rows]) for name in rows[0]}
    columns |= {name: stored(name, [value]) * len(rows) for name, value in shared.items()}
    target, values = f"{table.name} ({', '.join(columns)})", zip(*columns.values(), strict=True)
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql(f"INSERT INTO {target} VALUES ({','.join('?' * len(columns))})", [*values])
        return
    cursor: Any = connection.connection.cursor()
    with cursor, cursor.copy(f"COPY {target} FROM STDIN") as copy:
        for row in values:
            copy.write_row(row)
