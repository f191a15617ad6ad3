"""Bids in a form that NumPy loads. The service compiles a bid when it arrives, and stores the result.

A run then needs no Python object for an ordinary bid. The form is stored data: a change to it, or to
what a bid compiles to, needs a new `FORM_VERSION`.
"""

import hashlib
import struct
from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import accumulate, chain
from typing import Any, NamedTuple

import numpy as np

from app.clearing.arrays import Floats, Ints, Mask, spread
from app.clearing.limits.rows import limit_place, private_terms
from app.market.bids import STREAMS, Bid, Term
from app.market.cards import Route, card_of, route_of
from app.market.entries import KINDS, Clearable
from app.market.fields import PerPeriod
from app.market.limits import Limit

FORM_VERSION = 1
"""Stored with each form. A run compiles an entry again if its form has another."""

_HEAD = 7
_LABELS = 3
"""How many figures and names every bid begins with."""
_LOADS_HEAD = 6


def compile_bid(bid: Clearable) -> tuple[str, bytes]:
    r"""A bid's names, one to a line, and its figures, as little-endian doubles.

    names    stakeholder, id, product; then each term's node and product, with a tab between
    figures  kind, stream, duration; how many terms, private terms, periods and steps it has;
             each term's delay and amount; the periods; the length of each step's price and capacity,
             or 0 for one number; then those prices and capacities; then, if it is indivisible, `_loads`

    >>> from app.market.rules import ENTRY
    >>> sale = {"id": "1", "stakeholder": "farm", "kind": "supply", "node": "a", "product": "x"}
    >>> names, figures = compile_bid(ENTRY.validate_python(sale | {"price": 5, "capacity": [8, 9]}))
    >>> names, np.frombuffer(figures, "<f8").astype(int).tolist()
    ('farm\n1\nx\na\tx', [0, 1, 0, 1, 0, 0, 1, 0, 1, 0, 2, 5, 8, 9])
    """
    if isinstance(bid, Limit):
        # It has no steps, and so no column, revenue or stream. Its one term names its private place.
        own = Term(*limit_place(bid.stakeholder, bid.id), 0, 1.0)
        names, figures = _form(bid, "", STREAMS.index("suppliers"), 0, [], [own], (), ())
    else:
        names, figures = listed_form(bid, indivisible=bid.is_indivisible)
    return names, struct.pack(f"<{len(figures)}d", *figures)


def listed_form(bid: Bid, *, indivisible: bool) -> tuple[str, list[float]]:
    """Before its figures are packed. It does no sums with them, so a card can pass arrays through."""
    stream, private = STREAMS.index(bid.stream), private_terms(bid)
    names, figures = _form(
        bid, bid.product, stream, bid.duration, bid.terms(), private, bid.periods or (), bid.offers()
    )
    return names, (figures + _loads(bid) if indivisible else figures)


def _loads(bid: Bid) -> list[float]:
    """lot or 0, fixed cost, whether it is a block; how many minimums, block starts and uses; then those."""
    minimum = bid.minimum if isinstance(bid.minimum, list) else [] if bid.minimum is None else [bid.minimum]
    lists: list[Sequence[float]] = [minimum, bid.block_starts or [], [*(bid.uses_per_lot or {}).values()]]
    fixed_cost = 0 if bid.fixed_cost is None else bid.fixed_cost
    return [bid.lot or 0, fixed_cost, bid.is_block, *map(len, lists), *chain(*lists)]


def _form(
    bid: Clearable,
    product: str,
    stream: int,
    duration: int,
    public: list[Term],
    private: list[Term],
    periods: Sequence[int],
    offers: Sequence[tuple[PerPeriod, PerPeriod]],
) -> tuple[str, list[float]]:
    terms = public + private
    names = [bid.stakeholder or "", bid.id, product]
    figures: list[float] = [KINDS.index(bid.kind), stream, duration]
    figures += len(terms), len(private), len(periods), len(offers)
    for node, product, delay, amount in terms:
        names.append(f"{node}\t{product}")
        figures += delay, amount
    figures += periods
    values: list[float] = []
    for offer in offers:
        for given in offer:
            if isinstance(given, list):
                figures.append(len(given))
                values += given
            else:
                figures.append(0)
                values.append(given)
    return "\n".join(names), figures + values


class CompiledTerms(NamedTuple):
    bid: Ints
    place: list[str]
    delay: Ints
    amount: Floats
    private: Mask


class Figures(NamedTuple):
    """The prices or the capacities of all steps. Each step's begin at `start` in `values`."""

    values: Floats
    start: Ints
    varies: Mask


class Loads(NamedTuple):
    """What makes bids indivisible. Each list follows its counts, and all else has an entry per such bid."""

    bid: Ints
    lot: Floats
    """0 if it has none."""
    fixed_cost: Floats
    is_block: Mask
    minimum_count: Ints
    """0 if it gives none, 1 for one number, or else one for each of its periods."""
    minimum: Floats
    start_count: Ints
    block_start: Floats
    use_count: Ints
    """Its uses per lot are of the limits that its last so many terms name."""
    use: Floats


class Arrays(NamedTuple):
    """Each field has an entry per bid, or lists those of one bid after another's."""

    stakeholder: list[str]
    id: list[str]
    product: list[str]
    kind: Ints
    stream: Ints
    duration: Ints
    terms: CompiledTerms
    period_count: Ints
    period: Ints
    step_count: Ints
    price: Figures
    capacity: Figures
    loads: Loads


