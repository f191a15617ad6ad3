"""A book's limits, and what a run published about them."""

from collections.abc import Collection, Mapping, Sequence
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, Connection, select

from app.clearing.positions import Use
from app.clearing.publishing.result import LimitUses
from app.market.entries import Entry
from app.market.limits import Limit
from app.market.outcome import RULES
from app.market.rules import ENTRY
from app.store import auctions, entries, tables
from app.store.figures import LIMIT_USES, write
from app.store.queries import insert_all, matching, one_of
from app.store.records import AuctionRecord, BookRevision, RunRecord
from app.store.tables import bids

Key = tuple[str, str]
"""(stakeholder, id)"""


class Spans(NamedTuple):
    """How many periods of each limit's first span lie before an auction."""

    past: dict[Key, int]
    """For every limit whose spans can reach from one auction into the next."""
    offsets: dict[Key, int]
    """The same for the counted spans that are cleared, if an auction's own limit only changes a capacity."""


def standing(book: BookRevision) -> ColumnElement[bool]:
    """The standing bids of the book's series, even those that the auction's own replace."""
    assert book.auction.standing_pk is not None
    return entries.held_at(book.auction.standing_pk, book.standing_revision)


def keys(connection: Connection, held: ColumnElement[bool], owners: Collection[str]) -> set[Key]:
    query = select(bids.c.stakeholder, bids.c.id).where(held, entries.of_kinds("limit"))
    rows = connection.execute(query.where(one_of(bids.c.stakeholder, owners)))
    return {(owner, name) for owner, name in rows}


def used_by(document: str) -> dict[str, str]:
    """The ids of the limits that an entry uses, each with a field that names it."""
    return {name: field for field, name in ENTRY.validate_json(document).limits_used().items()}


def users(connection: Connection, auction: AuctionRecord, limit: Key) -> list[str]:
    """The ids of the bids that use a limit. For a standing one, also those in its series' open auctions."""
    held = entries.held_in(auction.book)
    if auction.standing:
        for each in auctions.open_with(connection, auction):
            own = entries.held_at(each.pk, None)
            if limit not in keys(connection, own, limit[:1]):
                held |= own
    query = select(bids.c.id, bids.c.document).where(held, bids.c.stakeholder == limit[0])
    rows = connection.execute(query.where(bids.c.uses_limits).order_by(bids.c.id))
    return [row.id for row in rows if limit[1] in used_by(row.document)]


def spans(connection: Connection, book: BookRevision) -> Spans:
    """A standing limit's spans count from the start of its series, and any limit's days by the calendar."""
    auction = book.auction
    limits = {} if auction.standing_pk is None else _limits(connection, standing(book))
    if not (limits or auction.follows):
        return Spans({}, {})
    cleared, past = _limits(connection, entries.held_in(book)), {}
    if limits:
        assert auction.standing_pk is not None
        start = auctions.by_pk(connection, auction.standing_pk).start
        assert start is not None
        since = -(auction.horizon.period_containing(start, auction.market.zone) or 0)
        past = {
            key: -each.span_edges(1, auction.calendar, since)[0]
            for key, each in limits.items()
            if each.span not in (1, "auction")
        }
    offsets = {
        key: periods
        for key, periods in past.items()
        if periods
        and (limit := cleared.get(key))
        and limit.span == limits[key].span
        and not (limit.calendar_span or isinstance(limit.capacity, list))
    }
    for key, each in cleared.items():
        if each.calendar_span:
            past[key] = max(-each.span_edges(1, auction.calendar)[0], past.get(key, 0))
    return Spans(past, offsets)


def _limits(connection: Connection, held: ColumnElement[bool]) -> dict[Key, Limit]:
    query = select(bids.c.stakeholder, bids.c.id, bids.c.document).where(held, entries.of_kinds("limit"))
    return {
        (owner, name): Limit.model_validate_json(document)
        for owner, name, document in connection.execute(query)
    }


def store(connection: Connection, run: RunRecord, book: Sequence[Entry], uses: LimitUses) -> None:
    if not len(uses):
        return
    starts = (np.diff(uses.bid, prepend=-1) != 0) | (np.diff(uses.rule, prepend=-1) != 0)
    lines = [
        {"line": line, "stakeholder": book[bid].stakeholder, "bid": book[bid].id, "rule": RULES[rule]}
        for line, (bid, rule) in enumerate(zip(uses.bid[starts], uses.rule[starts], strict=True))
    ]
    insert_all(connection, tables.limit_lines, lines, run_pk=run.pk)
    figures = {
        name: getattr(uses, name) for name in ("period", "periods", "used", "capacity", "rent", "traded")
    }
    write(connection, run, LIMIT_USES, number=np.cumsum(starts) - 1, **figures)


def store_spent(connection: Connection, run_pk: int, spent: Mapping[Key, Use]) -> None:
    rows = [
        {"stakeholder": owner, "bid": name, "period": period, "amount": amount}
        for (owner, name), use in spent.items()
        for period, amount in zip(use.period.tolist(), use.amount.tolist(), strict=True)
    ]
    insert_all(connection, tables.limits_spent, rows, run_pk=run_pk)


def spent(connection: Connection, run_pk: int, stakeholder: str | None = None) -> dict[Key, Use]:
    """What a final run left used of the limits that reach into later auctions."""
    table, found = tables.limits_spent, {}
    query = select(*table.c["stakeholder", "bid", "period", "amount"]).order_by(*table.primary_key)
    rows = connection.execute(query.where(*matching(table, run_pk=run_pk, stakeholder=stakeholder)))
    for key, own in groupby(rows, itemgetter(0, 1)):
        _, _, periods, amounts = zip(*own, strict=True)
        found[key] = Use(np.array(periods, np.int64), np.array(amounts, np.float64))
    return found
