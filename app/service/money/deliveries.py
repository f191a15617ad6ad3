"""Readings of what was really delivered, and what each cost or earned its member."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from datetime import datetime
from typing import Annotated, Any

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
from app.store import audit, postgres, runs
from app.store.money import readings
from app.store.money.readings import ReadingRecord
from app.store.records import AuctionRecord

_CURSOR = TypeAdapter(
    tuple[Id, Id, Annotated[int, Field(ge=0, lt=2**62)], Annotated[str, Field(pattern="^[0-9a-f]*$")]]
)
_PREVIEWED = 1000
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
            detail = {"count": len(valued), "amount": f"{amount:f}"}
            audit.record(
                connection,
                auction.market_pk,
                caller.actor,
                "deliveries.recorded",
                auction=auction.id,
                detail=detail,
            )
        shown = [_delivery(auction, each.reading) for each in valued[:_PREVIEWED]]
        notes = [*(sheet.notes if sheet else ()), *_notes(valuation)]
        return DeliveryReceipt(
            count=len(valued), amount=amount, dry_run=options.dry_run, notes=notes, deliveries=shown
        )

    if options.dry_run:
        return backend.read(book)
    return backend.write(retries.once, attempt, DeliveryReceipt, book, backend.settings)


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


def _delivery(auction: AuctionRecord, row: ReadingRecord) -> Delivery:
    period = row.chain_period - auction.first_period
    return Delivery(**vars(row), period=period, start=auction.period_start(period))
