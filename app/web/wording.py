"""Figures, times and names as a page shows them."""

import math
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from functools import cached_property
from itertools import groupby
from urllib.parse import urlencode

from app.files.values.notation import spelled
from app.files.values.timetable import Timetable
from app.market.auction import CALENDAR_PERIODS, Auction
from app.market.bids import Bid, TechnologyBid, TransportBid
from app.market.calendar import clock_text
from app.market.cards import RateCard
from app.market.consignments import Stop
from app.market.description import Notation
from app.market.entries import Entry
from app.market.fields import NOISE, PerPeriod
from app.market.limits import Limit
from app.market.market import Market
from app.market.profiles import Profile
from app.market.scenario import Change
from app.market.schedule import duties
from app.service.setup.auctions import AuctionState

STREAMS = {
    "consumers": "Consumers",
    "suppliers": "Suppliers",
    "transport_spatial": "Transport between nodes",
    "transport_temporal": "Storage",
    "transport_spatiotemporal": "Transport with a delay",
    "technologies": "Technologies",
}
ACTIONS = {
    "scale_capacity": "Multiply capacity by",
    "set_capacity": "Set capacity to",
    "scale_price": "Multiply price by",
    "set_price": "Set price to",
    "add_price": "Add to the price",
    "scale_fixed_cost": "Multiply fixed cost by",
    "set_fixed_cost": "Set fixed cost to",
    "scale_yield": "Multiply yield by",
    "set_yield": "Set yield to",
    "scale_efficiency": "Multiply efficiency by",
    "set_efficiency": "Set efficiency to",
    "drop": "Drop the bids",
}
STAGES = {
    "queued": "Waiting for a worker…",
    "waiting": "Waiting for an earlier auction…",
    "running": "Clearing the auction…",
    "building": "Building the model…",
    "solving": "Finding the best trades…",
    "ties": "Sharing out ties…",
    "pricing": "Setting the prices…",
    "certifying": "Checking the guarantees…",
    "settling": "Settling each member…",
}
AUCTION_STATUSES = {
    "open": "Not cleared yet",
    "clearing": "Being cleared",
    "held_up": "Waits for an earlier auction",
    "undecided": "Waits for the operator",
    "settled": "Final run",
    "skipped": "Skipped",
}
ROLES = {
    "operator": "Operator: runs markets",
    "auditor": "Auditor: only reads",
    "admin": "Admin: does everything",
}
CHECKS = {
    "balance": "What enters each point leaves it, and no bid passes its capacity.",
    "optimality": "No other trades would give a greater surplus.",
    "cost_recovery": "No bid makes a loss. A block is judged whole, as are bids that use limits.",
    "limits": "Every limit and ramp holds.",
    "member_cost_recovery": "No member makes a loss on its bids together, before the rents of its limits.",
    "lots": "Every position is in whole lots, and none is under its minimum.",
    "missed_profit": "No other trades would add more surplus than the missed profit.",
    "equilibrium": "At these prices, nobody would choose another quantity.",
    "revenue_adequacy": "What is paid in equals what is paid out.",
    "price_bounds": "Each cleared price lies within its bid's bounds.",
    "profit_at_capacity": "Only a bid that is full makes a profit.",
    "transport_spread": "Across a partly used lane or store, the price gap is its bid.",
}

_MOST_STRETCHES = 3
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def number(value: float | None, digits: int = 6) -> str:
    """To some significant digits, but with every digit before the point.

    >>> number(1234567.8), number(-0.00079954956), number(2.5), number(None)
    ('1,234,568', '−0.00079955', '2.5', '–')
    """
    if value is None or math.isnan(value):
        return "–"
    if abs(value) < NOISE:
        return "0"
    if abs(value) >= 1e21:
        return f"{value:.2g}".replace("-", "−")
    text = f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"
    return (text.rstrip("0").rstrip(".") if "." in text else text).replace("-", "−")


def magnitude(value: float) -> str:
    return f"{value:.1e}".replace("-", "−") if value else "0"


def change(made: Change) -> str:
    """
    >>> change(Change(select={"kind": "supply", "node": ["a", "b"]}, scale_price=2))
    'Multiply price by 2, where kind is supply and node is a or b.'
    """
    deeds = [
        words
        if name == "drop"
        else f"{words} {spelled(Notation.AMOUNTS, value) if isinstance(value, dict) else number(value)}"
        for name, words in ACTIONS.items()
        if (value := getattr(made, name)) is not None and value is not False
    ]
    tests = [
        f"{name} is {wanted if isinstance(wanted, str) else ' or '.join(wanted)}"
        for name, wanted in made.select
        if wanted is not None and name != "periods"
    ]
    tests += (
        [f"the period is {spelled(Notation.PERIODS, made.select.periods, ' or ')}"]
        if made.select.periods
        else []
    )
    scope = f"where {' and '.join(tests)}" if tests else "in the whole book"
    return f"{' and '.join(deeds).capitalize()}, {scope}."