class Compiled(Sequence[Clearable]):
    """Compiled bids. `make` gives the bid itself, and always the same object, for the few that need it."""

    def __init__(
        self, names: Sequence[str], figures: Sequence[bytes], make: Callable[[int], Clearable]
    ) -> None:
        self._names, self._figures, self._make = names, figures, make

    @staticmethod
    def of(bids: Sequence[Clearable]) -> "Compiled":
        if isinstance(bids, Compiled):
            return bids
        forms = list(map(compile_bid, bids))
        return Compiled([names for names, _ in forms], [figures for _, figures in forms], bids.__getitem__)

    @staticmethod
    def joined(parts: Sequence["Compiled"]) -> "Compiled":
        starts = [0, *accumulate(map(len, parts))]

        def make(number: int) -> Clearable:
            part = bisect_right(starts, number) - 1
            return parts[part][number - starts[part]]

        names = [names for part in parts for names in part._names]
        return Compiled(names, [figures for part in parts for figures in part._figures], make)

    def __len__(self) -> int:
        return len(self._names)

    def __getitem__(self, number: int) -> Clearable:  # type: ignore[override]  # Nothing takes a slice.
        return self._make(number)

    def bid(self, number: int) -> Bid:
        """For a number that has columns or a position, which no limit does."""
        found = self[number]
        assert not isinstance(found, Limit)
        return found

    def only(self, numbers: list[int]) -> "Compiled":
        """These bids, in this order."""
        if numbers == list(range(len(self))):
            return self
        names, figures = [self._names[n] for n in numbers], [self._figures[n] for n in numbers]
        return Compiled(names, figures, lambda n: self[numbers[n]])

    def keys(self) -> list[tuple[str, str]]:
        """Each bid's stakeholder and id, without unpacking the rest."""
        return [(owner, name) for owner, name, _ in (names.split("\n", 2) for names in self._names)]

    def form(self, number: int) -> tuple[str, bytes]:
        return self._names[number], self._figures[number]

    def route(self, number: int) -> Route | None:
        """Which lane it is, if it is a card's."""
        return route_of(self[number]) if card_of(self.arrays.id[number]) else None

    def order(self) -> list[int]:
        """By stakeholder and id: a line ends with a character that sorts before any in an id."""
        return sorted(range(len(self)), key=self._names.__getitem__)

    def digest(self) -> bytes:
        return hashlib.sha256("\0".join(self._names).encode() + b"".join(self._figures)).digest()

    def with_private_terms(self) -> list[int]:
        """The limits, and the bids that use one or have a ramp. Only a private place has a slash."""
        return [n for n, names in enumerate(self._names) if "/" in names]

    @cached_property
    def arrays(self) -> Arrays:
        return _arrays(self._names, self._figures)

    def numbers(self) -> dict[tuple[str | None, str], int]:
        """Each bid's number, by stakeholder and id."""
        return {key: n for n, key in enumerate(zip(self.arrays.stakeholder, self.arrays.id, strict=True))}


def _arrays(names: Sequence[str], figures: Sequence[bytes]) -> Arrays:
    flat = np.frombuffer(b"".join(figures), "<f8")
    size = np.fromiter(map(len, figures), np.int64, len(figures)) // flat.itemsize
    at = np.cumsum(size) - size
    head = flat[at + np.arange(_HEAD)[:, None]].astype(np.int64)
    kind, stream, duration, terms, private, periods, steps = head
    at += _HEAD

    def section(counts: Ints) -> Floats:
        """The next figures of every bid."""
        bid, index = spread(counts)
        found = flat[at[bid] + index]
        at[:] += counts
        return found

    delay, amount = section(2 * terms).reshape(-1, 2).T
    period = section(periods).astype(np.int64)
    length = section(2 * steps).astype(np.int64)
    before = np.cumsum(np.r_[0, np.maximum(length, 1)])
    start = before[:-1] + np.repeat(at - before[2 * (np.cumsum(steps) - steps)], 2 * steps)
    price, capacity = (Figures(flat, start[side::2], length[side::2] > 0) for side in (0, 1))

    at += np.diff(before[2 * np.r_[0, np.cumsum(steps)]])
    indivisible = at < np.cumsum(size)
    loads_head = section(_LOADS_HEAD * indivisible).reshape(-1, _LOADS_HEAD).T
    lists: list[Any] = []
    for counts in loads_head[3:].astype(np.int64):
        by_bid = np.zeros(len(at), np.int64)
        by_bid[indivisible] = counts
        lists += counts, section(by_bid)
    loads = Loads(np.flatnonzero(indivisible), loads_head[0], loads_head[1], loads_head[2] > 0, *lists)

    lines = np.array("\n".join(names).split("\n"), dtype=object)
    first = np.cumsum(_LABELS + terms) - _LABELS - terms
    stakeholder, bid_id, product = (lines[first + n].tolist() for n in range(_LABELS))
    bid, index = spread(terms)
    place = lines[first[bid] + _LABELS + index].tolist()
    listed = CompiledTerms(bid, place, delay.astype(np.int64), amount, index >= (terms - private)[bid])
    return Arrays(
        stakeholder,
        bid_id,
        product,
        kind,
        stream,
        duration,
        listed,
        periods,
        period,
        steps,
        price,
        capacity,
        loads,
    )
