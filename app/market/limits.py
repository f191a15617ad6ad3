"""The rule that ties a book's entries together: a bid uses only limits that its owner has in the book."""

from collections.abc import Iterator, Sequence

from app.market.bids import Entry
from app.market.faults import Fault


def missing_limits(bids: Sequence[Entry]) -> Iterator[tuple[int, str]]:
    """(index, name) for each use of a limit that is not among the bids."""
    given = {(bid.stakeholder, bid.id) for bid in bids if bid.kind == "limit"}
    for index, bid in enumerate(bids):
        for name in bid.uses or ():
            if (bid.stakeholder, name) not in given:
                yield index, name


def unknown_limits(bids: Sequence[Entry]) -> list[Fault]:
    return [unknown_limit(bids[n].stakeholder, bids[n].id, n, name) for n, name in missing_limits(bids)]


def unknown_limit(stakeholder: str | None, bid: str, index: int, name: str) -> Fault:
    """The same words whether another member has such a limit or not, as limits are private."""
    cause = f"{stakeholder!r} has no limit {name!r}, and a bid can use only its owner's"
    return Fault(cause, f"uses.{name}", bid, index)
