"""Attempts at a book, in a fixed order, until one passes the certificate. Most books need only the first."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.clearing.arrays import Floats, Ints
from app.clearing.checking.certificate import certify
from app.clearing.errors import CertificateError, NumericalError
from app.clearing.model import graphs
from app.clearing.model.book import Book
from app.clearing.model.building import Build
from app.clearing.model.columns import Columns, Trades
from app.clearing.recovery.restate import scaled, tightened
from app.clearing.solving.methods import SOLVERS, Solve, is_fallback_for
from app.market.outcome import Certificate, Method


class Solution(NamedTuple):
    method: Method
    trades: Trades
    prices: Floats
    certificate: Certificate
    surplus_bound: float = np.inf
    """What a search among whole loads proved, and `unpriced_surplus` the most that it saw."""
    unpriced_surplus: float = 0


def certified(book: Book, method: Method, trades: Trades, prices: Floats) -> Solution:
    certificate = certify(book, trades, prices)
    if not certificate.passed:
        raise CertificateError(certificate)
    return Solution(method, trades, prices, certificate)


@dataclass(frozen=True)
class Retries:
    build: Build
    attempt: Callable[[Book, Method, Solve], Solution]
    """Solves, applies the market rules and certifies, or raises."""
    methods: Sequence[Method]
    """The first choice, and any fallback."""

    def solve(self, book: Book) -> Solution:
        """Raises the first error of a part that nothing clears."""
        first = self.methods[0]
        try:
            return self.attempt(book, first, SOLVERS[first])
        except NumericalError as error:
            failure = error.with_traceback(None)  # The traceback would keep the attempt's arrays alive.
        labels, part = np.unique(graphs.parts(book.place_terms)[1], return_inverse=True)
        if len(labels) > 1:
            # Halving finds one bad part among thousands in a few solves.
            lower = part < len(labels) // 2
            return self._apart(book, [np.flatnonzero(lower), np.flatnonzero(~lower)])
        # The search among whole loads uses no method, and has had its own retries.
        for method, solve in [] if len(book.decisions) else self._ways(book)[1:]:
            with suppress(NumericalError):
                return self.attempt(book, method, solve)
        failure.part = book.bids
        raise failure

    def _ways(self, book: Book) -> list[tuple[Method, Solve]]:
        first, *others = self.methods
        methods = [first, *(method for method in others if is_fallback_for(method, book))]
        return [
            (method, solve)
            for method in methods
            for plain in [SOLVERS[method]]
            for solve in (plain, tightened(plain), tightened(scaled(plain)), scaled(plain))
        ]

    def _apart(self, book: Book, shares: list[Ints]) -> Solution:
        """Clear sets of legs that have no place in common, and certify the whole."""
        method, prices = self.methods[0], np.zeros(book.point_count)
        columns, quantities = [], []
        for legs in shares:
            part = self.build(book.bids.only(legs[legs < len(book.bids)].tolist()))
            solution = self.solve(part)
            traded = solution.trades.columns
            columns.append(book.find(legs[traded.bid], traded.step, traded.period))
            quantities.append(solution.trades.quantity)
            starts = np.array([book.first_point[place] for place in part.places])
            prices[(starts[:, None] + np.arange(book.horizon)).ravel()] = solution.prices
            if solution.method != self.methods[0]:
                method = solution.method
        return certified(book, method, Trades.of(Columns.join(columns), np.concatenate(quantities)), prices)
