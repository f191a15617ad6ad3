"""A schedule as its pages show it: by day, with equal positions in successive periods on one row."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import groupby

from app.market.bids import Bid
from app.market.money import rounded
from app.service.daily.schedule import Line
from app.store.daily.schedule import Scheduled, Trade, stretches


@dataclass(frozen=True)
class Row:
    positions: Sequence[Scheduled]
    firm: bool
    quantity_now: float | None
    """Among one run's positions, if a later run has changed them."""

    @property
    def first(self) -> Scheduled:
        return self.positions[0]

    @property
    def bid(self) -> Bid:
        return self.first.bid

    @property
    def end(self) -> datetime | None:
        return self.positions[-1].time_after(1)

    @property
    def amount(self) -> Decimal:
        """The sum of the rounded amounts, as in the download."""
        digits = self.first.trades[0].run.market.minor_digits
        return sum((rounded(each.amount, digits) for each in self.positions), Decimal(0))

    @property
    def trades(self) -> Sequence[Trade]:
        return self.first.trades


@dataclass(frozen=True)
class Section:
    day: date | None
    auction: str | None
    """In place of a day, for an auction that has no start."""
    rows: list[Row]


def sections(lines: Iterable[Line], *, merged: bool = True) -> list[Section]:
    def heading(line: Line) -> tuple[date | None, str | None]:
        start = line.position.start
        return (start.date(), None) if start else (None, line.position.trades[0].run.auction.id)

    return [Section(*head, rows(own, merged=merged)) for head, own in groupby(lines, heading)]


def rows(lines: Iterable[Line], *, merged: bool = True) -> list[Row]:
    listed = list(lines)
    marks = {line.position.key: (line.firm, line.later.quantity if line.later else None) for line in listed}
    positions = [line.position for line in listed]
    found = [
        Row(list(alike), *mark)
        for stretch in (stretches(positions) if merged else ([each] for each in positions))
        for mark, alike in groupby(stretch, lambda position: marks[position.key])
    ]
    return sorted(found, key=lambda row: row.first.key)
