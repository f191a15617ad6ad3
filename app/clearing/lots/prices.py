"""The prices with the least missed profit at which no unit loses, and market rule 4 among them.

They are the duals of the relaxed book with one more column for each unit that trades, which undoes it:
that column's dual constraint is "the unit does not lose", and the LP's surplus less ours is what is missed.
"""

from dataclasses import replace

import numpy as np

from app.clearing.arrays import Floats, Mask, sum_by
from app.clearing.deadline import Deadline
from app.clearing.lots.decisions import cells_of
from app.clearing.lots.losers import LEVERAGE, units_in
from app.clearing.lots.relaxation import Relaxation
from app.clearing.model.book import Book
from app.clearing.model.columns import Trades
from app.clearing.rules.pricing import middle
from app.clearing.rules.untraded import centred
from app.clearing.solving import highs
from app.clearing.solving.highs import TOLERANCE, Optimum, Program


def with_undoing(relaxation: Relaxation, trades: Trades, leverage: float, deadline: Deadline) -> Relaxation:
    """A unit can be undone `leverage` times over. One that would have to be undone further is let lose."""
    formulation = relaxation.formulation
    units = units_in(formulation.program, formulation.values_of(relaxation.book, trades))
    # The dual simplex is several times faster here, but begins at the upper bounds, so they must be moderate.
    upper, primal = leverage * units.size, leverage > LEVERAGE
    undone = relaxation.with_variables(-units.cost, upper, -units.matrix, deadline, primal=primal)
    return undone.optimal_for_the_book(deadline)


def chosen_prices(pricing: Relaxation, trades: Trades, deadline: Deadline) -> Floats:
    """By point: the middle of the optimal duals, and the least rents that go with it."""
    book = pricing.book
    traded = (book.flow(trades) > 0) & book.is_public
    while True:
        prices = pricing.prices(_middle_duals(pricing, traded[book.is_public], deadline))
        if not len(columns := pricing.called_for(prices)):
            break
        pricing = pricing.with_columns(columns, deadline)
    # Where the relaxed book trades, its trades pin the price, although ours do not.
    in_use = (abs(pricing.lp.matrix) @ pricing.optimum.values)[: book.is_public.sum()] > TOLERANCE
    idle = book.is_public & ~traded & ~_entangled(book)
    idle[book.is_public] &= ~in_use
    return centred(_at_relaxed_costs(book, prices), prices, idle) + 0.0


def _middle_duals(pricing: Relaxation, traded: Mask, deadline: Deadline) -> Floats:
    face, duals = _dual_face(pricing.lp, pricing.optimum), pricing.optimum.duals
    public, shared = len(traded), pricing.formulation.to_rows.shape[0]
    if traded.any():
        face.cost[:public] = traded
        largest = max(np.abs(duals[:public]).max(), np.abs(pricing.formulation.columns.cost).max())
        duals = middle(face, 2 * largest, deadline)
    if shared > public:
        # A rent is at least 0 on room to rise, and at most 0 on room to fall.
        cost, lower, upper = np.zeros(len(duals)), face.lower.copy(), face.upper.copy()
        cost[public:shared] = np.where(duals > 0, 1, -1)[public:shared]
        lower[:shared], upper[:shared] = np.sort([duals, np.where(cost == 0, duals, 0)], axis=0)[:, :shared]
        least = replace(_widened(face, duals), cost=cost, lower=lower, upper=upper)
        duals = highs.solve(least, deadline).values
    return duals


def _dual_face(lp: Program, optimum: Optimum) -> Program:
    """The duals that are in complementary slackness with an optimum. There is a row for each variable."""
    values, activity = optimum.values, lp.matrix @ optimum.values
    near = TOLERANCE * (1 + 1e-3 * (abs(lp.matrix) @ values))
    face = Program(
        np.zeros(len(activity)),
        np.where(activity >= lp.row_upper - near, -np.inf, 0),
        np.where(activity <= lp.row_lower + near, np.inf, 0),
        lp.matrix.T.tocsc(),
        np.where(values > TOLERANCE, lp.cost, -np.inf),
        np.where(values < lp.upper * (1 - 1e-12) - TOLERANCE, lp.cost, np.inf),
    )
    return _widened(face, optimum.duals)


def _widened(face: Program, duals: Floats) -> Program:
    """So that rounding error cannot leave these duals outside it."""
    now = face.matrix @ duals
    return replace(face, row_lower=np.minimum(face.row_lower, now), row_upper=np.maximum(face.row_upper, now))


def _entangled(book: Book) -> Mask:
    """The points of blocks and of held loads, where a column's margin does not say if it would move."""
    decisions = book.decisions
    cells = sum_by(decisions.decision, np.ones(len(decisions.bid)), len(decisions))
    bids = np.isin(book.origin, decisions.bid[((cells > 1) | (decisions.before > 0))[decisions.decision]])
    touched: Mask = (
        abs(book.matrix(columns := book.where(lambda b: bids[b.bid, None]))) @ np.ones(len(columns)) > 0
    )
    return touched


def _at_relaxed_costs(book: Book, prices: Floats) -> Book:
    """Each column of a load bears its share of the fixed cost, and of the rents on what a lot uses."""
    decisions = book.decisions
    columns = book.where(lambda block: (book.is_indivisible & (book.sign > 0))[block.bid, None])
    cell = cells_of(book, columns)
    per_count, size = (decisions.fixed_cost - decisions.terms.T @ prices)[decisions.decision], decisions.size
    share = np.divide(per_count, size, out=np.zeros(len(size)), where=size > 0)
    dearer = replace(columns, cost=columns.cost + share[cell])
    return replace(book, blocks=[block.with_values("cost", dearer) for block in book.blocks])
