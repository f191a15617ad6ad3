"""Bid sheets sent to an auction. Reading one holds no connection, and its bids are stored like any batch."""

from dataclasses import replace

from pydantic import ConfigDict, Field
from sqlalchemy import Connection

from app.files import options
from app.files.exports.writers import MEDIA_TYPES
from app.files.sheets import template
from app.files.sheets.destination import Destination
from app.files.sheets.filled import check_fit, rows_of
from app.files.sheets.sheet import BidSheet, read_sheet
from app.files.values.timetable import Timetable
from app.market.faults import InvalidInputError
from app.market.rules import ENTRY, as_sent
from app.service.access import BookId, Caller, find_book, note_reading, whose
from app.service.backend import Backend
from app.service.book import intake
from app.service.book.replacing import held_bids
from app.service.book.vetting import setting_of
from app.service.errors import TooLargeError
from app.service.outcomes.exports import Download
from app.service.requests import retries
from app.service.requests.inputs import placed_in
from app.service.setup import auctions, markets
from app.store.markets import names
from app.store.records import AuctionRecord


class SheetQuery(intake.SubmissionQuery, options.SheetOptions):
    model_config = ConfigDict(extra="forbid")


class SheetReceipt(intake.Receipt):
    dry_run: bool
    notes: list[str] = Field(description="What was assumed in reading the file, for its sender to check.")
    bids: list[dict[str, object]] | None = Field(description="In a dry run, the bids as they were read.")


def upload(
    backend: Backend,
    caller: Caller,
    market_id: str,
    book_id: BookId,
    data: bytes,
    query: SheetQuery,
    attempt: retries.Attempt | None = None,
) -> SheetReceipt:
    """Read a sheet and store its bids, all or none."""
    query.check(caller)
    sheet = _read(backend, caller, market_id, book_id, data, query)
    documents = [as_sent(bid) for bid in sheet.bids]
    with placed_in(sheet.place):
        taken = intake.submit(backend, (market_id, book_id), query.submission(caller, documents, attempt))
    shown = documents if query.dry_run else None
    return SheetReceipt(**dict(taken) | {"dry_run": query.dry_run}, notes=sheet.notes, bids=shown)


def _read(
    backend: Backend, caller: Caller, market_id: str, book_id: BookId, data: bytes, query: SheetQuery
) -> BidSheet:
    to = backend.read(_destination, caller, market_id, book_id, query.stakeholder)
    size = backend.settings.max_body_bytes
    # No more periods than a JSON body could list, at a digit and a comma each.
    largest = options.MaxSheetSize(size=size, bids=backend.settings.max_batch_size, periods=size // 2)
    try:
        return read_sheet(data, to, query, largest)
    except options.FileTooLargeError as error:
        raise TooLargeError(str(error)) from None
    except InvalidInputError as error:
        if query.allow_empty and isinstance(error, options.NoBidsError):
            return BidSheet([], [], [])
        # Nobody should be sent to mend a sheet that comes too late anyway.
        auctions.require_open(backend.read(find_book, caller, market_id, book_id))
        raise


def _destination(
    connection: Connection, caller: Caller, market_id: str, book_id: BookId, stakeholder: str | None
) -> Destination:
    row = find_book(connection, caller, market_id, book_id)
    setting, horizon = setting_of(connection, caller, row, names), row.horizon
    market, owner = markets.get(connection, caller, market_id), whose(caller, stakeholder)
    to = Destination(setting, market.zone, market.currency, horizon, owner, market.nodes, market.products)
    if not row.standing:
        return to
    week = horizon.model_copy(update={"start": None, "periods": setting.horizon})
    return replace(to, auction=week, timetable=Timetable.of(horizon, market.zone, setting.profile))


def empty_sheet(
    backend: Backend, caller: Caller, market_id: str, book_id: BookId, format: template.TemplateFormat
) -> Download:
    return _download(backend, caller, backend.read(find_book, caller, market_id, book_id), format, [])


def filled_sheet(
    backend: Backend,
    caller: Caller,
    market_id: str,
    book_id: BookId,
    format: template.TemplateFormat,
    stakeholder: str | None,
    *,
    standing: bool,
) -> Download:
    """One member's bids, as a sheet that can replace them. With `standing`, those from its series too."""

    def read(connection: Connection) -> tuple[AuctionRecord, list[str]]:
        auction = find_book(connection, caller, market_id, book_id)
        held = held_bids(connection, auction, intake.owner_of(caller, stakeholder), standing=standing)
        note_reading(connection, caller, auction)
        return auction, [version.document for version in held.values()]

    auction, documents = backend.read(read)
    horizon = None if auction.standing else auction.horizon
    rows = rows_of([ENTRY.validate_json(document) for document in documents], horizon, auction.market.zone)
    check_fit(rows, format)
    return _download(backend, caller, auction, format, rows)


def _download(
    backend: Backend,
    caller: Caller,
    auction: AuctionRecord,
    format: template.TemplateFormat,
    rows: list[template.Filled],
) -> Download:
    market = backend.read(markets.get, caller, auction.market.id)
    nodes, products = ([part.id for part in parts] for parts in (market.nodes, market.products))
    starts = filter(
        None,
        map(auction.period_start, range(auction.periods if auction.start and not auction.standing else 0)),
    )
    sheet = template.template(format, nodes, products, starts, rows)
    return Download(f"bids.{format}", MEDIA_TYPES[format], [sheet])
