"""Money as files: the journal, a month's totals, an invoice, and the ledger whole."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from sqlalchemy import Connection, Row

from app.files.exports.ledger import FORMAT, BookedRun
from app.files.exports.run import write_object
from app.files.exports.writers import MEDIA_TYPES, Format, Item, OutputTable, write_table
from app.market.invoices import InvoiceFacts
from app.market.money import LedgerEntry, negated
from app.service.access import Caller, find_market, require_operator
from app.service.backend import Backend
from app.service.history import Dates
from app.service.money import accounts, invoices
from app.service.money.accounts import EntryQuery, Totals
from app.service.outcomes.exports import Download
from app.service.requests.paging import MAX_LIMIT
from app.store import results, runs, tables
from app.store.auctions import has_status
from app.store.daily import consignments
from app.store.daily.consignments import ConsignmentRecord
from app.store.money import invoices as stored_invoices
from app.store.money import ledger, readings
from app.store.records import MarketRecord, RunRecord
from app.store.tables import ledger as ledger_table

_JOURNAL: dict[str, type] = {"date": str, "entry": str, "account": str, "debit": Decimal, "credit": Decimal}
_JOURNAL |= dict.fromkeys(("kind", "auction", "run", "bid", "reference"), str) | {"invoice": int}
_INVOICE: dict[str, type] = {"invoice": int}
_INVOICE |= dict.fromkeys(("issued", "issuer", "issuer_address", "recipient", "recipient_address"), str)
_INVOICE |= dict.fromkeys(("date", "auction", "description"), str)
_INVOICE |= {"quantity": float, "unit": str, "amount": Decimal, "currency": str, "bid": str, "lots": int}
_INVOICE |= dict.fromkeys(("price", "traded", "delivered", "margin"), float)
_ENTRIES: dict[str, type] = {"number": int, "date": str, "kind": str, "reverses": int}
_ENTRIES |= dict.fromkeys(("auction", "bid", "product"), str) | {"period": int}
_ENTRIES |= dict.fromkeys(("position", "quantity", "price", "margin"), float)
_ENTRIES |= {"reference": str, "invoice": int, "amount": Decimal, "balance": Decimal}


def _download(
    backend: Backend,
    caller: Caller,
    market_id: str,
    name: str,
    columns: Mapping[str, type],
    rows: Iterable[Item],
    format: Format,
) -> Download:
    table = OutputTable(name, columns, rows, backend.read(find_market, caller, market_id).minor_digits)
    return Download(f"{name}.{format}", MEDIA_TYPES[format], write_table(table, format))


def _entries(
    backend: Backend, caller: Caller, market_id: str, stakeholder: str | None, dates: Dates
) -> Iterable[LedgerEntry]:
    return backend.read_all(
        lambda connection, page: accounts.entries(connection, caller, market_id, stakeholder, page),
        EntryQuery(first=dates.first, last=dates.last),
    )


def entries(
    backend: Backend, caller: Caller, market_id: str, stakeholder: str, dates: Dates, format: Format
) -> Download:
    """A member's ledger, with a row for each entry."""
    found = _entries(backend, caller, market_id, stakeholder, dates)
    rows = (vars(each) | {"date": each.date.isoformat()} for each in found)
    return _download(backend, caller, market_id, "ledger", _ENTRIES, rows, format)


def journal(backend: Backend, caller: Caller, market_id: str, dates: Dates, format: Format) -> Download:
    """Two rows for each entry, so that debits equal credits. A member gets its own entries."""
    rows = (row for each in _entries(backend, caller, market_id, None, dates) for row in _sides(each))
    return _download(backend, caller, market_id, "journal", _JOURNAL, rows, format)


def _sides(entry: LedgerEntry) -> Iterator[Item]:
    shared = vars(entry) | {"date": entry.date.isoformat(), "entry": f"{entry.stakeholder}/{entry.number}"}
    for account, amount in (
        (f"members/{entry.stakeholder}", entry.amount),
        (entry.account, negated(entry.amount)),
    ):
        yield shared | {"account": account, "debit" if amount < 0 else "credit": amount.copy_abs()}


