"""What many queries share: filters, paging, portions, typed records, and inserting many rows."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from typing import Any, TypeVar

from sqlalchemy import ColumnElement, Connection, Executable, Select, Table, bindparam, tuple_
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement

from app.store.types import ListOf

R = TypeVar("R")
Q = TypeVar("Q", bound=Select[*tuple[Any, ...]])

Key = tuple[Any, ...]
"""The values by which a row sorts in a list."""

PORTION = 5000
"""How many values one query may list, each as a parameter."""


def matching(table: Table, **values: Any) -> list[ColumnElement[bool]]:
    """A condition for each value that is not None."""
    return [table.c[name] == value for name, value in values.items() if value is not None]


def one_of(
    column: ColumnElement[Any], values: Collection[Any] = (), *, given_as: str | None = None
) -> ColumnElement[bool]:
    """`column.in_(values)` for any number of names or numbers, or for those `given_as` a parameter later.

    They are one parameter, so that the statement's text is always the same and is not parsed again.
    """
    return _OneOf(column, bindparam(given_as, values, ListOf(column.type), required=bool(given_as)))


class _OneOf(FunctionElement[bool]):
    inherit_cache = True


@compiles(_OneOf)
def _spell_one_of(condition: _OneOf, compiler: SQLCompiler, **options: Any) -> str:
    column, values = (compiler.process(each, **options) for each in condition.clauses)
    if compiler.dialect.name == "sqlite":
        return f"({column} IN (SELECT value FROM json_each({values})))"
    return f"({column} = ANY({values}))"


def page_of(query: Q, order: Sequence[ColumnElement[Any]], after: Key | None, limit: int) -> Q:
    """The first `limit` rows that sort after a key."""
    if after is not None:
        query = query.where(tuple_(*order) > after)
    return query.order_by(*order).limit(limit)


def portions(values: Iterable[R]) -> Iterator[list[R]]:
    listed = list(values)
    return (listed[start : start + PORTION] for start in range(0, len(listed), PORTION))


def fetch(connection: Connection, shape: Callable[..., R], query: Executable, **values: Any) -> list[R]:
    """Each row as a record, whose fields must be the query's columns."""
    result = connection.execute(query, values)
    names = list(result.keys())
    return [shape(**dict(zip(names, row, strict=True))) for row in result.all()]


def fetch_one(connection: Connection, shape: Callable[..., R], query: Executable, **values: Any) -> R | None:
    return next(iter(fetch(connection, shape, query, **values)), None)


def part_of(row: Mapping[Any, Any], table: Table) -> dict[str, Any]:
    """One table's columns in a row that joins several."""
    return {column.name: row[column] for column in table.c}


def insert_all(
    connection: Connection, table: Table, rows: Sequence[Mapping[str, Any]], **shared: Any
) -> None:
    """Insert rows that all have the same keys, and the values in `shared`."""
    if rows:
        insert_columns(connection, table, {name: [row[name] for row in rows] for name in rows[0]}, **shared)


def insert_columns(
    connection: Connection, table: Table, given: Mapping[str, Sequence[Any]], **shared: Any
) -> None:
    """The same for rows that are given column by column, by the driver's fastest way."""
    if not (count := len(next(iter(given.values())))):
        return

    def stored(name: str, values: Sequence[Any]) -> Sequence[Any]:
        convert = table.c[name].type.dialect_impl(connection.dialect).bind_processor(connection.dialect)
        return list(map(convert, values)) if convert else values

    columns = {name: stored(name, values) for name, values in given.items()}
    columns |= {name: [*stored(name, [value])] * count for name, value in shared.items()}
    values = zip(*columns.values(), strict=True)
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql(insert_statement(table, list(columns)), [*values])
        return
    with driver_cursor(connection) as cursor, cursor.copy(copy_statement(table, list(columns))) as copy:
        for row in values:
            copy.write_row(row)


def insert_statement(table: Table, names: Sequence[str], rows: int = 1) -> str:
    """For SQLite."""
    row = f"({', '.join('?' * len(names))})"
    return f"INSERT INTO {table.name} ({', '.join(names)}) VALUES {', '.join([row] * rows)}"


def copy_statement(table: Table, names: Sequence[str]) -> str:
    """For Postgres."""
    return f"COPY {table.name} ({', '.join(names)}) FROM STDIN"


def driver_cursor(connection: Connection) -> closing[Any]:
    return closing(connection.connection.cursor())
