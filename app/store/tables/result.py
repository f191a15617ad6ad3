"""What a run published."""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Integer,
    LargeBinary,
    Table,
    Text,
    UniqueConstraint,
    false,
)

from app.store.tables.base import metadata
from app.store.types import Json, Money, Name


def _route() -> list[Column[Any]]:
    """With `product`, which lane of which rate card a line is. Null for any other bid."""
    return [*(Column(name, Name) for name in ("card", "from_node", "to_node")), Column("km", Double)]


# A run's (node, product) pairs, numbered from 0 in sorted order.
places = Table(
    "places",
    metadata,
    Column("run_pk", ForeignKey("runs.pk"), primary_key=True),
    Column("place", Integer, primary_key=True),
    Column("node", Name, nullable=False),
    Column("product", Name, nullable=False),
    Column("traded", Boolean),  # In any period. Null for a run whose figures are in rows.
    UniqueConstraint("run_pk", "node", "product"),
)

# A run's prices, allocations, positions and uses of limits. `app.store.figures` has the format.
tiles = Table(
    "tiles",
    metadata,
    Column("run_pk", Integer, primary_key=True),
    Column("listing", Text, primary_key=True),
    Column("band", Integer, primary_key=True),
    Column("stretch", Integer, primary_key=True),
    Column("fields", Text, nullable=False),
    Column("data", LargeBinary, nullable=False),
)

# Version 0.1 stored a row for each period, in this table, `allocations`, `positions` and `limit_uses`.
# They are still read, and no longer written. Read them through `app.store.figures`.
prices = Table(
    "prices",
    metadata,
    Column("run_pk", Integer, primary_key=True),
    Column("place", Integer, primary_key=True),
    Column("period", Integer, primary_key=True),
    Column("traded", Boolean, nullable=False),
    Column("price", Double, nullable=False),
    sqlite_with_rowid=False,
)

allocations = Table(
    "allocations",
    metadata,
    Column("run_pk", Integer, primary_key=True),
    Column("line", Integer, primary_key=True),
    Column("period", Integer, primary_key=True),
    Column("quantity", Double, nullable=False),
    Column("price", Double, nullable=False),
    Column("revenue", Double, nullable=False),
    Column("profit", Double, nullable=False),
    Column("position", Double),  # Null in an auction that follows none, where it is the quantity.
    Column("lots", BigInteger),
    sqlite_with_rowid=False,
)

# What a following run's positions belong to, numbered from 0 in the order of (stakeholder, bid, nth).
# An id has several holdings, told apart by `nth`, if its bid's terms changed while a position stood.
holdings = Table(
    "holdings",
    metadata,
    Column("run_pk", Integer, primary_key=True),
    Column("line", Integer, primary_key=True),
    Column("stakeholder", Name, nullable=False),
    Column("bid", Name, nullable=False),
    Column("nth", Integer, nullable=False),
    Column("kind", Text, nullable=False),
    Column("product", Name, nullable=False),
    Column("duration", Integer, nullable=False),
    Column("version_pk", BigInteger, nullable=False),  # The last version of the bid that held it.
    *_route(),
    UniqueConstraint("run_pk", "stakeholder", "bid", "nth"),
)

positions = Table(
    "positions",
    metadata,
    Column("run_pk", Integer, primary_key=True),
    Column("line", Integer, primary_key=True),
    Column("period", Integer, primary_key=True),
    Column("quantity", Double, nullable=False),
    Column("lots", BigInteger),
    sqlite_with_rowid=False,
)

# What a final run left used of the limits that reach into later auctions: see `Positions.summed`.
limits_spent = Table(
    "limits_spent",
    metadata,
    Column("run_pk", Integer, primary_key=True),
    Column("stakeholder", Name, primary_key=True),
    Column("bid", Name, primary_key=True),
    Column("period", Integer, primary_key=True),
    Column("amount", Double, nullable=False),
    sqlite_with_rowid=False,
)

# A run's limits and binding ramps, numbered from 0 in the order of (stakeholder, bid, rule).
limit_lines = Table(
    "limit_lines",
    metadata,
    Column("run_pk", Integer, primary_key=True),
    Column("line", Integer, primary_key=True),
    Column("stakeholder", Name, nullable=False),
    Column("bid", Name, nullable=False),
    Column("rule", Name, nullable=False),
    UniqueConstraint("run_pk", "stakeholder", "bid", "rule"),
)

limit_uses = Table(
    "limit_uses",
    metadata,
    Column("run_pk", Integer, primary_key=True),
    Column("line", Integer, primary_key=True),
    Column("period", Integer, primary_key=True),
    Column("periods", Integer, nullable=False),
    Column("used", Double, nullable=False),
    Column("capacity", Double, nullable=False),
    Column("rent", Double, nullable=False),
    Column("traded", Boolean, nullable=False),
    sqlite_with_rowid=False,
)

settlements = Table(
    "settlements",
    metadata,
    Column("run_pk", ForeignKey("runs.pk"), primary_key=True),
    Column("stakeholder", Name, primary_key=True),
    Column("amount", Money, nullable=False),
    Column("profit", Money, nullable=False),
)

# A run's cleared bids, numbered from 0 in the order of (stakeholder, bid).
settlement_lines = Table(
    "settlement_lines",
    metadata,
    Column("run_pk", Integer, primary_key=True),
    Column("line", Integer, primary_key=True),
    Column("stakeholder", Name, nullable=False),
    Column("bid", Name, nullable=False),
    Column("kind", Text, nullable=False),
    Column("product", Name, nullable=False),
    Column("quantity", Double, nullable=False),
    Column("amount", Money, nullable=False),
    Column("profit", Money, nullable=False),
    *_route(),
    UniqueConstraint("run_pk", "stakeholder", "bid"),
)

product_reports = Table(
    "product_reports",
    metadata,
    Column("run_pk", ForeignKey("runs.pk"), primary_key=True),
    Column("product", Name, primary_key=True),
    Column("document", Json, nullable=False),
)

# The traded prices of each product in each final run that is not void. New bids are compared with the last.
price_ranges = Table(
    "price_ranges",
    metadata,
    Column("market_pk", Integer, primary_key=True),
    Column("product", Name, primary_key=True),
    Column("run_pk", ForeignKey("runs.pk"), primary_key=True),
    Column("lowest", Double, nullable=False),
    Column("highest", Double, nullable=False),
    Column("doubtful", Boolean, nullable=False, server_default=false()),  # A slip may have set it.
)