def totals(backend: Backend, caller: Caller, market_id: str, dates: Dates, format: Format) -> Download:
    found = backend.read(accounts.totals, caller, market_id, dates).items
    columns = {name: str if name == "stakeholder" else Decimal for name in Totals.model_fields}
    return _download(backend, caller, market_id, "totals", columns, map(vars, found), format)


def invoice(backend: Backend, caller: Caller, market_id: str, number: int, format: Format) -> Download:
    """A row for each line and none for the total, so that the column's sum is the total."""
    found = backend.read(invoices.get, caller, market_id, number)
    shared: dict[str, Any] = {
        "invoice": number,
        "issued": found.issued_at.date().isoformat(),
        "currency": found.currency,
    }
    for role, party in (("issuer", found.issuer), ("recipient", found.recipient)):
        shared |= {
            role: party.name,
            f"{role}_address": party.address and ", ".join(party.address.splitlines()),
        }
    rows = (shared | vars(line) | {"date": line.date.isoformat()} for line in found.lines)
    return _download(backend, caller, market_id, f"invoice-{number}", _INVOICE, rows, format)


def whole(backend: Backend, caller: Caller, market_id: str) -> Download:
    """Everything that `isoclear verify` needs, as it was at one moment."""
    require_operator(caller)
    market, newest, final_runs, issued, read, weighed = backend.write(_moment, caller, market_id)

    last_invoice = issued[-1].number if issued else 0

    def booked() -> Iterator[Item]:
        after = None
        while rows := backend.read(
            ledger.entries, market.pk, ledger_table.c.pk <= newest, after=after, limit=MAX_LIMIT
        ):
            after = rows[-1].stakeholder, rows[-1].number
            for row in rows:
                entry = accounts.entry_of(market, row).model_dump(mode="json", exclude_none=True)
                yield entry if (row.invoice or 0) <= last_invoice else entry | {"invoice": None}

    head = {
        "format": FORMAT,
        "version": 1,
        "market": market.id,
        "currency": market.currency,
        "minor_digits": market.minor_digits,
        "skipped_invoices": market.skipped_invoices or [],
    }
    lists = {
        "runs": (backend.read(_booked, run).model_dump(mode="json") for run in final_runs),
        "invoices": (each.model_dump(mode="json") for each in issued),
        "entries": booked(),
        "readings": (row._asdict() for row in read),
    }
    if weighed:
        lists["weights"] = (
            load.model_dump() | {"chain": e.chain_pk} for e in weighed if (load := e.weighed())
        )
    return Download("ledger.json", "application/json", write_object(head, lists))


def _moment(
    connection: Connection, caller: Caller, market_id: str
) -> tuple[
    MarketRecord,
    int,
    list[RunRecord],
    list[InvoiceFacts],
    Sequence[Row[*tuple[Any, ...]]],
    list[ConsignmentRecord],
]:
    market = find_market(connection, caller, market_id, lock=True)
    final = tables.auctions.c.market_pk == market.pk, tables.runs.c.final, has_status("succeeded")
    issued = [invoices.facts_of(market, row) for row in stored_invoices.headings(connection, market.pk)]
    read = readings.of_market(connection, market.pk)
    weighed = consignments.with_weights(connection, market.pk)
    return market, ledger.newest(connection), runs.matching_all(connection, *final), issued, read, weighed


def _booked(connection: Connection, run: RunRecord) -> BookedRun:
    return BookedRun(
        id=run.id,
        auction=run.auction.id,
        void=run.voided_at is not None,
        tariff=run.tariff or {},
        settlements={each.stakeholder: each.amount for each in results.settlements(connection, run.pk, None)},
        fee_quantities=results.fee_quantities(connection, run.pk),
        refunds=run.refunds,
        ledger_dates=run.ledger_dates,
        chain=run.auction.chain,
        first_period=run.auction.first_period,
        periods=run.auction.periods,
    )
