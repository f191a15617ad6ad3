"""The methods that a run can name, and the order in which `auto` tries them."""

from collections.abc import Callable

from app.clearing.arrays import Floats
from app.clearing.deadline import Deadline
from app.clearing.model.book import Book
from app.clearing.model.columns import Trades
from app.clearing.solving import sifting
from app.market.outcome import Method

Solve = Callable[[Book, Deadline], tuple[Trades, Floats]]
"""Gives an optimal allocation, and the dual of each point's row."""

SIFT_FROM_COLUMNS = 20_000

_MOST_WHOLE_COLUMNS = 1_000_000
"""Above this, `cvxpy` is no fallback: it needs memory for every column."""


def _solve_whole(book: Book, deadline: Deadline) -> tuple[Trades, Floats]:
    from app.clearing.solving import whole  # CVXPY takes most of a second to load.

    return whole.solve(book, deadline)


SOLVERS: dict[Method, Solve] = {"cvxpy": _solve_whole, "sifting": sifting.solve}


def in_order(method: Method, book: Book, *, sift_first: bool) -> list[Method]:
    """The method to try first, and then any fallback."""
    if method != "auto":
        return [method]
    sifts = sift_first or book.column_count >= SIFT_FROM_COLUMNS
    return ["sifting", "cvxpy"] if sifts else ["cvxpy", "sifting"]


def is_fallback_for(method: Method, book: Book) -> bool:
    return method == "sifting" or book.column_count <= _MOST_WHOLE_COLUMNS
