"""How much memory a bid will take to clear, estimated when it arrives. See docs/engine.md."""

from app.market.bids import Bid, column_count

_LANE_COLUMN_BYTES = 10
"""Sifting leaves most lanes out of the LP. One that it has to bring in costs as much as any column."""
_COLUMN_BYTES = 800
_TERM_BYTES = 60


def memory_bytes(bid: Bid, horizon: int) -> int:
    """The estimate for a book is the sum over its bids.

    >>> from app.market.rules import BID
    >>> offer = {"id": "1", "kind": "supply", "node": "a", "product": "x", "price": 5, "capacity": 10}
    >>> memory_bytes(BID.validate_python(offer), horizon=24)
    20640
    """
    each = _LANE_COLUMN_BYTES if bid.kind == "transport" else _COLUMN_BYTES + _TERM_BYTES * len(bid.terms())
    return each * column_count(bid, horizon)
