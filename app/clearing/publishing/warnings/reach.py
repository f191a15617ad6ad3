"""Bids that cannot clear at any price, most often because a node's name is misspelt or a lane is missing."""

import numpy as np

from app.clearing.arrays import entry_columns
from app.clearing.model import graphs
from app.clearing.model.book import Book
from app.clearing.model.columns import Trades


def reach_warnings(book: Book, trades: Trades) -> list[str]:
    """One for each place that no supply leads to, or that leads to no demand. Periods play no part."""
    matrix = book.place_terms
    place, bid = matrix.indices, entry_columns(matrix)
    # A loop can make or destroy product by itself, so a place that traded is in reach.
    traded = book.flow(trades).reshape(-1, book.horizon).sum(axis=1) > 0
    traded[place[book.sign[bid] < 0]] = True  # So is one that traded in an earlier auction.

    warnings = []
    for ends, sign, problem in (
        (book.is_a("supply"), 1, "Nothing can reach {0!r} with {1!r}: no supply leads there"),
        (book.is_a("demand"), -1, "Nothing can take {1!r} from {0!r}: no demand can be reached from there"),
    ):
        start = traded.copy()
        start[place[ends[bid] & (sign * matrix.data > 0)]] = True
        stuck = ~graphs.downstream(sign * matrix, start)[place] & (sign * matrix.data < 0)
        places, firsts, counts = np.unique(place[stuck], return_index=True, return_counts=True)
        for at, number, count in zip(places, bid[stuck][firsts], counts, strict=True):
            first, more = book.bids[number], f" and {count - 1} more" * int(count > 1)
            bids = f"bid {first.id!r} of {first.stakeholder!r}{more}"
            warnings.append(f"{problem.format(*book.places[at])}, so {bids} cannot clear.")
    return warnings
