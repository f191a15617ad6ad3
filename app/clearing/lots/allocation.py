"""From the search's values to trades: market rules 2, 3 and 5, once the counts are chosen."""

from dataclasses import replace

import numpy as np

from app.clearing.arrays import Floats, sum_by
from app.clearing.deadline import Deadline
from app.clearing.limits.uses import use_of
from app.clearing.lots.decisions import cells_of
from app.clearing.lots.program import Formulation
from app.clearing.model.book import Book
from app.clearing.model.changes import fill_changes, netted
from app.clearing.model.columns import Columns, Trades
from app.clearing.rules import dust
from app.clearing.rules.ties import shared_equally
from app.clearing.solving import highs
from app.clearing.solving.highs import TOLERANCE, Program


def tie_breaks(book: Book, formulation: Formulation) -> list[Floats]:
    """Rule 3 as costs by variable, to be minimised in turn: serve the most demand, then move the least."""
    leg, counts = formulation.columns.bid, np.zeros(len(formulation.program.whole) - len(formulation.columns))
    served = (book.is_a("demand") * book.sign)[leg]
    moves = (~book.is_a("supply", "demand") | (book.sign < 0))[leg]
    return [np.r_[-served, counts], np.r_[moves, counts]]


def in_turn(program: Program, costs: list[Floats], deadline: Deadline) -> Floats:
    """Minimise the program's cost, and then each of these among the optima so far."""
    optimum = highs.solve(program, deadline, surely_feasible=False)
    for cost in costs:
        program = program.face(optimum, cost)
        optimum = highs.solve(program, deadline)
    return optimum.values


def trades_of(book: Book, formulation: Formulation, values: Floats) -> Trades:
    """A position within the solver's tolerance of what its count allows is put exactly there."""
    decisions, columns = book.decisions, formulation.columns
    quantity, cell = values[: len(columns)], cells_of(book, columns)
    counts = (decisions.before + formulation.count_change @ np.round(values))[decisions.decision]
    own = cell >= 0
    position = decisions.held + sum_by(cell[own], (book.sign[columns.bid] * quantity)[own], len(counts))
    near = TOLERANCE * (1 + 1e-3 * np.abs(position))
    stays = np.abs(position - decisions.held) <= near
    least, most = counts * decisions.minimum, np.minimum(counts * decisions.size, decisions.capacity)
    position = np.where(position >= most - near, most, np.where(position <= least + near, least, position))
    moved = np.flatnonzero(~stays & (position != decisions.held))
    loads = fill_changes(
        book, decisions.bid[moved], decisions.period[moved], (position - decisions.held)[moved]
    )
    divisible = dust.snapped(book, netted(book, Trades.of(columns[~own], quantity[~own])))
    return divisible.updated(loads.columns, loads.quantity)


def with_divisible_shared(book: Book, trades: Trades, closed: Columns) -> Trades:
    """Rule 2 among the divisible columns that are not `closed`, in the room that the loads leave."""
    is_load = book.is_indivisible[trades.columns.bid]
    loads, rest = (Trades.of(trades.columns, trades.quantity * own) for own in (is_load, ~is_load))
    left_out = Columns.join([book.where(lambda block: book.is_indivisible[block.bid, None]), closed])
    divisible = dust.without(book, left_out[np.unique(left_out.id, return_index=True)[1]])
    if (rows := book.rows) is not None:
        taken = use_of(book, rows, loads).taken
        divisible = replace(divisible, rows=replace(rows, rise=rows.rise - taken, fall=rows.fall + taken))
    return shared_equally(divisible, rest).updated(loads.columns, loads.quantity)
