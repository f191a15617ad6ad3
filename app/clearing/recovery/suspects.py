"""A few bids without which a failed book clears. Every set that is named has been tried."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import groupby

import numpy as np

from app.clearing.arrays import entry_columns, groups, sum_by
from app.clearing.errors import TimeLimitError
from app.clearing.model.book import Book
from app.market.cards import route_of
from app.market.entries import Clearable
from app.market.outcome import Suspect

_MEMBERS_TRIED_ALONE = 8
_MOST_TRIALS = 100
"""To narrow a set down. Each trial clears the whole book."""


def find_suspects(
    book: Book, part: Sequence[Clearable], clears: Callable[[list[Clearable]], bool]
) -> list[Suspect]:
    """Leave out whole members until the book clears, then put back as many of their bids as it bears.

    A numerical failure can vanish when almost any bid goes, so the order of the trials decides who is
    named: members in the `part` that failed come first, and among them the one with the oddest figures.
    When time runs out, the answer is the smallest set found so far, which may be none.
    """
    failed = set(map(id, part))
    oddness = _oddness(book)
    ranked = sorted(range(len(book.bids)), key=lambda n: (id(book.bids[n]) not in failed, -oddness[n]))
    ranked = [n for n in ranked if book.bids[n].kind != "limit"]  # Its bids cannot clear without it.
    by_member = defaultdict(list)
    for n in ranked:
        by_member[book.bids[n].stakeholder].append(n)

    def clears_without(left_out: set[int]) -> bool:
        return clears([bid for n, bid in enumerate(book.bids) if n not in left_out])

    suspects: set[int] = set()
    with suppress(TimeLimitError):
        suspects = next(filter(clears_without, _sets_to_try(list(by_member.values()))), set())
        pending = [[n for n in ranked if n in suspects]]
        for _ in range(_MOST_TRIALS):
            if not pending:
                break
            bids = pending.pop()
            if (rest := suspects.difference(bids)) and clears_without(rest):
                suspects = rest
            elif half := len(bids) // 2:
                pending += [bids[:half], bids[half:]]
    # The operator can exclude only entries, so a lane is named by its card.
    named = (book.bids[n] for n in sorted(suspects))
    entries = ((str(bid.stakeholder), route.card if (route := route_of(bid)) else bid.id) for bid in named)
    return [Suspect(stakeholder=owner, bid=name) for owner, name in dict.fromkeys(entries)]


def _sets_to_try(members: list[list[int]]) -> Iterator[set[int]]:
    """The bids of one member, and then of the first 2, 4, 8 and so on."""
    yield from map(set, members[:_MEMBERS_TRIED_ALONE])
    for power in range(1, (len(members) - 1).bit_length() + 1):
        yield {n for bids in members[: 2**power] for n in bids}


def _oddness(book: Book) -> list[float]:
    """By how many powers of ten each bid's figures differ from what is usual for its products.

    Products come in any units, so sizes alone say nothing. Each member has one vote on a product's usual
    price. A bid is odd if its price, or the worth of what it gives for what it takes, is far from that.
    """
    price = np.zeros(len(book.bids))
    for block in book.blocks:
        np.maximum.at(price, block.bid, np.abs(block.cost).max(axis=1))
    terms = book.terms
    bid, product = entry_columns(terms), book.point_product[terms.indices]
    trades = book.is_a("supply", "demand")

    quotes = np.flatnonzero((trades & (price > 0))[bid] & (np.abs(terms.data) == 1))
    heads, vote = groups(product[quotes], book.member[bid[quotes]])
    votes = sum_by(vote, np.log10(price[bid[quotes]]), len(heads)) / np.bincount(vote, minlength=len(heads))
    usual = np.ones(len(book.products))
    for number, own in groupby(zip(product[quotes][heads], votes, strict=True), key=lambda pair: pair[0]):
        usual[number] = 10 ** np.median([size for _, size in own])

    worth = terms.data * usual[product]
    takes, gives = (sum_by(bid, np.maximum(sign * worth, 0), len(price)) for sign in (-1, 1))
    buys = book.is_a("demand")
    takes, gives = takes + price * ~buys, gives + price * buys
    ratio = np.divide(gives, takes, out=np.ones(len(price)), where=(takes > 0) & (gives > 0))
    oddness: list[float] = np.abs(np.log10(ratio)).tolist()
    return oddness