def signed(text: str) -> str:
    """A formatted change, with a plus if it is a rise."""
    return f"+{text}" if text[0].isdigit() and text.strip("0.,") else text


def count(how_many: int, noun: str) -> str:
    return f"{how_many:,} {noun}{'' if how_many == 1 else 's'}"


def sentence(message: str) -> str:
    return message[:1].upper() + message[1:] + ("" if message.endswith(".") else ".")


def offers(entry: Entry) -> list[tuple[PerPeriod, PerPeriod]]:
    """(price, capacity) of each step of the entry's bids."""
    return [offer for bid in entry.samples()[:1] for offer in bid.offers()]


def further_costs(entry: Bid | RateCard) -> str:
    """What follows a price that is not all that an entry asks."""
    fixed = f", {number(entry.fixed_cost)} {'a lot' if entry.lot else 'fixed'}" if entry.fixed_cost else ""
    by_km = isinstance(entry, RateCard) and {"price", "fixed_cost"} & entry.rates().keys()
    return fixed + (" and by the km" if by_km else "")


def span(values: Iterable[PerPeriod], digits: int = 6) -> str:
    """One figure, or the range of several."""
    flat = [value for series in values for value in (series if isinstance(series, list) else [series])]
    low, high = number(min(flat), digits), number(max(flat), digits)
    return low if low == high else f"{low} to {high}"


