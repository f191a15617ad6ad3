"""From a book's entries to what is cleared. A rate card's lanes are made as arrays. This loads no solver.

A member's own bid with a lane's id takes that lane's place.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache

import numpy as np

from app.clearing.arrays import Ints, members
from app.clearing.model.compiled import Compiled, listed_form
from app.clearing.model.pairs import pairs_of
from app.market.bids import Bid
from app.market.cards import Lane, RateCard, Route, card_of, lane_id
from app.market.case import Case
from app.market.entries import Clearable, Entry
from app.market.geography import Geography
from app.market.runs import Exclusion, without
from app.market.scenario import Scenario

_ID, _FROM, _TO = "\1", "\2", "\3"
"""Stand in for a lane's names in those of its template. No id has a control character."""


class Lanes:
    """A card's lanes in one auction: those between its pairs of nodes that can end inside the horizon."""

    def __init__(self, card: RateCard, geography: Geography, horizon: int) -> None:
        self.card, self._horizon, pairs = card, horizon, pairs_of(card, geography)
        travel = pairs.km // (card.km_per_period or np.inf)
        fits = min(card.periods or [0]) + card.delay + travel < horizon
        self._travel = travel[fits].astype(np.int64)
        self._nodes, self.unknown = pairs.nodes, pairs.unknown
        self._origin, self._destination, self.km = pairs.origin[fits], pairs.destination[fits], pairs.km[fits]

    def __len__(self) -> int:
        return len(self.km) * len(self.card.products)

    @property
    def warning(self) -> str | None:
        """For the card's owner."""
        if self.unknown:
            return (
                f"The rate card {self.card.id!r} has no lane for {self.unknown:,} of its pairs of nodes, "
                "as the market has neither a distance nor coordinates for them."
            )
        return None if len(self) else f"The rate card {self.card.id!r} has no lane."

    def _lane(self, product: str, pair: int) -> Lane:
        ends = self._nodes[self._origin[pair]], self._nodes[self._destination[pair]]
        return self.card.lane(Route(self.card.id, product, *ends, float(self.km[pair])), self._horizon)

    def at(self, pairs: Iterable[int], product: str | None = None) -> Iterator[Lane]:
        products = [each for each in self.card.products if product in (None, each)]
        return (self._lane(each, pair) for pair in pairs for each in products)

    def __iter__(self) -> Iterator[Lane]:
        return self.at(range(len(self.km)))

    def examples(self) -> list[Lane]:
        """The shortest, a middling one and the longest, of the card's first product."""
        by_km = np.argsort(self.km, kind="stable").tolist()
        chosen = dict.fromkeys(by_km[n] for n in (0, len(by_km) // 2, -1) if by_km)
        return list(self.at(chosen, self.card.products[0]))

    def middling(self) -> Iterator[Lane]:
        """For each product, the lane of the median length."""
        return self.at(np.argsort(self.km, kind="stable")[len(self.km) // 2 :][:1].tolist())

    def touching(self, node: str) -> Iterator[Lane]:
        at = self._number(node)
        return self.at(np.flatnonzero((self._origin == at) | (self._destination == at)).tolist())

    def between(self, from_node: str, to_node: str, product: str) -> Lane | None:
        found = (self._origin == self._number(from_node)) & (self._destination == self._number(to_node))
        return next(self.at(np.flatnonzero(found).tolist(), product), None)

    def named(self, bid_id: str) -> Lane | None:
        for product in self.card.products:
            for pair, name in enumerate(self._ids(product, np.arange(len(self.km)))):
                if name == bid_id:
                    return self._lane(product, pair)
        return None

    def _number(self, node: str) -> int:
        return self._nodes.index(node) if node in self._nodes else -1

    def _ends(self, pairs: Ints) -> Iterator[tuple[str, str]]:
        names = np.array(self._nodes, dtype=object)
        return zip(names[self._origin[pairs]].tolist(), names[self._destination[pairs]].tolist(), strict=True)

    def _ids(self, product: str, pairs: Ints) -> Iterator[str]:
        return (lane_id(self.card.id, product, *ends) for ends in self._ends(pairs))

    def compiled(self) -> Compiled:
        alike = list(members(np.unique(self._travel, return_inverse=True)[1])) if len(self) else []
        return Compiled.joined([self._alike(each, pairs) for each in self.card.products for pairs in alike])

    def _alike(self, product: str, pairs: Ints) -> Compiled:
        """Lanes with one product and delay share a form. It is made once, with arrays for what differs."""
        first, km = self._lane(product, pairs[0]), self.km[pairs]
        at_distance = self.card.fields_at(km)
        if isinstance(prices := at_distance.get("price"), list):
            by_period = dict(zip(self.card.periods_in(self._horizon), prices, strict=True))
            at_distance["price"] = [by_period[period] for period in first.periods_in(self._horizon)]
        template = first.model_copy(update=at_distance | {"id": _ID, "from_node": _FROM, "to_node": _TO})
        names, figures = listed_form(template, indivisible=self.card.is_indivisible)
        rows = np.empty((len(pairs), len(figures)), "<f8")
        for column, figure in enumerate(figures):
            rows[:, column] = figure
        return Compiled(
            [
                names.replace(_ID, name).replace(_FROM, start).replace(_TO, end)
                for name, (start, end) in zip(self._ids(product, pairs), self._ends(pairs), strict=True)
            ],
            [row.tobytes() for row in rows],
            cache(lambda n: self._lane(product, int(pairs[n]))),
        )


def with_lanes(plain: Compiled, cards: Sequence[Lanes]) -> tuple[Compiled, list[int]]:
    """The bids and the lanes, and for each of them the number of its entry among `plain` and then `cards`."""
    taken = {key for key in plain.keys() if card_of(key[1])}  # noqa: SIM118
    parts = [lanes.compiled() for lanes in cards]
    if taken:
        parts = [part.only([n for n, key in enumerate(part.keys()) if key not in taken]) for part in parts]
    entry = np.repeat(np.arange(len(plain) + len(parts)), [1] * len(plain) + list(map(len, parts)))
    return Compiled.joined([plain, *parts]), entry.tolist()


def cleared(
    case: Case, exclusions: Iterable[Exclusion] = (), scenario: Scenario | None = None
) -> Sequence[Clearable]:
    """What the engine takes, with what the scenario adds. Without cards, that is the entries themselves."""
    entries, horizon, geography = without(case.bids, exclusions), case.auction.periods, case.market.geography
    if scenario and scenario.add:
        scenario.add.check(horizon, case.calendar)
        entries, geography = scenario.add.to_book(entries), scenario.add.to_geography(geography)
    plain = [entry for entry in entries if not isinstance(entry, RateCard)]
    cards = [Lanes(entry, geography, horizon) for entry in entries if isinstance(entry, RateCard)]
    return with_lanes(Compiled.of(plain), cards)[0] if cards else plain


def bids_of(entry: Entry, geography: Callable[[], Geography], horizon: int) -> Iterable[Bid]:
    """As objects, one by one. `geography` is asked for only if the entry is a card."""
    return Lanes(entry, geography(), horizon) if isinstance(entry, RateCard) else entry.samples()
