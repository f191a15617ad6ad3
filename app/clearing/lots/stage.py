"""Clearing a book with decisions: relax, search, break ties, price and certify."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from app.clearing.arrays import Floats, Mask
from app.clearing.checking.whole_loads import losing_units
from app.clearing.deadline import Deadline
from app.clearing.errors import NumericalError
from app.clearing.lots.allocation import in_turn, tie_breaks, trades_of, with_divisible_shared
from app.clearing.lots.losers import LEVERAGE
from app.clearing.lots.prices import chosen_prices, with_undoing
from app.clearing.lots.relaxation import Relaxation
from app.clearing.lots.search import Found, OnProgress, search
from app.clearing.model.book import Book
from app.clearing.model.columns import Trades
from app.clearing.recovery.retries import Solution, certified
from app.market.outcome import Method, Stage

_SEARCH_SHARE = 0.6
"""Of the time that is left. The rest is for pricing what the search found, and storing it."""

_RELUCTANCE = 1e-6
"""What the search charges for changing a count in a following auction, so that none changes for nothing."""

_DUST_SURPLUS = 1e-4
"""Dust is left out only if that costs less than this share of the surplus."""
_DUST_ROUNDS = 3
_ANY_LEVERAGE = 1e12


@dataclass(frozen=True)
class SearchOptions:
    effort: float = 1
    """How many times the usual work the search may do."""
    draw: str = ""
    """With the book, it seeds the draw. It differs from day to day, where standing bids do not."""
    on_progress: OnProgress = lambda best, bound: None


def solve(
    book: Book, method: Method, options: SearchOptions, deadline: Deadline, on_stage: Callable[[Stage], None]
) -> Solution:
    on_stage("solving")
    stage = _Stage(book, method, options, deadline)
    first = stage.search(spare_dust=True)
    on_stage("pricing")
    solution = stage.published(first.values)
    if solution is None:
        # A load needs the dust that bars its prices.
        solution = stage.published(stage.search(spare_dust=False).values)
    if solution is None:
        # With no count changed, what is left is a divisible book, and that has prices.
        solution = stage.priced(next(stage.allocations(np.zeros(len(first.values)))))
    bound = min(first.bound + stage.most_reluctance, stage.relaxation.surplus)
    return solution._replace(surplus_bound=bound, unpriced_surplus=first.unpriced)


class _Stage:
    """Values are those of `self.program`, whose variables are in the order of the draw."""

    def __init__(self, book: Book, method: Method, options: SearchOptions, deadline: Deadline) -> None:
        self.book, self.method, self.options, self.deadline = book, method, options, deadline
        self.relaxation = Relaxation.of(book, deadline)
        self.formulation = self.relaxation.formulation
        seed = hashlib.sha256(book.bids.digest() + options.draw.encode()).digest()
        self.rng = np.random.default_rng(list(seed))
        self.program, self.order = self.formulation.program.shuffled(self.rng)
        holds = book.held is not None and len(book.held.bid) > 0
        self.reluctance = _RELUCTANCE * self.program.whole / np.maximum(self.program.lp.upper, 1) * holds
        self.most_reluctance = float(np.sum(self.reluctance * self.program.lp.upper))

    def search(self, *, spare_dust: bool) -> Found:
        lp, options = self.program.lp, self.options
        program = replace(self.program, lp=replace(lp, cost=lp.cost + self.reluctance))
        deadline = self.deadline.share(_SEARCH_SHARE)
        return search(program, options.effort, self.rng, deadline, options.on_progress, spare_dust=spare_dust)

    def published(self, values: Floats) -> Solution | None:
        """The first allocation with these counts that has prices."""
        with suppress(NumericalError):
            for trades in self.allocations(values):
                with suppress(NumericalError):
                    return self._without_dust(values, trades) or self.priced(trades)
        return None

    def allocations(self, values: Floats, closed: Mask | None = None) -> Iterator[Trades]:
        """With these counts: under all rules on ties, and then under fewer, as a tie can bar the prices."""
        closed = np.zeros(len(values), dtype=np.bool_) if closed is None else closed
        program = self.program.within(np.where(closed, 0, self.program.lp.upper))
        columns = self.formulation.columns
        closed_columns = columns[self._in_order(closed)[: len(columns)] > 0]
        costs = [cost[self.order] for cost in tie_breaks(self.book, self.formulation)]
        ruled = self._trades(in_turn(program.at_counts(values), costs, self.deadline))
        yield with_divisible_shared(self.book, ruled, closed_columns)
        searched = self._trades(values)
        yield with_divisible_shared(self.book, searched, closed_columns)
        yield searched

    def priced(self, trades: Trades, pricing: Relaxation | None = None) -> Solution:
        pricing = pricing or with_undoing(self.relaxation, trades, _ANY_LEVERAGE, self.deadline)
        with suppress(NumericalError):
            return certified(self.book, self.method, trades, chosen_prices(pricing, trades, self.deadline))
        return certified(self.book, self.method, trades, pricing.prices(pricing.optimum.duals))

    def _without_dust(self, values: Floats, trades: Trades) -> Solution | None:
        """Leave out the trades that would lose at the prices that the rest would have, if they are dust.

        No unit may lose, so the least trade could otherwise hold a price or bar a load, to its owner's gain.
        """
        book, closed = self.book, np.zeros(len(values), dtype=np.bool_)
        enough = (1 - _DUST_SURPLUS) * self.program.surplus(values)
        with suppress(NumericalError):
            for _ in range(_DUST_ROUNDS):
                pricing = with_undoing(self.relaxation, trades, LEVERAGE, self.deadline)
                prices = pricing.prices(pricing.optimum.duals)
                if not len(losers := losing_units(book, trades, prices)):
                    return self.priced(trades, pricing)
                # Idle columns that would lose are closed too, or the next in a ladder would take over.
                columns, now = self.formulation.columns, self.formulation.values_of(book, trades)
                margin = np.zeros(len(values))
                margin[: len(columns)] = book.matrix(columns).T @ (prices * book.is_public) - columns.cost
                idle = (now == 0) & (margin < 0) & (self.formulation.program.decision < 0)
                closed |= np.isin(self.program.unit, losers) | idle[self.order]
                trades = next(self.allocations(values, closed))
                if self.formulation.program.surplus(self.formulation.values_of(book, trades)) < enough:
                    break
        return None

    def _in_order(self, drawn: Floats | Mask) -> Floats:
        values = np.empty(len(drawn))
        values[self.order] = drawn
        return values

    def _trades(self, values: Floats) -> Trades:
        return trades_of(self.book, self.formulation, self._in_order(values))
