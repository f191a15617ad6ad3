"""Readings of what was really delivered, and what each cost or earned its member."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from datetime import datetime
from functools import cache
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, TypeAdapter
from sqlalchemy import Connection

from app.files.options import SheetOptions
from app.files.sheets.readings import read_readings
from app.files.sheets.records import Records
from app.lifecycle.money import deviations
from app.market.fields import Id
from app.market.money import Reading, total
from app.market.outcome import Money
from app.service.access import Caller, find_auction, find_market, require_operator, whose
from app.service.backend import Backend
from app.service.errors import NoResultError
from app.service.requests import retries
from app.service.requests.inputs import parse_each, placed_in
from app.service.requests.paging import Page, Paging
from app.store import audit, expanded, postgres, runs, tables
from app.store.daily import positions
from app.store.money import readings
from app.store.money.readings import ReadingRecord
from app.store.records import AuctionRecord, RunRecord

_CURSOR = TypeAdapter(
    tuple[Id, Id, Annotated[int, Field(ge=0, lt=2**62)], Annotated[str, Field(pattern="^[0-9a-f]*$")]]
)
_PREVIEWED = 1000
_LOGGED = 20
_FAR_ABOVE = 1.5
"""So many times both its position and its capacity, a reading is likely a slip."""
_SLOWEST = 2000
"""Readings valued in a second. Below that, the transaction counts as stalled."""


class Delivery(BaseModel):
    stakeholder: str
    bid: str
    period: int
    start: datetime | None = Field(description="The period's start, if the auction has one.")
    quantity: float
    excused: bool
    position: float | None = Field(description="What was traded. Null while the result is void.")
    price: float | None = Field(description="The bid's revenue for a unit, at the prices of a deviation.")
    amount: Money = Field(description="What the member gets for the difference, after any margin.")


class DeliveryReceipt(BaseModel):
    count: int
    amount: Money = Field(description="What the members get for these readings, all told.")
    dry_run: bool
    notes: list[str] = Field(description="What was assumed in reading them, and what else they change.")
    deliveries: list[Delivery] = Field(description=f"The first {_PREVIEWED:,}, as they were valued.")


class DeliveryOptions(SheetOptions):
    # A misspelt `dry_run` must not book anything.
    model_config = ConfigDict(extra="forbid")

    dry_run: bool = Field(False, description="Make every check, and store nothing.")


class DeliveryQuery(Paging):
    stakeholder: Id | None = None


def record(
    backend: Backend,
    caller: Caller,
    market_id: str,
    auction_id: str,
    sent: Any,
    options: DeliveryOptions,
    attempt: retries.Attempt | None = None,
) -> DeliveryReceipt:
    """Book readings, all or none. `sent` is a list of documents, or the bytes of a sheet."""
    require_operator(caller)
    auction, sheet = backend.read(find_auction, caller, market_id, auction_id), None
    if isinstance(sent, bytes):
        sheet = read_readings(
            sent, auction.horizon, auction.market.zone, options, backend.settings.max_body_bytes
        )
    with _placed(sheet):
        parsed = parse_each(Reading, sheet.documents if sheet else sent, "readings")

    def book(connection: Connection) -> DeliveryReceipt:
        if not options.dry_run:
            patience = backend.settings.stall_seconds
            postgres.set_timeouts(connection, lock=patience, idle=patience + len(parsed) / _SLOWEST)
        # Valued under the lock, so that no run or other reading comes in between.
        find_market(connection, caller, market_id, lock=not options.dry_run)
        auction = find_auction(connection, caller, market_id, auction_id)
        if not ((run := runs.final_run(connection, auction.pk)) and run.status == "succeeded"):
            raise NoResultError(
                "the auction has not settled, so there is nothing to measure a reading against"
            )
        with _placed(sheet):
            valuation = deviations.value(connection, auction, parsed)
        valued = valuation.sent
        amount = total((each.reading.amount for each in valued), auction.market.no_money)
        if valued and not options.dry_run:
            deviations.book(connection, auction, valuation)
            detail: dict[str, Any] = {"count": len(valued), "amount": f"{amount:f}"}
            detail["readings"] = [_logged(auction, each) for each in valued[:_LOGGED]]
            audit.record(
                connection,
                auction.market_pk,
                caller.actor,
                "deliveries.recorded",
                auction=auction.id,
                detail=detail,
            )
        shown = [_delivery(auction, each.reading) for each in valued[:_PREVIEWED]]
        notes = [*(sheet.notes if sheet else ()), *_slips(connection, run, valued), *_notes(valuation)]
        return DeliveryReceipt(
            count=len(valued), amount=amount, dry_run=options.dry_run, notes=notes, deliveries=shown
        )

    if options.dry_run:
        return backend.read(book)
    return backend.write(retries.once, attempt, DeliveryReceipt, book, backend.settings)


def _logged(auction: AuctionRecord, valued: deviations.Valued) -> dict[str, Any]:
    shown = _delivery(auction, valued.reading).model_dump(mode="json", exclude={"price"})
    return shown | {"was": valued.replaces and valued.replaces.quantity}


def _slips(connection: Connection, run: RunRecord, valued: Sequence[deviations.Valued]) -> Iterator[str]:
    @cache
    def capacity(owner: str, name: str) -> float:
        bid = expanded.bid(connection, run.book, owner, name)
        return sum(float(np.max(most)) for _, most in bid.offers()) if bid else 0

    if found := [
        each
        for each, _, _ in valued
        if each.quantity > _FAR_ABOVE * (each.position or 0)
        and each.quantity > _FAR_ABOVE * capacity(each.stakeholder, each.bid)
    ]:
        first, more = found[0], f" So are {len(found) - 1:,} more." if found[1:] else ""
        yield (
            f"The reading of {first.quantity:,.12g} for {first.bid!r} of {first.stakeholder!r} is far above "
            f"that bid's capacity of {capacity(first.stakeholder, first.bid):,.12g}.{more}"
        )


def _notes(valuation: deviations.Valuation) -> Iterator[str]:
    measured = (each.measured for each in valuation.sent if each.measured)
    if twice := sorted({each.slot[:2] for each in measured if len(each.run.positions(each.slot)) > 1}):
        owner, bid = twice[0]
        more = f" So do {len(twice) - 1:,} more." if twice[1:] else ""
        yield (
            f"The id {bid!r} of {owner!r} has positions on different terms.{more} "
            "Send each one's reading for the auction whose book has its terms."
        )
    if valuation.others:
        yield f"Earlier readings at the same points that are valued anew: {len(valuation.others):,}."


def _placed(sheet: Records | None) -> AbstractContextManager[None]:
    return placed_in(sheet.place) if sheet else nullcontext()


def page(
    connection: Connection, caller: Caller, market_id: str, auction_id: str, query: DeliveryQuery
) -> Page[Delivery]:
    """The readings for the auction's periods, whichever auction of its chain they were sent for."""
    auction = find_auction(connection, caller, market_id, auction_id)
    rows = readings.between(
        connection,
        auction,
        range(auction.periods),
        stakeholder=whose(caller, query.stakeholder),
        after=query.after(_CURSOR),
        limit=query.reach,
    )
    return query.page(rows, lambda row: (*row.slot, row.terms), lambda row: _delivery(auction, row))


def bids_of(connection: Connection, caller: Caller, market_id: str, auction_id: str, owner: str) -> list[str]:
    """The bids that a reading can name: first those with a position, then the rest of the book."""
    auction = find_auction(connection, caller, market_id, auction_id)
    if not ((run := runs.final_run(connection, auction.pk)) and run.status == "succeeded"):
        return []
    held = positions.after(connection, run, stakeholder=whose(caller, owner)).positions.holdings
    in_book = expanded.cleared_by(connection, run, tables.bids.c.stakeholder == owner)
    return list(dict.fromkeys(bid.id for bid in (*held, *in_book)))


def _delivery(auction: AuctionRecord, row: ReadingRecord) -> Delivery:
    period = row.chain_period - auction.first_period
    return Delivery(**vars(row), period=period, start=auction.period_start(period))
