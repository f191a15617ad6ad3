"""Bid sheets sent to an auction. Reading one holds no connection, and its bids are stored like any batch."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pydantic import ConfigDict, Field
from sqlalchemy import Connection

from app.files import options, template
from app.files.entries import Destination
from app.files.sheet import BidSheet, read_sheet
from app.files.writers import MEDIA_TYPES
from app.market.faults import Fault, InvalidInputError
from app.market.fields import Id
from app.market.rules import as_sent
from app.service import auctions, bids, markets, retries
from app.service.access import BookId, Caller, find_book, whose
from app.service.backend import Backend
from app.service.errors import RefusalError, TooLargeError
from app.service.exports import Download
from app.service.vetting import setting_of
from app.store.markets import names


class SheetQuery(options.SheetOptions):
    # A misspelt `dry_run` must not store bids.
    model_config = ConfigDict(extra="forbid")

    dry_run: bool = Field(False, description="Make every check, and store nothing.")
    stakeholder: Id | None = Field(None, description="The owner of the bids that name none.")


class SheetReceipt(bids.Receipt):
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
    limits = backend.settings
    sheet = _read(backend, caller, market_id, book_id, data, query)
    documents = [as_sent(bid) for bid in sheet.bids]
    batch = retries.precomputed(lambda: backend.read(bids.vet, caller, market_id, book_id, documents, limits))

    def store(connection: Connection) -> SheetReceipt:
        with placed_in(sheet.place):
            receipt = bids.store(connection, batch(), limits, dry_run=query.dry_run)
        shown = documents if query.dry_run else None
        return SheetReceipt(**dict(receipt), dry_run=query.dry_run, notes=sheet.notes, bids=shown)

    if query.dry_run:
        return backend.read(store)
    return backend.write(retries.once, attempt, SheetReceipt, store, limits)


def _read(
    backend: Backend, caller: Caller, market_id: str, book_id: BookId, data: bytes, query: SheetQuery
) -> BidSheet:
    to = backend.read(_destination, caller, market_id, book_id, query.stakeholder)
    size = backend.settings.max_body_bytes
    # No more periods than a JSON body could list, at a digit and a comma each.
    limits = options.Limits(size=size, bids=backend.settings.max_batch_size, periods=size // 2)
    try:
        return read_sheet(data, to, query, limits)
    except options.TooLargeError as error:
        raise TooLargeError(str(error)) from None
    except InvalidInputError:
        # Nobody should be sent to mend a sheet that comes too late anyway.
        auctions.require_open(backend.read(find_book, caller, market_id, book_id))
        raise


@contextmanager
def placed_in(place: Callable[[Fault], Fault]) -> Iterator[None]:
    """Give the faults of a refusal their rows and columns."""
    try:
        yield
    except (InvalidInputError, RefusalError) as refusal:
        if unplaced := refusal.faults:
            refusal.faults = [place(fault) for fault in unplaced]
            # The message quotes the first fault, and counts the others, listed or not.
            refusal.args = (str(refusal).replace(str(unplaced[0]), str(refusal.faults[0])),)
        raise


def _destination(
    connection: Connection, caller: Caller, market_id: str, book_id: BookId, stakeholder: str | None
) -> Destination:
    row = find_book(connection, caller, market_id, book_id)
    setting, horizon = setting_of(connection, caller, row, names), row.horizon
    if row.standing:
        horizon = horizon.model_copy(update={"start": None, "periods": setting.horizon})
    market, owner = markets.get(connection, caller, market_id), whose(caller, stakeholder)
    return Destination(setting, market.zone, market.currency, horizon, owner, market.nodes, market.products)


def empty_sheet(
    backend: Backend, caller: Caller, market_id: str, book_id: BookId, format: template.TemplateFormat
) -> Download:
    auction = backend.read(find_book, caller, market_id, book_id)
    market = backend.read(markets.get, caller, market_id)
    nodes, products = ([part.id for part in parts] for parts in (market.nodes, market.products))
    starts = filter(
        None,
        map(auction.period_start, range(auction.periods if auction.start and not auction.standing else 0)),
    )
    sheet = template.template(format, nodes, products, starts)
    return Download(f"bids.{format}", MEDIA_TYPES[format], [sheet])