def duration(auction: Auction | AuctionState) -> str:
    """How long each of its periods is."""
    if auction.period:
        return CALENDAR_PERIODS[auction.period].in_words
    minutes = auction.period_minutes
    for length, unit in ((1440, "day"), (60, "hour")):
        if minutes % length == 0:
            return count(minutes // length, unit)
    return count(minutes, "minute")


def bounds(low: float | None, high: float | None) -> str:
    if low is None:
        return "Any" if high is None else f"Up to {number(high)}"
    return f"From {number(low)}" if high is None else span([low, high])


def profile(of: Profile) -> str:
    """How a standing bid's periods and lists are read."""
    if not of.day:
        return "Leave this blank: a standing bid in this series is the same in every period."
    example = "06:00, 18:00-20:00 for every day, or Mon-Fri 06:00" if of.day > 1 else "Mon-Fri"
    lists = f"{of.day} values for a day, or " if of.day > 1 else ""
    return (
        f"Such as {example}. Blank for all. "
        f"A list has one value for each period listed, or {lists}{of.week} for a week from Monday."
    )


def map_link(stop: Stop) -> str | None:
    """The browser follows it only when asked, and the service never does."""
    if stop.latitude is not None and stop.longitude is not None:
        return f"https://www.openstreetmap.org/?{urlencode({'mlat': stop.latitude, 'mlon': stop.longitude})}"
    query = ", ".join((stop.address or "").splitlines())
    return f"https://www.openstreetmap.org/search?{urlencode({'query': query})}" if query else None


def phone_link(phone: str) -> str:
    """
    >>> phone_link("+44 (0)20 7946-0018")
    'tel:+442079460018'
    """
    return "tel:" + "".join(sign for sign in phone.replace("(0)", "") if sign in "+0123456789")


def seconds_until(time: datetime) -> int:
    return max(math.ceil((time - datetime.now(UTC)).total_seconds()), 0)


def countdown(seconds: int) -> str:
    minutes, hours, days = seconds // 60 % 60, seconds // 3600 % 24, seconds // 86400
    return (
        f"{days} d {hours} h"
        if days
        else f"{hours} h {minutes} min"
        if hours
        else f"{minutes} min {seconds % 60} s"
    )


class Words:
    """One market's names, units, money and clock."""

    def __init__(
        self, market: Market, auction: Auction | AuctionState | None = None, profile: Profile | None = None
    ) -> None:
        self._market = market
        self._profile = profile
        self._digits = market.digits
        grid = {"periods", "start", "period_minutes", "period"}
        self._horizon = Auction(id="-", **auction.model_dump(include=grid)) if auction else None
        self.nodes = {node.id: node.name or node.id for node in market.nodes}
        self.products = {product.id: product.name or product.id for product in market.products}
        self.units = {product.id: product.unit or "unit" for product in market.products}

    def unit(self, product: str) -> str:
        return self.units[product]

    def total_unit(self, kind: str, product: str) -> str:
        """Of a quantity added up over periods. A store holds the same goods in many."""
        if kind != "storage" or self._horizon is None:
            return self.unit(product)
        return self._horizon.period_length.times(self.unit(product))

    def price_unit(self, product: str) -> str:
        return f"{self._market.currency}/{self.unit(product)}"

    def money(self, amount: Decimal | float) -> str:
        return f"{amount:z,.{self._digits}f}".replace("-", "−")

    def time(self, time: datetime, *, year: bool = True) -> str:
        return clock_text(time, self._market.zone, year=year)

    def day(self, day: date) -> str:
        return f"{day.day} {day:%b %Y}"

    def coming(self, days: Iterable[date]) -> list[date]:
        """Those from today on, in order."""
        return sorted(day for day in days if day >= datetime.now(self._market.zone).date())

    def weekday(self, day: date) -> str:
        return f"{day:%A}, {self.day(day)}"

    def hours(self, start: datetime, end: datetime) -> str:
        """A stretch of time, by the clock alone if it lies within a day."""
        if end - start > timedelta(hours=25):
            return f"{self.time(start, year=False)} to {self.time(end, year=False)}"
        return f"{start:%H:%M}–{end:%H:%M}".replace("–00:00", "–24:00")

    def start(self, period: int) -> datetime | None:
        return self._horizon.period_start(period, self._market.zone) if self._horizon else None

    def period(self, period: int) -> str:
        start = self.start(period)
        return self.time(start, year=False) if start else f"Period {period}"

    @cached_property
    def timetable(self) -> Timetable | None:
        return Timetable.of(self._horizon, self._market.zone, self._profile) if self._horizon else None

    def when(self, entry: Entry, *, in_full: bool = False) -> str:
        """The stretches of time in which an entry stands. `in_full` spells out every period too."""
        bid = next(iter(entry.samples()), None)
        ends = (("from", bid.from_date), ("to", bid.to_date)) if bid else ()
        dates = " ".join(f"{word} {self.day(day)}" for word, day in ends if day)
        return ", ".join(filter(None, (self._periods(bid, in_full), dates)))

    def _periods(self, bid: Bid | None, in_full: bool) -> str:
        if bid is None or self._horizon is None or not (bid.periods or (in_full and not self._profile)):
            return "Every period"
        numbered = groupby(
            enumerate(sorted(bid.periods_in(self._horizon.periods))), lambda each: each[1] - each[0]
        )
        runs = [[period for _, period in run] for _, run in numbered]
        texts = [self._stretch(bid, run[0], run[-1] + 1) for run in runs[:_MOST_STRETCHES]]
        return ", ".join(texts) + f" and {len(runs) - len(texts)} more" * (len(runs) > len(texts))

    def _stretch(self, bid: Bid, first: int, end: int) -> str:
        if (profile := self._profile) and self.timetable:
            begins, ends = self.timetable.edges[first], self.timetable.edges[end]
            day, last = begins.weekday(), (ends - timedelta(minutes=1)).weekday()
            daily = profile.cycle(bid.periods or ()) == profile.day
            until = "" if last == day or daily else f"{_WEEKDAYS[last]} "
            closing = f"{ends:%H:%M}".replace("00:00", "24:00")
            return f"{'Daily' if daily else _WEEKDAYS[day]} {begins:%H:%M}–{until}{closing}"
        start, stop = self.start(first), self.start(end)
        if profile or start is None or stop is None:
            return f"Period {first}" if end == first + 1 else f"Periods {first}–{end - 1}"
        hours = self.hours(start, stop)
        return hours if " to " in hours else f"{start.day} {start:%b}, {hours}"

    def place(self, bid: Entry) -> str:
        if isinstance(bid, Limit):
            spans = {1: "Each period", "auction": "The whole auction"}
            spans |= {"P1D": "Each day", "P1W": "Each week", "P1M": "Each month"}
            return spans.get(bid.span, f"Each {bid.span} periods")
        if isinstance(bid, TransportBid):
            return f"{self.nodes[bid.from_node]} → {self.nodes[bid.to_node]}"
        if isinstance(bid, RateCard):
            ends = " → ".join(map(self._some_nodes, (bid.from_nodes, bid.to_nodes)))
            return ends if bid.max_km is None else f"{ends}, up to {number(bid.max_km)} km"
        return self.nodes[bid.node]

    def _some_nodes(self, nodes: list[str] | None) -> str:
        return (
            "Any node" if nodes is None else count(len(nodes), "node") if nodes[1:] else self.nodes[nodes[0]]
        )

    def goods(self, bid: Entry) -> str:
        if isinstance(bid, Limit):
            return "–"
        if isinstance(bid, TechnologyBid):
            sides = (" + ".join(self.products[each] for each in side) for side in (bid.inputs, bid.outputs))
            return " → ".join(sides)
        return ", ".join(self.products[each.product] for each in bid.samples())

    def duties(self, bid: Bid, quantity: float) -> list[tuple[str, str]]:
        def goods(amount: float, product: str) -> str:
            return f"{number(amount)} {self.unit(product)} of {self.products[product]}"

        return duties(bid, quantity, goods, self.nodes.__getitem__)
