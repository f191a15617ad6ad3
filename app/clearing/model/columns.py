"""LP columns in two forms: listed one by one, or packed in blocks that store a bid's terms once."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from app.clearing.arrays import Floats, Ints, Mask

_PORTION = 1 << 18

_Value = TypeVar("_Value", bound=np.generic)


@dataclass(frozen=True)
class Columns:
    """Some of a book's columns. Each is one step of one bid in one period."""

    id: Ints
    bid: Ints
    step: Ints
    period: Ints
    cost: Floats
    capacity: Floats

    def __len__(self) -> int:
        return len(self.id)

    def __getitem__(self, which: Ints | Mask | slice) -> "Columns":
        return Columns(*(getattr(self, field.name)[which] for field in fields(self)))

    @staticmethod
    def join(parts: Iterable["Columns"]) -> "Columns":
        whole, real = np.empty(0, np.int64), np.empty(0)
        if len(listed := [part for part in parts if len(part)]) == 1:
            return listed[0]
        listed.append(Columns(whole, whole, whole, whole, real, real))
        return Columns(*(np.concatenate([getattr(p, f.name) for p in listed]) for f in fields(Columns)))

    @staticmethod
    def gather(parts: Iterable["Columns"], size: int) -> "Columns":
        """`join`, one part at a time. Thousands of small parts at once would leave the heap that large."""
        whole, at = Columns(*(np.empty(size, array.dtype) for array in vars(Columns.join([])).values())), 0
        for part in parts:
            for name, array in vars(part).items():
                getattr(whole, name)[at : at + len(part)] = array
            at += len(part)
        assert at == size
        return whole


@dataclass(frozen=True)
class Trades:
    """The columns that carry something, in order of id. Every other column of the book is at zero."""

    columns: Columns
    quantity: Floats

    @staticmethod
    def of(columns: Columns, quantity: Floats) -> "Trades":
        if quantity.all() and np.all(columns.id[1:] > columns.id[:-1]):
            return Trades(columns, quantity)  # A year's columns take hundreds of megabytes to copy.
        kept = np.flatnonzero(quantity)
        kept = kept[np.argsort(columns.id[kept], kind="stable")]
        return Trades(columns[kept], quantity[kept])

    def quantity_of(self, columns: Columns) -> Floats:
        if not len(self.quantity):
            return np.zeros(len(columns))
        at = np.minimum(np.searchsorted(self.columns.id, columns.id), len(self.quantity) - 1)
        return np.where(self.columns.id[at] == columns.id, self.quantity[at], 0)

    def updated(self, columns: Columns, quantity: Floats) -> "Trades":
        """These trades, with new quantities for some columns."""
        old = self.quantity_of(columns) != 0
        changed = self.quantity.copy()
        changed[np.searchsorted(self.columns.id, columns.id[old])] = quantity[old]
        new = ~old & (quantity != 0)
        return Trades.of(Columns.join([self.columns, columns[new]]), np.append(changed, quantity[new]))

    def portions(self) -> Iterator["Trades"]:
        """The trades in parts, for sums whose working arrays would otherwise be large."""
        for start in range(0, len(self.quantity), _PORTION):
            part = slice(start, start + _PORTION)
            yield Trades(self.columns[part], self.quantity[part])


@dataclass(frozen=True)
class Block:
    """A grid of columns: each row is one step of a bid, over `length` periods in a row.

    A row's terms are stored once, for its first period: a period later they touch the next point.
    So the matrix of a large book never exists, and a block is priced by adding slices of the prices.

    Two lanes over three periods, from place 0 to places 1 and 2, with `length` 3:

        id   bid   step   first   cost      capacity     point    amount
        0    4     0      0       2  2  2   10  10  10   0, 3     -1, +1
        3    5     0      0       3  3  5   20  20  20   0, 6     -1, +1

    Column 5 is bid 5 in period 2. It costs 5, takes 1 from point 2 and gives 1 to point 8.
    """

    id: Ints
    """Of each row's first column. Ids count on along a row, and from one row to the next."""
    bid: Ints
    step: Ints
    first: Ints
    length: int
    cost: Floats
    """(rows, length), often as a view of one number per row. So is `capacity`."""
    capacity: Floats
    point: Ints
    """(terms, rows). So is `amount`."""
    amount: Floats

    def head(self, length: int) -> "Block":
        """The first few columns of each row."""
        length = min(length, self.length)
        return replace(self, length=length, cost=self.cost[:, :length], capacity=self.capacity[:, :length])

    def part_of(self, values: NDArray[_Value]) -> NDArray[_Value]:
        """A writable view of the block's entries in a vector that has one per column of the book."""
        stride = self.id[1] - self.id[0] if len(self.id) > 1 else self.length
        return values[self.id[0] : self.id[-1] + stride].reshape(-1, stride)[:, : self.length]

    def among(self, columns: Columns) -> Columns:
        """Those of the columns that are in this block. They are sorted by id."""
        return columns[np.arange(*np.searchsorted(columns.id, [self.id[0], self.id[-1] + self.length]))]

    def locate(self, columns: Columns) -> tuple[Ints, Ints]:
        """The row and the offset of some of its columns."""
        return np.divmod(columns.id - self.id[0], self.length)

    def with_values(self, field: Literal["cost", "capacity"], columns: Columns) -> "Block":
        """The block with one field of those of these columns that are in it. They are sorted by id."""
        if not len(own := self.among(columns)):
            return self
        values = getattr(self, field).copy()
        values[self.locate(own)] = getattr(own, field)
        return replace(self, **{field: values})

    def along(self, values: NDArray[_Value], term: int) -> NDArray[_Value]:
        """For every column, the entry of a per-point vector at one of its terms."""
        # This is `sliding_window_view`, whose checks would take longer than the copy.
        values = np.ascontiguousarray(values)
        shape = (len(values) - self.length + 1, self.length)
        runs: NDArray[_Value] = np.ndarray(shape, values.dtype, values, strides=2 * (values.itemsize,))
        return np.asarray(runs[self.point[term]])

    def revenues(self, prices: Floats) -> Iterator[Floats]:
        """Term by term, what a unit of every column is paid. Their sum is r."""
        for term, amount in enumerate(self.amount):
            revenue = self.along(prices, term)
            revenue *= amount[:, None]
            yield revenue

    def margin(self, prices: Floats) -> Floats:
        """r - c for every column."""
        margin = next(revenues := self.revenues(prices))
        margin -= self.cost
        for revenue in revenues:
            margin += revenue
        return margin

    def touches(self, points: Mask) -> Mask:
        """Which columns have a term at one of the points."""
        touches: Mask = np.logical_or.reduce([self.along(points, term) for term in range(len(self.point))])
        return touches

    def columns(self, row: Ints, offset: Ints) -> Columns:
        return Columns(
            self.id[row] + offset,
            self.bid[row],
            self.step[row],
            self.first[row] + offset,
            self.cost[row, offset],
            self.capacity[row, offset],
        )

    def where(self, chosen: Mask | bool) -> Columns:
        """The columns picked by a mask that broadcasts to (rows, length)."""
        return self.columns(*np.divmod(np.flatnonzero(np.broadcast_to(chosen, self.cost.shape)), self.length))
