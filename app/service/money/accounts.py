"""Members' entries and balances, and the payments and adjustments that the operator records."""

from collections import defaultdict
from decimal import Decimal
from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, Field, TypeAdapter
from sqlalchemy import Connection

from app.market.auction import Day
from app.market.faults import Fault, InvalidInputError
from app.market.fields import Document, Id
from app.market.money import Amount, EntryKind, LedgerEntry, negated, total
from app.market.outcome import Money
from app.market.runs import Reason
from app.service.access import Caller, find_market, find_stakeholder, require_operator, whose
from app.service.history import Dates
from app.service.money.terms import exact
from app.service.requests.inputs import parse
from app.service.requests.paging import Page, Paging
from app.store import audit
from app.store.money import credit, ledger
from app.store.money.ledger import EntryRecord, Posting
from app.store.queries import matching
from app.store.records import MarketRecord
from app.store.tables import ledger as table
from app.store.types import now

_CURSOR = TypeAdapter(tuple[Id, Annotated[int, Field(ge=0, lt=2**62)]])


class Transfer(Document):
    amount: Amount = Field(
        description="Positive is in the member's favour, as when it has paid the operator."
    )
    reference: Reason = Field(description="Such as a bank reference, or why. The member reads it.")
    date: Day | None = Field(None, description="The day that it is for. Default: today.")


class Balance(BaseModel):
    stakeholder: str | None = Field(description="Null for the operator's own account.")
    currency: str
    balance: Money = Field(description="Positive is owed to the holder.")
    credit_limit: Money | None = None


class Totals(BaseModel):
    """One member's entries for some days, by kind."""

    stakeholder: str
    settlement: Money
    fee: Money
    deviation: Money
    adjustment: Money
    payment: Money
    total: Money


class EntryQuery(Paging, Dates):
    kind: EntryKind | None = None
    newest_first: bool = Field(False, description="In place of the oldest.")


def entries(
    connection: Connection, caller: Caller, market_id: str, stakeholder: str | None, query: EntryQuery
) -> Page[LedgerEntry]:
    """One member's, or with None all that the caller may read, by stakeholder and number."""
    market, owner = find_market(connection, caller, market_id), whose(caller, stakeholder)
    if owner is not None:
        find_stakeholder(connection, caller, market.pk, owner)
    conditions = matching(table, stakeholder=owner, kind=query.kind)
    conditions += [table.c.date.between(*query.days())] if query.first or query.last else []
    rows = ledger.entries(
        connection,
        market.pk,
        *conditions,
        after=query.after(_CURSOR),
        limit=query.reach,
        newest_first=query.newest_first,
    )
    return query.page(rows, lambda row: (row.stakeholder, row.number), lambda row: entry_of(market, row))


def entry_of(market: MarketRecord, row: EntryRecord) -> LedgerEntry:
    return LedgerEntry.model_validate(vars(row) | {"at": market.local(row.at)})


def balance(connection: Connection, caller: Caller, market_id: str, stakeholder: str) -> Balance:
    market = find_market(connection, caller, market_id)
    find_stakeholder(connection, caller, market.pk, stakeholder)
    return _balances(connection, market, stakeholder)[0]


def balances(connection: Connection, caller: Caller, market_id: str) -> Page[Balance]:
    """Every member's, and last the operator's own, all of one moment. They sum to zero."""
    require_operator(caller)
    market = find_market(connection, caller, market_id)
    found = _balances(connection, market, None)
    own = negated(total((each.balance for each in found), market.no_money))
    return Page(
        items=[*found, Balance(stakeholder=None, currency=market.currency, balance=own)], next_cursor=None
    )


def _balances(connection: Connection, market: MarketRecord, only: str | None) -> list[Balance]:
    limits = {owner: line.credit_limit for owner, line in credit.lines(connection, market.pk, only).items()}
    return [
        Balance(
            stakeholder=owner,
            currency=market.currency,
            balance=account.balance,
            credit_limit=limits.get(owner),
        )
        for owner, account in ledger.accounts(connection, market, only).items()
    ]


def totals(connection: Connection, caller: Caller, market_id: str, dates: Dates) -> Page[Totals]:
    """Of every member that has an entry for these days."""
    require_operator(caller)
    market = find_market(connection, caller, market_id)
    amounts: dict[str, dict[str, list[Decimal]]] = defaultdict(lambda: defaultdict(list))
    for owner, kind, amount in ledger.amounts(connection, market.pk, *dates.days()):
        amounts[owner][kind].append(amount)
    found = []
    for owner, own in sorted(amounts.items()):
        sums = {kind: total(own[kind], market.no_money) for kind in get_args(EntryKind)}
        found.append(Totals(stakeholder=owner, **sums, total=total(sums.values(), market.no_money)))
    return Page(items=found, next_cursor=None)


def record(
    connection: Connection,
    caller: Caller,
    market_id: str,
    stakeholder: str,
    kind: Literal["payment", "adjustment"],
    document: Any,
) -> LedgerEntry:
    """An adjustment is a charge, and goes on an invoice. A payment does not."""
    require_operator(caller)
    market = find_market(connection, caller, market_id, lock=True)
    find_stakeholder(connection, caller, market.pk, stakeholder)
    transfer = parse(Transfer, document)
    if not (amount := exact(market, transfer.amount, "amount")):
        raise InvalidInputError([Fault("should not be zero", "amount")])
    day = transfer.date or market.local(now()).date()
    posting = Posting(
        stakeholder=stakeholder, date=day, kind=kind, amount=amount, reference=transfer.reference
    )
    numbers = ledger.post(connection, market, [posting])
    action: audit.Action = "payment.recorded" if kind == "payment" else "adjustment.recorded"
    detail = {"entry": numbers[0], "amount": f"{amount:f}", "reference": transfer.reference}
    audit.record(connection, market.pk, caller.actor, action, stakeholder=stakeholder, detail=detail)
    return entry_of(market, ledger.numbered(connection, market.pk, stakeholder, numbers)[0])


def same_as(connection: Connection, caller: Caller, market_id: str, entry: LedgerEntry) -> LedgerEntry | None:
    """The last earlier entry that a payment or adjustment may repeat.

    It has the same amount, and the same reference or a date within a week.
    """
    require_operator(caller)
    market = find_market(connection, caller, market_id)
    alike = matching(table, stakeholder=entry.stakeholder, kind=entry.kind)
    for row in ledger.entries(
        connection, market.pk, *alike, table.c.number < entry.number, newest_first=True
    ):
        if row.amount == entry.amount and (
            row.reference == entry.reference or abs((row.date - entry.date).days) <= 7
        ):
            return entry_of(market, row)
    return None
