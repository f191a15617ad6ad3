"""A run's figures by period: prices, allocations, positions and uses of limits. They run to millions.

A database takes far longer to index a row than to store its bytes, so the rows are packed in *tiles*. A tile
has a *band* of neighbouring places or lines, over a *stretch* of periods:

                    periods 0-167   168-335
    lines  0-11     tile (0, 0)     tile (0, 1)
    lines 12-23     tile (1, 0)     tile (1, 1)

So one line over a year, or every line in one period, is read from a few tiles. A tile's `data` is its
`fields` one after another, each an array in the order of number and period, in zlib's format.
This is stored data: the sizes and types below cannot change.
"""

import math
import os
import zlib
from collections.abc import Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, Table, select

from app.clearing.arrays import Ints, members
from app.store.queries import PORTION, copy_statement, driver_cursor, insert_statement
from app.store.records import RunRecord
from app.store.tables import result, tiles

_STRETCH, _TILE_ROWS = 168, 2048
_TYPES = {"number": "<i4", "period": "<i4", "periods": "<i4", "traded": "?"}
"""Every other field is a double, and NaN where it has no value."""

_THREADS = min(os.cpu_count() or 1, 4)

Rows = NDArray[np.void]
"""With the fields `number`, `period` and those of a listing."""


@dataclass(frozen=True)
class ByPeriod:
    """Figures by period under a number, and the small table that gives each number its names."""

    in_rows: Table
    """Where version 0.1 stored the figures. It has a column for each."""
    labels: Table
    number: str
    names: tuple[str, ...]

    @property
    def fields(self) -> list[str]:
        return [each.name for each in self.in_rows.c if each.name not in ("run_pk", self.number)]

    @property
    def dtype(self) -> np.dtype[np.void]:
        return np.dtype([(name, _type_of(name)) for name in ("number", *self.fields)])


PRICES = ByPeriod(result.prices, result.places, "place", ("node", "product"))
ALLOCATIONS = ByPeriod(result.allocations, result.settlement_lines, "line", ("stakeholder", "bid"))
POSITIONS = ByPeriod(result.positions, result.holdings, "line", ("stakeholder", "bid", "nth"))
LIMIT_USES = ByPeriod(result.limit_uses, result.limit_lines, "line", ("stakeholder", "bid", "rule"))


def _type_of(field: str) -> np.dtype[Any]:
    return np.dtype(_TYPES.get(field, "<f8"))


def _band_width(run: RunRecord) -> int:
    return _TILE_ROWS // min(run.auction.periods, _STRETCH)


def write(connection: Connection, run: RunRecord, listing: ByPeriod, **columns: NDArray[Any] | None) -> None:
    """The columns are in the order of `number` and `period`. One that is None has no values."""
    given = {name: column for name, column in columns.items() if column is not None}
    head, fields = (run.pk, listing.in_rows.name), " ".join(given)
    rows = ((*head, band, stretch, fields, data) for band, stretch, data in _packed(given, _band_width(run)))
    names = [column.name for column in tiles.c]
    with driver_cursor(connection) as cursor:
        if connection.dialect.name == "sqlite":
            cursor.executemany(insert_statement(tiles, names), rows)
            return
        with cursor.copy(f"{copy_statement(tiles, names)} (FORMAT BINARY)") as copy:
            copy.set_types(["int4", "text", "int4", "int4", "text", "bytea"])
            for row in rows:
                copy.write_row(row)


def _packed(columns: Mapping[str, NDArray[Any]], width: int) -> Iterator[tuple[int, int, bytes]]:
    number, period = columns["number"], columns["period"]
    bands = number[-1] // width + 1 if len(number) else 0
    starts = np.searchsorted(number, np.arange(bands + 1) * width)
    types = [(column, _type_of(name)) for name, column in columns.items()]

    def tiles_of(band: int) -> list[tuple[int, int, bytes]]:
        stretch = period[starts[band] : starts[band + 1]] // _STRETCH
        return [
            (band, int(stretch[own[0]]), zlib.compress(_joined(types, starts[band] + own), 1))
            for own in members(stretch)
        ]

    with ThreadPoolExecutor(_THREADS) as pool:
        yield from chain.from_iterable(pool.map(tiles_of, range(bands)))


def _joined(columns: list[tuple[NDArray[Any], np.dtype[Any]]], rows: Ints) -> bytes:
    return b"".join(column[rows].astype(kind).tobytes() for column, kind in columns)


def read(
    connection: Connection,
    run: RunRecord,
    listing: ByPeriod,
    numbers: Collection[int] | None = None,
    periods: Collection[int] | None = None,
) -> Rows:
    """The rows with these numbers in these periods, by number and period. None is all."""
    if (numbers is not None and not numbers) or (periods is not None and not periods):
        return np.empty(0, listing.dtype)
    query = select(tiles.c.fields, tiles.c.data).where(
        tiles.c.run_pk == run.pk, tiles.c.listing == listing.in_rows.name
    )
    wanted = None if numbers is None else np.fromiter(numbers, np.int64)
    if wanted is not None and len(bands := np.unique(wanted // _band_width(run))) <= PORTION:
        query = query.where(tiles.c.band.in_(bands.tolist()))
    if periods is not None:
        first, last = _ends(periods)
        query = query.where(tiles.c.stretch.between(first // _STRETCH, last // _STRETCH))

    def chosen(rows: Rows) -> Rows:
        if isinstance(periods, range):
            rows = rows[(rows["period"] >= periods.start) & (rows["period"] < periods.stop)]
        elif periods is not None:
            rows = rows[np.isin(rows["period"], list(periods))]
        return rows if wanted is None else rows[np.isin(rows["number"], wanted)]

    found = connection.execute(query.order_by(tiles.c.band, tiles.c.stretch)).all()
    if not found:
        return chosen(_from_rows(connection, run, listing, numbers, periods))
    rows = np.concatenate([chosen(_unpacked(listing, *tile)) for tile in found])
    return rows[np.argsort(rows["number"], kind="stable")]


def _ends(values: Collection[int]) -> tuple[int, int]:
    return (values[0], values[-1]) if isinstance(values, range) else (min(values), max(values))


def _unpacked(listing: ByPeriod, fields: str, data: bytes) -> Rows:
    given, data, start = fields.split(), zlib.decompress(data), 0
    rows = np.empty(len(data) // sum(_type_of(name).itemsize for name in given), listing.dtype)
    for name in given:
        rows[name] = np.frombuffer(data, _type_of(name), len(rows), start)
        start += len(rows) * _type_of(name).itemsize
    for name in set(listing.fields) - set(given):
        rows[name] = np.nan
    return rows


def _from_rows(
    connection: Connection,
    run: RunRecord,
    listing: ByPeriod,
    numbers: Collection[int] | None,
    periods: Collection[int] | None,
) -> Rows:
    columns = listing.in_rows.c
    order = columns[listing.number], columns.period
    query = select(*columns[(listing.number, *listing.fields)]).where(columns.run_pk == run.pk)
    for column, values in zip(order, (numbers, periods), strict=True):
        query = query if values is None else query.where(column.between(*_ends(values)))
    if numbers is not None and len(numbers) <= PORTION:
        query = query.where(order[0].in_(list(numbers)))
    return np.array(list(map(tuple, connection.execute(query.order_by(*order)))), listing.dtype)


def listed(rows: Rows, field: str) -> list[Any]:
    """A field as Python's own values, with None for NaN."""
    values: list[Any] = rows[field].tolist()
    if field not in ("position", "lots"):
        return values
    return [None if math.isnan(each) else int(each) if field == "lots" else each for each in values]
