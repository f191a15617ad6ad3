"""The schema. `id` is always the name that users know, and `pk` a number that they never see."""

from app.store.tables.base import metadata
from app.store.tables.book import auctions, bids, book_shares, left_out, runs
from app.store.tables.daily import consignment_parties, consignments, events, failing_steps, outbox, series
from app.store.tables.market import distances, geographies, markets, nodes, products, stakeholders
from app.store.tables.money import credit, invoiced, invoices, ledger, readings
from app.store.tables.result import (
    holdings,
    limit_lines,
    limits_spent,
    places,
    price_ranges,
    product_reports,
    settlement_lines,
    settlements,
    tiles,
)
from app.store.tables.service import audit_log, member_keys, replies, sessions, staff

__all__ = [
    "auctions",
    "audit_log",
    "bids",
    "book_shares",
    "consignment_parties",
    "consignments",
    "credit",
    "distances",
    "events",
    "failing_steps",
    "geographies",
    "holdings",
    "invoiced",
    "invoices",
    "ledger",
    "left_out",
    "limit_lines",
    "limits_spent",
    "markets",
    "member_keys",
    "metadata",
    "nodes",
    "outbox",
    "places",
    "price_ranges",
    "product_reports",
    "products",
    "readings",
    "replies",
    "runs",
    "series",
    "sessions",
    "settlement_lines",
    "settlements",
    "staff",
    "stakeholders",
    "tiles",
]
