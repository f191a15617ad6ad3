"""Finding a slip by the rest of the book. Bids are sealed, so only the operator is told of these."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from statistics import median_low

from app.market.bids import Bid, DemandBid, SupplyBid
from app.market.guards import FAR, PriceRange

_GOODS = ("supply", "demand")
_PEERS = {"transport": "lanes", "storage": "stores", "technology": "plants"}
_LEAST_PEERS = 2


class BookPrices:
    """What a book's members usually ask, by product and kind, as sizes without their signs.

    A member counts once for each, with the median of its bids, so many bids cannot move the comparison.
    """

    def __init__(self, bids: Iterable[Bid], traded: Mapping[str, PriceRange] | None = None) -> None:
        self._traded = traded or {}
        asked: dict[tuple[str, str], dict[str | None, list[float]]] = defaultdict(lambda: defaultdict(list))
        for bid in bids:
            if sizes := [abs(price) for price in _prices(bid)]:
                asked[bid.product, bid.kind][bid.stakeholder].append(median_low(sizes))
        self._by_member = {
            group: {owner: (median_low(sizes), len(sizes)) for owner, sizes in members.items()}
            for group, members in asked.items()
        }
        self._usual: dict[tuple[str, Sequence[str], str | None], PriceRange | None] = {}

    def usual(
        self, product: str, kinds: Sequence[str] = _GOODS, *, besides: str | None = None
    ) -> PriceRange | None:
        """The span of the middle third of each kind's members, or None if too few have bid."""
        if (key := (product, kinds, besides)) not in self._usual:
            groups = [self._by_member.get((product, kind), {}) for kind in kinds]
            peers = [[size for owner, (size, _) in group.items() if owner != besides] for group in groups]
            count = sum(map(len, peers))
            if count < _LEAST_PEERS and kinds != _GOODS:
                # A lone haulier's lanes are compared with one another.
                own = [each for group in groups if (each := group.get(besides)) and each[1] > _LEAST_PEERS]
                peers, count = [*peers, *([size] for size, _ in own)], count + sum(n for _, n in own)
            ends = [
                sorted(sizes)[n] for sizes in peers if sizes for n in (len(sizes) // 3, -1 - len(sizes) // 3)
            ]
            self._usual[key] = PriceRange(min(ends), max(ends)) if count >= _LEAST_PEERS else None
        return self._usual[key]

    def warning(self, bid: Bid) -> str | None:
        """If the bid has a price ten times away from its peers'. A fee is suspect only if it is high."""
        is_fee, product = bid.kind not in _GOODS, bid.product
        usual = self.usual(product, (bid.kind,) if is_fee else _GOODS, besides=bid.stakeholder)
        whose = f"other {_PEERS.get(bid.kind, 'bids')} for {product!r} ask"
        if usual is None and is_fee:
            usual, whose = (
                self._traded.get(product) or self.usual(product),
                f"{product!r} itself is priced at",
            )
        if usual is None or not (largest := max(map(abs, usual))):
            return None
        for price in _prices(bid):
            if abs(price) >= largest * FAR or (not is_fee and abs(price) <= usual.lowest / FAR):
                return f"Bid {bid.id!r} has the price {price:,.15g}, but {whose} about {usual}."
        return None


def _prices(bid: Bid) -> list[float]:
    """Without 0, which takes whatever the market pays. A curve may start near it, so only its top counts."""
    found = [
        each for price, _ in bid.offers() for each in (price if isinstance(price, list) else [price]) if each
    ]
    return [max(found, key=abs)] if found and isinstance(bid, SupplyBid | DemandBid) and bid.curve else found


def set_by_slip(traded: PriceRange, product: str, bids: Sequence[Bid]) -> bool | None:
    """Whether prices lie ten times away from the bids that are no slips. None if too few have bid to tell."""
    book = BookPrices(bids)
    if len({bid.stakeholder for bid in bids}) <= _LEAST_PEERS:
        return None
    usual = BookPrices(bid for bid in bids if not book.warning(bid)).usual(product)
    return usual and traded.is_far_from(usual)
