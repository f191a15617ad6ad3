"""What a checked sheet would do to the book: a line per bid, with its times and two small charts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from app.market.bids import Bid
from app.market.entries import Entry
from app.market.rules import ENTRY
from app.service.book.sheets import SheetReceipt
from app.web.scopes import PAGE_SIZE, AuctionScope

_WIDTH, _HEIGHT = 120, 28

_Figures = dict[int, float]


@dataclass(frozen=True)
class PreviewRow:
    change: str
    bid: Entry
    before: Entry | None
    when: str
    was: str | None
    """When the bid stood before, if that differs."""
    others: list[str]
    """The fields that change, besides its periods, price and capacity."""
    charts: list[tuple[str, str]]
    """For price and then capacity: the SVG paths of the bid before and after."""


def lines(scope: AuctionScope, receipt: SheetReceipt) -> list[PreviewRow]:
    """The first of each kind of change. Bids that stay as they are have no line."""
    new, changes = receipt.bids or [], receipt.changes
    if changes is None:
        corrections = {
            (each.stakeholder, each.id) for each in receipt.book or () if each.source == "correction"
        }
        return [
            _line(
                scope,
                "correction" if (document["stakeholder"], document["id"]) in corrections else "added",
                document,
                None,
            )
            for document in new[:PAGE_SIZE]
        ]
    after, before = ({each["id"]: each for each in side} for side in (new, changes.before or []))
    return [
        *(_line(scope, "withdrawn", before[name], None) for name in changes.withdrawn[:PAGE_SIZE]),
        *(_line(scope, "changed", after[name], before[name]) for name in changes.changed[:PAGE_SIZE]),
        *(_line(scope, "added", after[name], None) for name in changes.added[:PAGE_SIZE]),
    ]


def _line(scope: AuctionScope, change: str, document: object, earlier: object) -> PreviewRow:
    bid, before = ENTRY.validate_python(document), ENTRY.validate_python(earlier) if earlier else None
    when, was = (scope.words.when(each, in_full=True) for each in (bid, before or bid))
    shown = ("periods", "price", "capacity", "steps")
    others = [
        name for name, value in bid if before and name not in shown and getattr(before, name, None) != value
    ]
    old, new = _figures(scope, before), _figures(scope, bid)
    charts = [_paths(old[n], new[n], scope.auction.periods) for n in range(2)]
    return PreviewRow(change, bid, before, when, was if was != when else None, others, charts)


def _periods(scope: AuctionScope, bid: Bid) -> Sequence[int]:
    if scope.profile is None:
        return bid.periods_in(scope.auction.periods)
    lists = (len(values) for offer in bid.offers() for values in offer if isinstance(values, list))
    return bid.periods or range(max(lists, default=1))


def _figures(scope: AuctionScope, entry: Entry | None) -> tuple[_Figures, _Figures]:
    """By period: the first step's price, and the capacity of all steps. At most one period for each pixel."""
    if entry is None or (bid := next(iter(entry.samples()), None)) is None:
        return {}, {}
    offers, periods = bid.offers(), _periods(scope, bid)
    drawn = range(0, len(periods), len(periods) // (2 * _WIDTH) + 1)

    def at(values: float | list[float], n: int) -> float:
        return values[n % len(values)] if isinstance(values, list) else values

    return (
        {periods[n]: at(offers[0][0], n) for n in drawn},
        {periods[n]: sum(at(capacity, n) for _, capacity in offers) for n in drawn},
    )


def _paths(old: _Figures, new: _Figures, horizon: int) -> tuple[str, str]:
    """Both on one scale, which includes zero."""
    values = [0.0, *old.values(), *new.values()]
    low, high, width = min(values), max(values), _WIDTH / max(horizon, max([0, *old, *new]) + 1)

    def strokes(figures: _Figures) -> Iterator[str]:
        for period, value in sorted(figures.items()):
            y = _HEIGHT - 2 - (_HEIGHT - 4) * (value - low) / (high - low or 1)
            yield f"V{y:.1f}" if period - 1 in figures else f"M{period * width:.1f} {y:.1f}"
            yield f"H{(period + 1) * width + 0.2:.1f}"

    return "".join(strokes(old)), "".join(strokes(new))
