"""The book of a following auction, whose columns are changes to positions.

A column with position p and capacity u becomes two: "more", up to u - p, and "less", up to p, with the
terms and the cost negated. So the LP keeps its form, and doing nothing is still allowed.
"""

from dataclasses import replace

import numpy as np

from app.clearing.arrays import Floats, Ints, groups, sum_by
from app.clearing.lots.decisions import decisions_of
from app.clearing.model.book import Book, ContinuedPositions
from app.clearing.model.columns import Block, Columns, Trades
from app.clearing.model.steps import fill_steps
from app.clearing.positions import Positions


def with_positions(book: Book, positions: Positions | None) -> Book:
    """The book with its decisions, whose columns are changes to the positions if there are any."""
    if positions is not None:
        bid = positions.continued_by(book.bids)[positions.holding]
        own = bid >= 0
        book = replace(
            book, held=ContinuedPositions(bid[own], positions.period[own], positions.quantity[own])
        )
    book = replace(book, decisions=decisions_of(book))
    return book if positions is None else _as_changes(book)


def _as_changes(book: Book) -> Book:
    """The book with less room in each column that holds a position, and a leg for each bid to undo it."""
    held, excess = held_steps(book)
    holders = np.unique(np.r_[held.columns.bid, excess.bid])
    leg = np.zeros(len(book.bids), dtype=np.int64)
    leg[holders] = len(book.bids) + np.arange(len(holders))
    undone = replace(held.columns, capacity=held.quantity)
    less = [
        _undoing(block, part, leg)
        for columns in (undone, excess)
        for block in book.blocks
        if len(part := block.among(columns))
    ]
    room = replace(held.columns, capacity=held.columns.capacity - held.quantity)
    more = replace(book, blocks=[block.with_values("capacity", room) for block in book.blocks])
    return more.with_legs(holders, -1, -book.terms[:, holders], book.duration[holders], less)


def held_steps(book: Book) -> tuple[Trades, Columns]:
    """How the positions fill the steps of a plain book, and what exceeds them.

    An excess is a further step, at the exit price. It has the id of its bid's first step in that period.
    """
    assert book.held is not None
    bid, period, quantity = book.held
    inside = (period >= 0) & (period < book.horizon)
    filled = fill_steps(book, bid[inside], period[inside], quantity[inside])
    columns = filled.columns
    over = filled.quantity > columns.capacity
    last = columns[over]
    heads, row = groups(last.bid, last.period)
    amount = sum_by(row, filled.quantity[over] - last.capacity, len(heads))
    last = last[heads]
    anchor = book.find(last.bid, np.zeros_like(last.bid), last.period)
    step, cost = _exits(book, last)
    excess = Columns(anchor.id, last.bid, step, last.period, cost, amount)
    return Trades.of(columns, np.minimum(filled.quantity, columns.capacity)), excess[np.argsort(excess.id)]


def _exits(book: Book, last: Columns) -> tuple[Ints, Floats]:
    """The step number and the cost of the excess over each of these last steps, which are sorted by bid."""
    step, cost = np.zeros_like(last.step), last.cost.copy()
    numbers, starts, counts = np.unique(last.bid, return_index=True, return_counts=True)
    for number, start, count in zip(numbers, starts, counts, strict=True):
        bid, own = book.bids.bid(number), slice(start, start + count)
        step[own] = len(bid.offers())
        if bid.exit_price is not None:
            price = np.zeros(book.horizon)
            price[bid.periods_in(book.horizon)] = bid.exit_price
            cost[own] = (-1 if bid.kind == "demand" else 1) * price[last.period[own]]
    return step, cost


def _undoing(block: Block, columns: Columns, leg: Ints) -> Block:
    """The negatives of some of the block's columns. Other columns in their rows get no capacity."""
    row, offset = block.locate(columns)
    rows, first, row = np.unique(row, return_index=True, return_inverse=True)
    length = int(offset.max()) + 1
    cost, capacity = -block.cost[rows, :length], np.zeros((len(rows), length))
    cost[row, offset], capacity[row, offset] = -columns.cost, columns.capacity
    return Block(
        id=length * np.arange(len(rows)),
        bid=leg[block.bid[rows]],
        step=columns.step[first],
        first=block.first[rows],
        length=length,
        cost=cost,
        capacity=capacity,
        point=block.point[:, rows],
        amount=-block.amount[:, rows],
    )


def undoing(book: Book) -> Columns:
    """The columns that undo positions."""
    return Columns.join(
        block.where(block.capacity > 0) for block in book.blocks if book.sign[block.bid[0]] < 0
    )


def twins(book: Book) -> tuple[Columns, Columns]:
    """The "more" and the "less" column of each step that holds a position. An excess has no "more"."""
    if not len(less := undoing(book)):
        return less, less
    steps = np.zeros(book.leg_count, dtype=np.int64)
    for block in book.blocks:
        np.maximum.at(steps, block.bid, block.step)
    less = less[less.step <= steps[book.origin[less.bid]]]
    return book.find(book.origin[less.bid], less.step, less.period), less


def two_way(book: Book, trades: Trades) -> Columns:
    """The columns whose position could still rise or fall. Like a partly filled column, each has r = c."""
    more, less = twins(book)
    return more[(trades.quantity_of(more) < more.capacity) & (trades.quantity_of(less) < less.capacity)]


def netted(book: Book, trades: Trades) -> Trades:
    """The trades, with no column both raised and undone. Rounding error can hide such a pair from rule 3."""
    if not np.any(book.sign[trades.columns.bid] < 0):
        return trades
    more, less = twins(book)
    change = trades.quantity_of(more) - trades.quantity_of(less)
    return trades.updated(Columns.join([more, less]), np.maximum(np.r_[change, -change], 0))


def fill_changes(book: Book, bid: Ints, period: Ints, change: Floats) -> Trades:
    """From published changes back to columns. A fall goes to the bid's undoing leg, if it has one."""
    leg = np.arange(len(book.bids))
    leg[book.origin[book.sign < 0]] = np.flatnonzero(book.sign < 0)
    leg = np.where(change < 0, leg[bid], bid)
    return fill_steps(book, leg, period, book.sign[leg] * change)
