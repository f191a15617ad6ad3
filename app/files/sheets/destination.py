"""What a bid sheet is read for."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from app.files.values.timetable import Timetable
from app.market.auction import Auction
from app.market.market import Node, Product
from app.market.rules import Setting

NO_DAY = datetime.fromisoformat("2001-01-08T00:00")
"""Stands in for the date of a lone sheet that has only times of day. No clocks changed on it."""


@dataclass(frozen=True)
class Destination:
    """With an `auction` that has no start, rows must number their periods. A lone sheet has no auction."""

    setting: Setting
    zone: ZoneInfo
    currency: str
    auction: Auction | None = None
    stakeholder: str | None = None
    """Whose bid a row is, if it does not say."""
    nodes: Sequence[Node] = ()
    products: Sequence[Product] = ()
    """The market's, for their display names and units."""
    frame: Auction | None = None
    """For a lone sheet: the start and the length of a period, as far as its options give them."""
    any_length: bool = False
    """Whether they leave the length to the sheet's times."""
    timetable: Timetable | None = None
    """For a series' standing bids: the week that their clock times lie in."""
